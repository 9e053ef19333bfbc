"""A solution as the coefficients of a space, for each stored time."""

from collections.abc import Sequence

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.searching import wrap
from gfemcore.solution import Solution, Summary
from gfemcore.space import Snapshot, Space


class FiniteElementSolution(Solution):
    """A result that has one of the `snapshots` for each of its times, by the time's number. Their spaces may differ."""

    def __init__(self, summary: Summary, snapshots: dict[int, Snapshot]) -> None:
        super().__init__(summary)
        self._snapshots = snapshots
        self._rules: dict[Space, tuple[Array, int]] = {}

    def snapshot(self, t: float) -> Snapshot:
        return self.snapshot_in(int(self._rows([t])[0]))

    def snapshot_in(self, row: int) -> Snapshot:
        return self._snapshots[row]

    def table(self, x: Array, times: Sequence[float]) -> Array:
        snapshots = [self.snapshot_in(row) for row in self._rows(times).tolist()]
        rows_of: dict[Space, list[int]] = {}
        for row, snapshot in enumerate(snapshots):
            rows_of.setdefault(snapshot.space, []).append(row)
        result, at_once = np.empty((2, len(times), len(x))), 50_000  # so many points at a time, to bound the memory
        for space, rows in rows_of.items():
            coefficients = np.column_stack([snapshots[row].coefficients for row in rows])
            points = self._wrapped(x, space.nodes[0])
            for start in range(0, len(x), at_once):
                block = slice(start, start + at_once)
                for order, matrix in enumerate(space.matrices(points[block])):
                    result[order, rows, block] = (matrix @ coefficients).T
        return result

    def rule(self, t: float) -> tuple[Array, int]:
        space = self.snapshot(t).space
        if space not in self._rules:
            edges = np.union1d(self._wrapped(space.panels, self.domain[0]), self.domain)
            self._rules[space] = edges, int(space.gauss_counts(2).max())
        return self._rules[space]

    def _wrapped(self, x: Array, start: float) -> Array:
        """x, moved into the period that begins at `start`, which keeps both its ends. A periodic mesh may drift."""
        period = self.domain[1] - self.domain[0]
        return np.where(x == start + period, x, wrap(x, start, period)) if self.periodic else x
