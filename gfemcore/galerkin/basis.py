"""The vector phi of the paper's (10), u = phi^T c, and the quadrature rule that integrates its products."""

from typing import Any, Protocol

import numpy as np
from scipy import sparse

from gfemcore.enrichment import Heaviside
from gfemcore.numerics.arrays import Array, Indices
from gfemcore.space import Snapshot, Space

from .conditioning import orthonormalise


class Functions(Protocol):
    """What a time step needs to know of phi. Its unknowns are numbered from left to right."""

    dofs: int
    nodes: Array
    hats: Indices  # the unknown of each node. All other functions are zero there
    panels: Array  # the points between which all functions are smooth
    gauss_counts: Indices  # how many points `rule` gives each panel of an element
    jumps: list[float]  # the places at which some function jumps

    def rule(self, cuts: Any, extra_points: int) -> tuple[Array, Array]:
        """Points and weights for products of three functions, and for others that are smooth between the `cuts`."""

    def at(self, x: Array) -> tuple[sparse.csr_array, sparse.csr_array]:
        """phi and phi_x, with a row for each point and a column for each unknown. Both store the same places."""

    def snapshot(self, c: Array) -> Snapshot:
        """phi^T c, in the form in which a solution keeps it."""


class Basis:
    """The `Functions` of a `Space`.

    They differ from its own shape functions in two ways: each node's enriched functions are orthonormalised, and the
    two outer hats of a periodic domain are one function. `expansion` takes c to the coefficients of the space's own.

    The orthonormalisation uses the points `x` and the `weights`, which are graded to the enrichments. `value` and
    `slope` tabulate its result at those points, in the layout of `Space.matrices`.
    """

    def __init__(self, space: Space, periodic: bool) -> None:
        self.space, self.periodic, self.panels = space, periodic, space.panels
        self.gauss_counts = space.gauss_counts(3)
        self.jumps = [profile.at for profile in space.enrichments if isinstance(profile, Heaviside)]
        self.dofs = space.dofs - periodic
        self.unknown = np.arange(space.dofs)  # that belongs to each of the space's functions
        if periodic:
            self.unknown -= 1
            self.unknown[0] = self.unknown[space.first[-1]]
        self.nodes, self.hats = space.nodes, self.unknown[space.first]

        self.x, self.weights = self.rule()
        self.value, self.slope = space.matrices(self.x)
        orthonormal = orthonormalise(space, self.x, self.weights, self.value, self.slope)
        self.expansion = orthonormal @ sparse.csr_array((np.ones(space.dofs), (np.arange(space.dofs), self.unknown)))

    def rule(self, cuts: Any = (), extra_points: int = 0) -> tuple[Array, Array]:
        return self.space._quadrature(3, cuts, extra_points)

    def at(self, x: Array) -> tuple[sparse.csr_array, sparse.csr_array]:
        value, slope = self.space.matrices(x)
        both = (value + 1j * slope) @ self.expansion  # as one complex table, so that neither drops zeros of its own
        return both.real.copy(), both.imag.copy()

    def snapshot(self, c: Array) -> Snapshot:
        return Snapshot(self.space, self.expansion @ c)

    def load_rule(self, cuts: Array, extra_points: int) -> tuple[Array, sparse.csr_array]:
        """Points x and the matrix that takes f(x) to int phi f, for an f that is smooth between the `cuts`."""
        x, weights = self.space._quadrature(1, cuts, extra_points)
        return x, sparse.csr_array((self.space.matrices(x)[0] @ self.expansion).T * weights)
