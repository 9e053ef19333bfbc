"""u and u_x for nu = 0, where the least exponent alone decides: the formula of Lax and Oleinik."""

import numpy as np

from gfemcore.numerics.arrays import EPS, Array
from gfemcore.numerics.chebyshev import clenshaw, series_at, unit_coordinate
from gfemcore.numerics.compiled import compiled, leaf

from .images import Image, direction, distance, image_in, is_inflow, origin, travel_cost
from .initial_state import InitialState, rounding_of_exponent
from .pieces import Piece, Search, piece_in, pieces_that_count


def evaluate(start: InitialState, images: Array, x: Array, t: Array) -> Array:
    """Two rows: u and u_x for each pair of x and t. Exponents that differ only by rounding count as equal."""
    # An inflow g adds g**2 t / 2 to the exponent, and so its rounding. Times within a factor of 16 share one bound.
    least_rounding, strongest = rounding_of_exponent(start), images[:, -1].max()
    levels = np.ceil(np.log2(np.maximum(EPS * max(strongest, 0) ** 2 * t / least_rounding, 1)) / 4)
    result = np.empty((2, len(x)))
    for level in np.unique(levels):
        some, rounding = levels == level, least_rounding * 16**level
        search = Search(images, x[some], t[some], 0.0, rounding, True, np.full(some.sum(), np.inf))
        pieces, found = pieces_that_count(start, search), np.zeros((2, some.sum()))
        search.least[:] = np.inf
        _try_pieces(start, search, pieces, found)
        result[:, some] = found
    return result


@compiled
def _try_pieces(start: InitialState, search: Search, pieces: Array, result: Array) -> None:
    for k in range(len(pieces)):
        _try_piece(start, search, piece_in(pieces, k), result)


@leaf
def _try_piece(start: InitialState, search: Search, piece: Piece, result: Array) -> None:
    """Take the state from this piece at each x for which it has a lower minimum of F than the pieces before."""
    image, panel, t = image_in(search.images, piece.image), piece.panel, search.t[piece.first]
    x, least, along = search.x, search.least, direction(image)
    near, far = (piece.a, piece.b) if along > 0 else (piece.b, piece.a)
    u_near, u_far = _initial(start, panel, near)[0], _initial(start, panel, far)[0]
    for i in range(piece.first, piece.stop):
        s_near, s_far = distance(image, x[i], near), distance(image, x[i], far)
        # F'(s) is zero where the characteristic from y has just the speed to reach x.
        at_near, at_far = along * u_near + _speed(image, s_near, t), along * u_far + _speed(image, s_far, t)
        on_edge = at_near > 0 or at_far < 0
        if on_edge:
            s, y = (s_near, near) if at_near > 0 else (s_far, far)
            if y != start.edges[panel] and y != start.edges[panel + 1]:
                continue  # F goes on falling in the next piece
        else:
            guess = s_near + (s_far - s_near) * at_near / (at_near - at_far) if at_near < at_far else s_near
            s = _zero_of_slope(start, image, panel, origin(image, x[i]), t, s_near, guess, s_far)
            y = origin(image, x[i]) + along * s
        # Of equal minima, one inside a piece wins against one on an edge, and an inflow against the fan beside it.
        inflow = is_inflow(image, s, t)
        handicap = (int(on_edge) - int(inflow)) * search.unit
        F = series_at(start.potential, start.edges, panel, y) + travel_cost(image, s, t) + handicap
        if least[i] > F:
            u0, u0_slope = _initial(start, panel, y)
            carried = not on_edge and not inflow and abs(u0_slope) * t < 1  # then s / t has fewer digits
            least[i], result[0, i] = F, image.flip * u0 if carried else image.side * _speed(image, s, t)
            result[1, i] = 0.0 if inflow else _gradient(start, panel, y, t, on_edge)


@leaf
def _zero_of_slope(
    start: InitialState, image: Image, panel: int, y0: float, t: float, low: float, s: float, high: float
) -> float:
    """The zero of F' between `low` and `high`, by Newton's method from s, safeguarded by bisection."""
    along = direction(image)
    for _ in range(64):
        u0, u0_slope = _initial(start, panel, y0 + along * s)
        slope, curvature = along * u0 + _speed(image, s, t), u0_slope + (0.0 if is_inflow(image, s, t) else 1 / t)
        if abs(slope) <= 4e-16 * (abs(u0) + abs(u0_slope * (y0 + along * s))):  # which is its rounding error
            break
        low, high = (low, s) if slope > 0 else (s, high)
        newton = s - slope / curvature if curvature > 0 else low
        s = newton if low < newton < high else (low + high) / 2
        if not low < s < high:
            break
    return s


@leaf
def _initial(start: InitialState, panel: int, y: float) -> tuple[float, float]:
    """u0 and its slope."""
    a, b = start.edges[panel], start.edges[panel + 1]
    value, slope = clenshaw(start.value[panel], unit_coordinate(y, a, b))
    return value, 2 * slope / (b - a)


@leaf
def _speed(image: Image, s: float, t: float) -> float:
    """C'(s)."""
    return image.inflow if is_inflow(image, s, t) else s / t


@leaf
def _gradient(start: InitialState, panel: int, y: float, t: float, on_edge: bool) -> float:
    """u_x on the characteristic from y."""
    edges = start.edges
    if on_edge or edges[panel + 1] - edges[panel] < 1e-12 * (edges[-1] - edges[0]):  # so thin a panel holds a jump
        return 1 / t  # many characteristics leave that point: a fan
    initial_slope = series_at(start.slope, edges, panel, y)
    return initial_slope / (1 + t * initial_slope)
