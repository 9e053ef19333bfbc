"""A solution as a curve of arcs for each stored time."""

from collections.abc import Sequence

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.solution import Solution, Summary

from .arcs import Graph


class InviscidSolution(Solution):
    """The result for nu = 0. It has one of the `graphs` for each of its times."""

    def __init__(self, summary: Summary, graphs: Sequence[Graph]) -> None:
        super().__init__(summary)
        self.graphs = graphs

    def table_of(self, order: int, x: Array, times: Sequence[float]) -> Array:
        if self.periodic:  # both boundaries are one point, even if a shock stands on it
            x = np.where(x == self.domain[1], self.domain[0], x)
        return np.array([self.graphs[row].at(x, order) for row in self._rows(times).tolist()])

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([self.table_of(order, x, times) for order in (0, 1)])

    def rule(self, t: float) -> tuple[Array, int]:
        edges, count = self.graphs[self._rows([t])[0]].rule()
        before_seam = self.domain[1] - 2 * np.spacing(np.abs(self.domain).max())
        return np.union1d(edges, [before_seam]) if self.periodic else edges, count
