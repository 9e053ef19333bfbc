"""Sources and end data, which are Python functions and so are sampled outside the compiled step."""

import math
from functools import partial

import numpy as np
from numpy.polynomial import legendre

from .. import panels
from ..errors import Array
from ..problem import Burgers, wrapped
from . import radau
from .elements import LOAD_POINTS, LOAD_WEIGHTS, WIDTH, Mesh, tables

# Takes samples of the source to two of its middle Legendre coefficients, and to its last two.
_MODES = legendre.legvander(2 * LOAD_POINTS - 1, 31)[:, [14, 15, 30, 31]] * LOAD_WEIGHTS[:, None] * [30, 30, 60, 60]


class Survey:
    """What a look at the data tells before the first step.

    `breaks` are rows (before, after) around the times at which the data jump or kink; no step crosses one.
    `posts` are the places where the source does so and stays put; a node rests on each.
    """

    def __init__(self, problem: Burgers, end: float) -> None:
        series = []
        self.posts: Array = np.empty(0)
        if end > 0 and any(map(callable, problem.end_data)):
            mix = np.array([1, math.e])  # irrational weights, here and below, so that jumps do not cancel
            series.append(
                panels.survey(lambda t: (problem.end_values(t.ravel()) @ mix).reshape(t.shape), (0, end), 1e-11)
            )
        if end > 0 and callable(problem.source):
            x = problem.domain[0] + problem.length * LOAD_POINTS
            total = np.vectorize(lambda t: problem.source_values(x, t) @ np.exp(LOAD_POINTS), otypes=[float])
            series.append(panels.resolve(total, np.linspace(0, end, 17), 1e-10, limit=300))
            self.posts = _posts(problem, end)
        self.breaks = np.unique(np.concatenate([np.empty((0, 2)), *(s.corners() for s in series)]), axis=0)
        self._edges = np.unique(np.concatenate([[0, end], *(s.edges for s in series)]))
        self._longest = end / 20 if series else math.inf

    def longest_step(self, t: float) -> float:
        """A step from t that cannot pass over a pulse in the data."""
        if math.isinf(self._longest):
            return math.inf
        ahead = self._edges[min(int(np.searchsorted(self._edges, t, side="right")) + 1, len(self._edges) - 1)] - t
        return min(max(ahead, self._longest / 100), self._longest)

    def smooth_span(self, start: float, end: float) -> tuple[float, float]:
        """The times between the breaks that enclose a step."""
        before, after = self.breaks.T
        middle = (start + end) / 2
        return after[before < middle].max(initial=0.0), before[before >= middle].min(initial=math.inf)


def _posts(problem: Burgers, end: float) -> Array:
    """Where the source has a corner at two or more of eight times, the seam of a periodic domain included."""
    (a, b), close = problem.domain, 1e-6 * problem.length
    shapes = [
        panels.survey(partial(problem.source_values, t=t), (a, b), 1e-11) for t in (end * LOAD_POINTS[3::4]).tolist()
    ]
    seen = np.sort(np.concatenate([shape.corners()[:, 0] for shape in shapes]))
    posts = seen[1:][np.diff(seen) < close / 10]
    posts = posts[(np.diff(posts, prepend=a) > close) & (posts < b - close)]
    torn = any(np.ptp(shape(np.array([a, b]))) > 1e-8 * np.abs(shape.series).max() for shape in shapes)
    return np.append(a, posts) if problem.periodic and torn else posts


def drive(problem: Burgers, start: float, end: float) -> float:
    """About how large the ends and the source alone would make u between two times."""
    when, span = np.linspace(start, end, 9), end - start
    reach = min(math.sqrt(problem.nu * span), problem.length)
    size = (np.abs(problem.end_values(when)).max(axis=0) * np.where(problem.dirichlet, 1, reach)).max()
    if problem.source is not None:
        x = np.linspace(*problem.domain, 129)
        strongest = max(np.abs(problem.source_values(x, t)).max() for t in when[::2].tolist())
        size += min(strongest * min(span, problem.length**2 / problem.nu), math.sqrt(strongest * problem.length))
    return float(size)


class Loads:
    """The source as the stages of one step meet it, at the times `when[1:]`."""

    def __init__(self, problem: Burgers, mesh: Mesh, when: Array) -> None:
        self.problem, self.nodes, self.when = problem, mesh.nodes, when
        self._tests = tables().at_load_points[mesh.kinds] * LOAD_WEIGHTS[:, None]
        self._samples: Array = np.empty(0)

    def _sample(self, nodes: Array, times: Array, offset: float = 0.0) -> Array:
        problem = self.problem
        x = nodes[:, :-1, None] + np.diff(nodes)[:, :, None] * (LOAD_POINTS + offset)
        x = np.clip(wrapped(problem, x), *problem.domain)
        return np.array([problem.source_values(points, t) for points, t in zip(x, times.tolist())])

    def at(self, moved: Array, derivatives: bool) -> Array:
        """The loads for `radau.assemble`. The derivatives matter when a source is as sharp as a front."""
        nodes = self.nodes + moved
        self._samples = f = self._sample(nodes, self.when[1:])
        integrands = [np.diff(nodes)[:, :, None] * f]
        if derivatives:
            slope = (self._sample(nodes, self.when[1:], 1e-6) - f) / 1e-6
            integrands += [slope * (1 - LOAD_POINTS) - f, slope * LOAD_POINTS + f]
        loads = np.zeros((3, *f.shape[:2], WIDTH))
        loads[: len(integrands)] = np.einsum("dieq,eqk->diek", np.array(integrands), self._tests)
        return loads

    def errors(self) -> Array:
        """In space and time, what the solution cannot show: a narrow source, or a change before the first stage."""
        f, start = self._samples, self._sample(self.nodes[None], self.when[:1])
        middle, last = np.abs(f @ _MODES).reshape(*f.shape[:2], 2, 2).max(axis=(0, 3)).T
        in_space = last * last / (middle + last + 1e-300)  # as far on again, the quadrature stops being exact
        in_time = np.abs(np.tensordot(radau.ANALYSIS[-1], f - start, 1) @ LOAD_WEIGHTS)
        return (self.when[-1] - self.when[0]) * np.array([in_space, 0.02 * in_time])
