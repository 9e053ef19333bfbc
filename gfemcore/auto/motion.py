"""How the nodes move during one step.

Away from fronts and walls a node rides its characteristic, so that whatever the flow carries stands still
on the mesh. Near a front it moves with the front, whose path is an unknown of the step; near a wall it rests.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from ..errors import Array, Indices
from ..problem import Burgers
from .curve import sum_series
from .elements import FLANK, LEFT_FLANK, RIGHT_FLANK, TERMS, Mesh, tables
from .fronts import Front

SQUEEZE = 0.5  # the share of a gap, or of an element that the flow compresses, that may close in one step
VISCOUS = 1.2 * FLANK  # the Peclet number up to which a node counts as inside a front or a layer


class Motion(NamedTuple):
    """Node j moves by drift[j] t + sum over m of shares[j, m] (the displacement of front fronts[j, m])."""

    drift: Array
    fronts: Indices  # the nearest to the left and to the right; -1 for none, or for a wall or a post
    shares: Array

    def following(self, count: int) -> Array:
        """The matrix that takes the displacements of `count` fronts to their share in those of the nodes."""
        return ((self.fronts == np.arange(count)[:, None, None]) * self.shares).sum(axis=2)


def plan(problem: Burgers, mesh: Mesh, fronts: list[Front], posts: list[float], dt: float) -> tuple[Motion, float]:
    """The motion for a step of dt, or of less if that would crush an element; and that step."""
    rows: list[tuple[float, ...]] = [(x, 0.0, -1.0, 0.0, 0.0) for x in posts]
    rows = sorted(rows + [(f.center, f.speed, k, FLANK * f.rho, f.widening) for k, f in enumerate(fronts)])
    if not problem.periodic:
        rows = [_wall(mesh, 0), *rows, _wall(mesh, -1)]
    elif rows:
        rows = [
            (rows[-1][0] - problem.length, *rows[-1][1:]),
            *rows,
            (rows[0][0] + problem.length, *rows[0][1:]),
        ]
    anchors = np.array(rows).reshape(-1, 5)
    count = len(mesh.nodes)
    motion = Motion(np.empty(count), np.full((count, 2), -1), np.zeros((count, 2)))
    return motion, _plan(mesh, anchors, problem.nu, bool(problem.periodic), dt, motion)


def _wall(mesh: Mesh, end: int) -> tuple[float, ...]:
    """An anchor at rest. If it has a layer, that widens at the rate given by the slope just outside it."""
    if mesh.kinds[end] != (LEFT_FLANK if end else RIGHT_FLANK):
        return mesh.nodes[end], 0.0, -1.0, 0.0, 0.0
    h = np.diff(mesh.nodes)[end]
    series = mesh.coefficients[end] @ tables().series[mesh.kinds[end]]
    return mesh.nodes[end], 0.0, -1.0, h, 2 * sum_series(series, TERMS, -1.0 if end else 1.0)[1] / h


@compiled
def _hold(distance: float, closing: float, nu: float, dt: float) -> float:
    """How firmly an anchor holds a node that the flow brings closer at the speed `closing`: from 0 to 1."""
    if distance * abs(closing) <= VISCOUS * nu:
        return 1.0
    steps = (distance - VISCOUS * nu / abs(closing)) / (abs(closing) * dt)
    return 1 - min(max((steps - 0.4) / 1.7 if closing > 0 else 2 * steps, 0.0), 1.0)


@compiled
def _plan(mesh: Mesh, anchors: Array, nu: float, periodic: bool, dt: float, motion: Motion) -> float:
    """Fill `motion`. A row of `anchors` holds place, speed, front number, flank length and its rate of growth."""
    x, count = mesh.nodes, len(mesh.kinds)
    for k in range(len(anchors) - 1):
        closing = anchors[k, 1] - anchors[k + 1, 1]
        if closing > 0:
            dt = min(dt, SQUEEZE * (anchors[k + 1, 0] - anchors[k, 0]) / closing)
    speed = np.zeros(count + 1)
    freedom = 1.0  # of the nodes to follow the flow
    for _ in range(60):
        k = 0
        for j in range(count + 1):
            u = mesh.coefficients[j, 0] if j < count else mesh.coefficients[j - 1, 1]
            motion.drift[j] = speed[j] = freedom * u
            if len(anchors) == 0:
                continue
            while k < len(anchors) - 2 and x[j] >= anchors[k + 1, 0]:
                k += 1
            to_left, to_right = max(x[j] - anchors[k, 0], 0.0), max(anchors[k + 1, 0] - x[j], 0.0)
            left = 1 - freedom * (1 - _hold(to_left, anchors[k, 1] - u, nu, dt))
            right = 1 - freedom * (1 - _hold(to_right, u - anchors[k + 1, 1], nu, dt))
            along = to_left / (to_left + to_right)
            left, right = left * (1 - right * along), right * (1 - left * (1 - along))
            if mesh.kinds[j - 1] == RIGHT_FLANK and (j > 0 or periodic):
                left, right = 1.0, 0.0
            if mesh.kinds[j % count] == LEFT_FLANK and (j < count or periodic):
                left, right = 0.0, 1.0
            motion.drift[j] = (1 - left - right) * u
            # Flanks widen with their fronts, and push the held nodes beyond them along.
            for m, share, distance in ((k, left, to_left), (k + 1, -right, to_right)):
                widening = freedom * min(max(anchors[m, 4], -0.3 / dt), 0.5 / dt)
                motion.drift[j] += share * widening * min(distance, anchors[m, 3])
            motion.fronts[j, 0], motion.fronts[j, 1] = int(anchors[k, 2]), int(anchors[k + 1, 2])
            motion.shares[j, 0], motion.shares[j, 1] = left, right
            speed[j] = motion.drift[j] + left * anchors[k, 1] + right * anchors[k + 1, 1]
        if periodic:
            motion.drift[count] = motion.drift[0]
            for m in range(2):
                motion.fronts[count, m], motion.shares[count, m] = motion.fronts[0, m], motion.shares[0, m]
        else:
            motion.drift[0] = motion.drift[count] = 0.0

        # Where the flow is steepening the solution, follow it in a shorter step. Where viscosity keeps the
        # solution from steepening, rather let the flow slip past the nodes.
        limit, crushed = dt, False
        for e in range(count):
            h, closing = x[e + 1] - x[e], speed[e] - speed[e + 1]
            if closing * dt > 1.05 * SQUEEZE * h:
                crushed = True
                if (mesh.coefficients[e, 0] - mesh.coefficients[e, 1]) * h > nu or freedom < 0.01:
                    limit = min(limit, max(SQUEEZE * h / closing, 0.7 * dt))
        if not crushed:
            break
        if limit < dt:
            dt = limit
        else:
            freedom *= 0.7
    return dt
