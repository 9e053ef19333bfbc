"""h-adaptation: split the proposed elements that cannot hold the curve, and merge those that easily can."""

from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array, Indices
from gfemcore.numerics.compiled import inner, leaf

from .local_tolerance import LocalTolerance
from .meshes import MAX_FUNCTIONS, POLYNOMIAL, Mesh, set_element
from .piecewise import Curve, at
from .projection import project
from .reference_elements import Shapes

MAX_SPLIT_DEPTH = 200  # splits of one proposed element towards one point: enough to reach rounding error


class Proposal(NamedTuple):
    nodes: Array
    u: Array  # on the nodes
    pinned: Indices  # 1 for the nodes that no merger may remove
    kinds: Indices  # of the elements


@leaf
def cut_of(c: Array, size: int) -> float:
    """Where to split an element, as a share of its length: near a singular end, for geometric grading."""
    at_left = at_right = 0.0  # the last four modes add up at the end where the trouble is, and cancel at the other
    for k in range(max(size - 4, 2), size):
        at_right += c[k]
        at_left += -c[k] if k & 1 else c[k]
    lopsided, grading = 3, 0.23
    if abs(at_left) > lopsided * abs(at_right):
        return grading
    return 1 - grading if abs(at_right) > lopsided * abs(at_left) else 0.5


@inner
def remesh(
    curve: Curve, shapes: Shapes, tolerance: LocalTolerance, proposal: Proposal, longest: float, out: Mesh
) -> int:
    """Fill `out` with as few elements as hold the curve, each with two modes to spare, and not far above `longest`.

    Returns their number, or 0 if they do not fit in it.
    """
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
            size = project(curve, shapes, tolerance, kind, a, b, c)
            if kind != POLYNOMIAL and size > MAX_FUNCTIONS:  # as when a boundary value is at odds with the initial data
                kind = POLYNOMIAL
                continue

            cut = a + (b - a) * cut_of(c, MAX_FUNCTIONS)
            must_split = kind == POLYNOMIAL and (size > MAX_FUNCTIONS or b - a > 2 * longest)
            if must_split and a < cut < b and depth < MAX_SPLIT_DEPTH:
                pending_x[depth], pending_u[depth] = cut, at(curve, cut)[0]
                depth += 1
                continue

            depth, size = depth - 1, min(size, MAX_FUNCTIONS)
            if may_merge and _short_enough_to_merge(a - out.nodes[count - 1], a, b, longest):
                merged[0], merged[1] = out.coefficients[count - 1, 0], c[1]
                merged_size = project(curve, shapes, tolerance, kind, out.nodes[count - 1], b, merged)
                if merged_size <= max(MAX_FUNCTIONS - 3, size, out.sizes[count - 1]):  # a step needs room to add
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
    """Whether [a, b] may merge with the element of length `before` to its left.

    A sliver would be crushed by the flow.
    """
    return min(before, b - a) < 0.1 * longest or before + b - a <= longest
