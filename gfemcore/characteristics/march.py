"""One pass from the start to the last time. Its steps are long, and the stored times within one branch off from it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arcs import Graph, U, points_on
from ..limits import MAX_STORED_VALUES
from ..numerics.arrays import TINY, Array
from ..numerics.chebyshev import JUMP_WIDTH
from ..problem import Burgers
from .ends import End
from .envelope import envelope
from .flight import Accuracy, coasted, driven
from .halts import HaltError, TooFarError
from .paths import Paths, Sighting, sighting
from .sheet import Sheet, Stream, sheet_of
from .slabs import Slab, slab_from

MOST_STEPS = 20_000  # between two stored times
MOST_MOVING_SLABS = 20  # in a row, in which a jump or a kink of the source has moved
MOST_CROSSINGS = 1e6  # of the domain in one step. More would round x too coarsely
FOLDING_SHARE = 0.7  # of the time in which the source folds the curve over once
# After a flight that was too long, steps are half as long and then grow by this factor. They halt at this share of t.
FLIGHT_GROWTH, SHORTEST_FLIGHT = 1.1, 1e-9
EVEN_SIGHTINGS = 64  # in a run, so that the shocks' paths can be drawn
# A step that begins with more than so many arcs ends early, once the shocks have left less than this share of them.
MANY_ARCS, SURVIVING = 200, 0.7


class Pass:
    """`accuracy` is the relative error of a step, and `least_error` one in u that is small enough in any case.

    `pace` scales the steps. `breaks` are the times that no slab of the source may cross, with the last time among them.
    Shocks are followed if they have a `least_height`, as a share of the largest u.
    """

    def __init__(
        self, problem: Burgers, initial: Graph, times: Array, breaks: Array,
        accuracy: float, least_error: float, pace: float, least_height: float | None,
    ) -> None:  # fmt: skip
        self.problem, self._times, self._breaks = problem, times, breaks
        self._accuracy, self._least_error, self._pace, self._least_height = accuracy, least_error, pace, least_height
        self.time, self.graph = 0.0, initial
        self.stored = [initial] if times[0] == 0 else []
        self.dofs = initial.arcs.size
        self._ends = [] if problem.periodic else [End(problem, side, times[-1], accuracy) for side in (0, 1)]
        self._period = problem.length if problem.periodic else 0.0
        self._slab: Slab | None = None
        self._last_dt = self._last_slab = self._longest_flight = math.inf
        self._steps = self._moving_slabs = self._stored_values = 0
        self._stops = times if least_height is None else _with_even_times(times)
        self.paths = Paths(self._sighting(0.0, initial, np.zeros((len(initial.arcs), 2)), 1.0))

    def run(self, report: Callable[[float], Any]) -> None:
        while self.time < self._times[-1]:
            self._steps += 1
            if self._steps > MOST_STEPS:
                raise HaltError(
                    f"{MOST_STEPS:,} steps did not reach the next of the times",
                    "If the run is meant to take that many, add some times on the way",
                )
            self._step(report)
        report(self.time)

    def _step(self, report: Callable[[float], Any]) -> None:
        report(self.time)
        if self.problem.source not in (None, 0) and (self._slab is None or self.time >= self._slab.end):
            self._slab = self._next_slab()
        slab, u = self._slab, points_on(self.graph.arcs)[:, U]
        longest = self._longest_step(u)
        mean = np.diff(self.graph.edges) @ np.abs(u).mean(axis=1) / self.problem.length
        mean = mean or max([0.0, *(each.fastest for each in self._ends)])
        end, streams = self._safe_step(longest, mean)
        sheet = sheet_of(self.graph, streams, self.time, end)
        accuracy = Accuracy(self._accuracy * self.problem.length, self._allowed(mean, end - self.time))

        def look(t: float) -> tuple[Graph, Sighting]:
            report(self.time)
            arcs, labels = driven(sheet, t, slab, accuracy) if slab else coasted(sheet, t)
            graph, labels = envelope(arcs, labels, self.problem.domain, self._period)
            return graph, self._sighting(t, graph, labels, len(sheet.arcs))

        self._pass_through(end, sheet, look)

    def _pass_through(self, end: float, sheet: Sheet, look: Callable[[float], tuple[Graph, Sighting]]) -> None:
        """Store the times up to the step's end, and follow the shocks."""
        sightings, arcs_before, start = [], len(self.graph.arcs), self.time
        self._longest_flight *= FLIGHT_GROWTH
        for t in [*self._stops[(self._stops > self.time) & (self._stops < end)].tolist(), end]:
            try:
                self.graph, seen = look(t)
            except TooFarError:
                self._longest_flight = (t - start) / 2
                break
            self.time, self.dofs = t, max(self.dofs, self.graph.arcs.size)
            sightings.append(seen)
            if t == self._times[len(self.stored)]:
                self._store(self.graph)
            if arcs_before > MANY_ARCS and len(self.graph.arcs) < SURVIVING * arcs_before:
                break
        if self._longest_flight < SHORTEST_FLIGHT * end:
            raise HaltError("the source folds the solution too finely", "Pass a larger tol")
        if sightings and self._least_height is not None:
            around = len(sheet.arcs) if self._period else 0
            self.paths.extend(sightings, lambda t: look(t)[1], sheet.numbers, around)

    def _store(self, graph: Graph) -> None:
        self._stored_values += graph.arcs.size
        if self._stored_values > MAX_STORED_VALUES:
            raise HaltError(f"the solution would store over {MAX_STORED_VALUES:,} values", "Ask for fewer times")
        self.stored.append(graph)
        self._steps = 0

    def _sighting(self, t: float, graph: Graph, labels: Array, arc_count: float) -> Sighting:
        least = math.inf if self._least_height is None else self._least_height * np.abs(graph.arcs[:, U, :2]).max()
        ripple = self._slab.ripple() if self._slab else 0.0
        return sighting(t, graph, labels, arc_count if self._period else 0, max(least, ripple))

    def _allowed(self, mean: float, dt: float) -> float:
        """The error in u for a step of dt, from a solution of this mean size."""
        coming = dt * self._slab.largest if self._slab else 0.0
        return max(self._accuracy * max(mean, coming), self._least_error, TINY)

    def _next_slab(self) -> Slab:
        duration, following = self._times[-1], float(self._breaks[self._breaks > self.time][0])
        wish = following if following - self.time < 3 * self._last_slab else self.time + 2 * self._last_slab
        shortest = max(self._accuracy * duration, 8 * math.ulp(following))
        slab = slab_from(self.problem, self.time, wish, self._accuracy, shortest)
        self._last_slab = slab.end - slab.start if slab.end < following else math.inf
        if self._slab and slab.end - slab.start > JUMP_WIDTH * duration:  # a thinner one holds a jump in time
            self._moving_slabs = self._moving_slabs + 1 if slab.has_moved_from(self._slab) else 0
        if self._moving_slabs > MOST_MOVING_SLABS:
            raise HaltError("the source has a jump or a kink that moves", "Smooth it")
        return slab

    def _longest_step(self, u: Array) -> float:
        """One in which the curve overlaps itself about once at most. Between ends and with no source, longer."""
        length, slab = self.problem.length, self._slab
        speed = max(np.abs(u).max(), *(end.fastest for end in self._ends)) if self._ends else np.ptp(u)
        dt = length / (speed + TINY)
        if slab:
            dt = min(dt, FOLDING_SHARE * math.sqrt(length / (slab.variation + slab.largest * bool(self._ends) + TINY)))
        elif self._ends:
            dt = max(dt, self.time)
        if fastest := max(speed, np.abs(u).max()):
            dt = min(dt, MOST_CROSSINGS * length / float(fastest))
        return float(min(self._pace * dt, self._longest_flight))

    def _safe_step(self, longest: float, mean: float) -> tuple[float, list[Stream]]:
        """The end of the longest step that the ends allow, and what flows in through them."""
        start, slab, graph = self.time, self._slab, self.graph
        dt = max(min(longest, 4 * self._last_dt), 4 * math.ulp(start))
        while True:
            end = min(start + dt, slab.end if slab else float(self._times[-1]))
            streams = [each.stream(graph, slab, start, end) for each in self._ends]
            ranges = [each.speed_range(stream) for each, stream in zip(self._ends, streams)]
            risks = [
                each.risk(graph, slab, start, end - start, own, other)
                for each, own, other in zip(self._ends, ranges, ranges[::-1])
            ]
            if max(risks, default=0) <= self._allowed(mean, end - start) or end - start <= 8 * math.ulp(start):
                self._last_dt = dt
                return end, streams
            dt = (end - start) / 2


def _with_even_times(times: Array) -> Array:
    """With even ones added, where none of the times is near."""
    even = np.linspace(0, times[-1], EVEN_SIGHTINGS + 1)
    nearest = np.abs(times[np.clip(np.searchsorted(times, even) + np.array([[-1], [0]]), 0, len(times) - 1)] - even)
    return np.union1d(times, even[nearest.min(axis=0) > even[1] / 2])
