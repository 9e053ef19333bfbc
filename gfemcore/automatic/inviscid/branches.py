"""The branches of an overturned curve: its stretches along which x rises. Each is a function u(x).

The *area* at a point of the curve is the integral of u dx along it, from its beginning to there.
"""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import TINY, Array, Indices
from gfemcore.numerics.chebyshev import clenshaw
from gfemcore.numerics.compiled import inner, leaf

from .arcs import U, X, inverted


class Branches(NamedTuple):
    """A branch is a run of pieces. A piece is the part of one arc between two values of s."""

    arcs: Array
    areas: Array  # at the beginning of each arc
    arc_of: Indices  # for each piece
    spans: Array  # [piece, its first or last s]
    places: Array  # [piece, its first or last x]
    firsts: Indices  # each branch's first piece; and last, the number of all pieces
    gauss: Array  # points on [0, 1] and weights, for the area under a part of an arc


@inner
def branches_of(arcs: Array, gauss: Array, a: float, b: float, rounding: float) -> Branches:
    """An arc that is no wider than `rounding` is no branch.

    The curve leads from a to b without a break. Where rounding has opened one, the next branch is made to reach back.
    """
    rising = [(0, 0.0, 0.0)][:0]  # an empty list whose type Numba knows
    for k in range(len(arcs)):
        _add_rising_parts(arcs[k, X], k, rounding, rising)
    count = len(rising)
    arc_of, firsts, branches = np.empty(count, np.int64), np.empty(count + 1, np.int64), 0
    spans, places = np.empty((count, 2)), np.empty((count, 2))
    for p, (k, low, high) in enumerate(rising):
        arc_of[p], spans[p, 0], spans[p, 1] = k, low, high
        places[p, 0], places[p, 1] = clenshaw(arcs[k, X], low)[0], clenshaw(arcs[k, X], high)[0]
        if p == 0 or not (low == -1 and spans[p - 1, 1] == 1 and arc_of[p - 1] == k - 1):
            firsts[branches], places[p, 0] = p, min(places[p, 0], places[p - 1, 1] if p else a)
            branches += 1
    firsts[branches], places[-1, 1] = count, max(places[-1, 1], b)
    return Branches(arcs, _areas(arcs, gauss), arc_of, spans, places, firsts[: branches + 1], gauss)


@inner
def _areas(arcs: Array, gauss: Array) -> Array:
    areas = np.zeros(len(arcs))
    for k in range(1, len(arcs)):
        gap = clenshaw(arcs[k, X], -1.0)[0] - clenshaw(arcs[k - 1, X], 1.0)[0]  # arcs meet only to rounding
        areas[k] = areas[k - 1] + _area_under(arcs[k - 1], 1.0, gauss) + clenshaw(arcs[k, U], -1.0)[0] * gap
    return areas


@leaf
def _area_under(arc: Array, s: float, gauss: Array) -> float:
    """From the arc's beginning to s."""
    area = 0.0
    for q in range(gauss.shape[1]):
        at = (s + 1) * gauss[0, q] - 1
        area += (s + 1) * gauss[1, q] * clenshaw(arc[U], at)[0] * clenshaw(arc[X], at)[1]
    return area


@inner
def _add_rising_parts(x: Array, arc: int, rounding: float, found: list[tuple[int, float, float]]) -> None:
    """Stride along the arc, as far each time as x'(s) is sure to keep its sign, or to move x by less than rounding."""
    width = other_slopes = bend = 0.0
    for k in range(1, len(x)):  # the last two bound what the higher terms add to x', and to x'''
        width += abs(x[k])
        other_slopes += (k > 1) * abs(x[k]) * k * k
        bend += abs(x[k]) * k * k * (k * k - 1) * (k * k - 4) / 15
    if width <= rounding / 4:
        return
    if abs(x[1]) > other_slopes:  # it never turns round
        if x[1] > 0:
            found.append((arc, -1.0, 1.0))
        return
    s, stride, start, slope = -1.0, 0.25, -1.0, clenshaw(x, -1.0)[1]
    while s < 1:
        end = min(s + stride, 1.0)
        new_slope = clenshaw(x, end)[1]
        sag = bend * (end - s) ** 2 / 8  # how far x' can lie from the straight line between those two slopes
        keeps_sign = slope * new_slope > 0 and min(abs(slope), abs(new_slope)) > sag
        if not keeps_sign and sag * (end - s) > rounding:
            stride /= 2
            continue
        if (slope > 0) != (new_slope > 0):
            turn = s + (end - s) * slope / (slope - new_slope + TINY)
            if slope > 0:
                found.append((arc, start, turn))
            start = turn
        s, slope, stride = end, new_slope, 2 * stride
    if slope > 0:
        found.append((arc, start, 1.0))


@leaf
def extent(branches: Branches, branch: int) -> tuple[float, float]:
    return branches.places[branches.firsts[branch], 0], branches.places[branches.firsts[branch + 1] - 1, 1]


@leaf
def point_on(branches: Branches, branch: int, x: float) -> tuple[int, float]:
    """The piece and the s at x, or at the branch's nearer end."""
    low, high = branches.firsts[branch], branches.firsts[branch + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if x < branches.places[middle, 0] else (middle, high)
    return low, inverted(branches.arcs[branches.arc_of[low], X], x, branches.spans[low, 0], branches.spans[low, 1])


@leaf
def area_and_u(branches: Branches, branch: int, x: float) -> tuple[float, float]:
    """Beyond its ends, a branch counts as level."""
    piece, s = point_on(branches, branch, x)
    arc = branches.arcs[branches.arc_of[piece]]
    u, area = clenshaw(arc[U], s)[0], branches.areas[branches.arc_of[piece]] + _area_under(arc, s, branches.gauss)
    return area + u * (x - clenshaw(arc[X], s)[0]), u


@leaf
def lowest(branches: Branches, first: int, stop: int, x: float, rounding: float) -> tuple[int, float]:
    """Of the branches from `first` to before `stop` that reach x, the one with the least area there, and that area."""
    best, least = -1, math.inf
    for branch in range(first, stop):
        begin, end = extent(branches, branch)
        if begin - rounding <= x <= end + rounding:
            area = area_and_u(branches, branch, x)[0]
            if area < least:
                best, least = branch, area
    return best, least
