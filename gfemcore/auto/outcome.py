"""What a solved step gives: its end, the meshes at any times within it, and estimates of its errors."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..frames import MAX_FUNCTIONS, Mesh, Meshes, mesh_at
from ..numerics.arrays import TINY, Array, Indices
from ..numerics.blocks import UNIT
from ..numerics.compiled import compiled, inner, leaf
from ..numerics.lanes import Lanes, get, spread
from .budget import Budget, allowed_between, allowed_in_space, allowed_in_time
from .equations import Step, carried_by_fronts, rate
from .fronts import front_at
from .radau import LAST_STAGE, STAGE_TIMES, STAGES, TO_TIME_SERIES, in_lanes
from .setting import Setting

# The end of a step is far better than its last mode in time, the more so the faster the modes fall. We scale that mode
# by this factor times its ratio to the mode two before it, but by no less than this.
TIME_ERROR_FACTOR, LEAST_TIME_ERROR = 3, 0.01
# Within a step, the error is about the next mode: the last times the root of that ratio. It is scaled likewise.
BETWEEN_FACTOR, LEAST_BETWEEN = 1.5, 0.1
SLOPE_PEAKING = 3  # an element's root mean square slope, over its mean slope, if it holds half a front
_TELLING_MODES = in_lanes(TO_TIME_SERIES[[-3, -1]])
# On a new mesh the solution settles at once, by about its error in space. However short the step, that jump shows in
# all modes. So while the last is below this many such errors, we also try the series through the stages alone.
SETTLING = 3
_SETTLED_MODES = in_lanes(np.linalg.inv(legendre.legvander(2 * STAGE_TIMES - 1, STAGES - 1))[[-3, -1]])
# [power of 2 share - 1, stage]: the polynomial that is 1 at that stage, and 0 at the others and at the start.
_STAGE_POLYNOMIALS = in_lanes(np.array([legendre.leg2poly(series) for series in TO_TIME_SERIES.T]).T)


class Outcome(NamedTuple):
    """An excess is an estimated error over what is allowed."""

    meshes: Meshes  # at the shares of the step that were asked for. The last is its end
    fronts: Array  # a row for each: its centre at the end, and its speed
    excess_in_space: Array  # of each element
    worst_in_space: float
    excess_in_time: float  # of the worst element. It is infinite if two nodes have met
    excess_between: float  # likewise, for a time within the step


@compiled
def judge(
    setting: Setting, peaks: Array, step: Step, unknowns: Array, budget: Budget, unseen: Array, shares: Array
) -> Outcome:
    """`peaks` are those of the Shapes. `unseen` is what `Loads.errors` gives, or empty. The last of `shares` is 1."""
    start, unknown, dt = step.mesh, step.system.unknown, step.dt
    carried = carried_by_fronts(step.motion, step.system.shift, unknowns)
    meshes = _meshes_within(start, unknown, unknowns, shares)
    for i, share in enumerate(shares):
        _place_nodes(setting, start.nodes, step.motion.drift, carried, dt, share, mesh_at(meshes, i).nodes)

    end, in_space = mesh_at(meshes, len(shares) - 1), np.empty(len(start.kinds))
    worst = in_time = between = 0.0
    for e, size in enumerate(end.sizes):
        a, b, own_peaks = end.nodes[e], end.nodes[e + 1], peaks[end.kinds[e], :size]
        space_error = abs(end.coefficients[e, size - 1]) * own_peaks[-1]  # the heights of the last two modes
        space_error += abs(end.coefficients[e, size - 2]) * own_peaks[-2]
        earlier, last = _time_modes(_TELLING_MODES, unknowns, unknown[e], start.coefficients[e], own_peaks)
        time_error, limit = _error_at_end(earlier, last), allowed_in_space(budget, a, b)
        if last < SETTLING * budget.care * limit:
            settled = _time_modes(_SETTLED_MODES, unknowns, unknown[e], start.coefficients[e], own_peaks)
            time_error = min(time_error, _error_at_end(settled[0], settled[1]))
        if len(unseen):
            space_error, time_error = space_error + unseen[0, e] / budget.care, time_error + unseen[1, e]

        in_space[e] = space_error / limit
        worst = max(worst, in_space[e])
        in_time = max(in_time, time_error / allowed_in_time(budget, a, b, dt) if a < b else math.inf)
        between = max(between, _next_mode(earlier, last) / allowed_between(budget, a, b))
        rise = end.coefficients[e, 1] - end.coefficients[e, 0]
        between = max(between, _excess_of_path(budget, (get(carried, e) + get(carried, e + 1)) / 2, rise, b - a))

    fronts = np.empty((len(step.fronts), 2))
    for k, shift in enumerate(step.system.shift):
        fronts[k, 0] = front_at(step.fronts, k).center + unknowns[shift, LAST_STAGE]
        fronts[k, 1] = rate(dt, get(unknowns, shift))[LAST_STAGE]
    return Outcome(meshes, fronts, in_space, worst, in_time, between)


@leaf
def _time_modes(modes: Array, unknowns: Array, numbers: Indices, start: Array, peaks: Array) -> tuple[float, float]:
    """Two modes of the series in time, each the highest among an element's functions."""
    earlier = last = 0.0
    for k in range(len(peaks)):
        change = (get(unknowns, numbers[k]) - start[k]) * peaks[k]
        earlier, last = max(earlier, abs(_dot(get(modes, 0), change))), max(last, abs(_dot(get(modes, 1), change)))
    return earlier, last


