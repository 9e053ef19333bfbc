"""What the results of all solvers share. Each solver has a subclass, which knows how u is stored."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .arguments import reals
from .errors import InputError
from .fields.field import Field
from .numerics.arrays import Array, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .space import Snapshot


class Summary(NamedTuple):
    """What every solution has, however it stores u."""

    solver: str
    burgers: bool  # whether the flux is known to be Burgers'
    nu: float
    domain: tuple[float, float]
    periodic: bool
    start: float
    dofs: int
    error_estimate: float | None
    times: Sequence[float]
    fronts: Sequence[Array]


class Solution(Field):
    """What `solve` and `load` return. Call it to evaluate u.

    Attributes:
        times: The stored times, in increasing order.
        dofs: The most unknowns in use at any time.
        fronts: From the automatic solver, an array for each tracked front, with a row (t, x, rho) for each step.
            With nu = 0, rho is 0.
        error_estimate: The automatic solver's estimate of its largest relative error, in L2 or for nu = 0 in L1;
            otherwise None.

    Example:
        >>> solution = gf.solve(gf.Burgers(1e-3, lambda x: np.sin(2 * np.pi * x)), times=[0.25, 0.5])
        >>> t, x, rho = solution.fronts[-1][-1]
        >>> print(f"At t = {t}, the shock stands at x = {x:.4f}.")
        At t = 0.5, the shock stands at x = 0.5000.
    """

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.nu, self.domain, self.periodic = summary.nu, summary.domain, summary.periodic
        self.dofs, self.fronts, self.error_estimate = summary.dofs, list(summary.fronts), summary.error_estimate
        self.times = np.array(summary.times, dtype=float)
        self.times.flags.writeable = False
        self._ranks = np.argsort(self.times)
        self._between = self.times[self._ranks[:-1]] + np.diff(self.times[self._ranks]) / 2

    def __repr__(self) -> str:
        times = self.times
        when = f"{len(times)} times from {times[0]:g} to {times[-1]:g}" if len(times) > 2 else f"times {times.tolist()}"
        return (
            f"Solution(nu = {self.nu:g}, {'periodic ' * self.periodic}on [{self.domain[0]:g}, {self.domain[1]:g}], "
            f"{when}, {self.dofs} unknowns)"
        )

    def snapshot(self, t: float) -> Snapshot:
        """The space and coefficients at a stored time; t may miss it by a rounding error."""
        raise InputError(
            "solution has no finite element space, as it was found by characteristics for nu = 0: "
            "call solution(x, t) for its values, or solve with space and dt"
        )

    def _rows(self, times: Sequence[float]) -> Indices:
        """Where each of these times stands among the stored ones.

        A time may miss its own by rounding: by a few units in the last place, and by what adding up steps gathers.
        """
        if not len(self.times):
            raise InputError(f"t = {times[0]:g} is not stored: the solver stopped before it reached any of the times")
        rows, start = self._ranks[np.searchsorted(self._between, times)], self.summary.start
        nearest, sizes = self.times[rows], np.abs(self.times[rows])
        rounding = 2 * np.spacing(np.maximum(sizes, abs(start))) + 1e-12 * np.minimum(sizes, nearest - start)
        stored = np.abs(nearest - times) <= rounding
        if not stored.all():
            missed = int(stored.argmin())
            raise InputError(
                f"t = {times[missed]:.16g} is not stored (the nearest is {nearest[missed]:.16g}): "
                "use one of solution.times, or solve again with it among the times"
            )
        return rows

    def sample_points(self, times: Sequence[float], count: int = 401) -> Array:
        """At least `count` points that show the solution at these times, its thin layers included."""
        x: list[Array] = [np.linspace(*self.domain, count)]
        for edges, order in {id(rule): rule for rule in map(self.rule, times)}.values():
            # Two Gauss points mean a straight line. Any panel is short enough that eight points look smooth.
            parts = min(order, 8) if order > 2 else 1
            x.append((edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts).ravel())
        return np.unique(np.concatenate(x))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one .npz file, which `load` reads.

        An earlier file is replaced only once the new one is whole, and keeps its permissions.

        Args:
            path: The file's name, which is taken exactly as given.

        Example:
            >>> gf.solve(gf.Burgers(0.1, np.sin), [0.5, 1]).save("run.npz")
            >>> with np.load("run.npz") as plain:
            ...     print(plain["t"], plain["u"].shape == (2, len(plain["x"])))
            [0.5 1. ] True
        """
        from .files import replacing, saved

        with replacing.saving(replacing.file_path(path)) as file:
            saved.write(self, file)

    def export(self, path: str | os.PathLike[str], x: Any = None) -> None:
        """Write the table u[time, point] for other programs, and for `read_grid`.

        An earlier file is replaced only once the new one is whole.

        Args:
            path: The file's name. Its suffix chooses the format: .csv, .npz, .mat or .h5.
            x: The points. By default 401 even ones, and more in thin layers.

        Example:
            >>> gf.solve(gf.Burgers(0.1, np.sin), [0.5, 1]).export("table.mat", x=np.linspace(0, 1, 11))
            >>> gf.read_grid("table.mat")
            Grid(2 times from 0.5 to 1, 11 points from 0 to 1)
        """
        from .files import exporting

        exporting.table_path(path)  # a wrong suffix is refused before any work
        points = points_for_file(self) if x is None else reals(x, "x")
        if not points.size or points.size != max(points.shape, default=1) or len(np.unique(points)) < points.size:
            raise InputError("x must be one row or column of distinct points, such as np.linspace(0, 1, 101)")
        facts: dict[str, Any] = {"nu": self.nu, "domain": self.domain, "periodic": int(self.periodic)}
        facts["equation"] = exporting.BURGERS if self.summary.burgers else exporting.ANY_FLUX
        if self.error_estimate is not None:
            facts |= {"error_estimate": self.error_estimate, "error_norm": "relative L2" if self.nu else "relative L1"}
        exporting.export(path, points.ravel(), self.times, self(points.ravel(), self.times), facts)

    def plot(self, kind: str = "profiles", *, times: Any = None, ax: Axes | None = None) -> Axes:
        """Draw the solution with Matplotlib, and return the axes.

        Args:
            kind: "profiles" for u against x, or "contour" for u over x and t.
            times: Which of the stored times to draw. By default all, or six if that would make over eight profiles.
            ax: The axes to draw on; by default new ones.

        Example:
            >>> ax = gf.solve(gf.Burgers(0.1, np.sin), [0.5, 1]).plot()
            >>> [line.get_label() for line in ax.lines]
            ['t = 0.5', 't = 1']
        """
        from .fields.plotting import plot

        return plot(self, kind, times, ax)


def points_for_file(solution: Solution) -> Array:
    """Points that show the thin layers at up to twelve of the times, unless the table would pass 5 million values."""
    times = solution.times.tolist()
    if not times:
        raise InputError("solution holds no times, as the solver stopped before the first: there is nothing to save")
    x = solution.sample_points(times[:: math.ceil(len(times) / 12)])
    return np.union1d(x[:: math.ceil(len(x) * len(times) / 5_000_000)], solution.domain)
