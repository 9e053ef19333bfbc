"""How the automatic solver's time grows with the stored times, the shocks, the jumps of a source, and the last time."""

from collections.abc import Callable
from functools import partial

import numpy as np
from spectral import automatic, random_field, two_sines
from timing import markdown, side_by_side

import gfemcore as gf
from gfembook.paper import problems


def shocks(count: int, unevenness: float = 0.0) -> Callable[[], gf.Solution]:
    """One in each unit of length. If they are uneven, they form at different times."""

    def initial(x: np.ndarray) -> np.ndarray:
        return 0.3 + np.sin(2 * np.pi * x) * (1 + unevenness * np.sin(2 * np.pi * x / count))

    return partial(gf.solve, gf.Burgers(1e-4, initial, (0, count), periodic=True), 1)


def redrawn(count: int) -> Callable[[], gf.Solution]:
    """A source of eight modes that is drawn anew so many times."""
    modes, rng = np.arange(1, 9), np.random.default_rng(0)
    sizes, phases = rng.normal(size=(count + 1, 8)) / modes, rng.uniform(0, 2 * np.pi, (count + 1, 8))

    def source(x: np.ndarray, t: float) -> np.ndarray:
        return np.sin(2 * np.pi * np.outer(x, modes) + phases[int(count * t)]) @ sizes[int(count * t)]

    return partial(gf.solve, gf.Burgers(0.01, lambda x: np.sin(2 * np.pi * x), source=source, periodic=True), 1)


def table(problem: gf.Burgers, end: float, count: int) -> Callable[[], np.ndarray]:
    return partial(automatic, problem, np.linspace(end, 0, count), 1024, 1e-6)


def inflow(end: gf.Dirichlet | gf.Neumann) -> Callable[[], gf.Solution]:
    return partial(gf.solve, gf.Burgers(1e-6, lambda x: x < 0, (-1, 1), end, gf.Neumann(0)), 1)


if __name__ == "__main__":
    sines, field, shock = two_sines(0.01 / np.pi), random_field(), problems.shock_formation(1 / 500)
    pairs: dict[str, tuple[Callable, Callable]] = {
        "two sines: 201 times on 1024 points, against one time": (table(sines, 2, 201), table(sines, 2, 1)),
        "the random field: likewise": (table(field, 1, 201), table(field, 1, 1)),
        "10 equal shocks at ν = 1e-4, against one": (shocks(10), shocks(1)),
        "30 equal shocks": (shocks(30), shocks(1)),
        "10 shocks that form at different times": (shocks(10, 0.3), shocks(1)),
        "30 such shocks": (shocks(30, 0.3), shocks(1)),
        "a source with 1000 jumps in time, against 100": (redrawn(1000), redrawn(100)),
        "inflow through a Neumann boundary, against a Dirichlet one": (inflow(gf.Neumann(0)), inflow(gf.Dirichlet(1))),
        "example 2 to t = 1e6, against t = 1": (partial(gf.solve, shock, 1e6), partial(gf.solve, shock, 1)),
    }
    timed = {name: side_by_side(*pair, rounds=5) for name, pair in pairs.items()}
    markdown(["Work", "Seconds", "Ratio"], [[name, more, f"{more / less:.1f}"] for name, (more, less) in timed.items()])
