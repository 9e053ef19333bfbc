"""Integrals of shape functions: the element tensors, and the banded operators summed from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import banded, panels
from .banded import ONE, TWO
from .compiled import compiled
from .conditioning import orthonormalise
from .errors import Array, Indices
from .space import Space


class Tensors(NamedTuple):
    """Integrals over each element, flattened and laid end to end."""

    mass: Array  # [i, j]: phi_i phi_j
    stiffness: Array  # [i, j]: phi_i' phi_j'
    convection: Array  # [i, j, k]: phi_i (phi_j phi_k)', the derivative of phi_i u u_x by c_j, per unit c_k


def integrate(sizes: Indices, element: Indices, weights: Array, value: Array, slope: Array) -> Tensors:
    """Sum a quadrature rule, given the shape functions at its points as `Space.shapes` tabulates them."""
    squares, cubes = (np.concatenate([[0], np.cumsum(sizes**power)]) for power in (2, 3))
    tensors = Tensors(np.zeros(squares[-1]), np.zeros(squares[-1]), np.zeros(cubes[-1]))
    _accumulate(sizes, squares, cubes, element, weights, value, slope, *tensors)
    return tensors


@compiled
def _accumulate(
    sizes: Indices, squares: Indices, cubes: Indices, element: Indices, weights: Array,
    value: Array, slope: Array, mass: Array, stiffness: Array, convection: Array,
) -> None:  # fmt: skip
    for q in range(len(weights)):
        e = element[q]
        n = sizes[e]
        for i in range(n):
            test = weights[q] * value[q, i]
            for j in range(n):
                mass[squares[e] + i * n + j] += test * value[q, j]
                stiffness[squares[e] + i * n + j] += weights[q] * slope[q, i] * slope[q, j]
                start = cubes[e] + (i * n + j) * n
                for k in range(n):
                    convection[start + k] += test * (value[q, j] * slope[q, k] + slope[q, j] * value[q, k])


class Convection(NamedTuple):
    """The sparse matrix, by rows, that takes c to the band entries of the Jacobian of N.

    Plain linear elements all have the same tensor, whatever their length. If there are no others it is kept
    as `common`, and a step reads far less memory.
    """

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    entries: Array
    common: Array


@compiled
def linearise(linear: Array, weight: float, tensor: Convection, c: Array, half: Array, full: Array) -> None:
    """With J(c) the Jacobian of N, set full = linear + weight J(c) and half = linear + weight J(c) / 2."""
    if len(tensor.common):
        t0, t1, t2, t3, t4, t5, t6, t7 = tensor.common
        carried = 0.0  # the last element's share of the diagonal
        for e in range(np.uint64(len(c) - 1)):
            left, right, d = weight * c[e], weight * c[e + ONE], e + e + e
            diagonal = carried + t0 * left + t1 * right
            for p, total in ((d, diagonal), (d + ONE, t4 * left + t5 * right), (d + TWO, t2 * left + t3 * right)):
                full[p], half[p] = linear[p] + total, linear[p] + total / 2
            carried = t6 * left + t7 * right
        full[-1], half[-1] = linear[-1] + carried, linear[-1] + carried / 2
        return
    q = np.uint64(0)
    for entry in range(len(linear)):
        total, stop = 0.0, tensor.starts[entry + 1]
        while q < stop:
            total += tensor.entries[q] * c[tensor.columns[q]]
            q += ONE
        full[entry], half[entry] = linear[entry] + weight * total, linear[entry] + weight * total / 2


class Operators:
    """The matrices of a space, as vectors of the entries in `band`.

    The nonlinear term N(c)_i = int phi_i u u_x is quadratic. So its exact Jacobian is linear in c (see
    `linearise`), and N(c) is half that Jacobian times c. No time step integrates anything.

    `expansion` takes the unknowns to the coefficients of the space's own shape functions. The two differ
    by `orthonormalise`, and in that the two end hats of a periodic domain share one unknown.
    `gauss_points` replaces the graded rule by a plain one with that many points an element.
    """

    def __init__(self, space: Space, periodic: bool, gauss_points: int | None = None) -> None:
        self.space = space
        unknown = np.arange(space.dofs)
        if periodic:
            unknown -= 1
            unknown[0] = unknown[space.first[-1]]
        self.dofs = space.dofs - periodic
        self.ends = unknown[space.first[[0, -1]]]

        self.edges = space.nodes if gauss_points else space.panels
        x, weights = panels.gauss(self.edges, gauss_points or space.gauss_count(3))
        element, value, slope = space.shapes(x)
        change = orthonormalise(space, element, weights, value, slope)
        self.expansion = change @ sparse.csr_array((np.ones(space.dofs), (np.arange(space.dofs), unknown)))
        tensors = integrate(space.sizes, element, weights, value, slope)

        pair_element, pair = _runs(space.sizes**2)
        n, first = space.sizes[pair_element], space.first[pair_element]
        self.band, entry = banded.layout(unknown[first + pair // n], unknown[first + pair % n])
        size = len(self.band.columns)
        self.mass: Array = np.bincount(entry, tensors.mass, size).astype(float)
        self.stiffness: Array = np.bincount(entry, tensors.stiffness, size).astype(float)
        owner, k = _runs(n)
        tensor = sparse.csr_array(
            (tensors.convection, (entry[owner], unknown[first[owner] + k])), shape=(size, self.dofs)
        )
        common = tensors.convection[: 8 if space.sizes.max() == 2 and not periodic else 0].copy()
        self.convection = Convection(
            tensor.indptr.astype(np.uint32), tensor.indices.astype(np.uint32), tensor.data, common
        )

    def load_rule(self, cuts: Array, count: int) -> tuple[Array, sparse.csr_array]:
        """Points x and the matrix that takes f(x) to int phi_i f, for an f that is smooth between `cuts`."""
        x, weights = panels.gauss(np.union1d(self.edges, cuts), self.space.gauss_count(1) + count)
        return x, sparse.csr_array((self.space.matrices(x)[0] @ self.expansion).T * weights)


def _runs(lengths: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: the run of each position, and the place within it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]
