"""Branch and bound for the pieces of the images on which the exponent F is near its least value.

Nothing else adds to theta. Each image is halved, first by groups of panels and then within a panel. Neighbouring points
x share nearly all of their pieces, so a piece carries the run of points for which it may count. A point leaves the run
as soon as a lower bound of its F on the piece is hopeless. A piece is kept whole as soon as it is simple enough.
"""

from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import series_at
from gfemcore.numerics.compiled import compiled, leaf

from .images import Image, distance, image_in, is_inflow, travel_cost
from .initial_state import FLAT, InitialState

NEGLIGIBLE = 42.0  # exp(-42) is below rounding error
SEVERAL = -1  # in place of the number of a panel
NO_ROOM = -1  # in place of the number of pieces


class Search(NamedTuple):
    """Where pieces are sought, and what for. `x` and `t` make pairs; it is quickest if x increases at each time."""

    images: Array
    x: Array
    t: Array
    nu: float
    unit: float  # of F: the integrand is exp(-F / unit)
    minimum_only: bool  # then a piece on which F is convex is simple enough
    least: Array  # gets the least F seen for each pair


class Piece(NamedTuple):
    """The starting points y from a to b on one image: a whole group of SEVERAL panels, or a part of one panel."""

    image: int
    group: int
    panel: int
    a: float
    b: float
    potential_a: float
    potential_b: float
    first: int  # it may count for the points x[first:stop], which share a time
    stop: int


class Bending(NamedTuple):
    """Bounds of how F departs from its chord on a piece."""

    sag: float  # how far it can hang below
    size: float  # a measure of how hard that makes it to integrate
    convex: bool  # to within a unit of F. On a plateau of u0, rounding errors alone would decide otherwise


def pieces_that_count(start: InitialState, search: Search) -> Array:
    """Simple pieces that cover all where F is not negligible, as rows: the fields of Piece, and its sag."""
    room = 6 * len(search.x) + 1000  # which costs nothing as long as it is not used
    while True:
        queue, found = np.empty((2, room, len(Piece._fields) + 1))
        if (count := _find(start, search, queue, found)) != NO_ROOM:
            return found[:count]
        room *= 4


@leaf
def piece_in(rows: Array, k: int) -> Piece:
    row = rows[k]
    return Piece(int(row[0]), int(row[1]), int(row[2]), row[3], row[4], row[5], row[6], int(row[7]), int(row[8]))


@leaf
def _store(piece: Piece, row: Array) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8] = piece


@compiled
def _find(start: InitialState, search: Search, queue: Array, found: Array) -> int:
    """The search is breadth first, so that `least` has improved everywhere before a piece is judged."""
    first = count = 0
    while first < len(search.x):
        stop, taken, added, earlier = _end_of_batch(start, search, first), 0, len(search.images), count
        for image in range(added):
            whole = _group(start, image, 1, first, stop)
            _lower_least(search, whole, whole.a, whole.potential_a)
            _lower_least(search, whole, whole.b, whole.potential_b)
            _store(whole, queue[image])
        while taken < added:
            if added + 2 > len(queue) or count == len(found):
                return NO_ROOM
            piece, taken = piece_in(queue, taken), taken + 1
            bending = _bending(start, search, piece)
            piece = _trimmed(search, piece, bending.sag)
            if piece.first == piece.stop or piece.a == piece.b:  # panels of no length only fill the tree
                continue
            if _is_simple(start, search, piece, bending):
                _store(piece, found[count])
                found[count, -1], count = bending.sag, count + 1
                continue
            left, right = _halves(start, piece)
            _lower_least(search, piece, left.b, left.potential_b)
            _store(left, queue[added])
            _store(right, queue[added + 1])
            added += 2
        first, count = stop, _trim_again(search, found, earlier, count)
    return count


@leaf
def _end_of_batch(start: InitialState, search: Search, first: int) -> int:
    """The points that are searched together share a time, and increase.

    One on a boundary stands alone. Two images may nearly cancel there, and then get the same pieces and round alike.
    """
    x, t, stop = search.x, search.t, first + 1
    most = min(len(x), first + 1024) if x[first] > start.edges[0] else stop
    while stop < most and t[stop] == t[first] and x[stop - 1] <= x[stop] < start.edges[-1]:
        stop += 1
    return stop


@leaf
def _trim_again(search: Search, found: Array, earlier: int, count: int) -> int:
    """The rows after the `earlier` ones, once their `least` is final. Returns how many rows are left in all.

    The sums need this: they scale a run's terms from its first point, where those must not underflow.
    """
    kept = earlier
    for k in range(earlier, count):
        piece = _trimmed(search, piece_in(found, k), found[k, -1])
        _store(piece, found[kept])
        kept += piece.first < piece.stop
    return kept


