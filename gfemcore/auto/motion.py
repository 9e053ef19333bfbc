"""How the nodes move during one step.

A node would like to ride its characteristic, at the speed u. Then whatever the flow carries stands still on the mesh,
and the step can be long. But the flow runs into fronts and walls, and a node must not. So each node is also *held* by
the nearest anchor on either side, with a strength from 0 to 1, and moves at the weighted mean of the three speeds:

    node speed = (1 - left_share - right_share) u + left_share (left anchor's speed) + right_share (right one's).

`_hold` gives the strengths, and `_shares` settles between the two anchors. Two corrections follow. `_push` adds a
speed, so that flanks widen with their fronts. And if an element would still be crushed, `plan_motion` either shortens
the step or lowers the `freedom` of all nodes, which scales that push and each 1 - strength.
"""

import math
from typing import NamedTuple

import numpy as np

from ..frames import FLANK_LENGTH, LEFT_FLANK, RIGHT_FLANK, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.compiled import compiled, inner, leaf
from ..numerics.legendre import value_and_slope
from ..numerics.sorting import order_of
from .adapt import Layout
from .curve import Curve, distance, norm, value_range
from .elements import FLANK_TERMS, Shapes
from .fronts import front_at
from .setting import Setting

NO_FRONT = -1

# A node whose Peclet number, distance times relative speed over nu, is below this lies inside the anchor's viscous
# layer, and is held fully. Where the flow runs into a front, that layer is a flank's length and a little more.
# It is wider where the two move more alike, and holding a node that moves just as the anchor does changes nothing.
VISCOUS_PECLET = 1.2 * FLANK_LENGTH
# A node that the flow brings nearer is held from HOLD_STEPS before it would reach that layer, and fully from
# FULL_HOLD_STEPS. Later, its element is crushed; earlier, the mesh stops following the flow where it still could.
HOLD_STEPS, FULL_HOLD_STEPS = 2.1, 0.4
RELEASE_STEPS = 0.5  # a node that the flow carries away is in no danger, and is free this many steps out of the layer

# The most by which a flank may shrink and grow in one step, as shares of its length.
MAX_NARROWING, MAX_WIDENING = 0.3, 0.5
SQUEEZE = 0.5  # the share of an element, or of the gap between two anchors, that may close in one step
CRUSHED = 1.05 * SQUEEZE  # a little more, so that a step which was shortened to SQUEEZE passes the next check
# If an element is crushed, the step or the nodes' freedom is cut by this factor and the plan is made again.
# Small cuts lose least, and so many of them reach any step or freedom that can be of use.
BACK_OFF, MAX_PLANS = 0.7, 60
NO_FREEDOM = 0.01  # the next cut after this takes all of it
# The solution is calm if it changes by less than this share of its swing, in a step or while the flow crosses once.
CALM = 1e-4


class Anchor(NamedTuple):
    """Something that the mesh must not flow past: a front, a wall, or a post, where the source jumps."""

    position: float
    speed: float
    front: int  # its number among the step's fronts, or NO_FRONT
    flank_length: float
    widening: float  # the rate at which that length grows, relative to itself


class Motion(NamedTuple):
    """The plan. A front's path is an unknown of the step, so a node's share in it is kept apart from the rest:

    by the time t, node j has moved by drift[j] t + the sum over both sides of shares[j, side] times the shift of
    the front fronts[j, side].
    """

    drift: Array
    fronts: Indices  # [node, left or right]: the number of that anchor's front, or NO_FRONT
    shares: Array  # [node, left or right]: how firmly that anchor holds the node


@compiled
def is_calm(setting: Setting, before: Curve, after: Curve, dt: float) -> bool:
    """Whether a step of dt has left the solution nearly as it was. Then there is nothing for the nodes to ride."""
    speed = norm(after) / math.sqrt(setting.length)
    low, high = value_range(after)
    crossings = min(dt * speed / setting.length, 1.0)
    return distance(before, after, setting.periodic) < CALM * crossings * (high - low) * math.sqrt(setting.length)


