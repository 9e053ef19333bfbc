"""The numbering of a step's unknowns, and the band in which their Jacobian is stored.

The coefficients run from left to right. Each element's modes come before both its nodes, so elimination condenses them
without touching the rest. Each front's shift comes just after the last element that it acts on, so that the work grows
only in proportion to the fronts. Its own equation has no diagonal entry, but eliminating those elements
gives it one. Each unknown has a value at every stage, so the entries of the Jacobian are blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from ..frames import MAX_FUNCTIONS, PLAIN, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.blocks import Blocks, empty_matrix
from ..numerics.compiled import inner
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


@inner
def number_unknowns(shapes: Shapes, mesh: Mesh, fronts: Array, motion: Motion, periodic: bool) -> tuple[System, Blocks]:
    """The numbers, and room for the Jacobian."""
    centring = _centring(shapes, mesh, fronts)
    first_element, last_element = _reach_of_fronts(motion, centring)
    elements, count = len(mesh.sizes), 0
    unknown, shift = np.zeros((elements, MAX_FUNCTIONS), np.int64), np.empty(len(fronts), np.int64)
    for node in range(elements + 1):  # the modes to its right, the node itself, and then any shifts that end there
        for k in range(2, mesh.sizes[node] if node < elements else 0):
            unknown[node, k] = count
            count += 1
        if node < elements:
            unknown[node, 0] = count
        if node > 0:
            unknown[node - 1, 1] = count
        if node > 0 or not periodic:
            count += 1
        for front in range(len(fronts)):
            if last_element[front] == node - 1:
                shift[front] = count
                count += 1
    if periodic:  # the first node is the last
        unknown[0, 0] = unknown[-1, 1]

    first = np.empty(count, np.int64)  # for each unknown, the lowest one that shares an equation with it
    for e in range(elements - 1, -1, -1):
        for k in range(mesh.sizes[e]):
            first[unknown[e, k]] = unknown[e, 2]
    for front in range(len(fronts)):
        first[shift[front]] = unknown[first_element[front], 2]
    return System(unknown, shift, centring), empty_matrix(first)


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
