"""Linear and quadratic triangles from scikit-fem, tabulated at any points; and sums of their small matrices."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import skfem
from matplotlib.tri import Triangulation, TriFinder
from scipy import sparse

from gfemcore.numerics.arrays import Array, Indices


class Table(NamedTuple):
    """Shape functions on *pieces*, each of which is a triangle or a part of one, and has the same number of points."""

    x: Array  # [coordinate, piece, point]
    weights: Array  # [piece, point]
    phi: Array  # [piece, point, function]
    gradient: Array  # [coordinate, piece, point, function]
    unknowns: Indices  # [piece, function], or -1 for a function that the space does not have


class Part(NamedTuple):
    """What some pieces add to the matrix and to the right side."""

    unknowns: Indices
    matrices: Array  # [component of the equation, component of u, piece, test function, function]
    loads: Array  # [component, piece, test function]


class Polynomials:
    """Continuous polynomials of degree 1 or 2 on a mesh of triangles."""

    def __init__(self, mesh: skfem.MeshTri, degree: int = 1) -> None:
        self.mesh = mesh
        element = skfem.ElementTriP1() if degree == 1 else skfem.ElementTriP2()
        self._basis = skfem.Basis(mesh, element, intorder=3 * degree - 1)  # exact for the advection term
        self.size = int(self._basis.N)

    def rule(self, triangles: Indices) -> tuple[Array, Array]:
        """The usual points and weights in these triangles."""
        return np.asarray(self._basis.global_coordinates())[:, triangles], self._basis.dx[triangles]

    def tabulate(self, triangles: Indices, x: Array, weights: Array) -> Table:
        """For pieces that lie in these triangles."""
        phi, gradient = self._shapes(self._basis.elem, triangles, x)
        return Table(x, weights, phi, gradient, self._basis.element_dofs.T[triangles])

    def hats(self, triangles: Indices, x: Array) -> tuple[Array, Array]:
        """The values and the gradients of the three linear functions, laid out as in a `Table`."""
        return self._shapes(skfem.ElementTriP1(), triangles, x)

    def boundary(self) -> tuple[Indices, Array, Array]:
        """For each edge on the boundary, its triangle and its two ends."""
        edges = self.mesh.boundary_facets()
        return self.mesh.f2t[0, edges], *(self.mesh.p[:, end] for end in self.mesh.facets[:, edges])

    def locate(self, x: Array) -> Indices:
        """The triangle of each point x[coordinate, number] of the unit square."""
        return np.asarray(self._finder(*x.clip(1e-12, 1 - 1e-12)), dtype=np.int64)

    @cached_property
    def _finder(self) -> TriFinder:
        return Triangulation(self.mesh.p[0], self.mesh.p[1], self.mesh.t.T).get_trifinder()

    def _shapes(self, element: skfem.Element, triangles: Indices, x: Array) -> tuple[Array, Array]:
        mapping = self._basis.mapping
        on_unit_triangle = mapping.invF(x, triangles)
        fields = [element.gbasis(mapping, on_unit_triangle, k, triangles)[0] for k in range(len(element.doflocs))]
        return np.stack([np.asarray(field) for field in fields], -1), np.stack([field.grad for field in fields], -1)


def evaluate(table: Table, c: Array) -> tuple[Array, Array]:
    """u[component, piece, point] and its gradient[coordinate, ...], from the coefficients c[component, unknown]."""
    own = np.where(table.unknowns < 0, 0, c[:, table.unknowns])[..., None]
    return (table.phi @ own)[..., 0], (table.gradient[:, None] @ own)[..., 0]


def assemble(parts: list[Part], size: int) -> tuple[sparse.csc_array, Array]:
    """The matrix and the right side, for so many unknowns in each component. The components take turns."""
    components, entries = len(parts[0].loads), []
    right_side = np.zeros(components * size)
    for unknowns, matrices, loads in parts:
        starts = np.flatnonzero(np.append(True, np.diff(unknowns, axis=0).any(axis=1)))
        if len(starts) < len(unknowns):  # first add up the pieces of each triangle
            matrices, loads = np.add.reduceat(matrices, starts, axis=2), np.add.reduceat(loads, starts, axis=1)
        places = components * unknowns[starts] + np.arange(components)[:, None, None]  # negative where unknowns are
        rows, columns = np.broadcast_arrays(places[:, None, :, :, None], places[None, :, :, None, :])
        used = (rows >= 0) & (columns >= 0)
        entries.append((matrices[used], rows[used], columns[used]))
        right_side += np.bincount(places[places >= 0], loads[places >= 0], len(right_side))
    values, rows, columns = map(np.concatenate, zip(*entries))
    return sparse.csc_array((values, (rows, columns)), (len(right_side),) * 2), right_side
