"""What the source and the end data ask of the steps and of the mesh, found by a look at them before the first step."""

import math
from functools import partial

import numpy as np

from ..numerics import chebyshev
from ..numerics.arrays import Array
from ..numerics.chebyshev import Piecewise
from ..problem import Burgers
from .elements import LOAD_POINTS
from .radau import STAGES, in_lanes

# To these tolerances the data are resolved, to find their corners. The source in time is costly to sample, so it
# starts from few panels and may add only so many.
DATA_TOL = 1e-11
SOURCE_HISTORY_TOL, SOURCE_HISTORY_EDGES, SOURCE_HISTORY_PANELS = 1e-10, 17, 300
# With data that change in time, a run has at least so many steps; and its pulses force at most so many.
FEWEST_STEPS, MOST_FORCED_STEPS = 20, 2000
PULSE_PANEL, MOST_PULSE_PANELS = 200, 10_000  # in units of nu / speed**2; its samples are then 20 such apart
SAME_POST = 1e-6  # corners of the source that lie closer than this share of the domain are one
SAME_CORNER = 0.1  # of that distance: a corner that is found again so near has stayed put
SAME_TIME = 1e-12  # a break in the data that lies this near a stored time, as a share of the run, is at that time
# Samples for the size of the data, of which only the order of magnitude matters.
_SIZE_TIMES, SIZE_PLACES = np.linspace(0, 1, STAGES), 129
TORN = 1e-8  # a gap of this share of the source, between the two ends of a periodic domain, is a jump


class Forcing:
    """`breaks` are rows (before, after) around the times at which the data jump or kink; no step crosses one.

    `posts` are the places where the source does so and stays put; a node rests on each.
    """

    def __init__(self, problem: Burgers, end: float, speed: float) -> None:
        """For a run up to the time `end`, from data that are about as large as `speed`."""
        histories = _histories(problem, end) if end > 0 else []
        self.breaks = np.unique(np.concatenate([np.empty((0, 2)), *(h.corners() for h in histories)]), axis=0)
        self.posts = _posts(problem, end) if end > 0 and callable(problem.source) else np.empty(0)
        self._edges = np.unique(
            np.concatenate([[0, end, 2 * end], *(h.edges for h in histories), _pulses(problem, end, speed)])
        )
        self.changes = bool(histories)  # whether any data are functions of t
        self._problem, self._end = problem, end
        self._first_ends = in_lanes(problem.end_values(np.zeros(STAGES)).T)

    def end_values(self, when: Array) -> Array:
        """[left or right, stage], for the times of the stages."""
        if any(map(callable, self._problem.end_data)):
            return in_lanes(self._problem.end_values(when).T)
        return self._first_ends

    def size(self, start: float, end: float) -> float:
        """About how large the ends and the source alone would make u between two times. A few samples do for that."""
        problem, duration = self._problem, end - start
        when = start + duration * _SIZE_TIMES
        values = np.abs(self.end_values(when)).max(axis=1).tolist()
        diffusion_length = min(math.sqrt(problem.nu * duration), problem.length)  # over which a slope acts
        size = max(
            value if given else value * diffusion_length / (1 + abs(gain) * diffusion_length)
            for value, given, gain in zip(values, problem.dirichlet, problem.end_gains)
        )
        if problem.source is not None:
            x = np.linspace(*problem.domain, SIZE_PLACES)
            strongest = max(np.abs(problem.source_values(x, t)).max() for t in when.tolist())
            # A source acts until time is up, diffusion balances it, or the flow carries its work out of the domain.
            size += min(
                strongest * min(duration, problem.length**2 / problem.nu), math.sqrt(strongest * problem.length)
            )
        return float(size)

    def stops(self, times: Array) -> list[float]:
        """The times that a step must end on: the breaks and the last time. A break beside a stored time is at it."""
        known, stops = np.append(0, times), {float(times[-1])}
        for t in self.breaks[:, 0].tolist():
            nearest = float(known[np.abs(known - t).argmin()])
            stops.add(nearest if abs(nearest - t) <= SAME_TIME * times[-1] else t)
        return sorted(stops - {0.0})

    def longest_step(self, t: float) -> float:
        """A step from t that cannot pass over a pulse in the data: to the end of the next panel of their series."""
        if not self.changes:
            return math.inf
        ahead = self._edges[min(int(np.searchsorted(self._edges, t, side="right")) + 1, len(self._edges) - 1)] - t
        return min(max(ahead, self._end / MOST_FORCED_STEPS), self._end / FEWEST_STEPS)

    def smooth_span(self, start: float, end: float) -> tuple[float, float]:
        """The times between the breaks that enclose a step."""
        before, after = self.breaks.T
        middle = (start + end) / 2
        return after[before < middle].max(initial=0.0), before[before >= middle].min(initial=math.inf)


