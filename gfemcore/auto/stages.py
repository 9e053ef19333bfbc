"""Solving the stages of a step together by Newton's method, and estimating the step's errors."""

import math
from typing import NamedTuple

import numpy as np

from .. import banded
from ..errors import Array
from ..problem import Burgers
from . import radau
from .budget import Budget, allowances
from .elements import WIDTH, Mesh, tables
from .forcing import Loads
from .fronts import Front
from .motion import Motion
from .radau import STAGES

MAX_ITERATIONS = 16
NEWTON_TOL = 0.003  # of the allowed error
_NO_LOADS, _NO_MATRIX = np.empty((0, 0, 0, 0)), np.empty(0)


class Outcome(NamedTuple):
    mesh: Mesh  # at the end of the step
    shifts: Array  # of the fronts
    errors: Array  # of each element, in space and in time, over what it is allowed


def take_step(
    problem: Burgers, mesh: Mesh, fronts: list[Front], motion: Motion, budget: Budget, dt: float, when: Array
) -> Outcome | None:
    """One step of dt, with the data taken at `when`: its start and its stages. None if Newton's method fails."""
    table, elapsed = tables(), dt * radau.TIMES
    rows = np.array(fronts).reshape(-1, len(Front._fields))
    dirichlet, ends = np.array(problem.dirichlet), problem.end_values(when[1:])
    step = radau.Step(dt, problem.nu, bool(problem.periodic), dirichlet, ends, rows)
    system = radau.layout(mesh, table, motion, step)
    source = None if problem.source is None else Loads(problem, mesh, when)

    # `state` has a row for each stage and a column for each unknown, and a last column of zeros for unused modes.
    # The guess is that nothing changes on the moving mesh, and that each front keeps its speed.
    used, border = np.arange(WIDTH) < mesh.sizes[:, None], system.border
    index = np.where(used, system.unknown, -1)
    state = np.zeros((STAGES, border + len(fronts) + 1))
    state[:, index] = mesh.coefficients * used
    unknowns, paths = state[:, :-1], state[:, border:-1]
    paths[:] = elapsed[:, None] * rows[:, 2]
    for side in (0, 1):
        if dirichlet[side]:
            state[:, index[-side, side]] = ends[:, side]
    drift, following = elapsed[:, None] * motion.drift, motion.following(len(fronts))

    peaks = table.peak[mesh.kinds] * used
    weights = np.zeros(state.shape[1])  # turn corrections into shares of the allowed error
    weights[index] = peaks / allowances(budget, mesh.nodes)[0, :, None]
    weights[border:-1] = 2 * problem.nu / rows[:, 1] / (budget.mass / 20 + budget.position)
    weights = weights[:-1].repeat(STAGES)

    renew, previous = True, math.inf
    for iteration in range(MAX_ITERATIONS):
        c, moved = state.take(index, axis=1), drift + paths @ following
        loads = source.at(moved, renew and bool(fronts)) if source else _NO_LOADS
        residual = np.zeros(len(system.first))
        if renew:
            factors = np.zeros(int(system.diagonal[-1]) + 1)
        if not radau.assemble(
            mesh, table, motion, step, system, c, moved, loads, residual, factors if renew else _NO_MATRIX
        ):
            return None
        if renew:
            banded.factor(system.diagonal, system.first, factors)
        banded.substitute(system.diagonal, system.first, factors, residual)
        if not np.abs(residual).max() < 1e150:
            return None
        unknowns -= residual.reshape(-1, STAGES).T
        size = float(np.abs(residual * weights).max())
        rate = size / previous
        stalled = rate > 0.5 and size < 0.1  # down to rounding errors
        if size < NEWTON_TOL or (iteration and size * rate < NEWTON_TOL * (1 - rate)) or stalled:
            break
        if rate > 1 and renew and iteration > 2:
            return None
        renew, previous = rate > 0.15, size
    else:
        return None

    c, nodes = state.take(index, axis=1), mesh.nodes + (drift[-1] + paths[-1] @ following)
    if not (nodes[1:] > nodes[:-1]).all():
        return None
    errors = _errors(mesh, c, peaks) + (source.errors() if source else 0)
    return Outcome(Mesh(nodes, mesh.kinds, mesh.sizes, c[-1].copy()), paths[-1], errors / allowances(budget, nodes))


def _errors(mesh: Mesh, c: Array, peaks: Array) -> Array:
    """Each element's error in space and in time, from the last modes in each."""
    in_space = (np.abs(c[-1]) * peaks * (np.arange(WIDTH) >= mesh.sizes[:, None] - 2)).sum(axis=1)
    modes = radau.ANALYSIS[[-3, -1]] @ ((c - mesh.coefficients) * peaks).reshape(STAGES, -1)
    earlier, last = np.abs(modes).reshape(2, -1, WIDTH).max(axis=2)
    # The end of the step is far better than its last mode in time, the more so the faster the modes fall.
    return np.array([in_space, last * np.maximum(3 * last / np.maximum(earlier, 3 * last + 1e-300), 0.01)])
