"""One pass from the start to the last time: adapt the mesh, step, judge the step, and again."""

import bisect
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..frames import Mesh, Meshes, alone, first_meshes, mesh_at
from ..numerics.arrays import Array
from . import curve
from .adapt import Layout, adapt, kept
from .budget import ROUNDING_OF_X, Budget, Goal, budget_for
from .elements import reference
from .fronts import Front
from .inlets import Inlets
from .loads import Loads
from .motion import is_calm, plan_motion
from .newton import begin_step, solve_stages
from .outcome import Outcome, judge
from .pace import STEPS_TO_FADE, Pace, first_step
from .radau import STAGE_TIMES
from .refine import COMFORTABLE, refine
from .sensitivity import care_for, nudge_for, nudged
from .task import Task
from .tracks import Leg

MAX_ATTEMPTS = 20_000  # steps tried between two stored times
SHORTEST_STEP = 1e-200  # near t = 0 the rounding of t sets no limit, but dividing by dt must not overflow
OVERDRAFT = 2.0  # the excess in space that one step may end with, as the next mesh is adapted anyway
SPACE_ERROR_ORDER = 4  # that excess falls about like this power of the step, since less happens in a shorter one
DATA_STEP_POWER = 1 / 8  # of the slack, on a step that the data limit. Equal steps would give two passes equal errors
PANELS_PER_ELEMENT = 4  # of the initial data, which are resolved to rounding error
THRIFTY_RETRIES = 12  # in which elements may hand back modes. Without a limit, that could go round in circles
FAILURES_WITH_ALL_FRONTS = 2  # of Newton's method. After more, a front is given up
_MORE_TIMES = "If the run is meant to take that many, add some times on the way: the limit holds between two of them"
_EARLIER = "Ask for earlier times"
_SMOOTHER = "Pass a larger tol, or data that are smoother or hold fewer shocks"
_SAMPLE_TIMES = np.append(0, STAGE_TIMES)  # of the data, as shares of a step
_NONE = np.empty((0, 0))


class StuckError(Exception):
    """A pass cannot go on. The two arguments are the reason and the remedy."""