@compiled
def plan_motion(setting: Setting, shapes: Shapes, layout: Layout, dt: float, calm: bool) -> tuple[Motion, float]:
    """The motion for a step of dt, or of less if that would crush an element; and that step.

    Should the plans run out, the last one stands. If an element then collapses, the step fails and is tried again.
    """
    mesh, anchors = layout.mesh, _anchors(setting, shapes, layout)
    for k in range(len(anchors) - 1):  # two anchors must not meet
        left, right = anchors[k], anchors[k + 1]
        if left.speed > right.speed:
            dt = min(dt, SQUEEZE * (right.position - left.position) / (left.speed - right.speed))

    count = len(mesh.nodes)
    motion = Motion(np.empty(count), np.empty((count, 2), np.int64), np.empty((count, 2)))
    speeds = np.empty(count)  # as expected, if each front keeps its present speed
    freedom = 0.0 if calm else 1.0  # of the nodes to follow the flow
    current = 0.0 if calm else mesh.coefficients[0, 0]  # what they keep to without it, and no anchor
    for _ in range(MAX_PLANS):
        _move_nodes(mesh, anchors, setting.nu, setting.periodic, dt, freedom, current, motion, speeds)
        crushed, shorter = _find_crushed(mesh, speeds, setting.nu, dt, freedom)
        if not crushed:
            break
        if shorter < dt:
            dt = shorter
        else:
            freedom = BACK_OFF * freedom if freedom > NO_FREEDOM else 0.0
    return motion, dt


@inner
def _anchors(setting: Setting, shapes: Shapes, layout: Layout) -> list[Anchor]:
    """From left to right, with one on or beyond each end. A periodic domain with no front or post has none."""
    inside = [Anchor(x, 0.0, NO_FRONT, 0.0, 0.0) for x in layout.posts]
    for k in range(len(layout.fronts)):
        front = front_at(layout.fronts, k)
        inside.append(Anchor(front.center, front.speed, k, FLANK_LENGTH * front.rho, front.widening))
    anchors = [inside[k] for k in order_of([anchor.position for anchor in inside])]
    if not setting.periodic:
        anchors.insert(0, _wall(shapes, layout.mesh, 0))
        anchors.append(_wall(shapes, layout.mesh, 1))
    elif anchors:
        anchors.insert(0, _displaced(anchors[-1], -setting.length))
        anchors.append(_displaced(anchors[1], setting.length))
    return anchors


@leaf
def _displaced(anchor: Anchor, by: float) -> Anchor:
    return Anchor(anchor.position + by, anchor.speed, anchor.front, anchor.flank_length, anchor.widening)


@leaf
def _wall(shapes: Shapes, mesh: Mesh, side: int) -> Anchor:
    """The first or the last node, at rest. If it has a flank, that widens at the rate u_x at its far end.

    A layer's width goes like nu / u, and there u_t = -u u_x. So the width's rate of growth, over itself, is u_x.
    """
    e, flank, far_end = (len(mesh.kinds) - 1, LEFT_FLANK, -1.0) if side else (0, RIGHT_FLANK, 1.0)
    length, slope = mesh.nodes[e + 1] - mesh.nodes[e] if mesh.kinds[e] == flank else 0.0, 0.0
    for k in range(mesh.sizes[e] if length else 0):
        slope += (
            mesh.coefficients[e, k] * value_and_slope(shapes.series[flank, k], FLANK_TERMS, far_end)[1] * 2 / length
        )
    return Anchor(mesh.nodes[e + side], 0.0, NO_FRONT, length, slope)


