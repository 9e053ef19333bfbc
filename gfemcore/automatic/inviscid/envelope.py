"""The equal-area rule, from an overturned curve to the entropy solution: at each x, the least area wins.

Where the winner changes, the two areas are equal. So the jump there cuts off equal lobes, which is the condition of
Rankine and Hugoniot, integrated in time. The least area is the least action of Lax and Oleinik, so only shocks that
fall are made. Since winning characteristics never cross, the winners follow each other in the order of the curve.
"""

import math

import numpy as np

from gfemcore.automatic.error_control import StuckError
from gfemcore.numerics.arrays import EPS, Array
from gfemcore.numerics.compiled import allocating, inner, leaf
from gfemcore.numerics.quadrature import unit_gauss

from .arcs import Graph, U, X, restricted
from .branches import Branches, area_and_u, branches_of, extent, lowest, point_on


def envelope(arcs: Array, labels: Array, domain: tuple[float, float], period: float) -> tuple[Graph, Array]:
    """The function on the domain. `labels` are rows (first, last) that number the points along the arcs.

    They are returned for the function's arcs too. `period` is 0 if the domain is not periodic.
    """
    (a, b), swing = domain, np.abs(arcs[:, X, 1:]).sum(axis=1)
    least, most = arcs[:, X, 0] - swing, arcs[:, X, 0] + swing
    rounding = 16 * EPS * max(-least.min(), most.max(), -a, b)
    if swing.max() <= 4 * rounding:
        raise StuckError("x is rounded too coarsely for a domain of this length", "Move the domain nearer to 0")

    # A periodic curve is laid out in copies, whole periods apart. Of them all, only a part reaches the domain.
    copies = np.arange(math.floor((a - most.max()) / period), (b - least.min()) / period + 1) if period else np.zeros(1)
    shifts = period * copies[:, None]
    inside = np.flatnonzero((most + shifts >= a - rounding) & (least + shifts <= b + rounding))
    copy_of, arc_of = np.divmod(np.arange(inside[0], inside[-1] + 1), len(arcs))
    arcs, labels = arcs[arc_of], labels[arc_of] + (labels[-1, 1] - labels[0, 0]) * copies[copy_of, None]
    arcs[:, X, 0] += shifts[copy_of, 0]

    gauss = np.array(unit_gauss(arcs.shape[2] - 1))  # which is exact for u x'
    tie, count, room = rounding * np.abs(arcs[:, U, :2]).max(), 2 * len(arcs), 0
    while room < count:  # few arcs have several winning pieces, so the first guess mostly does
        room = count
        pieces = np.empty((room, 4))
        count = _winning_pieces(arcs, gauss, a, b, rounding, tie, pieces)
    arc_numbers, spans, edges = pieces[:count, 0].astype(int), pieces[:count, 1:3], np.append(pieces[:count, 3], b)
    edges[0], labels = a, labels[arc_numbers]
    return Graph(edges, restricted(arcs[arc_numbers], spans)), labels[:, :1] + np.diff(labels) * (spans + 1) / 2


@allocating
def _winning_pieces(arcs: Array, gauss: Array, a: float, b: float, rounding: float, tie: float, pieces: Array) -> int:
    """Fill in rows (arc, first s, last s, left edge), as far as there is room; and return their number.

    Areas that differ by less than `tie` are equal.
    """
    branches, count = branches_of(arcs, gauss, a, b, rounding), 0
    for branch, begin, end in _winners(branches, a, b, rounding, tie):
        (first, first_s), (last, last_s) = point_on(branches, branch, begin), point_on(branches, branch, end)
        for p in range(first, last + 1):
            left = begin if p == first else branches.places[p, 0]
            if (end if p == last else branches.places[p, 1]) - left > rounding:
                if count < len(pieces):
                    pieces[count, 0], pieces[count, 3] = branches.arc_of[p], left
                    pieces[count, 1] = first_s if p == first else branches.spans[p, 0]
                    pieces[count, 2] = last_s if p == last else branches.spans[p, 1]
                count += 1
    return count


@inner
def _winners(branches: Branches, a: float, b: float, rounding: float, tie: float) -> list[tuple[int, float, float]]:
    """From left to right: a branch, and the two x between which it wins."""
    count = len(branches.firsts) - 1
    left = lowest(branches, 0, count, a, rounding)[0]
    pending = [(b, lowest(branches, left, count, b, rounding)[0])]  # places ahead with their winners, the nearest last
    found = [(0, a, a)][:0]  # an empty list whose type Numba knows
    since, x = a, a  # `left` has won `since`, and is known to win up to x
    while pending:
        far, right = pending[-1]
        if right == left:
            x = pending.pop()[0]
            continue
        place, area = _meeting(branches, left, right, x, far, rounding)
        third, third_area = lowest(branches, left + 1, right, place, rounding)
        if third_area < area + tie:
            pending.append((place, third))
        else:
            found.append((left, since, place))
            left, since, x = right, place, place
    found.append((left, since, b))
    return found


@leaf
def _meeting(branches: Branches, left: int, right: int, x: float, far: float, rounding: float) -> tuple[float, float]:
    """Where between x and `far` the right branch takes over from the left, and the greater of their areas there.

    The two areas are equal, unless one branch ends first. Their difference has the slope u_left - u_right, which gives
    Newton's method. It is kept in a bracket.
    """
    low, high = max(x, extent(branches, right)[0]), min(far, extent(branches, left)[1])
    if low > high:  # neither reaches the place between
        return min(max((low + high) / 2, x), far), math.inf
    place, area = (low + high) / 2, math.inf
    for _ in range(100):
        left_area, left_u = area_and_u(branches, left, place)
        right_area, right_u = area_and_u(branches, right, place)
        area, low, high = (right_area, place, high) if left_area < right_area else (left_area, low, place)
        step = (right_area - left_area) / (left_u - right_u) if left_u > right_u else math.inf
        if min(abs(step), high - low) <= rounding / 4:
            break
        place = place + step if low < place + step < high else (low + high) / 2
    return place, area
