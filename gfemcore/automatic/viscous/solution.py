"""The automatic solver's result. It is saved as finite element spaces are, but evaluated straight from its meshes."""

import math
from collections.abc import Sequence

import numpy as np

from gfemcore.galerkin.solution import FiniteElementSolution
from gfemcore.numerics.arrays import Array, Indices
from gfemcore.numerics.compiled import compiled, leaf
from gfemcore.numerics.simd import LANES, get
from gfemcore.solution import Summary
from gfemcore.space import Snapshot

from .meshes import LAYER_DEGREE, LAYER_LENGTH, MAX_FUNCTIONS, POLYNOMIAL, POWERS, RIGHT_LAYER, Mesh, Meshes, mesh_at
from .piecewise import series_at_points
from .spaces import snapshot_of


class AdaptiveSolution(FiniteElementSolution):
    """The automatic solver's result.

    It has one of the `meshes` for each time, with coefficients for the functions that `spaces` lists.
    """

    def __init__(self, summary: Summary, meshes: Meshes) -> None:
        super().__init__(summary, {})
        self._meshes = meshes

    def snapshot_in(self, row: int) -> Snapshot:
        if row not in self._snapshots:  # a Space is slow to make
            self._snapshots[row] = snapshot_of(mesh_at(self._meshes, row))
        return self._snapshots[row]

    def table_of(self, order: int, x: Array, times: Sequence[float]) -> Array:
        rows, sorter = self._rows(times), np.argsort(x, kind="stable")
        points, result = np.append(x[sorter], np.zeros(-len(x) % LANES)), np.empty((len(rows), len(x)))
        period = self.periodic * float(np.ptp(self.domain))
        _tabulate(self._meshes, rows, points, sorter, order, period, np.empty(MAX_FUNCTIONS), result)
        return result

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([self.table_of(order, x, times) for order in (0, 1)])


@compiled
def _tabulate(
    meshes: Meshes, rows: Indices, x: Array, sorter: Indices, order: int, period: float, series: Array, result: Array
) -> None:
    """x increases, and fills whole SIMD vectors. The value at x[i] goes to the column sorter[i]."""
    vectors = x.reshape(-1, LANES)
    for row in range(len(rows)):
        mesh, start, e, turns = mesh_at(meshes, rows[row]), 0, 0, 0
        while start < len(sorter):  # the points from `start` to `stop` lie in one element
            periods = math.floor((x[start] - mesh.nodes[0]) / period) if period > 0 else 0  # a periodic mesh drifts
            if periods != turns:
                e, turns = 0, periods
            while e < len(mesh.kinds) - 1 and x[start] - turns * period >= mesh.nodes[e + 1]:
                e += 1
            a, b, stop = mesh.nodes[e], mesh.nodes[e + 1], start + 1
            while stop < len(sorter) and x[stop] - turns * period < b:
                stop += 1
            terms = _polynomial_part(mesh, e, order, series)
            for group in range(start // LANES, (stop - 1) // LANES + 1):
                s = (get(vectors, group) - turns * period - a) / (b - a)
                values = series_at_points(series, terms, 2 * s - 1)
                for i in range(max(start, group * LANES), min(stop, (group + 1) * LANES)):
                    enriched = 0.0 if mesh.kinds[e] == POLYNOMIAL else _enriched_part(mesh, e, order, s[i % LANES])
                    result[row, sorter[i]] = values[i % LANES] + enriched
            start = stop


@leaf
def _polynomial_part(mesh: Mesh, e: int, order: int, series: Array) -> int:
    """Set `series` to the Legendre series of the hats and bubbles, or of their slope. Returns its length."""
    c, h = mesh.coefficients[e], mesh.nodes[e + 1] - mesh.nodes[e]
    degree = mesh.sizes[e] - 1 if mesh.kinds[e] == POLYNOMIAL else LAYER_DEGREE
    if order == 1:
        series[0] = (c[1] - c[0]) / h
        for k in range(2, degree + 1):
            series[k - 1] = c[k] * math.sqrt(2 * k - 1) / h
        return degree
    series[0], series[1] = (c[0] + c[1]) / 2, (c[1] - c[0]) / 2
    for k in range(2, degree + 1):
        series[k] = c[k] / (2 * math.sqrt(2 * k - 1))
        series[k - 2] -= series[k]
    return degree + 1


@leaf
def _enriched_part(mesh: Mesh, e: int, order: int, s: float) -> float:
    """At the share s of a layer element: hat (E(s) - E(node)) for both nodes and each power E of the tanh."""
    c, rate, far = mesh.coefficients[e], LAYER_LENGTH / 2, math.tanh(LAYER_LENGTH / 2)
    tanh_left, tanh_right = (0.0, far) if mesh.kinds[e] == RIGHT_LAYER else (far, 0.0)
    tanh = math.tanh(rate * (s if mesh.kinds[e] == RIGHT_LAYER else 1 - s))
    tanh_slope = (rate if mesh.kinds[e] == RIGHT_LAYER else -rate) * (1 - tanh * tanh)
    value = slope = 0.0
    E = E_left = E_right = 1.0
    for k in range(POWERS):
        E_slope = (k + 1) * E * tanh_slope
        E, E_left, E_right = E * tanh, E_left * tanh_left, E_right * tanh_right
        left, right = c[k - 2 * POWERS], c[k - POWERS]
        value += left * (1 - s) * (E - E_left) + right * s * (E - E_right)
        slope += right * (E - E_right) - left * (E - E_left) + (left * (1 - s) + right * s) * E_slope
    return value if order == 0 else slope / (mesh.nodes[e + 1] - mesh.nodes[e])
