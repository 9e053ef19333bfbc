"""What a solved step gives: its end, the meshes at any times within it, and estimates of its errors."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..frames import MAX_FUNCTIONS, Mesh, Meshes, mesh_at
from ..numerics.arrays import TINY, Array
from ..numerics.compiled import compiled, inner
from ..numerics.lanes import Lanes, get
from ..numerics.legendre import value_and_slope
from .budget import Budget, allowed_between, allowed_in_space, allowed_in_time
from .elements import Shapes
from .equations import Step, carried, rate
from .fronts import front_at
from .radau import LAST_STAGE, STAGE_TIMES, STAGES, TO_TIME_SERIES
from .setting import Setting

# The end of a step is far better than its last mode in time, the more so the faster the modes fall. We scale that mode
# by this factor times its ratio to the mode two before it, within these bounds.
TIME_ERROR_FACTOR, TIME_ERROR_BOUNDS = 3, (0.01, 1)
# Within a step, the error is about the next mode: the last times the root of that ratio. It is scaled likewise.
BETWEEN_FACTOR, BETWEEN_BOUNDS = 1.5, (0.1, 1)
SLOPE_PEAKING = 3  # an element's root mean square slope, over its mean slope, if it holds half a front
_TELLING_MODES = TO_TIME_SERIES[[-3, -1]]
# On a new mesh the solution settles at once, by about its error in space. However short the step, that jump shows in
# all modes. So while the last is below this many such errors, we also try the series through the stages alone.
SETTLING, _SETTLED_MODES = 3, np.linalg.inv(legendre.legvander(2 * STAGE_TIMES - 1, STAGES - 1))[[-3, -1]]
_STAGE_SERIES = TO_TIME_SERIES.T.copy()  # [stage, term]: the polynomial that is 1 at that stage only


class Outcome(NamedTuple):
    """The end of a step. An excess is an estimated error over what is allowed."""

    mesh: Mesh
    fronts: Array  # a row for each: its centre, and its speed
    excess_in_space: Array  # of each element
    worst_in_space: float
    excess_in_time: float  # of the worst element
    excess_between: float  # likewise, for a time within the step


@compiled
def judge(setting: Setting, shapes: Shapes, step: Step, unknowns: Array, budget: Budget, unseen: Array) -> Outcome:
    """`unseen` is what `Loads.errors` gives, or empty. The excess in time is infinite if two nodes have met."""
    end = mesh_at(meshes_within(setting, step, unknowns, np.ones(1)), 0)
    in_space = np.empty(len(end.kinds))
    worst = in_time = between = 0.0
    for e, size in enumerate(end.sizes):
        a, b, peaks = end.nodes[e], end.nodes[e + 1], shapes.peak[end.kinds[e]]
        space_error = abs(end.coefficients[e, size - 1]) * peaks[size - 1]  # the heights of the last two modes
        space_error += abs(end.coefficients[e, size - 2]) * peaks[size - 2]
        earlier, last = _largest_time_modes(_TELLING_MODES, step, unknowns, peaks, e)
        time_error = _error_at_end(earlier, last)
        if last < SETTLING * budget.care * allowed_in_space(budget, a, b):
            time_error = min(time_error, _error_at_end(*_largest_time_modes(_SETTLED_MODES, step, unknowns, peaks, e)))
        if len(unseen):
            space_error, time_error = space_error + unseen[0, e], time_error + unseen[1, e]

        in_space[e] = space_error / allowed_in_space(budget, a, b)
        worst = max(worst, in_space[e])
        in_time = max(in_time, time_error / allowed_in_time(budget, a, b, step.dt) if a < b else math.inf)
        between = max(between, _next_mode(earlier, last) / allowed_between(budget, a, b))
        between = max(between, _excess_of_places(step, unknowns, budget, e))
    return Outcome(end, _fronts_at_end(step, unknowns), in_space, worst, in_time, between)


@inner
def _fronts_at_end(step: Step, unknowns: Array) -> Array:
    result = np.empty((len(step.fronts), 2))
    for k, shift in enumerate(step.system.shift):
        result[k, 0] = front_at(step.fronts, k).center + unknowns[shift, LAST_STAGE]
        result[k, 1] = rate(step, get(unknowns, shift))[LAST_STAGE]
    return result


@inner
def _largest_time_modes(modes: Array, step: Step, unknowns: Array, peaks: Array, e: int) -> tuple[float, float]:
    """Two modes of the series in time, each the highest among the element's functions."""
    earlier = last = 0.0
    for k in range(step.mesh.sizes[e]):
        change = (get(unknowns, step.system.unknown[e, k]) - step.mesh.coefficients[e, k]) * peaks[k]
        earlier, last = max(earlier, abs(_mean(modes[0], change))), max(last, abs(_mean(modes[1], change)))
    return earlier, last


@inner
def _error_at_end(earlier: float, last: float) -> float:
    return last * _clipped(TIME_ERROR_FACTOR * last / (earlier + TINY), TIME_ERROR_BOUNDS)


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
    misplaced = _next_mode(abs(_mean(_TELLING_MODES[0], moved)), abs(_mean(_TELLING_MODES[1], moved)))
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
