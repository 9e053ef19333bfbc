"""What the source and the boundary values ask of a run that chooses its own steps."""

from functools import partial

import numpy as np

from gfemcore.galerkin import forcing
from gfemcore.galerkin.jumps import against_walls
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import approximate
from gfemcore.problem import Problem


class Forcing:
    """The data up to the final time. `jumps` has a time just before each of theirs and one just after, in order."""

    def __init__(self, problem: Problem, nodes: Array, final_time: float, dt: float) -> None:
        self.problem, self._nodes, self._long_step = problem, nodes, min(dt, final_time)
        in_time = forcing.in_time(problem, final_time, points=128, tol=1e-6)
        histories = [in_time] if in_time else []
        for weights, data in zip(np.eye(2), problem.boundary_data):
            if callable(data) and final_time:
                value = partial(forcing.on_boundaries, problem, weights)
                histories.append(approximate(value, (0, final_time), 1e-6, limit=1000, seek_jumps=True))
        self.jumps = sorted(each.edges[[k, k + 1]].tolist() for each in histories for k in np.flatnonzero(each.jumps()))
        self._edges = [each.edges for each in histories]

    def longest_step(self, time: float) -> float:
        """An eighth of a panel on which a series holds the data. So no pulse is stepped over."""
        ends = [np.inf]
        for edges in self._edges:
            numbers = np.arange(len(edges))
            ends.append(np.interp(np.interp(time, edges, numbers) + 1 / 8, numbers, edges, right=np.inf))
        return float(min(ends)) - time

    def effect(self, time: float, on_walls: Array) -> float:
        """About how far the data of this time would move u in a long step, if it has these values on the walls."""
        from_source = np.abs(self.problem.source_values(self._nodes, time)).max() * self._long_step
        return float(max(from_source, *np.abs(against_walls(self.problem, on_walls, time))))

    def robin_lengths(self) -> Array:
        """For each wall, |b / a| if a Robin condition draws u towards some value there, and otherwise infinity.

        Such a condition acts like a Dirichlet one so far outside the wall.
        """
        gains = np.array(self.problem.boundary_gains) * [1, -1]
        return np.divide(1, gains, out=np.full(2, np.inf), where=gains > 0)
