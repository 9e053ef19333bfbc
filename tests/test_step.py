"""The inside of one step of the automatic solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfemcore as gf
from gfemcore import frames
from gfemcore.auto import equations, newton, radau
from gfemcore.auto.adapt import adapt
from gfemcore.auto.budget import Goal, budget_for
from gfemcore.auto.elements import reference
from gfemcore.auto.inlets import Inlets
from gfemcore.auto.loads import Loads
from gfemcore.auto.motion import plan_motion
from gfemcore.auto.task import task_of
from gfemcore.numerics import blocks
from gfemcore.numerics.sorting import order_of


@pytest.mark.parametrize("ends", [{"periodic": True}, {"left": gf.Robin(1, -0.1, 0.3), "right": gf.Robin(1, 2, 0.1)}])
def test_the_jacobian_matches_finite_differences(ends):
    def initial(x):
        return 0.3 + 4 * (x - 0.5) - np.tanh((x - 0.25) / 4e-3) - np.tanh((x - 0.75) / 4e-3)

    problem = gf.Burgers(2e-3, initial, source=lambda x, t: np.sin(2 * np.pi * x + t), **ends)
    task, shapes, u = task_of(problem, np.ones(1), enrich=True), reference().shapes, initial(np.array([0.0, 1.0]))
    setting, inlets = task.setting, Inlets(task.setting)
    budget = budget_for(setting, Goal(1e-3, 0.0, 1.0, False), task.initial, u, 0.0, 0.0, 1.0, 1)
    layout = adapt(setting, shapes, task.initial, u, np.empty((0, 2)), budget, 0.0)
    assert len(layout.fronts) == 2 and {frames.LEFT_FLANK, frames.RIGHT_FLANK} <= set(layout.mesh.kinds)
    motion, dt = plan_motion(setting, shapes, layout, 0.01, False)
    when, form = np.append(0, dt * radau.STAGE_TIMES), inlets.fit(layout.mesh)
    step, work = newton.begin_step(setting, shapes, layout, form, motion, budget, dt, task.forcing.end_values(when[1:]))
    source = Loads(problem, layout.mesh.nodes, inlets.forms.load[form], when)

    def residual(change, renew):
        unknowns, result = work.unknowns + change, np.zeros_like(change)
        loads = source.at(newton.moved(step, unknowns), True)
        assert equations.assemble(setting, inlets.forms, step, unknowns, loads, result, work.factors, renew)
        return result

    at, direction = radau.in_lanes(1e-3 * np.random.default_rng(1).normal(size=(2, len(work.unknowns), radau.STAGES)))
    blocks.clear(work.factors)
    residual(at, True)
    difference = (residual(at + 1e-4 * direction, False) - residual(at - 1e-4 * direction, False)) / 2e-4
    blocks.factor(work.factors)
    blocks.substitute(work.factors, difference)
    np.testing.assert_allclose(difference, direction, atol=1e-8)


@given(st.integers(0, 2**32))
def test_sparse_blocks_solve_as_a_dense_matrix_does(seed):
    rng, n, size = np.random.default_rng(seed), 9, blocks.BLOCK_SIZE
    first = rng.integers(0, np.arange(n) + 1)
    matrix, dense = blocks.empty_matrix(first), np.zeros((n, size, n, size))
    blocks.clear(matrix)
    for i, j in np.ndindex(n, n):
        if i == j or (min(i, j) >= first[max(i, j)] and rng.random() < 0.5):
            dense[i, :, j] = rng.normal(size=(size, size)) + 30 * (i == j) * np.eye(size)
            slot = blocks.entry(matrix, i, j)
            matrix.columns[slot : slot + size, :size] = dense[i, :, j].T
    b = rng.normal(size=(n, size))
    x = radau.in_lanes(b)
    blocks.factor(matrix)
    blocks.substitute(matrix, x)
    np.testing.assert_allclose(np.tensordot(dense, x[:, :size]), b, atol=1e-12)


@given(st.lists(st.floats(-1, 1)))
def test_sorting(values):
    assert [values[i] for i in order_of(values)] == sorted(values)
