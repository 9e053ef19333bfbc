"""Runs Clawpack in an interpreter of its own. inviscid.py sends a job as JSON and reads the answer."""

import json
import sys

import numpy as np
from clawpack import pyclaw, riemann
from timing import best_time

job = json.load(sys.stdin)
start, shaking = np.array(job["start"]), job["shaking"]


def force(t: float) -> float:
    amplitude, frequency = shaking
    return amplitude * frequency * np.cos(frequency * t)


def classic() -> pyclaw.ClawSolver1D:
    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.limiters = pyclaw.limiters.tvd.MC
    if shaking:

        def push(_solver: object, state: pyclaw.State, dt: float) -> None:
            """Strang splitting calls this for each half of a step."""
            state.q += dt * force(state.t + dt)

        solver.step_source, solver.source_split = push, 2
    return solver


def weno() -> pyclaw.SharpClawSolver1D:
    solver = pyclaw.SharpClawSolver1D(riemann.burgers_1D)
    if shaking:
        solver.dq_src = lambda _solver, state, dt: dt * force(state.t)
    return solver


def run() -> np.ndarray:
    solver = {"classic": classic, "WENO": weno}[job["solver"]]()
    solver.all_bcs = pyclaw.BC.periodic if job["periodic"] else pyclaw.BC.extrap
    domain = pyclaw.Domain(pyclaw.Dimension(*job["domain"], len(start), name="x"))
    state = pyclaw.State(domain, 1)
    state.q[0], state.problem_data["efix"] = start, True
    solution = pyclaw.Solution(state, domain)
    solver.max_steps = 10**9
    solver.dt = solver.dt_initial = 0.5 * domain.grid.delta[0] / np.abs(start).max()
    rows = []
    for t in job["times"]:
        solver.evolve_to_time(solution, t)
        rows.append(solution.state.q[0].copy())
    return np.array(rows)


seconds, values = best_time(run)
print("\n" + json.dumps([seconds, values.tolist()]))
