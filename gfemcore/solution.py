"""A computed solution: a space and its coefficients for each stored time."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .errors import Array, InputError, number, reals
from .problem import points_in
from .space import Space

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCK = 50_000  # points tabulated at once, which bounds the memory of an evaluation


class Field(ABC):
    """A function u(x, t) on `domain`: what computed and exact solutions have in common."""

    domain: tuple[float, float]

    def __call__(self, x: Any, t: float) -> Any:
        """u at time t. The result has the shape of x."""
        return self._at(x, t, 0)

    def gradient(self, x: Any, t: float) -> Any:
        """u_x at time t. The result has the shape of x."""
        return self._at(x, t, 1)

    def _at(self, x: Any, t: float, order: int) -> Any:
        points = points_in(self.domain, reals(x, "x"))
        return self.table(points.ravel(), [number(t, "t")])[order, 0].reshape(points.shape)[()]

    @abstractmethod
    def table(self, x: Array, times: Sequence[float]) -> Array:
        """u and u_x at points in the domain, indexed by [order of derivative, time, point]."""

    @abstractmethod
    def rule(self, t: float) -> tuple[Array, int]:
        """Panel edges, and the Gauss points a panel that integrate u**2 and u_x**2 at time t."""

    def integrand(self) -> Field:
        """The form in which norms evaluate this function."""
        return self


class Snapshot(NamedTuple):
    space: Space
    coefficients: Array


class Solution(Field):
    """What `solve` and `load` return.

    `times` are the stored times, and `dofs` is the most unknowns in use at any time.
    The automatic solver also leaves `fronts`, one array of rows (t, x, rho) for each tracked front, and
    `error_estimate`, its estimate of the largest relative L2 error.
    """

    def __init__(
        self, nu: float, domain: tuple[float, float], periodic: bool, snapshots: Mapping[float, Snapshot],
        dofs: int, fronts: Sequence[Array] = (), error_estimate: float | None = None,
    ) -> None:  # fmt: skip
        self.nu, self.domain, self.periodic = nu, domain, periodic
        self.times = np.array(list(snapshots), dtype=float)
        self.times.flags.writeable = False
        self._snapshots = list(snapshots.values())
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
        if not len(self.times):
            raise InputError(f"t = {t:g} is not stored: the solver stopped before it reached any of the times")
        nearest = int(np.abs(self.times - t).argmin())
        if abs(self.times[nearest] - t) > 1e-12 * self.times[-1]:
            raise InputError(
                f"t = {t:.12g} is not stored (the nearest is {self.times[nearest]:.12g}): "
                "use one of solution.times, or solve again with it among the times"
            )
        return self._snapshots[nearest]

    def table(self, x: Array, times: Sequence[float]) -> Array:
        snapshots = [self.snapshot(t) for t in times]
        result = np.empty((2, len(times), len(x)))
        rows_of: dict[Space, list[int]] = {}
        for row, snapshot in enumerate(snapshots):
            rows_of.setdefault(snapshot.space, []).append(row)
        for space, rows in rows_of.items():
            coefficients = np.column_stack([snapshots[row].coefficients for row in rows])
            points = self._wrapped(x, space.nodes[0])
            for start in range(0, len(x), _BLOCK):
                block = slice(start, start + _BLOCK)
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
            parts = min(order, 8) if order > 2 else 1
            x.append((edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts).ravel())
        return np.unique(np.concatenate(x))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one .npz file, which `load` reads. An earlier file is replaced only once the new one is whole."""
        from .storage import save

        save(self, path)

    def plot(self, kind: str = "profiles", *, times: Any = None, ax: Axes | None = None) -> Axes:
        """Draw u against x at `times` (by default up to eight), or with kind="contour" over x and t."""
        from .plotting import plot

        return plot(self, kind, times, ax)
