"""`gf.exact`, from constructing the problem to the finished table, against the quickest other ways to that table."""

from collections.abc import Callable
from typing import cast

import cases
import numpy as np
from spectral import exponential_rk4
from timing import markdown, side_by_side

import gfemcore as gf
from gfembook.chapters import reference_data
from gfembook.paper import problems

TIMES = np.linspace(0, 1, 101)
THIN_FRONTS = {
    "a periodic sine, ν = 1e-4": lambda: gf.Burgers(1e-4, lambda x: np.sin(2 * np.pi * x), periodic=True),
    "the travelling sine, ν = 1e-6": lambda: problems.travelling_sine(1e-6),
    "the travelling sine, ν = 0": lambda: problems.travelling_sine(0),
    "Basdevant": cases.basdevant,
    "example 1, ν = 1e-3": lambda: problems.boundary_layer(1e-3),
    "example 2, ν = 1e-3": lambda: problems.shock_formation(1e-3),
    "a step that flows in, ν = 1e-4": lambda: gf.Burgers(1e-4, lambda x: 1.0 * (x < 0.3), left=gf.Dirichlet(1)),
}


def against_the_solver(name: str, problem: Callable[[], gf.Burgers]) -> list:
    even = np.linspace(*problem().domain, 1024)
    uneven = np.sort(np.random.default_rng(0).uniform(*problem().domain, 1024))
    exact, on_uneven, solver = side_by_side(
        lambda: gf.exact(problem())(even, TIMES),
        lambda: gf.exact(problem())(uneven, TIMES),
        lambda: gf.solve(problem(), TIMES)(even, TIMES),
        rounds=7,
    )
    return [name, solver, f"{exact / solver:.2f}", f"{on_uneven / solver:.2f}"]


def against_the_spectral_code(samples: int = 200) -> list:
    """Both start from the 256 values that define a field. The spectral code takes every second one."""
    recipe = reference_data.recipe("random_field", seed=0, spectrum=(625, 5, 4), tol=1e-6, atol=0, layout="gfemcore")
    fields, x = [cast(gf.Samples, recipe.problem(number).initial) for number in range(samples)], recipe.x

    def ours() -> list[np.ndarray]:
        return [gf.exact(gf.Burgers(0.01, gf.Samples(f.x, f.u, "fourier"), periodic=True))(x, TIMES) for f in fields]

    def theirs() -> np.ndarray:
        return exponential_rk4(recipe.problem(0), np.array([f.u[:: len(f.u) // len(x)] for f in fields]), TIMES, 1)

    exact, spectral = side_by_side(ours, theirs, rounds=7)
    wanted = np.array(ours())
    errors = (np.linalg.norm(theirs().swapaxes(0, 1) - wanted, axis=2) / np.linalg.norm(wanted, axis=2)).max(axis=1)
    return [1e3 * spectral / samples, f"{np.median(errors):.0e}", f"{errors.max():.0e}", f"{exact / spectral:.2f}"]


def errors_at_all_times() -> list:
    problem = THIN_FRONTS["a periodic sine, ν = 1e-4"]()
    solution = gf.solve(problem, TIMES)
    norms, solver = side_by_side(
        lambda: gf.relative_error(solution, gf.exact(problem), TIMES), lambda: gf.solve(problem, TIMES), rounds=7
    )
    return [norms, f"{norms / solver:.1f}"]


if __name__ == "__main__":
    header = ["Spectral code, ms a sample", "Its median error", "Its worst", "exact / spectral code"]
    markdown(header, [against_the_spectral_code()])
    header = ["101 times on 1024 points", "solve, s", "exact / solve", "The same on random points"]
    markdown(header, [against_the_solver(*item) for item in THIN_FRONTS.items()])
    markdown(["relative_error at 101 times, s", "Over the solve's"], [errors_at_all_times()])