class March:
    """The state of a pass."""

    def __init__(self, task: Task, goal: Goal) -> None:
        self.task, self.goal = task, goal
        self.problem, self.setting, self.forcing = task.problem, task.setting, task.forcing
        self._times: list[float] = task.times.tolist()
        self.time, self.curve = 0.0, task.initial
        self.nudge = nudge_for(task, goal, care=1.0)
        if self.nudge and not all(self.setting.dirichlet):  # an open end keeps what it starts with
            self.curve = curve.raised(task.initial, self.nudge * curve.norm(task.initial) / self.setting.length**0.5)
        self.mesh: Mesh  # at `time`, once a step is taken
        self.stored: list[Meshes] = []  # together they hold a mesh for each of the times that it has `reached`
        self.reached = 0
        self.legs: list[Leg] = []
        self.dofs = 0  # the most so far
        self._shapes, self._inlets, self._pace = reference().shapes, Inlets(self.setting), Pace()
        self._ends = np.array([curve.at(self.curve, x)[0] for x in self.setting.domain])  # u on the outer nodes
        self._tracked: Array = np.empty((0, 2))  # the fronts at the end of the last step
        self._calm = False
        self._kept: Layout | None = None  # the last step's, if the next is to use it too
        self._elements = len(task.initial.terms) // PANELS_PER_ELEMENT  # of the latest mesh
        self._attempts = 0
        self._span = (0.0, math.inf)  # data are sampled within these times, so on the right side of a jump

    def run(self, report: Callable[[float], Any]) -> None:
        if self._times[0] == 0:  # the data as given, which need not agree with the ends
            budget = budget_for(self.setting, self.goal, self.curve, self._ends, 0.0, 0.0, 1.0, self._elements)
            mesh = self._adapt(budget._replace(position=budget.position / ROUNDING_OF_X)).mesh  # no step rounds it
            self._count(mesh)
            self.stored.append(alone(mesh))
            self.reached = 1
        if self.problem.periodic:
            self._ends[1] = self._ends[0]
        for stop in self.forcing.stops(self.task.times):
            self._span = self.forcing.smooth_span(self.time, stop)
            self._take_up_end_values()
            while self.time < stop:
                self._step(stop, report)
        report(self.time)

    def _take_up_end_values(self) -> None:
        """Put the Dirichlet values on the ends. If one has jumped, the steps start afresh."""
        given = self._end_values(np.full(len(STAGE_TIMES), max(self.time, self._span[0])))[:, 0]
        wanted = np.where(self.setting.dirichlet, given, self._ends)
        if np.abs(wanted - self._ends).max() > self.goal.tol * np.abs(self.curve.series).max():
            self._pace, self._calm = Pace(), False
        self._ends, self._kept = wanted, None

    def _end_values(self, when: Array) -> Array:
        values = self.forcing.end_values(when)
        return nudged(self.task, self.goal, values, self._ends, self.nudge) if self.nudge else values

    def _count(self, mesh: Mesh) -> None:
        shared_nodes = len(mesh.sizes) - (not self.problem.periodic)
        self.dofs = max(self.dofs, sum(mesh.sizes.tolist()) - shared_nodes)

    def _adapt(self, budget: Budget) -> Layout:
        layout = adapt(self.setting, self._shapes, self.curve, self._ends, self._tracked, budget, self._pace.dt)
        _check_size(layout.mesh, self.setting.most_elements)
        return layout

    def _step(self, stop: float, report: Callable[[float], Any]) -> None:
        """Take one step towards `stop`, refining and shortening until its errors pass."""
        pace, seen = self._pace, min(self._times[self.reached], stop)  # when the solution is next looked at
        wait = max(seen - self.time - STEPS_TO_FADE * pace.dt, 0.0)
        forced, care = self.forcing.size(self.time, seen), care_for(self.task, self.goal, pace.dt)
        budget = budget_for(self.setting, self.goal, self.curve, self._ends, forced, wait, care, self._elements)
        self.nudge = nudge_for(self.task, self.goal, care)
        layout, failures = self._kept or self._adapt(budget), 0
        longest = self.forcing.longest_step(self.time) * self.goal.slack**DATA_STEP_POWER
        pace.dt = pace.dt or first_step(layout.mesh, self.setting.nu)
        for retries in itertools.count():
            report(self.time)
            wish, target = pace.wish(self.time, seen, stop, longest)
            end, outcome = self._attempt(layout, budget, wish, target)
            dt = end - self.time
            if outcome is None:
                failures += 1
                pace.after_failure(dt)
                layout = _without_least_formed_front(layout) if failures > FAILURES_WITH_ALL_FRONTS else layout
                continue
            pace.learn(dt, outcome.excess_between)
            smooth_enough = outcome.excess_in_time <= 1 and (outcome.excess_between <= 1 or end <= seen)
            if smooth_enough and outcome.worst_in_space <= OVERDRAFT:
                pace.after_success(dt, outcome.excess_in_time, cut_short=end == target)
                return self._accept(layout, outcome, end)
            shortening = pace.after_rejection(dt, outcome.excess_in_time)
            layout = self._refined(layout, budget, outcome, shortening, thrifty=retries < THRIFTY_RETRIES)

    def _refined(self, layout: Layout, budget: Budget, outcome: Outcome, shortening: float, thrifty: bool) -> Layout:
        """Refine for the error in space that shortening the step by this factor will leave."""
        left = shortening**SPACE_ERROR_ORDER
        if outcome.worst_in_space * left <= 1:
            return layout
        excesses = np.maximum(outcome.excess_in_space * left, 0.0 if thrifty else COMFORTABLE)
        mesh = refine(self._shapes, layout.mesh, budget, excesses, _end_of(outcome).coefficients)
        _check_size(mesh, self.setting.most_elements)
        return layout._replace(mesh=mesh)

    def _accept(self, layout: Layout, outcome: Outcome, end: float) -> None:
        if passed := len(outcome.meshes.starts) - 2:
            self.stored.append(first_meshes(outcome.meshes, passed))
            self.reached, self._attempts = self.reached + passed, 0
        self.legs.append(Leg(self.time, end, layout.fronts, outcome.fronts[:, 0]))
        self.mesh, self._tracked = _end_of(outcome), outcome.fronts
        before, self.curve = self.curve, curve.of_mesh(self._shapes, self.mesh)
        late = self.task.size * self.time > self.setting.length  # before the flow has crossed, calm would gain little
        self._calm = late and is_calm(self.setting, before, self.curve, end - self.time)
        self._kept = kept(layout, self.mesh, self._tracked) if self._calm else None
        self._ends[0], self._ends[1] = self.mesh.coefficients[0, 0], self.mesh.coefficients[-1, 1]
        self.time, self._elements = end, len(self.mesh.kinds)
        self._count(self.mesh)

    def _attempt(self, layout: Layout, budget: Budget, wish: float, target: float) -> tuple[float, Outcome | None]:
        """Try a step of `wish` or less. Returns the time at which it ends, and its outcome unless it failed."""
        self._attempts += 1
        if self._attempts > MAX_ATTEMPTS:
            raise StuckError(
                f"{MAX_ATTEMPTS:,} steps did not reach t = {self.task.labels[self.reached]:g}", _MORE_TIMES
            )
        setting, shapes, forms = self.setting, self._shapes, self._inlets.forms
        motion, dt = plan_motion(setting, shapes, layout, wish, self._calm)
        end = target if dt >= (target - self.time) * (1 - 1e-6) else self.time + dt  # rounding must leave no tiny step
        dt = end - self.time
        if end < target and dt < max(4 * math.ulp(end), SHORTEST_STEP):
            raise StuckError("the step shrank to the rounding error of t, as when u grows without bound", _EARLIER)

        when = np.clip(self.time + dt * _SAMPLE_TIMES, *self._span) if self.forcing.changes else dt * _SAMPLE_TIMES
        form = self._inlets.fit(layout.mesh)
        source = None
        if self.problem.source is not None:
            source = Loads(self.problem, layout.mesh.nodes, forms.load[form], when, self.nudge)
        step, work = begin_step(setting, shapes, layout, form, motion, budget, dt, self._end_values(when[1:]))
        if not solve_stages(setting, forms, step, work, source):
            return end, None
        passed = self._times[self.reached : bisect.bisect_right(self._times, end, self.reached)]
        shares = np.array([*((t - self.time) / dt for t in passed), 1.0])
        outcome = judge(setting, shapes.peak, step, work.unknowns, budget, source.errors() if source else _NONE, shares)
        return end, outcome if outcome.excess_in_time < math.inf else None


def _end_of(outcome: Outcome) -> Mesh:
    return mesh_at(outcome.meshes, len(outcome.meshes.starts) - 2)


def _check_size(mesh: Mesh, most: int) -> None:
    if not 0 < len(mesh.kinds) <= most:
        raise StuckError(f"the solution needs over {most:,} elements", _SMOOTHER)


def _without_least_formed_front(layout: Layout) -> Layout:
    """The one with the highest shape may have no centre to keep.

    Its flanks stay for this one step. Their far nodes go with the next anchors, as far as that crushes nothing.
    """
    if not len(layout.fronts):
        return layout
    return layout._replace(fronts=np.delete(layout.fronts, np.argmax(Front(*layout.fronts.T).shape), axis=0))
