"""All that a step moves, as one unbroken curve: the inflow on the left, the solution, and the inflow on the right.

Each jump is bridged by an upright arc. If the jump rises, that arc opens into the fan. If it falls, the arc overturns,
and the envelope cuts it off again. A point's *label* is the number of its arc, plus the share of the way along it.
"""

from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array, Indices

from .arcs import Graph, U, X, ends_of, padded, restricted


class InitialCurve(NamedTuple):
    arcs: Array
    births: Array  # for each whole label: the time at which that point is where the arcs say
    numbers: Indices  # that the solution's own arcs have here

    def born_by(self, t: float) -> Array:
        """Rows (first, last label) of the arcs, or parts of them, that have entered by the time t."""
        first, last = np.flatnonzero(self.births <= t)[[0, -1]]
        labels = np.arange(max(first - 1, 0), min(last + 2, len(self.births)), dtype=float)
        for side, inside, outside in ((0, first, first - 1), (-1, last, last + 1)):
            if 0 <= outside < len(self.births):
                share = (t - self.births[inside]) / (self.births[outside] - self.births[inside])
                labels[side] = inside + (outside - inside) * share
        return np.column_stack([labels[:-1], labels[1:]])[np.diff(labels) > 0]

    def parts(self, labels: Array) -> tuple[Array, Array]:
        """The arcs between such pairs of labels, and the births of their two ends."""
        number = labels[:, :1].astype(int)
        shares, early, late = labels - number, self.births[number], self.births[number + 1]
        return restricted(self.arcs[number[:, 0]], 2 * shares - 1), early + (late - early) * shares


class Inflow(NamedTuple):
    """What enters through a boundary in one step, as arcs in the order that they will have along x."""

    arcs: Array
    births: Array  # of each arc's first point


def initial_curve(graph: Graph, inflows: list[Inflow], start: float, end: float) -> InitialCurve:
    """The curve for a step from `start` to `end`. A periodic domain has no inflows, and any other has two."""
    own = Inflow(graph.arcs, np.full(len(graph.arcs), start))
    if inflows:
        parts, before, last_birth = [inflows[0], own, inflows[1]], len(inflows[0].arcs), end
    else:  # the first arc again, one period on, so that the seam is bridged too
        again = graph.arcs[:1].copy()
        again[:, X, 0] += graph.edges[-1] - graph.edges[0]
        parts, before, last_birth = [own, Inflow(again, np.array([start]))], 0, start
    terms = max(arcs.shape[2] for arcs, _ in parts)
    arcs, births = np.concatenate([padded(arcs, terms) for arcs, _ in parts]), np.concatenate([t for _, t in parts])

    firsts, lasts = ends_of(arcs)
    rounding = 1e-13 * np.abs(arcs[:, U, :2]).max()
    jumps = 1 + np.flatnonzero(np.abs(firsts[1:, U] - lasts[:-1, U]) > rounding)
    bridges = np.stack([firsts[jumps] + lasts[jumps - 1], firsts[jumps] - lasts[jumps - 1]], axis=2) / 2
    numbers = before + np.arange(len(graph.arcs))
    arcs, births = np.insert(arcs, jumps, padded(bridges, terms), axis=0), np.insert(births, jumps, births[jumps])
    if not inflows:
        arcs, births = arcs[:-1], births[:-1]
    return InitialCurve(arcs, np.append(births, last_birth), numbers + np.searchsorted(jumps, numbers, side="right"))
