"""Integrals of products of shape functions over each element."""

from typing import NamedTuple

import numpy as np

from gfemcore.galerkin.basis import Basis
from gfemcore.numerics.arrays import Array, Indices
from gfemcore.numerics.compiled import compiled
from gfemcore.numerics.searching import locate


class ElementIntegrals(NamedTuple):
    """For each element, flattened and laid end to end. The indices count the element's own functions."""

    mass: Array  # [i, j]: phi_i phi_j
    stiffness: Array  # [i, j]: phi_i' phi_j', without the viscosity
    advection: Array  # [i, j, k]: phi_i (phi_j phi_k)', the derivative of phi_i u u_x by c_j, per unit c_k


def integrate(basis: Basis) -> ElementIntegrals:
    """Sum the basis's quadrature rule."""
    sizes, element = basis.space.sizes, locate(basis.space.nodes, basis.x)
    matrix_starts, tensor_starts = (np.concatenate([[0], np.cumsum(sizes**power)]) for power in (2, 3))
    integrals = ElementIntegrals(np.zeros(matrix_starts[-1]), np.zeros(matrix_starts[-1]), np.zeros(tensor_starts[-1]))
    tables = basis.value.data, basis.slope.data
    _accumulate(sizes, matrix_starts, tensor_starts, element, basis.weights, *tables, integrals)
    return integrals


@compiled
def _accumulate(
    sizes: Indices,
    matrix_starts: Indices,
    tensor_starts: Indices,
    element: Indices,
    weights: Array,
    value: Array,
    slope: Array,
    integrals: ElementIntegrals,
) -> None:
    mass, stiffness, advection = integrals
    row = 0  # where the tables hold the functions at point q
    for q in range(len(weights)):
        e = element[q]
        n = sizes[e]
        phi, phi_x = value[row : row + n], slope[row : row + n]
        row += n
        for i in range(n):
            test = weights[q] * phi[i]
            for j in range(n):
                mass[matrix_starts[e] + i * n + j] += test * phi[j]
                stiffness[matrix_starts[e] + i * n + j] += weights[q] * phi_x[i] * phi_x[j]
                start = tensor_starts[e] + (i * n + j) * n
                for k in range(n):
                    advection[start + k] += test * (phi[j] * phi_x[k] + phi_x[j] * phi[k])
