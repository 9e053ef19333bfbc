"""The mesh for the next step: nodes on the fronts and posts, flanks beside them, and plain elements elsewhere."""

from typing import NamedTuple

import numpy as np

from ..frames import MAX_FUNCTIONS, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.compiled import compiled, inner, leaf
from ..numerics.sorting import order_of
from .budget import Budget
from .curve import Curve, at, piece_at, tiled
from .elements import Shapes
from .flanks import Flank, choose_flanks
from .fronts import SPEED_COLUMN, find_fronts, keep_speeds
from .remesh import Proposal, remesh
from .setting import Setting, wrapped_from

# Spare modes save retries. They cost little on a mesh of few functions, where each element gets so many. On a mesh of
# many elements each gets one, as any of them would make all repeat the step.
FEW_FUNCTIONS, SPARE_MODES, MANY_ELEMENTS = 100, 2, 48
HARDLY = 0.01  # a change in an element's length by less than this share


class Layout(NamedTuple):
    """A mesh, and the things on it that its nodes must not flow past."""

    mesh: Mesh
    fronts: Array  # a row for each, as `fronts.front_at` reads them
    posts: Array  # the places where the source jumps


@compiled
def adapt(
    setting: Setting, shapes: Shapes, curve: Curve, ends: Array, tracked: Array, budget: Budget, dt: float
) -> Layout:
    """A mesh for the curve, with the values `ends` on its first and last node, for a step of about dt.

    `tracked` are the fronts as the last step left them. The mesh has no elements if it would need too many.
    """
    a, b, u_a, u_b = curve.edges[0], curve.edges[-1], ends[0], ends[1]
    if setting.periodic:
        curve = tiled(curve)
    fronts = find_fronts(setting, curve, a, b, budget.least_height, dt)
    keep_speeds(setting, fronts, tracked)
    flanks = choose_flanks(setting, shapes, curve, budget, fronts)
    if setting.periodic and len(fronts):  # move the seam to where the first front begins, so that it cuts no flank
        a = min(fronts[0, 0], flanks[0].start) if flanks else fronts[0, 0]
        b = a + setting.length
        u_a = u_b = at(curve, a)[0]

    posts, pinned = np.empty(len(setting.posts)), [a, b]
    for k in range(len(posts)):
        posts[k] = wrapped_from(setting, a, setting.posts[k])
        pinned.append(posts[k])
    for k in range(len(fronts)):
        pinned.append(fronts[k, 0])
    proposal = _proposal(curve, pinned, flanks)
    proposal.u[0], proposal.u[-1] = u_a, u_b
    mesh = remesh(curve, shapes, budget, proposal, setting)
    _add_spare_modes(mesh.sizes)
    return Layout(mesh, fronts, posts)


@leaf
def _add_spare_modes(sizes: Indices) -> None:
    functions = 0
    for size in sizes:
        functions += size
    spare = SPARE_MODES if functions < FEW_FUNCTIONS else 1 if len(sizes) > MANY_ELEMENTS else 0
    for e in range(len(sizes)):
        sizes[e] = min(sizes[e] + spare, MAX_FUNCTIONS)


def kept(layout: Layout, moved: Mesh, tracked: Array) -> Layout | None:
    """The layout at the end of a calm step, if that has hardly moved its mesh.

    Every new mesh jolts the solution by about its error, which would keep a steady state from ever becoming one.
    """
    lengths = np.diff(layout.mesh.nodes)
    if (np.abs(np.diff(moved.nodes) - lengths) > HARDLY * lengths).any():
        return None
    if abs(moved.nodes[0] - layout.mesh.nodes[0]) > HARDLY * lengths[0]:  # a periodic mesh
        return None
    fronts = layout.fronts.copy()
    fronts[:, [0, SPEED_COLUMN]] = tracked
    return Layout(moved, fronts, layout.posts)


@inner
def _proposal(curve: Curve, pinned: list[float], flanks: list[Flank]) -> Proposal:
    """The `pinned` nodes, of which the first two are the ends; those of the flanks; and the old ones elsewhere."""
    a, b, x = pinned[0], pinned[1], pinned
    covered = np.zeros(len(curve.edges), np.int64)
    for flank in flanks:
        x.append(flank.start)
        x.append(flank.stop)
        for j in range(piece_at(curve.edges, flank.start), piece_at(curve.edges, flank.stop) + 1):
            covered[j] |= curve.edges[j] >= flank.start
    pinned_count = len(x)
    for j, old in enumerate(curve.edges):
        if not covered[j] and a < old < b:
            x.append(old)

    nodes, u, is_pinned, count = np.empty(len(x)), np.empty(len(x)), np.zeros(len(x), np.int64), 0
    for j in order_of(x):
        if count == 0 or x[j] > nodes[count - 1]:
            nodes[count], u[count] = x[j], at(curve, x[j])[0]
            count += 1
        is_pinned[count - 1] |= j < pinned_count
    kinds = np.zeros(count - 1, np.int64)  # PLAIN
    for flank in flanks:
        kinds[piece_at(nodes[:count], flank.start)] = flank.kind
    return Proposal(nodes[:count], u[:count], is_pinned[:count], kinds)
