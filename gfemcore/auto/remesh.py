"""From proposed elements to a mesh: split those that cannot hold the curve, and merge those that easily can."""

from typing import NamedTuple

import numpy as np

from ..frames import MAX_FUNCTIONS, PLAIN, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.compiled import inner, leaf
from .budget import Budget
from .curve import Curve, at
from .elements import Shapes
from .projection import project
from .setting import Setting

MAX_MERGED_FUNCTIONS = MAX_FUNCTIONS - 3  # a merger must leave room for what a step adds
MAX_SPLIT_DEPTH = 200  # splits of one proposed element towards one point: enough to reach rounding error
SLIVER = 0.1  # of the longest length. A shorter element may always merge, or the flow would crush it
# An element whose last modes are this many times larger at one end than at the other has its trouble at that end.
# It is then cut at this share of its length from there, which grades the mesh geometrically.
LOPSIDED, GRADED_CUT = 3, 0.23
FIRST_GUESS_OF_GROWTH = 8  # by how many times a mesh may grow before more room has to be found for it


class Proposal(NamedTuple):
    nodes: Array
    u: Array  # on the nodes
    pinned: Indices  # 1 for the nodes that no merger may remove
    kinds: Indices  # of the elements


@inner
def remesh(curve: Curve, shapes: Shapes, budget: Budget, proposal: Proposal, setting: Setting) -> Mesh:
    """As few elements as hold the curve, each with two modes to spare, and near or below the `longest` length.

    If that takes over `most_elements`, the result has none.
    """
    room = min(FIRST_GUESS_OF_GROWTH * len(proposal.kinds), setting.most_elements)
    while True:
        out = room_for(room)
        count = _fill(curve, shapes, budget, proposal, setting.longest, out)
        if count or room == setting.most_elements:
            return first_elements(out, count)
        room = setting.most_elements


@inner
def room_for(count: int) -> Mesh:
    nodes, coefficients = np.empty(count + 1), np.empty((count, MAX_FUNCTIONS))
    return Mesh(nodes, np.empty(count, np.int64), np.empty(count, np.int64), coefficients)


@inner
def first_elements(mesh: Mesh, count: int) -> Mesh:
    return Mesh(mesh.nodes[: count + 1], mesh.kinds[:count], mesh.sizes[:count], mesh.coefficients[:count])


@leaf
def cut_of(c: Array, size: int) -> float:
    """Where to split a plain element, as a share of its length."""
    at_left = at_right = 0.0  # the last four modes add up at the end where the trouble is, and cancel at the other
    for k in range(max(size - 4, 2), size):
        at_right += c[k]
        at_left += c[k] * (-1) ** (k % 2)
    if abs(at_left) > LOPSIDED * abs(at_right):
        return GRADED_CUT
    return 1 - GRADED_CUT if abs(at_right) > LOPSIDED * abs(at_left) else 0.5


@inner
def _fill(curve: Curve, shapes: Shapes, budget: Budget, proposal: Proposal, longest: float, out: Mesh) -> int:
    """Fill `out` from left to right, and return the number of elements, or 0 if they do not fit in it."""
    c, merged = np.empty(MAX_FUNCTIONS), np.empty(MAX_FUNCTIONS)
    # A stack of the nodes still to be reached within a proposed element, with the nearest on top.
    pending_x, pending_u = np.empty(MAX_SPLIT_DEPTH), np.empty(MAX_SPLIT_DEPTH)
    count = 0
    out.nodes[0] = proposal.nodes[0]
    for e in range(len(proposal.kinds)):
        kind, may_merge = proposal.kinds[e], count > 0 and not proposal.pinned[e]
        pending_x[0], pending_u[0], depth = proposal.nodes[e + 1], proposal.u[e + 1], 1
        while depth:
            a, b = out.nodes[count], pending_x[depth - 1]
            c[0], c[1] = out.coefficients[count - 1, 1] if count else proposal.u[0], pending_u[depth - 1]
            size = project(curve, shapes, budget, kind, a, b, c)
            if kind != PLAIN and size > MAX_FUNCTIONS:  # as when an end value is at odds with the initial data
                kind = PLAIN
                continue

            cut = a + (b - a) * cut_of(c, MAX_FUNCTIONS)
            must_split = kind == PLAIN and (size > MAX_FUNCTIONS or b - a > 2 * longest)
            if must_split and a < cut < b and depth < MAX_SPLIT_DEPTH:
                pending_x[depth], pending_u[depth] = cut, at(curve, cut)[0]
                depth += 1
                continue

            depth, size = depth - 1, min(size, MAX_FUNCTIONS)
            if may_merge and _short_enough_to_merge(a - out.nodes[count - 1], a, b, longest):
                merged[0], merged[1] = out.coefficients[count - 1, 0], c[1]
                merged_size = project(curve, shapes, budget, kind, out.nodes[count - 1], b, merged)
                if merged_size <= max(MAX_MERGED_FUNCTIONS, size, out.sizes[count - 1]):
                    count, size = count - 1, merged_size  # it takes the place of the element before
                    c, merged = merged, c
            may_merge = False  # the parts of a split stay apart

            if count == len(out.kinds):
                return 0
            set_element(out, count, b, kind, size, c)
            count += 1
    return count


@leaf
def _short_enough_to_merge(before: float, a: float, b: float, longest: float) -> bool:
    """For the element [a, b], and the one of length `before` to its left."""
    return min(before, b - a) < SLIVER * longest or before + b - a <= longest


@leaf
def set_element(mesh: Mesh, e: int, right_node: float, kind: int, size: int, c: Array) -> None:
    mesh.nodes[e + 1], mesh.kinds[e], mesh.sizes[e] = right_node, kind, size
    for k in range(MAX_FUNCTIONS):
        mesh.coefficients[e, k] = c[k] if k < size else 0.0