@leaf
def _group(start: InitialState, image: int, group: int, first: int, stop: int) -> Piece:
    ends, potentials = start.groups.ends[group], start.groups.potentials[group]
    panel = max(group - len(start.groups.ends) // 2, SEVERAL)
    return Piece(image, group, panel, ends[0], ends[1], potentials[0], potentials[1], first, stop)


@leaf
def _halves(start: InitialState, piece: Piece) -> tuple[Piece, Piece]:
    image, group, panel, a, b, potential_a, potential_b, first, stop = piece
    if panel == SEVERAL:
        return _group(start, image, 2 * group, first, stop), _group(start, image, 2 * group + 1, first, stop)
    middle = (a + b) / 2
    potential = series_at(start.potential, start.edges, panel, middle)
    left = Piece(image, group, panel, a, middle, potential_a, potential, first, stop)
    return left, Piece(image, group, panel, middle, b, potential, potential_b, first, stop)


@leaf
def _lower_least(search: Search, piece: Piece, y: float, potential: float) -> None:
    image, t = image_in(search.images, piece.image), search.t[piece.first]
    x, least = search.x[piece.first : piece.stop], search.least[piece.first : piece.stop]
    for i in range(len(x)):
        least[i] = min(least[i], potential + travel_cost(image, distance(image, x[i], y), t))


@leaf
def _bending(start: InitialState, search: Search, piece: Piece) -> Bending:
    """On one panel, F'' = u0' + C'', where C'' is 1 / t, or 0 in the inflow. A group uses its `deviations` for u0'."""
    image, t = image_in(search.images, piece.image), search.t[piece.first]
    panel, length = piece.panel, piece.b - piece.a
    nearest_x = search.x[piece.first if image.side > 0 else piece.stop - 1]
    nearest = min(distance(image, nearest_x, piece.a), distance(image, nearest_x, piece.b))
    least, most = 0.0 if is_inflow(image, nearest, t) else 1 / t, 1 / t
    below = above = cubic = 0.0
    if panel == SEVERAL or length == 0:
        below, above = start.groups.deviations[piece.group, 0], start.groups.deviations[piece.group, 1]
    else:
        slope = series_at(start.slope, start.edges, panel, piece.a + length / 2)
        change = start.greatest_curvature[panel] * length / 2
        low, high = max(start.least_slope[panel], slope - change), min(start.greatest_slope[panel], slope + change)
        least, most, cubic = least + low, most + high, (high - low) * length**2 / 2
    # With viscosity, the amplitudes of a boundary's image vary as a Gaussian does, which counts as 1 / t.
    curvature = max(max(most, -least), 1 / t if search.nu > 0 and image.inflow != 0 else 0.0)
    sag = max(most, 0.0) * length**2 / 8 + below  # that of a parabola
    return Bending(sag, curvature * length**2 / 2 + cubic + below + above, least * length**2 >= -search.unit)


@leaf
def _end_exponents(image: Image, piece: Piece, x: float, t: float) -> tuple[float, float]:
    """The lesser of F at the two ends of the piece, and by how much the other exceeds it."""
    s_a, s_b = distance(image, x, piece.a), distance(image, x, piece.b)
    F_a, F_b = piece.potential_a + travel_cost(image, s_a, t), piece.potential_b + travel_cost(image, s_b, t)
    return min(F_a, F_b), abs(F_a - F_b)


@leaf
def _trimmed(search: Search, piece: Piece, sag: float) -> Piece:
    """The piece without the points at both ends of its run for which it does not count."""
    number, group, panel, a, b, potential_a, potential_b, first, stop = piece
    image, t, hopeless = image_in(search.images, number), search.t[first], NEGLIGIBLE * search.unit + sag
    while first < stop and _end_exponents(image, piece, search.x[first], t)[0] > search.least[first] + hopeless:
        first += 1
    while first < stop and _end_exponents(image, piece, search.x[stop - 1], t)[0] > search.least[stop - 1] + hopeless:
        stop -= 1
    return Piece(number, group, panel, a, b, potential_a, potential_b, first, stop)


@leaf
def _is_simple(start: InitialState, search: Search, piece: Piece, bending: Bending) -> bool:
    """Whether one rule integrates exp(-F / unit) to rounding error for all its points, or F has a single minimum."""
    if piece.panel == SEVERAL:
        deviations = start.groups.deviations[piece.group]
        if search.nu == 0 or not len(start.groups.rules) or deviations[0] + deviations[1] > FLAT * search.unit:
            return False
    elif (bending.convex and search.minimum_only) or not piece.a < (piece.a + piece.b) / 2 < piece.b:
        return True
    # F may vary by so many units, and by more where the integrand is small. A group's rule has only half the degree.
    allowed = 7.0 if piece.panel == SEVERAL else 80.0
    image, t = image_in(search.images, piece.image), search.t[piece.first]
    for i in range(piece.first, piece.stop):
        lesser, rise = _end_exponents(image, piece, search.x[i], t)
        height = max(lesser - bending.sag - search.least[i], 0.0)
        if rise + bending.size > allowed * (search.unit + height * (1 / 30)):
            return False
    return True
