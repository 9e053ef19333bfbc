"""Solving all stages of a step together by Newton's method."""

import math
from typing import NamedTuple

import numpy as np

from ..numerics import blocks
from ..numerics.arrays import Array, Indices
from ..numerics.compiled import compiled, leaf
from ..numerics.lanes import LANES, add, get, put, spread
from .adapt import Layout
from .budget import Budget, allowed_in_space, noise
from .elements import Forms, Shapes
from .equations import Step, assemble, carried_by_fronts
from .fronts import front_at
from .loads import Loads
from .motion import Motion
from .radau import STAGES, TIMES_IN_LANES
from .setting import Setting
from .system import number_unknowns

# Corrections are measured in units of the allowed error, and their `rate` is the ratio of one to the one before.
MAX_STAGE_ITERATIONS = 16  # a shorter step is cheaper than more
STAGE_TOL = 0.003  # what Newton's method may leave: little enough not to disturb the estimates of the errors
QUICKEST_RATE = 0.05  # that is trusted to go on. The first rates flatter, as the easy part of the error goes first
SLOW_RATE = 0.15  # above this, the Jacobian is worth forming again
STALLED_RATE, STALLED_SIZE = 0.5, 0.1  # small corrections that have stopped falling are rounding errors
GRACE_ITERATIONS = 2  # after these, a correction that grows in spite of a new Jacobian means failure
OVERFLOWING = 1e150  # a correction whose square would overflow
SHIFT_MASS_SHARE = 1 / 20  # of the mass bound, that the error of a front's place may take up
GOING_ON, CONVERGED, GAVE_UP = range(3)
_NO_LOADS = np.empty((0, 0, 0, LANES))


class Work(NamedTuple):
    """The arrays of Newton's method."""

    unknowns: Array  # [unknown, stage]
    scales: Array  # for each unknown, the factor that turns a correction into a share of the allowed error
    factors: blocks.Blocks  # of the latest Jacobian


class Progress(NamedTuple):
    verdict: int = GOING_ON
    iterations: int = 0
    size: float = math.inf  # of the latest correction
    renew: bool = True  # whether the next iteration forms the Jacobian


@compiled
def begin_step(
    setting: Setting, shapes: Shapes, layout: Layout, form: Indices, motion: Motion, budget: Budget,
    dt: float, end_values: Array,
) -> tuple[Step, Work]:  # fmt: skip
    """The step, and the first guess: that nothing changes on the moving mesh, and that each front keeps its speed."""
    mesh, fronts = layout.mesh, layout.fronts
    system, factors = number_unknowns(shapes, mesh, fronts, motion, setting.periodic)
    unknowns, scales = np.empty((len(factors.first), LANES)), np.empty(len(factors.first))
    for e, size in enumerate(mesh.sizes):
        a, b = mesh.nodes[e], mesh.nodes[e + 1]
        error = allowed_in_space(budget, a, b) + noise(budget, a, b, dt)
        for k in range(size):
            put(unknowns, system.unknown[e, k], spread(mesh.coefficients[e, k]))
            scales[system.unknown[e, k]] = shapes.peak[mesh.kinds[e], k] / error
    for k, shift in enumerate(system.shift):
        front = front_at(fronts, k)
        put(unknowns, shift, front.speed * dt * get(TIMES_IN_LANES, 0))
        height = 2 * setting.nu / front.rho  # a shift times this is a mass
        scales[shift] = height / (SHIFT_MASS_SHARE * budget.mass + budget.position + budget.drift * dt)
    for side in range(2):
        if setting.dirichlet[side]:
            put(unknowns, system.unknown[-side, side], get(end_values, side))
    return Step(mesh, fronts, form, motion, system, dt, end_values), Work(unknowns, scales, factors)


def solve_stages(setting: Setting, forms: Forms, step: Step, work: Work, source: Loads | None) -> bool:
    """Newton's method, on `work.unknowns`. Returns whether it converged."""
    progress, shifting = Progress(), len(step.fronts) > 0
    while progress.verdict == GOING_ON:
        loads = source.at(moved(step, work.unknowns), shifting and progress.renew) if source else _NO_LOADS
        progress = _iterate(setting, forms, step, work, loads, progress, shifting and source is not None)
    return progress.verdict == CONVERGED


def moved(step: Step, unknowns: Array) -> Array:
    """[node, stage]: how far each node is from where it started."""
    return np.outer(step.motion.drift * step.dt, TIMES_IN_LANES) + _carried(step.motion, step.system.shift, unknowns)


@compiled
def _carried(motion: Motion, shifts: Indices, unknowns: Array) -> Array:
    return carried_by_fronts(motion, shifts, unknowns)


@compiled
def _iterate(
    setting: Setting, forms: Forms, step: Step, work: Work, loads: Array, progress: Progress, once: bool
) -> Progress:
    """Iterate to a verdict; or only `once`, if the loads must be taken anew where the nodes have gone.

    The Jacobian is kept for as long as that converges fast.
    """
    correction = np.empty((len(work.unknowns), LANES))
    while True:
        for i in range(len(correction)):  # it holds the residual at first
            put(correction, i, spread(0.0))
        if progress.renew:
            blocks.clear(work.factors)
        if not assemble(setting, forms, step, work.unknowns, loads, correction, work.factors, progress.renew):
            return Progress(GAVE_UP, progress.iterations, math.inf, False)
        if progress.renew:
            blocks.factor(work.factors)
        blocks.substitute(work.factors, correction)
        progress = _judged(progress, _correct(work, correction))
        if once or progress.verdict != GOING_ON:
            return progress


@leaf
def _correct(work: Work, correction: Array) -> float:
    """Subtract the correction. Returns its size, which is infinite if it is not a fit number."""
    size = 0.0
    for i in range(len(correction)):
        add(work.unknowns, i, get(correction, i) * -1)
        for stage in range(STAGES):
            change = abs(correction[i, stage])
            size = max(size, change * work.scales[i]) if change < OVERFLOWING else math.inf
    return size


@leaf
def _judged(progress: Progress, size: float) -> Progress:
    """The progress after one more correction, of this size."""
    rate, verdict = size / progress.size, GOING_ON
    coming = max(rate, QUICKEST_RATE)
    little_left = progress.iterations > 0 and size * coming < STAGE_TOL * (1 - coming)  # a geometric series
    diverging = rate > 1 and progress.renew and progress.iterations > GRACE_ITERATIONS
    if size < STAGE_TOL or little_left or (rate > STALLED_RATE and size < STALLED_SIZE):
        verdict = CONVERGED
    elif size == math.inf or diverging or progress.iterations + 1 == MAX_STAGE_ITERATIONS:
        verdict = GAVE_UP
    return Progress(verdict, progress.iterations + 1, size, rate > SLOW_RATE)