def varying_slopes(problem: Burgers) -> list[bool]:
    """For each end, whether it is an open one whose data are a function of t."""
    return [callable(data) and not given for data, given in zip(problem.end_data, problem.dirichlet)]


def _of_ends(problem: Burgers, t: Array) -> Array:
    return (problem.end_values(t.ravel()) @ np.array([1, math.e])).reshape(t.shape)


def _pulses(problem: Burgers, end: float, speed: float) -> Array:
    """Edges of short panels around each pulse in a slope that an end is given.

    A front that comes in through such an end shows only as a pulse, about nu / speed**2 long, and leaves no step.
    """
    count = math.ceil(min(end * speed**2 / (PULSE_PANEL * problem.nu), MOST_PULSE_PANELS))
    if not any(varying_slopes(problem)) or count < chebyshev.SURVEY_EDGES:
        return np.empty(0)
    edges = chebyshev.resolve(partial(_of_ends, problem), np.linspace(0, end, count + 1), DATA_TOL).edges
    halved = np.diff(edges) < 0.75 * end / count
    return np.append(edges[:-1][halved], edges[1:][halved])


def _histories(problem: Burgers, end: float) -> list[Piecewise]:
    """One function of t for the ends and one for the source. Each is a sum with odd weights, so jumps do not cancel."""

    def of_source(t: float) -> Array:
        return problem.source_values(problem.domain[0] + problem.length * LOAD_POINTS, t) @ np.exp(LOAD_POINTS)

    histories = []
    if any(map(callable, problem.end_data)):
        histories.append(chebyshev.survey(partial(_of_ends, problem), (0, end), DATA_TOL))
    if callable(problem.source):
        edges, at_times = np.linspace(0, end, SOURCE_HISTORY_EDGES), np.vectorize(of_source, otypes=[float])
        histories.append(chebyshev.resolve(at_times, edges, SOURCE_HISTORY_TOL, SOURCE_HISTORY_PANELS, seek_jumps=True))
    return histories


def _posts(problem: Burgers, end: float) -> Array:
    """Where the source has a corner at two or more of eight times, the seam of a periodic domain included."""
    (a, b), close = problem.domain, SAME_POST * problem.length
    times = end * LOAD_POINTS[3::4]  # unevenly spaced, so that they do not all meet a periodic source's zeros
    shapes = [chebyshev.survey(partial(problem.source_values, t=t), (a, b), DATA_TOL) for t in times.tolist()]
    corners = np.sort(np.concatenate([shape.corners()[:, 0] for shape in shapes]))
    seen_twice = corners[1:][np.diff(corners) < SAME_CORNER * close]
    posts = seen_twice[(np.diff(seen_twice, prepend=a) > close) & (seen_twice < b - close)]
    torn = any(np.ptp(shape(np.array([a, b]))) > TORN * np.abs(shape.series).max() for shape in shapes)
    return np.append(a, posts) if problem.periodic and torn else posts
