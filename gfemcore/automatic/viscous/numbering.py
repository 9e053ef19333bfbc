"""The numbering of a step's unknowns, which gives their Jacobian a low skyline and condenses the modes statically.

The coefficients run from left to right. Each element's modes come before both its nodes, so elimination condenses them
without touching the rest. Each front's shift comes just after the last element that it acts on, so that the work grows
only in proportion to the fronts. Its own equation has no diagonal entry, but eliminating those elements
gives it one. Each unknown has a value at every stage, so the entries of the Jacobian are blocks.
"""

from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array, Indices
from gfemcore.numerics.compiled import leaf
from gfemcore.numerics.searching import locate, wrap

from .fronts import REACH, front_at
from .mesh_motion import NO_FRONT, Motion
from .meshes import MAX_FUNCTIONS, POLYNOMIAL, Mesh
from .piecewise import value_and_slope
from .reference_elements import LAYER_TERMS, Shapes


class PhaseCondition(NamedTuple):
    """Each front's equation: u at its centre, less the mean of u at REACH widths to either side, does not change."""

    elements: Indices  # [front, left, middle or right]: the element that holds each of those three points
    weights: Array  # [front, point, function]: what each coefficient of that element counts for


class Numbering(NamedTuple):
    unknown: Indices  # [element, function], and 0 for a function that is not in use
    shift: Indices  # [front]: the number of its shift
    reach: Indices  # [front, first or last]: the elements that its own equation reads, or whose nodes follow it
    phase: PhaseCondition


def empty_numbering(elements: int, fronts: int) -> Numbering:
    phase = PhaseCondition(np.empty((fronts, 3), np.int64), np.empty((fronts, 3, MAX_FUNCTIONS)))
    unknown = np.zeros((elements, MAX_FUNCTIONS), np.int64)
    return Numbering(unknown, np.empty(fronts, np.int64), np.empty((fronts, 2), np.int64), phase)


@leaf
def number_unknowns(
    shapes: Shapes, mesh: Mesh, fronts: Array, motion: Motion, periodic: bool, out: Numbering, first: Indices
) -> None:
    """Fill `out`; and `first`, with the lowest unknown that shares an equation with each."""
    unknown, shift = out.unknown, out.shift
    _set_phase_conditions(shapes, mesh, fronts, out.phase)
    _set_reach_of_fronts(motion, out)
    elements, count = len(mesh.sizes), 0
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
            if out.reach[front, 1] == node - 1:
                shift[front] = count
                count += 1
    if periodic:  # the first node is the last
        unknown[0, 0] = unknown[-1, 1]

    for e in range(elements - 1, -1, -1):
        for k in range(mesh.sizes[e]):
            first[unknown[e, k]] = unknown[e, 2]
    for front in range(len(fronts)):
        first[shift[front]] = unknown[out.reach[front, 0], 2]


@leaf
def _set_phase_conditions(shapes: Shapes, mesh: Mesh, fronts: Array, phase: PhaseCondition) -> None:
    for front in range(len(fronts)):
        for point in range(3):
            x = front_at(fronts, front).center + (point - 1) * REACH * front_at(fronts, front).rho
            x = wrap(x, mesh.nodes[0], mesh.nodes[-1] - mesh.nodes[0])  # across a periodic seam
            phase.elements[front, point] = e = locate(mesh.nodes, x)
            z = 2 * (x - mesh.nodes[e]) / (mesh.nodes[e + 1] - mesh.nodes[e]) - 1
            for k in range(mesh.sizes[e]):
                terms = max(k, 1) + 1 if mesh.kinds[e] == POLYNOMIAL else LAYER_TERMS
                value = value_and_slope(shapes.series[mesh.kinds[e], k], terms, z)[0]
                phase.weights[front, point, k] = value if point == 1 else -value / 2


@leaf
def _set_reach_of_fronts(motion: Motion, numbering: Numbering) -> None:
    elements, reach = len(motion.own_speed) - 1, numbering.reach
    for front in range(len(reach)):
        own = numbering.phase.elements[front]
        reach[front, 0], reach[front, 1] = min(own), max(own)
    for node in range(elements + 1):
        for side in range(2):
            front = motion.fronts[node, side]
            if front != NO_FRONT and motion.shares[node, side] != 0:
                reach[front, 0] = min(reach[front, 0], max(node - 1, 0))
                reach[front, 1] = max(reach[front, 1], min(node, elements - 1))
