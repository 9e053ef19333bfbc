"""The Radau IIA method: within a step, each unknown is a polynomial in t that obeys the equation at STAGES times.

Compiled code holds an unknown's values at the stages in one SIMD vector. Its spare lanes stay finite, and mean nothing.
"""

import numpy as np
from numpy.polynomial import legendre

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.simd import LANES

from .block_skyline import BLOCK_SIZE

# Five stages give order 9, which keeps steps long down to errors of 1e-9. The blocks are written out for that number.
STAGES = BLOCK_SIZE
LAST_STAGE = STAGES - 1


def _collocation() -> tuple[Array, Array, Array]:
    interior = np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)[:-1]
    z = np.concatenate([[-1], interior, [1]])  # the start, and the stages
    to_series = np.linalg.inv(legendre.legvander(z, STAGES))
    to_rates = legendre.legvander(z[1:], STAGES - 1) @ legendre.legder(to_series, scl=2)
    return (z[1:] + 1) / 2, to_rates[:, 1:].copy(), to_series[:, 1:].copy()


def as_vectors(values: Array) -> Array:
    """An array whose last axis runs over the stages, filled up with zeros to the length of a SIMD vector."""
    lanes = np.zeros((*values.shape[:-1], LANES))
    lanes[..., :STAGES] = values
    return lanes


# STAGE_TIMES are shares of the step, and the last is 1. The two matrices act on the changes from the start to each
# stage. _TO_RATES gives the time derivatives at the stages, for dt = 1, and TO_TIME_SERIES the Legendre series in time.
STAGE_TIMES, _TO_RATES, TO_TIME_SERIES = _collocation()
STAGE_TIMES_VECTOR, RATES_BLOCK = as_vectors(STAGE_TIMES[None]), as_vectors(_TO_RATES.T)
