"""A solution as the coefficients of a space, for each stored time; and its part of a saved file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gfemcore.enrichment import SechSquared
from gfemcore.files import profiles, saved
from gfemcore.files.archive import Archive
from gfemcore.moving.profile_sum import ProfileSum
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.searching import wrap
from gfemcore.solution import Solution
from gfemcore.space import Snapshot, Space


class FiniteElementSolution(Solution):
    """A result that has one of the `snapshots` for each of its times, by the time's number. Their spaces may differ."""

    def __init__(self, summary: saved.Summary, snapshots: dict[int, Snapshot]) -> None:
        super().__init__(summary)
        self._snapshots = snapshots
        self._rules: dict[Space, tuple[Array, int]] = {}

    def snapshot(self, t: float) -> Snapshot:
        return self._snapshot(int(self._rows([t])[0]))

    def _snapshot(self, row: int) -> Snapshot:
        return self._snapshots[row]

    def table(self, x: Array, times: Sequence[float]) -> Array:
        snapshots = [self._snapshot(row) for row in self._rows(times).tolist()]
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
            self._rules[space] = edges, space.gauss_count(2)
        return self._rules[space]

    def _wrapped(self, x: Array, start: float) -> Array:
        """x, moved into the period that begins at `start`, which keeps both its ends. A periodic mesh may drift."""
        period = self.domain[1] - self.domain[0]
        return np.where(x == start + period, x, wrap(x, start, period)) if self.periodic else x

    def _saved_part(self) -> saved.Part:
        snapshots = [self._snapshot(row) for row in range(len(self.times))]
        spaces = {space: i for i, space in enumerate(dict.fromkeys(snapshot.space for snapshot in snapshots))}
        arrays = {
            "space_of_time": np.array([spaces[snapshot.space] for snapshot in snapshots]),
            "coefficients": np.concatenate([snapshot.coefficients for snapshot in snapshots]),
            "nodes": np.concatenate([space.nodes for space in spaces]),
            "degrees": np.concatenate([space.degrees for space in spaces]),
        }
        entries = [
            {
                "elements": len(space.degrees),
                "enrichments": profiles.describe(space, arrays),
                "blend": space.blend,
                "stable": space.stable,
            }
            for space in spaces
        ]
        return saved.Part(max(map(_lowest_version, spaces)), {"spaces": entries}, arrays)

    @classmethod
    def read(cls, summary: saved.Summary, header: dict[str, Any], archive: Archive) -> Solution:
        return cls(summary, read_snapshots(header, archive, len(summary.times)))


def _lowest_version(space: Space) -> int:
    """Of the formats that can hold this space."""
    if ProfileSum in map(type, space.enrichments):
        return 5
    if space.stable or SechSquared in map(type, space.enrichments):
        return 4
    return 1 if space.blend else 3


def read_snapshots(header: dict[str, Any], archive: Archive, count: int) -> dict[int, Snapshot]:
    elements = np.array([entry["elements"] for entry in header["spaces"]])
    all_nodes, all_degrees = archive.parts("nodes", elements + 1), archive.parts("degrees", elements)
    spaces = []
    for entry, nodes, degrees in zip(header["spaces"], all_nodes, all_degrees):
        enrichments = [profiles.restore(enrichment, archive) for enrichment in entry["enrichments"]]
        spaces.append(Space(nodes, enrichments, degrees, entry.get("blend", True), entry.get("stable", False)))
    numbered = dict(enumerate(spaces))  # unlike a list, this refuses a negative number
    used = [numbered[i] for i in archive.parts("space_of_time", [count])[0].tolist()]
    return dict(enumerate(map(Snapshot, used, archive.parts("coefficients", [space.dofs for space in used]))))
