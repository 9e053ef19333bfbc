"""A function on an hp mesh, in arrays that compiled code can read.

An element holds polynomials, or is an enriched layer element. That runs from a front's centre to LAYER_LENGTH widths
away from it, and has powers of tanh beside its polynomials.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array, Indices
from gfemcore.numerics.compiled import inner, leaf

POLYNOMIAL, RIGHT_LAYER, LEFT_LAYER = range(3)  # the kinds of element. A right layer has the front on its left node
LAYER_LENGTH = 22.0  # in widths of its front. The tanh is then within 6e-10 of its limit
POWERS = 4  # of the tanh: enough for the profile, and for what a small shift or widening does to it
MAX_FUNCTIONS = 16  # on an element
LAYER_DEGREE = MAX_FUNCTIONS - 1 - 2 * POWERS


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


def last_mesh(meshes: Meshes) -> Mesh:
    return mesh_at(meshes, len(meshes.starts) - 2)


def empty_mesh(count: int) -> Mesh:
    """Room for so many elements."""
    nodes, coefficients = np.empty(count + 1), np.empty((count, MAX_FUNCTIONS))
    return Mesh(nodes, np.empty(count, np.int64), np.empty(count, np.int64), coefficients)


def first_elements(mesh: Mesh, count: int) -> Mesh:
    return Mesh(mesh.nodes[: count + 1], mesh.kinds[:count], mesh.sizes[:count], mesh.coefficients[:count])


def alone(mesh: Mesh) -> Meshes:
    return Meshes(np.array([0, len(mesh.kinds)]), *mesh)


def first_meshes(meshes: Meshes, count: int) -> Meshes:
    end = meshes.starts[count]
    starts, nodes, kinds, sizes, coefficients = meshes
    return Meshes(starts[: count + 1], nodes[: end + count], kinds[:end], sizes[:end], coefficients[:end])


def joined(parts: Sequence[Meshes]) -> Meshes:
    starts, *arrays = zip(*parts or [alone(empty_mesh(0))])
    counts = np.concatenate([[0], *(own[1:] - own[:-1] for own in starts)])
    return Meshes(np.cumsum(counts), *map(np.concatenate, arrays))


@leaf
def set_element(mesh: Mesh, e: int, right_node: float, kind: int, size: int, c: Array) -> None:
    mesh.nodes[e + 1], mesh.kinds[e], mesh.sizes[e] = right_node, kind, size
    for k in range(MAX_FUNCTIONS):
        mesh.coefficients[e, k] = c[k] if k < size else 0.0
