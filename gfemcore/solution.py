"""A computed solution: a space and its coefficients for each stored time."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any, cast

import numpy as np

from .arcs import Graph
from .errors import InputError
from .field import Field
from .files import exporting, saved
from .files.arranging import Grid
from .frames import Frames, as_frames
from .numerics.arrays import Array, Indices
from .numerics.checks import reals
from .space import Snapshot, Space

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS_AT_ONCE = 50_000  # that are tabulated together, which bounds the memory of an evaluation
MAX_POINTS_PER_PANEL = 8  # for drawing: a panel is short enough that so many look smooth
# A saved file has samples of u too. Their points show the thin layers at so many of the times, unless that makes
# more than so many values.
SAMPLED_LAYER_TIMES, MAX_SAMPLES = 12, 5_000_000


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

    def __init__(
        self, nu: float, domain: tuple[float, float], periodic: bool, snapshots: Mapping[float, Snapshot],
        dofs: int, fronts: Sequence[Array] = (), error_estimate: float | None = None,
    ) -> None:  # fmt: skip
        self.nu, self.domain, self.periodic = nu, domain, periodic
        self.times = np.array(list(snapshots), dtype=float)
        self.times.flags.writeable = False
        self._ranks = np.argsort(self.times)
        self._between = self.times[self._ranks[:-1]] + np.diff(self.times[self._ranks]) / 2
        self._snapshots = snapshots if isinstance(snapshots, Frames) else dict(snapshots)
        self.dofs = dofs
        self.fronts = list(fronts)
        self.error_estimate = error_estimate
        self._rules: dict[Space, tuple[Array, int]] = {}

    def __repr__(self) -> str:
        times = self.times
        when = f"{len(times)} times from {times[0]:g} to {times[-1]:g}" if len(times) > 2 else f"times {times.tolist()}"
        return (
            f"Solution(nu = {self.nu:g}, {'periodic ' * self.periodic}on [{self.domain[0]:g}, {self.domain[1]:g}], "
            f"{when}, {self.dofs} unknowns)"
        )

    def snapshot(self, t: float) -> Snapshot:
        """The space and coefficients at a stored time; t may miss it by a rounding error."""
        return self._snapshots[float(self.times[self._rows([t])[0]])]

    def _rows(self, times: Sequence[float]) -> Indices:
        """Where each of these times stands among the stored ones."""
        if not len(self.times):
            raise InputError(f"t = {times[0]:g} is not stored: the solver stopped before it reached any of the times")
        rows = self._ranks[np.searchsorted(self._between, times)]
        stored = np.abs(self.times[rows] - times) <= 1e-12 * np.abs(self.times).max()
        if not stored.all():
            missed = int(stored.argmin())
            raise InputError(
                f"t = {times[missed]:.12g} is not stored (the nearest is {self.times[rows[missed]]:.12g}): "
                "use one of solution.times, or solve again with it among the times"
            )
        return rows

    def table_of(self, order: int, x: Array, times: Sequence[float]) -> Array:
        if not isinstance(self._snapshots, Frames):
            return self.table(x, times)[order]
        return self._snapshots.table(x, self._rows(times), order, self.periodic * float(np.ptp(self.domain)))

    def table(self, x: Array, times: Sequence[float]) -> Array:
        if isinstance(self._snapshots, Frames):
            return np.array([self.table_of(order, x, times) for order in (0, 1)])
        snapshots = [self._snapshots[t] for t in self.times[self._rows(times)].tolist()]
        result = np.empty((2, len(times), len(x)))
        rows_of: dict[Space, list[int]] = {}
        for row, snapshot in enumerate(snapshots):
            rows_of.setdefault(snapshot.space, []).append(row)
        for space, rows in rows_of.items():
            coefficients = np.column_stack([snapshots[row].coefficients for row in rows])
            points = self._wrapped(x, space.nodes[0])
            for start in range(0, len(x), POINTS_AT_ONCE):
                block = slice(start, start + POINTS_AT_ONCE)
                for order, matrix in enumerate(space.matrices(points[block])):
                    result[order, rows, block] = (matrix @ coefficients).T
        return result

    def rule(self, t: float) -> tuple[Array, int]:
        space = self.snapshot(t).space
        if space not in self._rules:
            edges = np.union1d(self._wrapped(space.panels, self.domain[0]), self.domain)
            self._rules[space] = edges, space.gauss_count(2)
        return self._rules[space]

    def _wrapped(self, x: Array, start: float) -> Array:
        """x, moved by whole periods into the one that begins at `start`: a periodic mesh may have drifted."""
        if not self.periodic:
            return x
        period = self.domain[1] - self.domain[0]
        return np.where((x < start) | (x > start + period), x - period * np.floor((x - start) / period), x)

    def sample_points(self, times: Sequence[float], count: int = 401) -> Array:
        """At least `count` points that show the solution at these times, its thin layers included."""
        x: list[Array] = [np.linspace(*self.domain, count)]
        for edges, order in {id(rule): rule for rule in map(self.rule, times)}.values():
            parts = min(order, MAX_POINTS_PER_PANEL) if order > 2 else 1  # two Gauss points mean a straight line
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
        saved.save(path, *_for_file(self))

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
        exporting.writer_for(path)  # a wrong suffix is refused before any work
        points = _points_for_file(self) if x is None else reals(x, "x")
        if not points.size or points.size != max(points.shape, default=1) or len(np.unique(points)) < points.size:
            raise InputError("x must be one row or column of distinct points, such as np.linspace(0, 1, 101)")
        facts: dict[str, Any] = {"nu": self.nu, "domain": self.domain, "periodic": int(self.periodic)}
        if self.error_estimate is not None:
            facts |= {"error_estimate": self.error_estimate, "error_norm": "relative L2" if self.nu else "relative L1"}
        exporting.export(path, Grid(points.ravel(), self.times, self(points.ravel(), self.times)), facts)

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
        from .plotting import plot

        return plot(self, kind, times, ax)


class InviscidSolution(Solution):
    """The automatic solver's for nu = 0. It holds a `Graph` for each time, and no space."""

    def graph(self, t: float) -> Graph:
        return cast(Graph, self.snapshot(t))

    def table_of(self, order: int, x: Array, times: Sequence[float]) -> Array:
        if self.periodic:  # both ends are one point, even if a shock stands on it
            x = np.where(x == self.domain[1], self.domain[0], x)
        return np.array([self.graph(t).at(x, order) for t in times])

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([self.table_of(order, x, times) for order in (0, 1)])

    def rule(self, t: float) -> tuple[Array, int]:
        edges, count = self.graph(t).rule()
        before_seam = self.domain[1] - 2 * np.spacing(np.abs(self.domain).max())
        return np.union1d(edges, [before_seam]) if self.periodic else edges, count


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a file that `Solution.save` wrote. Nothing in it is executed.

    Args:
        path: The file's name.

    Raises:
        InputError: If the file is missing, damaged, foreign, or from a newer release.

    Example:
        >>> gf.solve(gf.Burgers(0.1, np.sin), [0.5, 1]).save("run.npz")
        >>> gf.load("run.npz").times
        array([0.5, 1. ])
    """
    contents = saved.read(path)
    if any(isinstance(snapshot, Graph) for snapshot in contents.snapshots.values()):
        return InviscidSolution(*contents)
    if contents.error_estimate is not None:  # it is the automatic solver's
        contents = contents._replace(snapshots=as_frames(contents.snapshots))
    return Solution(*contents)


def write(solution: Solution, file: IO[bytes]) -> None:
    """What `save` does, to a file that is open."""
    saved.write(file, *_for_file(solution))


def _points_for_file(solution: Solution) -> Array:
    times = solution.times.tolist()
    if not times:
        raise InputError("solution holds no times, as the solver stopped before the first: there is nothing to save")
    x = solution.sample_points(times[:: math.ceil(len(times) / SAMPLED_LAYER_TIMES)])
    return np.union1d(x[:: math.ceil(len(x) * len(times) / MAX_SAMPLES)], solution.domain)


def _for_file(solution: Solution) -> tuple[saved.Contents, Array, Array]:
    """The solution's contents, and the points and values of its samples."""
    x, times = _points_for_file(solution), solution.times.tolist()
    snapshots = {t: solution.snapshot(t) for t in times}
    contents = saved.Contents(
        solution.nu, solution.domain, solution.periodic, snapshots,
        solution.dofs, solution.fronts, solution.error_estimate,
    )  # fmt: skip
    return contents, x, solution.table(x, times)[0]
