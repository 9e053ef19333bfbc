"""The paper's Algorithm 1, which solves A c = b even if enrichments have made A singular."""

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.band import Band

from .scheme import CRITERION, MAX_CORRECTIONS, PERTURBATION


def algorithm_1(matrix: Band, right_side: Array) -> Array:
    """Scale the diagonal to 1, perturb it, solve, and correct the solution until the perturbation is gone."""
    diagonal = np.abs(matrix.diagonal())
    T = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))  # an unused function has a zero row
    A, b = matrix.scaled(T), T * right_side
    solve_perturbed = A.plus_diagonal(PERTURBATION).solver()

    c = solve_perturbed(b)
    for _ in range(MAX_CORRECTIONS):
        e = solve_perturbed(b - A @ c)
        c += e
        if abs(e @ (A @ e)) <= CRITERION * abs(c @ (A @ c)):
            break
    return T * c
