"""The shocks' paths, which become `solution.fronts`.

A shock has swallowed the points of the curve between two labels, and that interval only grows. So a shock at a later
time is the one whose interval holds the earlier one's.
"""

from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array, Indices, grouped

from .arcs import Graph
from .integration import StepTooLongError


class DetectedShocks(NamedTuple):
    """The shocks at the time t, from left to right."""

    t: float
    x: Array
    heights: Array
    swallowed: Array  # [shock, first or last label]
    arcs: Indices  # the number of the arc to the right of each
    arc_count: int


def detect_shocks(t: float, graph: Graph, labels: Array, labels_around: float, least_height: float) -> DetectedShocks:
    """`labels_around` is by how much the labels grow in one period, or 0 if there is none."""
    falls = graph.falls(periodic=labels_around > 0)
    arcs = np.flatnonzero(falls > least_height)
    swallowed = np.column_stack([labels[arcs - 1, 1] - labels_around * (arcs == 0), labels[arcs, 0]])
    return DetectedShocks(t, graph.edges[arcs], falls[arcs], swallowed, arcs, len(falls))


class Paths:
    def __init__(self, first: DetectedShocks) -> None:
        self._last, self._numbers, self._count = first, np.arange(len(first.x)), len(first.x)
        self._seen = [(first, self._numbers)]  # each with the number of each shock's path
        self._arcs_left = 200_000  # that detections between the regular ones may handle in all

    def extend(
        self,
        detections: list[DetectedShocks],
        look: Callable[[float], DetectedShocks],
        curve_arcs: Indices,
        around: float,
    ) -> None:
        """Go through one step, of which `look` shows any time.

        `curve_arcs` says where the arcs of the last detection are in this step's curve. `around` is `labels_around`.
        """
        bridges = curve_arcs[self._last.arcs, None] + [-1.0, 0.0]
        known = [self._last._replace(swallowed=bridges), *detections]
        pending = deque((early, late, 0) for early, late in pairwise(known))
        while pending and self._arcs_left > 0:
            early, late, halvings = pending.popleft()
            uneventful = np.array_equal(np.sort(_successors(early, late, around)), np.arange(len(late.x)))
            # Bisect towards the birth, the merger or the exit of a shock.
            if not uneventful and halvings < 10 and early.t < (early.t + late.t) / 2 < late.t:
                try:
                    known.append(middle := look((early.t + late.t) / 2))
                except StepTooLongError:  # though a longer step just succeeded
                    continue
                pending.extend([(early, middle, halvings + 1), (middle, late, halvings + 1)])
                self._arcs_left -= middle.arc_count + 200  # for its overhead
        for early, late in pairwise(sorted(known, key=lambda seen: seen.t)):
            self._hand_on(early, late, around)

    def _hand_on(self, early: DetectedShocks, late: DetectedShocks, around: float) -> None:
        """Of shocks that merge, the highest goes on in its path."""
        successors, numbers = _successors(early, late, around), np.full(len(late.x), -1)
        by_height = np.argsort(-early.heights)
        continued, highest = np.unique(successors[by_height], return_index=True)
        numbers[continued[continued >= 0]] = self._numbers[by_height[highest[continued >= 0]]]
        born = np.flatnonzero(numbers < 0)
        numbers[born] = self._count + np.arange(len(born))
        self._last, self._numbers, self._count = late, numbers, self._count + len(born)
        self._seen.append((late, numbers))

    def rows(self, until: float) -> list[Array]:
        """The path of each shock, as rows (t, x, 0)."""
        rows = np.hstack([np.broadcast_arrays(seen.t, seen.x, 0.0, numbers) for seen, numbers in self._seen]).T
        rows = rows[rows[:, 0] <= until]
        return grouped(rows[:, 3], rows[:, :3])


def _successors(early: DetectedShocks, late: DetectedShocks, around: float) -> Indices:
    """For each early shock, the number of the late one that it has become; or -1."""
    if not len(late.x):
        return np.full(len(early.x), -1)
    labels, (firsts, lasts) = early.swallowed.mean(axis=1), late.swallowed.T
    if around:
        labels = firsts[0] + (labels - firsts[0]) % around
    successors = np.searchsorted(firsts, labels, side="right") - 1
    return np.where(labels <= lasts[successors], successors, -1)
