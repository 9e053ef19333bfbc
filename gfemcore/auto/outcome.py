"""What a solved step gives: its end, the meshes at any times within it, and estimates of its errors."""

import math
from typing import NamedTuple

import numpy as np

from ..frames import MAX_FUNCTIONS, Mesh, Meshes, mesh_at
from ..numerics.arrays import TINY, Array
from ..numerics.compiled import compiled, inner
from ..numerics.lanes import Lanes, get
from ..numerics.legendre import value_and_slope
from .budget import TIME_MASS_SHARE, Budget, allowed
from .elements import Shapes
from .equations import Step, carried
from .radau import LAST_STAGE, STAGES, TO_TIME_SERIES
from .setting import Setting

# The end of a step is far better than its last mode in time, the more so the faster the modes fall. We scale that mode
# by this factor times its ratio to the mode two before it, within these bounds.
TIME_ERROR_FACTOR, TIME_ERROR_BOUNDS = 3, (0.01, 1)
# Within a step, the error is about the next mode: the last times the root of that ratio. It is scaled likewise.
BETWEEN_FACTOR, BETWEEN_BOUNDS = 1.5, (0.1, 1)
SLOPE_PEAKING = 3  # an element's root mean square slope, over its mean slope, if it holds half a front
_STAGE_SERIES = TO_TIME_SERIES.T.copy()  # [stage, term]: the polynomial that is 1 at that stage only


class Outcome(NamedTuple):
    """The end of a step. An excess is an estimated error over what is allowed."""

    mesh: Mesh
    shifts: Array  # of the fronts
    excess_in_space: Array  # of each element
    worst_in_space: float
    excess_in_time: float  # of the worst element
    excess_between: float  # likewise, for a time within the step


@compiled
def judge(setting: Setting, shapes: Shapes, step: Step, unknowns: Array, budget: Budget, unseen: Array) -> Outcome:
    """`unseen` is what `Loads.errors` gives, or empty. The excess in time is infinite if two nodes have met."""
    end = mesh_at(meshes_within(setting, step, unknowns, np.ones(1)), 0)
    in_space, shifts = np.empty(len(end.kinds)), np.empty(len(step.fronts))
    worst = in_time = between = 0.0
    for e, size in enumerate(end.sizes):
        a, b, peaks = end.nodes[e], end.nodes[e + 1], shapes.peak[end.kinds[e]]
        space_error = abs(end.coefficients[e, size - 1]) * peaks[size - 1]  # the heights of the last two modes
        space_error += abs(end.coefficients[e, size - 2]) * peaks[size - 2]
        earlier = last = 0.0
        for k in range(size):
            change = (get(unknowns, step.system.unknown[e, k]) - step.mesh.coefficients[e, k]) * peaks[k]
            earlier, last = max(earlier, _time_mode(change, STAGES - 2)), max(last, _time_mode(change, STAGES))
        time_error = last * _clipped(TIME_ERROR_FACTOR * last / (earlier + TINY), TIME_ERROR_BOUNDS)
        if len(unseen):
            space_error, time_error = space_error + unseen[0, e], time_error + unseen[1, e]

        in_space[e] = space_error / allowed(budget, a, b, 1.0)
        worst = max(worst, in_space[e])
        in_time = max(in_time, time_error / allowed(budget, a, b, TIME_MASS_SHARE) if a < b else math.inf)
        between = max(between, _next_mode(earlier, last) / allowed(budget, a, b, math.inf))
        between = max(between, _excess_of_places(step, unknowns, budget, e))
    for front, shift in enumerate(step.system.shift):
        shifts[front] = unknowns[shift, LAST_STAGE]
    return Outcome(end, shifts, in_space, worst, in_time, between)


@inner
def _time_mode(change: Lanes, term: int) -> float:
    """The size of a term of the Legendre series in time."""
    total = 0.0
    for stage in range(STAGES):
        total += TO_TIME_SERIES[term, stage] * change[stage]
    return abs(total)


@inner
def _clipped(value: float, bounds: tuple[float, float]) -> float:
    return min(max(value, bounds[0]), bounds[1])


@inner
def _next_mode(earlier: float, last: float) -> float:
    return last * _clipped(BETWEEN_FACTOR * math.sqrt(last / (earlier + TINY)), BETWEEN_BOUNDS)


@inner
def _excess_of_places(step: Step, unknowns: Array, budget: Budget, e: int) -> float:
    """Between the stages a front's path has an error too. In L2, that costs an element as much times its slope."""
    moved, c = (carried(step, unknowns, e) + carried(step, unknowns, e + 1)) * 0.5, step.mesh.coefficients[e]
    misplaced = _next_mode(_time_mode(moved, STAGES - 2), _time_mode(moved, STAGES))
    root = math.sqrt(step.mesh.nodes[e + 1] - step.mesh.nodes[e])
    return SLOPE_PEAKING * misplaced * abs(c[1] - c[0]) / (budget.mean_square * root + budget.position)


@compiled
def meshes_within(setting: Setting, step: Step, unknowns: Array, shares: Array) -> Meshes:
    """The meshes at these shares of the step, from its polynomials in time."""
    start, count, weights = step.mesh, len(step.form), np.empty(STAGES)
    total = len(shares) * count
    meshes = Meshes(
        np.empty(len(shares) + 1, np.int64), np.empty(total + len(shares)),
        np.empty(total, np.int64), np.empty(total, np.int64), np.zeros((total, MAX_FUNCTIONS)),
    )  # fmt: skip
    meshes.starts[0] = 0
    for i, share in enumerate(shares):
        for stage in range(STAGES):
            polynomial = value_and_slope(_STAGE_SERIES[stage], STAGES + 1, 2 * share - 1)[0]
            weights[stage] = polynomial if share < 1 else stage == LAST_STAGE
        meshes.starts[i + 1] = (i + 1) * count
        mesh = mesh_at(meshes, i)
        for node in range(count + 1):
            mesh.nodes[node] = step.motion.drift[node] * step.dt * share + _mean(weights, carried(step, unknowns, node))
        _place_nodes(setting, start.nodes, mesh.nodes)
        for e in range(count):
            mesh.kinds[e], mesh.sizes[e] = start.kinds[e], start.sizes[e]
            for k in range(start.sizes[e]):
                c, before = get(unknowns, step.system.unknown[e, k]), start.coefficients[e, k]
                mesh.coefficients[e, k] = before + _mean(weights, c - before) if share < 1 else c[LAST_STAGE]
    return meshes


@inner
def _mean(weights: Array, values: Lanes) -> float:
    total = 0.0
    for stage in range(STAGES):
        total += weights[stage] * values[stage]
    return total


@inner
def _place_nodes(setting: Setting, start: Array, nodes: Array) -> None:
    """Turn how far the nodes have moved into their places.

    A periodic mesh drifts with the flow. It is moved back by whole periods, so that x keeps its digits.
    """
    turns = np.rint((start[0] + nodes[0] - setting.domain[0]) / setting.length) if setting.periodic else 0.0
    for node in range(len(nodes)):
        nodes[node] -= turns * setting.length
    for node in range(len(nodes)):
        nodes[node] += start[node]
    if setting.periodic:
        nodes[-1] = nodes[0] + setting.length
