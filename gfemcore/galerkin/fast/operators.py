"""M, K and the nonlinear term as skyline matrices, summed once from the element integrals.

A(c) c is quadratic in c. So its Jacobian J(c), the paper's A(c) + A~(c), is linear in c: a fixed sparse matrix takes c
to the entries of J(c). And A(c) c = J(c) c / 2, so no time step integrates anything.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gfemcore.galerkin.basis import Basis
from gfemcore.numerics.arrays import ONE, TWO, Array, Indices, Positions, consecutive
from gfemcore.numerics.compiled import compiled, leaf
from gfemcore.numerics.searching import locate

from . import skyline


class ElementIntegrals(NamedTuple):
    """For each element, flattened and laid end to end. The indices count the element's own functions."""

    mass: Array  # [i, j]: phi_i phi_j
    stiffness: Array  # [i, j]: phi_i' phi_j', without the viscosity
    advection: Array  # [i, j, k]: phi_i (phi_j phi_k)', the derivative of phi_i u u_x by c_j, per unit c_k


class Advection(NamedTuple):
    """The matrix that takes c to the entries of J(c), in compressed sparse rows."""

    starts: Positions
    columns: Positions
    entries: Array
    # Plain linear elements all have the same 2 x 2 x 2 tensor, whatever their length. If the space has no others, this
    # is it, and a step reads far less memory. Otherwise it is empty.
    linear_element: Array


class Operators:
    """`mass`, `laplacian` and `advection`, for skyline matrices with this `layout`."""

    def __init__(self, basis: Basis) -> None:
        space = basis.space
        integrals = ElementIntegrals(*(np.zeros((space.sizes**power).sum()) for power in (2, 2, 3)))
        element = locate(space.nodes, basis.x)
        _integrate(space.sizes, element, basis.weights, basis.value.data, basis.slope.data, integrals)

        # Each pair (i, j) of functions on an element adds to one stored entry.
        size, first = np.repeat([space.sizes, space.first[:-1]], space.sizes**2, axis=1)
        pair = consecutive(0 * space.sizes, space.sizes**2)
        self.layout, entry = skyline.layout_of(basis.unknown[first + pair // size], basis.unknown[first + pair % size])
        stored = len(self.layout.columns)
        self.mass: Array = np.bincount(entry, integrals.mass, stored).astype(float)
        self.laplacian: Array = np.bincount(entry, integrals.stiffness, stored).astype(float)  # K / nu

        # In J(c), each such pair has a term for each function k on its element.
        # There may be very many, so they get the short indices that the limit on their number allows.
        columns = basis.unknown.astype(np.int32)[consecutive(first, size)]
        starts = np.concatenate([[0], np.cumsum(size)]).astype(np.int32)
        by_pair = sparse.csr_array((integrals.advection, columns, starts), (len(pair), basis.dofs))
        places = entry.astype(np.int32), np.arange(len(pair), dtype=np.int32)
        matrix = sparse.csr_array((np.ones(len(pair)), places), (stored, len(pair))) @ by_pair
        all_linear = space.sizes.max() == 2 and not basis.periodic
        self.advection = Advection(
            matrix.indptr.astype(np.uint32),
            matrix.indices.astype(np.uint32),
            matrix.data,
            integrals.advection[: 2**3].copy() if all_linear else np.empty(0),
        )


@compiled
def _integrate(
    sizes: Indices, element: Indices, weights: Array, value: Array, slope: Array, integrals: ElementIntegrals
) -> None:
    """Sum a quadrature rule. Its points increase, and each lies in its `element`."""
    mass, stiffness, advection = integrals
    e = matrix_start = tensor_start = 0
    row = 0  # where the tables hold the functions at point q
    for q in range(len(weights)):
        while e < element[q]:
            e, matrix_start, tensor_start = e + 1, matrix_start + sizes[e] ** 2, tensor_start + sizes[e] ** 3
        n = sizes[e]
        phi, phi_x = value[row : row + n], slope[row : row + n]
        row += n
        for i in range(n):
            test = weights[q] * phi[i]
            for j in range(n):
                mass[matrix_start + i * n + j] += test * phi[j]
                stiffness[matrix_start + i * n + j] += weights[q] * phi_x[i] * phi_x[j]
                start = tensor_start + (i * n + j) * n
                for k in range(n):
                    advection[start + k] += test * (phi[j] * phi_x[k] + phi_x[j] * phi[k])


@leaf
def linearise(linear: Array, weight: float, advection: Advection, c: Array, system: Array, jacobian: Array) -> None:
    """For the terms `linear` c + `weight` A(c) c, fill in two matrices.

    `system` gives those terms when multiplied with c, and `jacobian` is their derivative by c.
    """
    if len(advection.linear_element):
        _linearise_tridiagonal(linear, weight, advection.linear_element, c, system, jacobian)
        return
    term = np.uint64(0)
    for entry in range(len(linear)):
        J, stop = 0.0, advection.starts[entry + 1]
        while term < stop:
            J += advection.entries[term] * c[advection.columns[term]]
            term += ONE
        jacobian[entry], system[entry] = linear[entry] + weight * J, linear[entry] + weight * J / 2


@leaf
def _linearise_tridiagonal(
    linear: Array, weight: float, tensor: Array, c: Array, system: Array, jacobian: Array
) -> None:
    """`linearise` for plain linear elements, in the storage that `skyline` describes."""
    # The letters say which of an element's hats, left or right, stands at each index [i, j, k] of the tensor.
    lll, llr, lrl, lrr, rll, rlr, rrl, rrr = tensor
    from_left = 0.0  # the last element's share in the diagonal entry of this element's left node
    for e in range(np.uint64(len(c) - 1)):
        left, right, d = weight * c[e], weight * c[e + ONE], e + e + e
        diagonal = from_left + lll * left + llr * right
        below, above = rll * left + rlr * right, lrl * left + lrr * right
        for entry, J in ((d, diagonal), (d + ONE, below), (d + TWO, above)):
            jacobian[entry], system[entry] = linear[entry] + J, linear[entry] + J / 2
        from_left = rrl * left + rrr * right
    jacobian[-1], system[-1] = linear[-1] + from_left, linear[-1] + from_left / 2
