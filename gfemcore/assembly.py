"""Integrals of shape functions: the element tensors, and the banded operators summed from them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from . import banded, panels
from .compiled import compiled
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


class Operators:
    """The matrices of a space, as vectors of the entries in `band`.

    The nonlinear term N(c)_i = int phi_i u u_x is quadratic. So its exact Jacobian is linear in c, with
    entries `convection @ c`, and N(c) is half that Jacobian times c. No time step integrates anything.

    `unknown` maps shape functions to unknowns; on a periodic domain the two end hats share one.
    `gauss_points` replaces the graded rule by a plain one with that many points an element.
    """

    def __init__(self, space: Space, periodic: bool, gauss_points: int | None = None) -> None:
        self.space = space
        self.unknown = np.arange(space.dofs)
        if periodic:
            self.unknown -= 1
            self.unknown[0] = self.unknown[space.first[-1]]
        self.dofs = space.dofs - periodic
        self.ends = self.unknown[space.first[[0, -1]]]

        self.edges = space.nodes if gauss_points else space.panels()
        x, weights = panels.gauss(self.edges, gauss_points or space.gauss_count(3))
        element, value, slope = space.shapes(x)
        tensors = integrate(space.sizes, element, weights, value, slope)

        pair_element, pair = _runs(space.sizes**2)
        n, first = space.sizes[pair_element], space.first[pair_element]
        self.band, entry = banded.layout(self.unknown[first + pair // n], self.unknown[first + pair % n])
        size = len(self.band.columns)
        self.mass = np.bincount(entry, tensors.mass, size)
        self.stiffness = np.bincount(entry, tensors.stiffness, size)
        owner, k = _runs(n)
        self.convection = sparse.csr_array(
            (tensors.convection, (entry[owner], self.unknown[first[owner] + k])), shape=(size, self.dofs)
        )

    def load_rule(self, cuts: Array, count: int) -> tuple[Array, sparse.csr_array]:
        """Points x and the matrix that takes f(x) to int phi_i f, for an f that is smooth between `cuts`."""
        x, weights = panels.gauss(np.union1d(self.edges, cuts), self.space.gauss_count(1) + count)
        table = self.space.matrices(x)[0].tocoo()
        entries = (table.data * weights[table.row], (self.unknown[table.col], table.row))
        return x, sparse.csr_array(entries, shape=(self.dofs, len(x)))


def _runs(lengths: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: the run of each position, and the place within it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]