@leaf
def _dot(weights: Lanes, values: Lanes) -> float:
    total = 0.0
    for stage in range(STAGES):
        total += weights[stage] * values[stage]
    return total


@leaf
def _error_at_end(earlier: float, last: float) -> float:
    return last * min(max(TIME_ERROR_FACTOR * last / (earlier + TINY), LEAST_TIME_ERROR), 1.0)


@leaf
def _next_mode(earlier: float, last: float) -> float:
    return last * min(max(BETWEEN_FACTOR * math.sqrt(last / (earlier + TINY)), LEAST_BETWEEN), 1.0)


@leaf
def _excess_of_path(budget: Budget, moved: Lanes, rise: float, h: float) -> float:
    """Between the stages a front's path has an error too. In L2, that costs an element as much times its slope."""
    misplaced = _next_mode(abs(_dot(get(_TELLING_MODES, 0), moved)), abs(_dot(get(_TELLING_MODES, 1), moved)))
    return SLOPE_PEAKING * misplaced * abs(rise) / (budget.mean_square * math.sqrt(h) + budget.position)


@leaf
def _weights_at(share: float) -> Lanes:
    """They take the changes at the stages to the change at this share of the step."""
    if share == 1:
        return get(UNIT, LAST_STAGE)
    weights = spread(0.0)
    for power in range(STAGES, -1, -1):
        weights = weights * (2 * share - 1) + get(_STAGE_POLYNOMIALS, power)
    return weights


@inner
def _meshes_within(start: Mesh, unknown: Indices, unknowns: Array, shares: Array) -> Meshes:
    """The meshes at these shares of the step, from its polynomials in time; but for their nodes."""
    count = len(start.kinds)
    total = len(shares) * count
    starts, kinds, sizes = np.empty(len(shares) + 1, np.int64), np.empty(total, np.int64), np.empty(total, np.int64)
    coefficients = np.empty((total, MAX_FUNCTIONS))
    starts[0] = 0
    for i, share in enumerate(shares):
        starts[i + 1], weights = (i + 1) * count, _weights_at(share)
        for e in range(count):
            row = i * count + e
            kinds[row], sizes[row] = start.kinds[e], start.sizes[e]
            for k in range(MAX_FUNCTIONS):
                c, before = get(unknowns, unknown[e, k]), start.coefficients[e, k]
                value = before + _dot(weights, c - before) if share < 1 else c[LAST_STAGE]
                coefficients[row, k] = value if k < start.sizes[e] else 0.0
    return Meshes(starts, np.empty(total + len(shares)), kinds, sizes, coefficients)


@leaf
def _place_nodes(
    setting: Setting, start: Array, drift: Array, carried: Array, dt: float, share: float, nodes: Array
) -> None:
    """A periodic mesh drifts with the flow. It is moved back by whole periods, so that x keeps its digits."""
    weights, back = _weights_at(share), 0.0
    for node in range(len(nodes)):
        moved = drift[node] * dt * share + _dot(weights, get(carried, node))
        if node == 0 and setting.periodic:
            back = setting.length * np.rint((start[0] + moved - setting.domain[0]) / setting.length)
        nodes[node] = moved - back
    for node in range(len(nodes)):  # in a loop of its own, or the compiler might add this first
        nodes[node] += start[node]
    if setting.periodic:
        nodes[-1] = nodes[0] + setting.length
