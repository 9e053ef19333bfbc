"""u and u_x for nu > 0, by quadrature. Every weight is taken relative to the largest, so that none overflows."""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import EPS, Array
from gfemcore.numerics.chebyshev import unit_coordinate
from gfemcore.numerics.compiled import compiled, leaf

from .images import Image, direction, distance, image_in, is_inflow
from .initial_state import PIECE_POINTS, PIECE_WEIGHTS, InitialState
from .pieces import SEVERAL, Piece, Search, piece_in, pieces_that_count
from .special import erfcx, exp


class Rule(NamedTuple):
    """A piece's quadrature rule, which all x share, and room to work. Each array has an entry for each node."""

    offsets: Array  # how much s exceeds its value at the piece's `a`
    weights: Array
    potentials: Array  # Phi, or a group's chord
    terms: Array  # the weights times the integrand, at one x
    ratios: Array  # of those at the next x to these


def evaluate(start: InitialState, images: Array, nu: float, x: Array, t: Array) -> Array:
    """Two rows: u and u_x for each pair of x and t."""
    search = Search(images, x, t, nu, 2 * nu, False, np.full(len(x), np.inf))
    pieces, rule = pieces_that_count(start, search), Rule(*np.empty((len(Rule._fields), len(PIECE_POINTS))))
    sums = np.zeros((3, len(x)))  # theta, -2 nu theta_x and 4 nu**2 theta_xx, each times exp(least / (2 nu))
    # The reciprocals are arguments, or the compiler would turn them back into divisions in the innermost loops.
    _add_pieces(start, search, pieces, rule, 1 / (2 * nu), 1 / t, sums)
    sums[1:] /= sums[0]
    sums[2] = (sums[1] ** 2 - sums[2]) / (2 * nu)
    return sums[1:]


@compiled
def _add_pieces(
    start: InitialState, search: Search, pieces: Array, rule: Rule, over_2nu: float, over_t: Array, sums: Array
) -> None:
    for k in range(len(pieces)):
        piece = piece_in(pieces, k)
        image = image_in(search.images, piece.image)
        _fill_rule(start, image, piece, rule)
        if image.inflow == 0:
            _add_plain(image, search, piece, rule, over_2nu, over_t[piece.first], sums)
        else:
            _add_boundary(image, search, piece, rule, over_2nu, over_t[piece.first], sums)


@leaf
def _fill_rule(start: InitialState, image: Image, piece: Piece, rule: Rule) -> None:
    length, count = piece.b - piece.a, len(rule.offsets)
    if piece.panel == SEVERAL:
        for q in range(count):
            rule.offsets[q] = direction(image) * length * PIECE_POINTS[q]
            rule.weights[q] = start.groups.rules[piece.group, q]
            rule.potentials[q] = piece.potential_a + (piece.potential_b - piece.potential_a) * PIECE_POINTS[q]
        return
    series, left, right = start.potential[piece.panel], start.edges[piece.panel], start.edges[piece.panel + 1]
    z_a, z_b = unit_coordinate(piece.a, left, right), unit_coordinate(piece.b, left, right)
    z, b1, b2 = rule.potentials, rule.terms, rule.ratios  # Clenshaw's recurrence, at all nodes at once
    for q in range(count):
        z[q], b1[q], b2[q] = z_a + (z_b - z_a) * PIECE_POINTS[q], 0.0, 0.0
    for k in range(len(series) - 1, 0, -1):
        coefficient = series[k]
        for q in range(count):
            b1[q], b2[q] = coefficient - b2[q] + 2 * z[q] * b1[q], b1[q]
    for q in range(count):
        rule.potentials[q] = series[0] - b2[q] + z[q] * b1[q]
        rule.offsets[q], rule.weights[q] = direction(image) * length * PIECE_POINTS[q], length * PIECE_WEIGHTS[q]


@leaf
def _add_plain(
    image: Image, search: Search, piece: Piece, rule: Rule, over_2nu: float, over_t: float, sums: Array
) -> None:
    """Along evenly spaced points, each node's term is a geometric sequence times a factor that all nodes share.

    So exponentials are needed only at the first point of such a stretch, as in Greengard and Lee's (2004) gridding.
    """
    x, least, offsets, terms, first = search.x, search.least, rule.offsets, rule.terms, piece.first
    while first < piece.stop:
        stop, s_first = _end_of_even_stretch(x, first, piece.stop), distance(image, x[first], piece.a)
        step = image.side * (x[stop - 1] - x[first]) / max(stop - 1 - first, 1)
        for q in range(len(terms)):
            cost = (s_first + offsets[q]) ** 2 * over_t / 2
            terms[q] = rule.weights[q] * exp((least[first] - rule.potentials[q] - cost) * over_2nu)
        for q in range(len(terms) if stop > first + 1 else 0):
            rule.ratios[q] = exp(-step * offsets[q] * over_t * over_2nu)
        for i in range(first, stop):
            s_a, theta, moment1, moment2 = distance(image, x[i], piece.a), 0.0, 0.0, 0.0
            for q in range(len(terms)):
                term, s = terms[q], s_a + offsets[q]
                theta, moment1, moment2 = theta + term, moment1 + term * s, moment2 + term * s * s
                terms[q] = term * rule.ratios[q]
            moved = step * (i - first)
            shared = exp((least[i] - least[first] - moved * (s_first + moved / 2) * over_t) * over_2nu)
            sums[0, i] += shared * theta
            sums[1, i] += shared * image.side * moment1 * over_t
            sums[2, i] += shared * (moment2 * over_t - search.unit * theta) * over_t
        first = stop


@leaf
def _end_of_even_stretch(x: Array, first: int, most: int) -> int:
    """A stretch of evenly spaced points is kept short, so that rounding errors cannot gather."""
    stop = min(first + 48, most)
    step, rounding = (x[stop - 1] - x[first]) / max(stop - 1 - first, 1), 2 * EPS * max(abs(x[0]), abs(x[stop - 1]))
    for i in range(first + 1, stop - 1):
        if abs(x[i] - x[first] - step * (i - first)) > rounding:
            return first + 1
    return stop


@leaf
def _add_boundary(
    image: Image, search: Search, piece: Piece, rule: Rule, over_2nu: float, over_t: float, sums: Array
) -> None:
    """A boundary's image has two amplitudes: the heat kernel and the term W, each divided by exp(-C / (2 nu))."""
    g, t, nu = image.inflow, search.t[piece.first], search.nu
    over_width, factor = math.sqrt(over_2nu * over_t / 2), g * math.sqrt(math.pi * t / nu)
    for i in range(piece.first, piece.stop):
        s_a, least, theta, moment1, moment2 = distance(image, search.x[i], piece.a), search.least[i], 0.0, 0.0, 0.0
        for q in range(len(rule.offsets)):
            s = s_a + rule.offsets[q]
            speed, z, inflow = s * over_t, (s - g * t) * over_width, is_inflow(image, s, t)
            cost = g * (s - g * t / 2) if inflow else s * speed / 2
            term = rule.weights[q] * exp((least - rule.potentials[q] - cost) * over_2nu)
            kernel = exp(-z * z if inflow else 0.0)
            tail = kernel * erfcx(abs(z))
            W = factor * (2 - tail if inflow else tail)
            theta += term * (kernel + W)
            moment1 += term * ((speed + 2 * g) * kernel + g * W)
            moment2 += term * ((speed**2 - 2 * nu * over_t + 2 * g * (g + speed)) * kernel + g * g * W)
        sums[0, i] += theta
        sums[1, i] += image.side * moment1
        sums[2, i] += moment2
