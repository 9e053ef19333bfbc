"""The automatic solver's results: a mesh for each stored time, all in one set of arrays.

An element is plain, which means polynomial, or a flank. A flank runs from a front's centre to FLANK_LENGTH widths away
from it, and is enriched with powers of tanh. Each mesh is a function in an ordinary `Space`, but a `Space` is slow to
make. So one is made only on request, and tables of values come straight from the arrays.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .enrichment import TanhPower
from .numerics.arrays import Array, Indices
from .numerics.compiled import compiled, inner, leaf
from .numerics.lanes import LANES, get
from .numerics.legendre import series_in_lanes
from .space import Snapshot, Space

PLAIN, RIGHT_FLANK, LEFT_FLANK = range(3)  # a right flank has the front on its left node
FLANK_LENGTH = 22.0  # in widths of its front. The tanh is then within 6e-10 of its limit
POWERS = 4  # of the tanh: enough for the profile, and for what a small shift or widening does to it
MAX_FUNCTIONS = 16  # on an element
FLANK_DEGREE = MAX_FUNCTIONS - 1 - 2 * POWERS


class Mesh(NamedTuple):
    """A function on elements. Row e of `coefficients` starts with the values on nodes e and e + 1."""

    nodes: Array
    kinds: Indices
    sizes: Indices  # how many functions each element uses
    coefficients: Array  # [element, function], and 0 beyond its size


class Meshes(NamedTuple):
    """Several meshes, with each of their arrays laid end to end."""

    starts: Indices  # the number of each mesh's first element; and last, that of all elements
    nodes: Array
    kinds: Indices
    sizes: Indices
    coefficients: Array


@inner
def mesh_at(meshes: Meshes, i: int) -> Mesh:
    a, b = meshes.starts[i], meshes.starts[i + 1]
    return Mesh(meshes.nodes[a + i : b + i + 1], meshes.kinds[a:b], meshes.sizes[a:b], meshes.coefficients[a:b])


def alone(mesh: Mesh) -> Meshes:
    return Meshes(np.array([0, len(mesh.kinds)]), *mesh)


def first_meshes(meshes: Meshes, count: int) -> Meshes:
    end = meshes.starts[count]
    starts, nodes, kinds, sizes, coefficients = meshes
    return Meshes(starts[: count + 1], nodes[: end + count], kinds[:end], sizes[:end], coefficients[:end])


def joined(parts: Sequence[Meshes]) -> Meshes:
    starts, *arrays = zip(*parts)
    counts = np.concatenate([[0], *(own[1:] - own[:-1] for own in starts)])
    return Meshes(np.cumsum(counts), *map(np.concatenate, arrays))


def space_of(nodes: Array, kinds: Indices, sizes: Indices) -> tuple[Space, Indices]:
    """The space of a mesh, and the number in it of each [element, function], or -1.

    An element lists its two hats and then its bubbles. A flank goes on with the left node's enriched functions, and
    then with the right one's.
    """
    flanks = np.flatnonzero(kinds != PLAIN)
    enrichments = [power for e in flanks for power in _enrichments(kinds[e], nodes[e], nodes[e + 1])]
    space = Space(nodes, enrichments, np.where(kinds == PLAIN, sizes - 1, FLANK_DEGREE))
    return space, _numbers(space, flanks)


def _enrichments(kind: int, a: float, b: float) -> list[TanhPower]:
    center = a if kind == RIGHT_FLANK else b
    return [TanhPower(center, (b - a) / FLANK_LENGTH, k, (a, b)) for k in range(1, POWERS + 1)]


def _numbers(space: Space, flanks: Indices) -> Indices:
    left, right, function = space.first[:-1], space.first[1:], np.arange(MAX_FUNCTIONS)
    first_bubble = left + space.carried[:-1]
    numbers = np.where(function <= space.degrees[:, None], first_bubble[:, None] + function - 2, -1)
    numbers[:, 0], numbers[:, 1] = left, right
    # A node has the enrichments of the element to its left first, and then those of the one to its right.
    numbers[flanks, -2 * POWERS : -POWERS] = first_bubble[flanks, None] - POWERS + np.arange(POWERS)
    numbers[flanks, -POWERS:] = right[flanks, None] + 1 + np.arange(POWERS)
    return numbers


class Frames(Mapping[float, Snapshot]):
    """A mesh for each of the `times`. The coefficients belong to the functions that `space_of` lists."""

    def __init__(self, times: Array, meshes: Meshes) -> None:
        self._rows = {t: row for row, t in enumerate(times.tolist())}
        self._meshes = meshes
        self._made: dict[float, Snapshot] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[float]:
        return iter(self._rows)

    def __getitem__(self, t: float) -> Snapshot:
        if t not in self._made:
            mesh = mesh_at(self._meshes, self._rows[t])
            space, numbers = space_of(mesh.nodes, mesh.kinds, mesh.sizes)
            coefficients = np.zeros(space.dofs + 1)
            coefficients[numbers] = mesh.coefficients
            self._made[t] = Snapshot(space, coefficients[:-1])
        return self._made[t]

    def table(self, x: Array, rows: Indices, order: int, period: float) -> Array:
        """u, or u_x for the order 1, indexed by [row, point]. The period is 0 if there is none."""
        ranks = np.argsort(x, kind="stable")
        points = np.append(x[ranks], np.zeros(-len(x) % LANES))
        result = np.empty((len(rows), len(x)))
        _tabulate(self._meshes, rows, points, points.reshape(-1, LANES), ranks, order, period, result)
        return result


def as_frames(snapshots: Mapping[float, Snapshot]) -> Mapping[float, Snapshot]:
    """The snapshots as `Frames`, or as they are if one of them is not of that form."""
    meshes = []
    for space, coefficients in snapshots.values():
        nodes, kinds = space.nodes.copy(), np.full(len(space.degrees), PLAIN)
        for power in space.enrichments[::POWERS]:
            if isinstance(power, TanhPower):
                kinds[nodes[:-1] == power.region[0]] = RIGHT_FLANK if power.center == power.region[0] else LEFT_FLANK
        flanks = np.flatnonzero(kinds != PLAIN)
        expected = tuple(power for e in flanks for power in _enrichments(kinds[e], nodes[e], nodes[e + 1]))
        fitting = space.degrees.max() < MAX_FUNCTIONS and (space.degrees[flanks] == FLANK_DEGREE).all()
        if not fitting or space.enrichments != expected:
            return snapshots
        meshes.append(alone(Mesh(nodes, kinds, space.degrees + 1, np.append(coefficients, 0)[_numbers(space, flanks)])))
    return Frames(np.array(list(snapshots)), joined(meshes)) if meshes else snapshots


@compiled
def _tabulate(
    meshes: Meshes, rows: Indices, x: Array, in_lanes: Array, ranks: Indices, order: int, period: float, result: Array
) -> None:
    """x increases, and is also given `in_lanes`. The value at x[i] goes to the column ranks[i]."""
    series = np.empty(MAX_FUNCTIONS)
    for row in range(len(rows)):
        mesh, start, e, turns = mesh_at(meshes, rows[row]), 0, 0, 0
        while start < len(ranks):  # the points from `start` to `stop` lie in one element
            wrapped = math.floor((x[start] - mesh.nodes[0]) / period) if period > 0 else 0  # a periodic mesh drifts
            if wrapped != turns:
                e, turns = 0, wrapped
            while e < len(mesh.kinds) - 1 and x[start] - turns * period >= mesh.nodes[e + 1]:
                e += 1
            a, b, stop = mesh.nodes[e], mesh.nodes[e + 1], start + 1
            while stop < len(ranks) and x[stop] - turns * period < b:
                stop += 1
            terms = _polynomial_part(mesh, e, order, series)
            for group in range(start // LANES, (stop - 1) // LANES + 1):
                s = (get(in_lanes, group) - turns * period - a) / (b - a)
                values = series_in_lanes(series, terms, 2 * s - 1)
                for i in range(max(start, group * LANES), min(stop, (group + 1) * LANES)):
                    enriched = 0.0 if mesh.kinds[e] == PLAIN else _enriched_part(mesh, e, order, s[i % LANES])
                    result[row, ranks[i]] = values[i % LANES] + enriched
            start = stop


@leaf
def _polynomial_part(mesh: Mesh, e: int, order: int, series: Array) -> int:
    """Set `series` to the Legendre series of the hats and bubbles, or of their slope. Returns its length."""
    c, h = mesh.coefficients[e], mesh.nodes[e + 1] - mesh.nodes[e]
    degree = mesh.sizes[e] - 1 if mesh.kinds[e] == PLAIN else FLANK_DEGREE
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
    """Of a flank, at the share s of its length: hat (E(s) - E(node)) for both nodes and each power E of the tanh."""
    c, rate, far = mesh.coefficients[e], FLANK_LENGTH / 2, math.tanh(FLANK_LENGTH / 2)
    tanh_left, tanh_right = (0.0, far) if mesh.kinds[e] == RIGHT_FLANK else (far, 0.0)
    tanh = math.tanh(rate * (s if mesh.kinds[e] == RIGHT_FLANK else 1 - s))
    tanh_slope = (rate if mesh.kinds[e] == RIGHT_FLANK else -rate) * (1 - tanh * tanh)
    value = slope = 0.0
    E = E_left = E_right = 1.0
    for k in range(POWERS):
        E_slope = (k + 1) * E * tanh_slope
        E, E_left, E_right = E * tanh, E_left * tanh_left, E_right * tanh_right
        left, right = c[k - 2 * POWERS], c[k - POWERS]
        value += left * (1 - s) * (E - E_left) + right * s * (E - E_right)
        slope += right * (E - E_right) - left * (E - E_left) + (left * (1 - s) + right * s) * E_slope
    return value if order == 0 else slope / (mesh.nodes[e + 1] - mesh.nodes[e])
