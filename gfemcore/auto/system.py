"""The numbering of a step's unknowns, and the band in which their Jacobian is stored.

The coefficients run from left to right. Each front's shift comes just after the last element that it acts on, so that
the work grows only in proportion to the fronts. Its own equation has no diagonal entry, but eliminating those elements
gives it one. Each unknown has a value at every stage, so the entries of the Jacobian are blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from ..frames import MAX_FUNCTIONS, PLAIN, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.blocks import layout_from
from ..numerics.compiled import inner, leaf
from ..numerics.legendre import value_and_slope
from .curve import piece_at
from .elements import FLANK_TERMS, Shapes
from .fronts import REACH, front_at
from .motion import NO_FRONT, Motion


class Centring(NamedTuple):
    """Each front's equation: u at its centre, less the mean of u at REACH widths to either side, does not change."""

    elements: Indices  # [front, left, middle or right]: the element that holds each of those three points
    weights: Array  # [front, point, function]: what each coefficient of that element counts for


class System(NamedTuple):
    unknown: Indices  # [element, function], and 0 for a function that is not in use
    shift: Indices  # [front]: the number of its shift
    centring: Centring
    diagonal: Indices  # as in numerics/blocks.py
    first: Indices


@inner
def number_unknowns(shapes: Shapes, mesh: Mesh, fronts: Array, motion: Motion, periodic: bool) -> System:
    centring = _centring(shapes, mesh, fronts)
    first_element, last_element = _reach_of_fronts(motion, centring)
    unknown, shift = np.zeros((len(mesh.sizes), MAX_FUNCTIONS), np.int64), np.empty(len(fronts), np.int64)
    node, count = 0, 0 if periodic else 1  # a periodic mesh's first node is its last
    for e, size in enumerate(mesh.sizes):  # its modes, its right node, and then any shifts
        for k in range(2, size):
            unknown[e, k] = count + k - 2
        count += size - 1
        unknown[e, 0], unknown[e, 1], node = node, count - 1, count - 1
        for front in range(len(fronts)):
            if last_element[front] == e:
                shift[front] = count
                count += 1
    if periodic:
        unknown[0, 0] = node

    first = np.empty(count, np.int64)  # for each unknown, the lowest one that shares an equation with it
    first[:] = count
    for e, size in enumerate(mesh.sizes):
        for k in range(size):
            first[unknown[e, k]] = min(first[unknown[e, k]], _lowest_on(unknown, e))
    for front in range(len(fronts)):
        first[shift[front]] = _lowest_on(unknown, first_element[front])
    return System(unknown, shift, centring, layout_from(first), first)


@leaf
def _lowest_on(unknown: Indices, e: int) -> int:
    return min(unknown[e, 0], unknown[e, 2])  # the first mode comes before the left node at a periodic seam


@inner
def _centring(shapes: Shapes, mesh: Mesh, fronts: Array) -> Centring:
    elements, weights = np.empty((len(fronts), 3), np.int64), np.empty((len(fronts), 3, MAX_FUNCTIONS))
    start, length = mesh.nodes[0], mesh.nodes[-1] - mesh.nodes[0]
    for front in range(len(fronts)):
        for point in range(3):
            x = front_at(fronts, front).center + (point - 1) * REACH * front_at(fronts, front).rho
            x -= length * math.floor((x - start) / length)  # across a periodic seam
            elements[front, point] = e = piece_at(mesh.nodes, x)
            z = 2 * (x - mesh.nodes[e]) / (mesh.nodes[e + 1] - mesh.nodes[e]) - 1
            for k in range(mesh.sizes[e]):
                terms = max(k, 1) + 1 if mesh.kinds[e] == PLAIN else FLANK_TERMS
                value = value_and_slope(shapes.series[mesh.kinds[e], k], terms, z)[0]
                weights[front, point, k] = value if point == 1 else -value / 2
    return Centring(elements, weights)


@inner
def _reach_of_fronts(motion: Motion, centring: Centring) -> tuple[Indices, Indices]:
    """For each front, the first and the last element that its own equation reads, or whose nodes follow it."""
    elements, count = len(motion.drift) - 1, len(centring.elements)
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    for front in range(count):
        first[front], last[front] = elements, 0
        for e in centring.elements[front]:
            first[front], last[front] = min(first[front], e), max(last[front], e)
    for node in range(elements + 1):
        for side in range(2):
            front = motion.fronts[node, side]
            if front != NO_FRONT and motion.shares[node, side] != 0:
                first[front] = min(first[front], max(node - 1, 0))
                last[front] = max(last[front], min(node, elements - 1))
    return first, last
