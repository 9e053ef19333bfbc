"""Piecewise Legendre series: the form in which one mesh hands the solution to the next."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..frames import MAX_FUNCTIONS, PLAIN, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.chebyshev import CHEBYSHEV_TERMS, Piecewise
from ..numerics.compiled import compiled, inner, leaf
from ..numerics.lanes import LANES, Lanes, get, spread, sum_of
from ..numerics.legendre import series_in_lanes, value_and_slope
from ..numerics.quadrature import unit_gauss
from .elements import FLANK_TERMS, Shapes

_Z = 2 * unit_gauss(CHEBYSHEV_TERMS)[0] - 1
_FROM_CHEBYSHEV = np.linalg.solve(*(v(_Z, CHEBYSHEV_TERMS - 1) for v in (legendre.legvander, chebyshev.chebvander)))
# A Gauss rule for products of two plain functions, in lanes.
PLAIN_POINTS, PLAIN_WEIGHTS = np.reshape(unit_gauss(MAX_FUNCTIONS), (2, -1, LANES))


class Curve(NamedTuple):
    edges: Array
    series: Array  # [piece, Legendre term]
    terms: Indices  # how much of each row is in use


@compiled
def of_mesh(shapes: Shapes, mesh: Mesh) -> Curve:
    series, terms = np.zeros((len(mesh.kinds), FLANK_TERMS)), np.empty(len(mesh.kinds), np.int64)
    for e, kind in enumerate(mesh.kinds):
        terms[e] = mesh.sizes[e] if kind == PLAIN else FLANK_TERMS
        for k in range(mesh.sizes[e]):
            c = mesh.coefficients[e, k]
            for m in range(terms[e]):
                series[e, m] += c * shapes.series[kind, k, m]
    return Curve(mesh.nodes, series, terms)


def of_piecewise(function: Piecewise) -> Curve:
    count, terms = function.series.shape
    return Curve(function.edges, function.series @ _FROM_CHEBYSHEV.T[:terms], np.full(count, terms))


def raised(curve: Curve, by: float) -> Curve:
    series = curve.series.copy()
    series[:, 0] += by
    return curve._replace(series=series)


@inner
def tiled(curve: Curve) -> Curve:
    """A periodic curve with a copy on either side, so that nothing near the seam needs special care."""
    count, period = len(curve.terms), curve.edges[-1] - curve.edges[0]
    edges, terms = np.empty(3 * count + 1), np.empty(3 * count, np.int64)
    series = np.empty((3 * count, curve.series.shape[1]))
    edges[0] = curve.edges[0] - period
    for e in range(3 * count):
        own = e % count
        edges[e + 1], terms[e] = curve.edges[own + 1] + (e // count - 1) * period, curve.terms[own]
        for m in range(series.shape[1]):
            series[e, m] = curve.series[own, m]
    edges[count] = curve.edges[0]  # and not a rounding error beside it
    return Curve(edges, series, terms)


@leaf
def piece_at(edges: Array, x: float) -> int:
    """The piece that holds x, by bisection."""
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if x < edges[middle]:
            high = middle
        else:
            low = middle
    return low


@compiled
def at(curve: Curve, x: float) -> tuple[float, float]:
    """u and u_x at x."""
    e = piece_at(curve.edges, x)
    a, b = curve.edges[e], curve.edges[e + 1]
    z = min(max(((x - a) - (b - x)) / (b - a), -1.0), 1.0) if b > a else 0.0
    value, derivative = value_and_slope(curve.series[e], curve.terms[e], z)
    return value, 2 * derivative / (b - a)


@leaf
def on_piece(curve: Curve, e: int, start: float, offsets: Lanes) -> Lanes:
    """u at the points start + offsets, which lie on piece e."""
    left, right = curve.edges[e], curve.edges[e + 1]
    return series_in_lanes(curve.series[e], curve.terms[e], ((start - left) + offsets) * (2 / (right - left)) - 1)


@leaf
def value_range(curve: Curve) -> tuple[float, float]:
    """About the least and the greatest value. Three terms of each series do for that."""
    low, high = math.inf, -math.inf
    for e in range(len(curve.terms)):
        mean, swing = curve.series[e, 0], abs(curve.series[e, 1]) + abs(curve.series[e, 2])
        low, high = min(low, mean - swing), max(high, mean + swing)
    return low, high


@compiled
def norm(curve: Curve) -> float:
    """The L2 norm."""
    total = 0.0
    for e in range(len(curve.terms)):
        for m in range(curve.terms[e]):
            total += (curve.edges[e + 1] - curve.edges[e]) * curve.series[e, m] ** 2 / (2 * m + 1)
    return math.sqrt(total)


@compiled
def distance(one: Curve, other: Curve, periodic: bool) -> float:
    """The L2 norm of the difference."""
    x, end, shift = one.edges[0], one.edges[-1], 0.0  # the point x of `one` is x + shift of `other`
    if periodic:
        shift, other = (end - x) * round((other.edges[0] - x) / (end - x)), tiled(other)
    e, f, squares = 0, piece_at(other.edges, x + shift), spread(0.0)
    while x < end:
        other_stop = other.edges[f + 1] - shift if f < len(other.terms) - 1 else end
        stop = min(one.edges[e + 1], other_stop)
        for group in range(len(PLAIN_POINTS) if stop > x else 0):
            offsets = (stop - x) * get(PLAIN_POINTS, group)
            gap = on_piece(one, e, x, offsets) - on_piece(other, f, x + shift, offsets)
            squares += (stop - x) * get(PLAIN_WEIGHTS, group) * gap * gap
        x, e, f = max(x, stop), e + (stop == one.edges[e + 1]), f + (stop == other_stop)
    return math.sqrt(sum_of(squares))
