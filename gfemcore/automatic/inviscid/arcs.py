"""Curves in the plane of x and u, made of arcs: how the solver for nu = 0 holds a solution.

An arc is two Chebyshev series, x(s) and u(s) for s from -1 to 1. Unlike u(x), these stay smooth while a wave breaks.
An array of arcs is indexed by [arc, X or U, term].
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from gfemcore.numerics.arrays import EPS, TINY, Array, Indices
from gfemcore.numerics.chebyshev import EDGE_JUMP, JUMP_WIDTH, Piecewise, clenshaw, lobatto
from gfemcore.numerics.compiled import allocating, compiled, leaf
from gfemcore.numerics.searching import locate

X, U = 0, 1


class Graph(NamedTuple):
    """A function of x, with an arc between each pair of `edges`. It jumps where two arcs do not meet."""

    edges: Array
    arcs: Array

    def at(self, x: Array, order: int = 0) -> Array:
        """u, or u_x for the order 1. On a jump, that is the value to its right."""
        result = np.empty(len(x))
        _evaluate_arcs(self.arcs, locate(self.edges, x), np.ascontiguousarray(x), order, result)
        return result

    def falls(self, periodic: bool) -> Array:
        """By how much u falls just before each arc."""
        left, right = ends_of(self.arcs)[:, :, U]
        return np.append(right[-1] - left[0] if periodic else 0.0, right[:-1] - left[1:])

    def rule(self) -> tuple[Array, int]:
        """As `Field.rule`. The panels shrink towards an infinite slope, and a jump has a thin one before it."""
        cuts, terms = [self.edges], self.arcs.shape[2]
        slopes = chebyshev.chebvander(2 * lobatto(7)[0] - 1, terms - 2).T
        arcs = self.arcs
        for _ in range(16):  # halve each arc until x'(s) varies little on it
            stretch = chebyshev.chebder(arcs[:, X], axis=1) @ slopes
            wide = stretch.max(axis=1) > JUMP_WIDTH * np.abs(self.edges).max()
            arcs = arcs[wide & (stretch.max(axis=1) > 1.5 * stretch.min(axis=1))]
            if not len(arcs):
                break
            arcs = restricted(np.repeat(arcs, 2, axis=0), np.tile([[-1.0, 0.0], [0.0, 1.0]], (len(arcs), 1)))
            cuts.append(arcs[::2, X].sum(axis=1))
        jumps = np.abs(self.falls(periodic=False)) > EDGE_JUMP * np.abs(self.arcs[:, U]).max()
        cuts.append(self.edges[:-1][jumps] - 2 * np.spacing(np.abs(self.edges).max()))
        return np.unique(np.clip(np.concatenate(cuts), *self.edges[[0, -1]])), min(2 * terms + 4, 16)


def graph_of(function: Piecewise) -> Graph:
    """The function as arcs, with no more terms than it needs, and without the thin panels that hold its jumps."""
    edges = function.edges
    kept = np.diff(edges) > JUMP_WIDTH * np.abs(edges).max()
    sizes = np.abs(function.series[kept]).max(axis=0)
    terms = max(np.flatnonzero(sizes >= 2e-14 * sizes.max() + TINY).max(initial=0) + 1, 2)  # the rest is rounding
    arcs = np.zeros((kept.sum(), 2, terms))
    arcs[:, X, 0], arcs[:, X, 1] = (edges[1:] + edges[:-1])[kept] / 2, np.diff(edges)[kept] / 2
    arcs[:, U] = padded(function.series[kept, :terms], terms)
    return Graph(np.concatenate([edges[:1], edges[:-1][kept][1:], edges[-1:]]), arcs)


def padded(series: Array, terms: int) -> Array:
    if series.shape[-1] == terms:
        return series
    return np.concatenate([series, np.zeros((*series.shape[:-1], terms - series.shape[-1]))], axis=-1)


def ends_of(arcs: Array) -> Array:
    """[first or last point, arc, X or U]."""
    even, odd = arcs[:, :, ::2].sum(axis=2), arcs[:, :, 1::2].sum(axis=2)
    return np.array([even - odd, even + odd])


def points_on(arcs: Array) -> Array:
    """[arc, X or U, point], at as many Chebyshev points as there are terms."""
    terms = arcs.shape[2]
    polynomials = np.cos(np.outer(np.arange(terms), np.linspace(np.pi, 0, terms)))
    return (arcs.reshape(-1, terms) @ polynomials).reshape(arcs.shape)


def restricted(arcs: Array, spans: Array) -> Array:
    """The part of each arc between two values of s, as an arc of its own."""
    result = arcs.copy()
    _restrict(result, np.ascontiguousarray(spans), *lobatto(arcs.shape[2]))
    return result


@allocating
def _restrict(arcs: Array, spans: Array, points: Array, to_series: Array) -> None:
    values = np.empty(len(points))
    for k in range(len(arcs)):
        low, high = spans[k, 0], spans[k, 1]
        if low == -1 and high == 1:
            continue
        for row in (X, U):
            series, mean = arcs[k, row], arcs[k, row, 0]
            series[0] = 0.0  # so that the rounding of a large mean stays out of the other terms
            for q in range(len(points)):
                values[q] = clenshaw(series, low + (high - low) * points[q])[0]
            for m in range(len(points)):
                total = 0.0
                for q in range(len(points)):
                    total += values[q] * to_series[q, m]
                series[m] = total
            series[0] += mean


@leaf
def inverted(series: Array, x: float, low: float, high: float) -> float:
    """The s at which a series that rises from s = low to s = high has the value x; or else the nearer of those two."""
    below, above = clenshaw(series, low)[0] - x, clenshaw(series, high)[0] - x
    if below >= 0 or above <= 0:
        return low if below >= 0 else high
    s, rounding = low + (high - low) * below / (below - above), EPS * (abs(x) + above - below)
    for _ in range(60):  # Newton's method, or bisection where that would leave the bracket
        value, slope = clenshaw(series, s)
        if abs(value - x) <= rounding:
            break
        low, high = (s, high) if value < x else (low, s)
        s -= (value - x) / slope
        if not low < s < high:
            s = (low + high) / 2
    return s


@compiled
def _evaluate_arcs(arcs: Array, arc_of_point: Indices, x: Array, order: int, result: Array) -> None:
    for i in range(len(x)):
        arc = arcs[arc_of_point[i]]
        s = inverted(arc[X], x[i], -1.0, 1.0)
        u, rise = clenshaw(arc[U], s)
        # Where the slope is infinite, it is given as a very large number.
        result[i] = rise / max(clenshaw(arc[X], s)[1], EPS * abs(arc[X, 1]) + TINY) if order else u
