"""Sources and end data, which are Python functions and so are sampled outside the compiled step."""

import math
from functools import partial

import numpy as np
from numpy.polynomial import legendre

from .. import panels
from ..errors import Array
from ..problem import Burgers
from . import radau
from .elements import LOAD_POINTS, LOAD_WEIGHTS, Mesh, tables
from .motion import Motion

# Takes samples of the source to two of its high Legendre coefficients: what the quadrature may be missing.
_ROUGHNESS = legendre.legvander(2 * LOAD_POINTS - 1, 25)[:, -2:] * LOAD_WEIGHTS[:, None] * 50


class Survey:
    """What a look at the data tells before the first step.

    `breaks` are rows (before, after) around the times at which the data jump or kink; no step crosses one.
    `posts` are the places where the source does so and stays put; a node rests on each.
    """

    def __init__(self, problem: Burgers, end: float) -> None:
        series = []
        if end > 0 and any(map(callable, problem.end_data)):
            mix = np.array([1, math.e])  # irrational weights, here and below, so that jumps do not cancel
            series.append(
                panels.survey(
                    lambda t: (problem.end_values(t.ravel()) @ mix).reshape(t.shape), (0, end), 1e-11
                )
            )
        self.posts = np.empty(0)
        if end > 0 and callable(problem.source):
            x = problem.domain[0] + problem.length * LOAD_POINTS
            total = np.vectorize(lambda t: problem.source_values(x, t) @ np.exp(LOAD_POINTS), otypes=[float])
            series.append(panels.resolve(total, np.linspace(0, end, 17), 1e-10, limit=300))
            seen = np.sort(np.concatenate([
                panels.survey(partial(problem.source_values, t=t), problem.domain, 1e-11).corners()[:, 0]
                for t in (end * LOAD_POINTS[3::4]).tolist()
            ]))  # fmt: skip
            posts = seen[1:][np.diff(seen) < 1e-7 * problem.length]
            posts = posts[np.diff(posts, prepend=problem.domain[0]) > 1e-6 * problem.length]
            self.posts = posts[posts < problem.domain[1] - 1e-6 * problem.length]
            seam = np.array(
                [problem.source_values(np.append(x, problem.domain), t) for t in (end / 3, end / 1.1)]
            )
            if problem.periodic and np.abs(seam[:, -1] - seam[:, -2]).max() > 1e-9 * np.abs(seam).max():
                self.posts = np.append(problem.domain[0], self.posts)
        self.breaks = np.unique(np.concatenate([np.empty((0, 2)), *(s.corners() for s in series)]), axis=0)
        self._edges = np.unique(np.concatenate([[0, end], *(s.edges for s in series)]))
        self._longest = end / 20 if series else math.inf

    def longest_step(self, t: float) -> float:
        """A step from t that cannot pass over a pulse in the data."""
        if math.isinf(self._longest):
            return math.inf
        ahead = self._edges[min(np.searchsorted(self._edges, t, side="right") + 1, len(self._edges) - 1)] - t
        return min(max(ahead, self._longest / 100), self._longest)

    def smooth_span(self, start: float, end: float) -> tuple[float, float]:
        """The times between the breaks that enclose a step."""
        before, after = self.breaks.T
        middle = (start + end) / 2
        return after[before < middle].max(initial=0.0), before[before >= middle].min(initial=math.inf)


def drive(problem: Burgers, start: float, end: float) -> float:
    """About how large the ends and the source alone would make u between two times."""
    when, span = np.linspace(start, end, 9), end - start
    reach = min(math.sqrt(problem.nu * span), problem.length)
    size = (np.abs(problem.end_values(when)).max(axis=0) * np.where(problem.dirichlet, 1, reach)).max()
    if problem.source is not None:
        x = np.linspace(*problem.domain, 129)
        strongest = max(np.abs(problem.source_values(x, t)).max() for t in when[::2].tolist())
        size += min(
            strongest * min(span, problem.length**2 / problem.nu), math.sqrt(strongest * problem.length)
        )
    return float(size)


def _source(problem: Burgers, nodes: Array, t: float) -> Array:
    x = nodes[:-1, None] + np.diff(nodes)[:, None] * LOAD_POINTS
    a, b = problem.domain
    return problem.source_values(a + (x - a) % (b - a) if problem.periodic else np.clip(x, a, b), t)


def solve_stages(
    problem: Burgers, mesh: Mesh, motion: Motion, step: radau.Step, when: Array, c: Array, paths: Array
) -> Array | None:
    """Solve for c and paths at the times `when[1:]`. Returns the errors in space and time, or None on failure."""
    table = tables()
    if problem.source is None:
        return radau.errors(mesh, table, c) if radau.newton(mesh, table, motion, step, c, paths) else None

    previous = None
    for _ in range(8):  # the source is sampled anew until the fronts stop moving the nodes
        moved = mesh.nodes + radau.displacements(motion, step.dt, paths)
        f = np.array([_source(problem, nodes, t) for nodes, t in zip(moved, when[1:].tolist())])
        if (
            previous is not None
            and (step.dt * np.abs(f - previous).max(axis=0) @ LOAD_WEIGHTS < 0.01 * step.allowed).all()
        ):
            break
        loads = np.einsum("ieq,eqk->iek", f * LOAD_WEIGHTS, table.at_load_points[mesh.kinds], order="C")
        if not radau.newton(mesh, table, motion, step._replace(loads=loads), c, paths):
            return None
        previous = f
    else:
        return None
    # The solution cannot show what the samples miss: a narrow source, or one that jumps before the first stage.
    in_space = np.abs(f @ _ROUGHNESS).max(axis=(0, 2))
    in_time = np.abs(
        np.tensordot(radau.ANALYSIS[-1], f - _source(problem, mesh.nodes, when[0]), 1) @ LOAD_WEIGHTS
    )
    return radau.errors(mesh, table, c) + step.dt * np.array([in_space, 0.02 * in_time])
