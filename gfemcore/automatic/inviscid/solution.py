"""A solution as a curve of arcs for each stored time; and its part of a saved file."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from gfemcore.errors import InputError
from gfemcore.files import saved
from gfemcore.files.archive import Archive
from gfemcore.numerics.arrays import Array
from gfemcore.solution import Solution

from .arcs import Graph


class InviscidSolution(Solution):
    """The result for nu = 0. It has one of the `graphs` for each of its times."""

    def __init__(self, summary: saved.Summary, graphs: Sequence[Graph]) -> None:
        super().__init__(summary)
        self._graphs = graphs

    def snapshot(self, t: float) -> NoReturn:
        raise InputError(
            "solution has no finite element space, as it was found by characteristics for nu = 0: "
            "call solution(x, t) for its values, or solve with space and dt"
        )

    def table_of(self, order: int, x: Array, times: Sequence[float]) -> Array:
        if self.periodic:  # both boundaries are one point, even if a shock stands on it
            x = np.where(x == self.domain[1], self.domain[0], x)
        return np.array([self._graphs[row].at(x, order) for row in self._rows(times).tolist()])

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([self.table_of(order, x, times) for order in (0, 1)])

    def rule(self, t: float) -> tuple[Array, int]:
        edges, count = self._graphs[self._rows([t])[0]].rule()
        before_seam = self.domain[1] - 2 * np.spacing(np.abs(self.domain).max())
        return np.union1d(edges, [before_seam]) if self.periodic else edges, count

    def _saved_part(self) -> saved.Part:
        header = {"graphs": [{"arcs": len(graph.arcs), "terms": graph.arcs.shape[2]} for graph in self._graphs]}
        edges, arcs = zip(*((graph.edges, graph.arcs.ravel()) for graph in self._graphs))
        return saved.Part(2, header, {"edges": np.concatenate(edges), "arcs": np.concatenate(arcs)})

    @classmethod
    def read(cls, summary: saved.Summary, header: dict[str, Any], archive: Archive) -> Solution:
        counts, terms = (np.array([entry[key] for entry in header["graphs"]]) for key in ("arcs", "terms"))
        if len(counts) != len(summary.times) or counts.min() < 1 or not 2 <= terms.min() <= terms.max() <= 64:
            raise ValueError("its arcs are not those of a solution")
        all_edges, all_arcs = archive.parts("edges", counts + 1), archive.parts("arcs", 2 * counts * terms)
        if any((np.diff(edges) < 0).any() for edges in all_edges):
            raise ValueError("its edges do not increase")
        graphs = [
            Graph(edges.astype(float), arcs.astype(float).reshape(len(edges) - 1, 2, -1))
            for edges, arcs in zip(all_edges, all_arcs)
        ]
        return cls(summary, graphs)
