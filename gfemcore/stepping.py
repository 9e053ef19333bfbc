"""Crank-Nicolson steps with Newton's method on a fixed space: the paper's scheme."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import banded, panels
from .assembly import Convection, Operators, linearise
from .banded import Band
from .compiled import compiled
from .enrichment import Heaviside
from .errors import Array, ConvergenceError, Indices, InputError
from .problem import Burgers, wrapped
from .solution import Snapshot, Solution
from .space import Space

MAX_ITERATIONS = 25
DAMPED_STEPS = 2  # steps taken as two backward-Euler halves each, after initial data with a jump
WORK_PER_CALL = 2e7  # tensor entries visited between two chances for Ctrl-C: some hundredths of a second


def step_counts(times: Array, dt: float) -> Array:
    """The least number of equal steps no longer than dt that leads to each time from the one before."""
    with np.errstate(over="ignore"):
        return np.ceil(np.diff(times, prepend=0.0) / dt * (1 - 1e-9))


class CrankNicolson:
    """M (c1 - c0) / dt + (F(c1) + F(c0)) / 2 = mean load, with F(c) = nu K c + N(c).

    A Dirichlet end adds beta (u - g) to its row, where beta is `penalty` times that row's diagonal.
    Newton stops once a correction is below `newton_tol` of the solution in the energy norm; as it
    converges quadratically, what is left is about the square of that.
    """

    def __init__(
        self, problem: Burgers, space: Space, *,
        penalty: float = 1e12, newton_tol: float = 1e-7, gauss_points: int | None = None,
    ) -> None:  # fmt: skip
        self.problem, self.space = problem, space
        self.penalty, self.newton_tol = penalty, newton_tol
        self.operators = operators = Operators(space, problem.periodic, gauss_points)
        self._source: tuple[Array, Any] | None = None
        self._jumps = _interior_jumps(problem, space)

        initial = panels.survey(problem.initial_values, problem.domain)
        self._damped = DAMPED_STEPS if problem.nu > 0 and _starts_with_jump(problem, initial) else 0
        x, rule = operators.load_rule(initial.edges, 8)
        self.time = 0.0
        self._state = np.zeros((3, operators.dofs))  # the coefficients, and their first two differences in time
        banded.solve(
            operators.band, operators.mass.copy(), rule @ problem.initial_values(x), self._state[0],
            bool(space.enrichments), np.empty_like(self._state),
        )  # fmt: skip

    def run(self, times: Array, dt: float, report: Callable[[float], Any]) -> Solution:
        snapshots: dict[float, Snapshot] = {}
        chunk = max(1, int(WORK_PER_CALL // (len(self.operators.convection.entries) + 4000)))
        for target, count in zip(times.tolist(), step_counts(times, dt).astype(int).tolist()):
            for grid, step, theta in self._grids(target, count, chunk):
                if not self._advance(grid, step, theta):
                    snapshots[self.time] = self._snapshot()
                    raise ConvergenceError(
                        f"Newton's method did not converge in the step after t = {self.time:.6g}. Try a smaller "
                        "dt, a finer or enriched space, or tol= in place of space and dt.",
                        self.time, self._solution(snapshots),
                    )  # fmt: skip
                report(self.time)
            snapshots[target] = self._snapshot()
            self._check_jumps(snapshots)
        return self._solution(snapshots)

    def _grids(self, target: float, count: int, chunk: int) -> Iterator[tuple[Array, float, float]]:
        """Runs of equal steps up to `target`: their times, their length, and the weight of the new level."""
        start, done = self.time, 0
        while done < count:
            step = (target - start) / count
            parts, theta = (2, 1.0) if self._damped else (1, 0.5)
            steps = min(self._damped or chunk, count - done)
            self._damped = max(self._damped - steps, 0)
            grid = start + step * (done + np.arange(parts * steps + 1) / parts)
            done += steps
            if done == count:
                grid[-1] = target
            yield grid, step / parts, theta

    def _advance(self, grid: Array, step: float, theta: float) -> bool:
        problem, operators = self.problem, self.operators
        done = _steps(
            operators.band, operators.mass / step, problem.nu * operators.stiffness, operators.convection, theta,
            operators.ends, np.array(problem.dirichlet), problem.end_values(grid), self._loads(grid), problem.nu,
            self.penalty, self.newton_tol, bool(self.space.enrichments), self._state,
        )  # fmt: skip
        self.time = float(grid[done])
        return done == len(grid) - 1

    def _loads(self, grid: Array) -> Array:
        """int phi_i source at each time of the grid; no rows if there is no source."""
        problem = self.problem
        if problem.source is None:
            return np.empty((0, self.operators.dofs))
        if self._source is None:
            shape = panels.survey(lambda x: problem.source_values(x, grid[-1]), problem.domain, 1e-10)
            self._source = self.operators.load_rule(shape.edges, 3)
        x, rule = self._source
        return np.array([rule @ problem.source_values(x, t) for t in grid.tolist()])

    def _snapshot(self) -> Snapshot:
        return Snapshot(self.space, self.operators.expansion @ self._state[0])

    def _solution(self, snapshots: dict[float, Snapshot]) -> Solution:
        problem = self.problem
        return Solution(problem.nu, problem.domain, problem.periodic, snapshots, self.operators.dofs)

    def _check_jumps(self, snapshots: dict[float, Snapshot]) -> None:
        """Nothing couples the two sides of a Heaviside, which is right only while the jump stands still."""
        for at in self._jumps if self.time > 0 else ():
            solution = self._solution(snapshots)
            sides = np.clip(
                wrapped(self.problem, at + 1e-9 * self.problem.length * np.array([-1, 1])), *self.problem.domain
            )
            speed = solution(sides, self.time).mean()
            if abs(speed) > 0.02 * np.abs(solution(self.space.nodes, self.time)).max():
                raise ConvergenceError(
                    f"By t = {self.time:.6g} the flow passes the Heaviside at x = {at:g}, which can only hold a "
                    "standing shock. Try a small nu with tol= in place of space and dt.",
                    self.time, solution,
                )  # fmt: skip


def _interior_jumps(problem: Burgers, space: Space) -> list[float]:
    places = [e.at for e in space.enrichments if isinstance(e, Heaviside)]
    on_end = [min(abs(at - end) for end in problem.domain) < 1e-12 * problem.length for at in places]
    jumps = [at for at, end in zip(places, on_end) if problem.periodic or not end]
    if jumps and problem.nu > 0:
        raise InputError(
            f"space has a Heaviside inside the domain, at {jumps[0]:g}, but with nu > 0 the solution is "
            "continuous: use Tanh there"
        )
    return jumps


def _starts_with_jump(problem: Burgers, initial: panels.Piecewise) -> bool:
    """Whether the initial data jump, inside or against an end. Crank-Nicolson alone would let that ring."""
    values = initial.samples()
    ends = np.array([values[0, 0], values[-1, -1]])
    wanted = ends[::-1] if problem.periodic else np.where(problem.dirichlet, problem.end_values(np.zeros(1))[0], ends)
    return bool(initial.jumps().any() or np.abs(ends - wanted).max() > 1e-6 * np.abs(values).max())


@compiled
def _steps(
    band: Band, inertia: Array, viscous: Array, tensor: Convection, theta: float,
    ends: Indices, dirichlet: NDArray[np.bool_], end_values: Array, loads: Array, nu: float,
    penalty: float, tol: float, enriched: bool, state: Array,
) -> int:  # fmt: skip
    """Step `state` through the rows of `end_values`, and return how many steps converged."""
    old, rate, bend = state[0], state[1], state[2]
    n, size = len(old), len(inertia)
    vectors, matrices, work = np.zeros((5, n)), np.empty((3, size)), np.empty((3, n))
    c, known, rhs, residual, delta = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    linear, half, full = matrices[0], matrices[1], matrices[2]
    for p in range(size):
        linear[p] = inertia[p] - (1 - theta) * viscous[p]
    linearise(linear, theta - 1, tensor, old, half, full)
    banded.multiply(band, half, old, known)  # the old level's share: M c0 / dt - (1 - theta) F(c0)
    for p in range(size):
        linear[p] = inertia[p] + theta * viscous[p]

    for step in range(len(end_values) - 1):
        for i in range(n):
            rhs[i] = known[i]
        if len(loads):
            for i in range(n):
                rhs[i] += theta * loads[step + 1, i] + (1 - theta) * loads[step, i]
        for side in range(2):
            if not dirichlet[side]:  # nu u_x times the outward normal
                slope = theta * end_values[step + 1, side] + (1 - theta) * end_values[step, side]
                rhs[ends[side]] += (2 * side - 1) * nu * slope

        for i in range(n):
            c[i] = old[i] + rate[i] + bend[i]
        for side in range(2):
            if dirichlet[side]:
                c[ends[side]] = end_values[step + 1, side]
        first_change, converged = math.inf, False
        for iteration in range(MAX_ITERATIONS):
            linearise(linear, theta, tensor, c, half, full)
            banded.multiply(band, half, c, residual)
            energy = 0.0
            for i in range(n):
                energy += residual[i] * c[i]
                residual[i] -= rhs[i]
            for side in range(2):
                if dirichlet[side]:
                    d = band.diagonal[ends[side]]
                    full[d] += penalty * linear[d]
                    residual[ends[side]] += penalty * linear[d] * (c[ends[side]] - end_values[step + 1, side])
            banded.solve(band, full, residual, delta, enriched, work)
            change = 0.0
            for i in range(n):
                c[i] -= delta[i]
                change += abs(delta[i] * residual[i])
            change = math.sqrt(change / (abs(energy) + 1e-300))
            if iteration == 0:
                first_change = change
            if not change > tol:
                converged = change <= tol and math.isfinite(energy)
                break
        if not converged:
            return step

        # The step just solved gives theta F(c) = rhs - M c / dt, and with it the next step's share.
        banded.multiply(band, inertia, c, known)
        for side in range(2):
            if dirichlet[side]:
                beta = penalty * linear[band.diagonal[ends[side]]]
                rhs[ends[side]] -= beta * (c[ends[side]] - end_values[step + 1, side])
        # A parabola through the last three levels mostly saves the second iteration. It is no guide when
        # steps are large, and it would feed the combinations of enrichments that sum to zero.
        trust = 0.0 if enriched or first_change > 1e-2 else 1.0
        ratio = (1 - theta) / theta
        for i in range(n):
            known[i] += ratio * (known[i] - rhs[i])
            bend[i] = trust * (c[i] - old[i] - rate[i])
            rate[i] = trust * (c[i] - old[i])
            old[i] = c[i]
    return len(end_values) - 1
