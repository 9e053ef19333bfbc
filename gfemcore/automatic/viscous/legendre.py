"""Legendre series on [-1, 1], inside compiled loops."""

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import leaf
from gfemcore.numerics.simd import Vector, add, broadcast

MAX_LEGENDRE_TERMS = 64
_ORDERS = np.arange(MAX_LEGENDRE_TERMS + 1.0)
# The recurrence is P[k + 1] = RISE[k] z P[k] - FALL[k] P[k - 1].
RISE, FALL = (2 * _ORDERS + 1) / (_ORDERS + 1), _ORDERS / (_ORDERS + 1)


@leaf
def value_and_slope(series: Array, terms: int, z: float) -> tuple[float, float]:
    """The first `terms` of a series, and their derivative, at z."""
    previous, polynomial, polynomial_slope = 0.0, 1.0, 0.0
    value = slope = 0.0
    for k in range(terms):
        value += series[k] * polynomial
        slope += series[k] * polynomial_slope
        polynomial_slope = (k + 1) * polynomial + z * polynomial_slope
        previous, polynomial = polynomial, RISE[k] * z * polynomial - FALL[k] * previous
    return value, slope


@leaf
def series_at_points(series: Array, terms: int, z: Vector) -> Vector:
    """The first `terms` of a series at the points z, by Clenshaw's recurrence."""
    later = value = broadcast(0.0)
    for k in range(terms - 1, -1, -1):
        later, value = value, series[k] - FALL[k + 1] * later + RISE[k] * z * value
    return value


@leaf
def add_moments(terms: int, z: Vector, weighted: Vector, sums: Array) -> None:
    """To row k of `sums`, add polynomial k at the points z, times `weighted`."""
    previous, product = broadcast(0.0), weighted  # the products obey the polynomials' own recurrence
    for k in range(terms):
        add(sums, k, product)
        previous, product = product, RISE[k] * z * product - FALL[k] * previous