@inner
def _move_nodes(
    mesh: Mesh, anchors: list[Anchor], nu: float, periodic: bool, dt: float, freedom: float, current: float,
    motion: Motion, speeds: Array,
) -> None:  # fmt: skip
    """The speed of each node: the weighted mean at the top of this file, and the push."""
    last, k = len(mesh.kinds), 0
    for j in range(last + 1):
        x, u = mesh.nodes[j], mesh.coefficients[j, 0] if j < last else mesh.coefficients[j - 1, 1]
        if len(anchors) == 0:
            motion.drift[j] = speeds[j] = current + freedom * (u - current)
            for side in range(2):
                motion.fronts[j, side], motion.shares[j, side] = NO_FRONT, 0.0
            continue
        while k < len(anchors) - 2 and x >= anchors[k + 1].position:
            k += 1
        left, right = anchors[k], anchors[k + 1]
        to_left, to_right = max(x - left.position, 0.0), max(right.position - x, 0.0)

        left_hold = 1 - freedom * (1 - _hold(to_left, left.speed - u, nu, dt))
        right_hold = 1 - freedom * (1 - _hold(to_right, u - right.speed, nu, dt))
        along = to_left / (to_left + to_right)
        left_share, right_share = _shares(mesh.kinds, j, periodic, left_hold, right_hold, along)

        pushed = left_share * _push(left, to_left, dt) - right_share * _push(right, to_right, dt)
        motion.drift[j] = (1 - left_share - right_share) * u + freedom * pushed
        motion.fronts[j, 0], motion.fronts[j, 1] = left.front, right.front
        motion.shares[j, 0], motion.shares[j, 1] = left_share, right_share
        speeds[j] = motion.drift[j] + left_share * left.speed + right_share * right.speed

    if periodic:  # the last node is the first
        motion.drift[last] = motion.drift[0]
        for side in range(2):
            motion.fronts[last, side], motion.shares[last, side] = motion.fronts[0, side], motion.shares[0, side]
    else:
        motion.drift[0] = motion.drift[last] = 0.0


@leaf
def _shares(kinds: Indices, j: int, periodic: bool, left: float, right: float, along: float) -> tuple[float, float]:
    """The anchors' shares in node j, which they hold by `left` and `right`, and which lies `along` the way between."""
    count = len(kinds)
    # The far node of a flank goes with the anchor at the flank's other end, so that the flank keeps its length.
    if (j < count or periodic) and kinds[j % count] == LEFT_FLANK:
        return 0.0, 1.0
    if (j > 0 or periodic) and kinds[(j - 1) % count] == RIGHT_FLANK:
        return 1.0, 0.0
    # Where both anchors claim a node, each yields by how near the other is. So the shares sum to 1 at most.
    return left * (1 - right * along), right * (1 - left * (1 - along))


@leaf
def _hold(distance: float, closing: float, nu: float, dt: float) -> float:
    """How firmly an anchor holds a node that the flow brings nearer at the speed `closing`: from 0 to 1."""
    if distance * abs(closing) <= VISCOUS_PECLET * nu:
        return 1.0
    steps_from_layer = (distance - VISCOUS_PECLET * nu / abs(closing)) / (abs(closing) * dt)
    if closing > 0:
        free = (steps_from_layer - FULL_HOLD_STEPS) / (HOLD_STEPS - FULL_HOLD_STEPS)
    else:
        free = steps_from_layer / RELEASE_STEPS
    return 1 - min(max(free, 0.0), 1.0)


@leaf
def _push(anchor: Anchor, distance: float, dt: float) -> float:
    """The speed, away from the anchor, that its widening flank gives to a held node on the flank or beyond it."""
    return min(max(anchor.widening, -MAX_NARROWING / dt), MAX_WIDENING / dt) * min(distance, anchor.flank_length)


@leaf
def _find_crushed(mesh: Mesh, speeds: Array, nu: float, dt: float, freedom: float) -> tuple[bool, float]:
    """Whether an element is crushed, and a shorter step if that is the cure; otherwise dt itself.

    Where the flow is steepening the solution, the nodes should follow it, in a shorter step. Where viscosity keeps the
    solution from steepening, it is better to keep the step and let the flow slip past the nodes.
    """
    crushed, shorter = False, dt
    for e in range(len(mesh.kinds)):
        length, closing = mesh.nodes[e + 1] - mesh.nodes[e], speeds[e] - speeds[e + 1]
        if closing * dt > CRUSHED * length:
            crushed = True
            steepening = (mesh.coefficients[e, 0] - mesh.coefficients[e, 1]) * length > nu
            if steepening or freedom == 0:
                shorter = min(shorter, max(SQUEEZE * length / closing, BACK_OFF * dt))
    return crushed, shorter
