"""exp and erfcx as polynomials. Unlike the C library's, they let the compiler vectorise a loop that calls them.

For that they must have no loops of their own, so the polynomials are written out, four terms at a time.
"""

import math

import numpy as np
from scipy import special

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import leaf


def _scaled_erfcx(w: Array) -> Array:
    """The form of Shepherd and Laframboise (1981). It is smooth from w = -1, where z = 0, to 1, where z is infinite."""
    z = 3.75 * (1 + w) / (1 - w)
    return (1 + 2 * z) * special.erfcx(z)


_NODES = np.polynomial.chebyshev.chebpts1(24)
_ERFCX = np.linalg.solve(np.vander(_NODES, increasing=True), _scaled_erfcx(_NODES))
_POWER_OF_TWO = np.array([math.log(2) ** k / math.factorial(k) for k in range(13)])  # Taylor's series


@leaf
def _four_terms(c: Array, k: int, x: float) -> float:
    return c[k] + x * (c[k + 1] + x * (c[k + 2] + x * c[k + 3]))


@leaf
def _twelve_terms(c: Array, k: int, x: float) -> float:
    fourth = (x * x) * (x * x)
    return _four_terms(c, k, x) + fourth * (_four_terms(c, k + 4, x) + fourth * _four_terms(c, k + 8, x))


@leaf
def exp(x: float) -> float:
    """Beyond 2**-1000 and 2**1000, it stays there."""
    power = min(max(x * (1 / math.log(2)), -1000.0), 1000.0)
    whole = np.rint(power)
    rest = power - whole
    value = 1 + rest * _twelve_terms(_POWER_OF_TWO, 1, rest)
    return value * np.int64((np.int64(np.int32(whole)) + 1023) << 52).view(np.float64)  # the bits of 2**whole


@leaf
def erfcx(z: float) -> float:
    """exp(z**2) erfc(z), for z >= 0."""
    w = (z - 3.75) / (z + 3.75)
    fourth = (w * w) * (w * w)
    return (_twelve_terms(_ERFCX, 0, w) + fourth * fourth * fourth * _twelve_terms(_ERFCX, 12, w)) / (1 + 2 * z)
