"""What a run keeps: the solution at each of the times, and the paths of the fronts, which become `solution.fronts`."""

import bisect
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.problem import shorter_way, wrapped

from .fronts import Front
from .meshes import Mesh, Meshes
from .task import Task


class FrontStep(NamedTuple):
    """The `fronts` at the `start` of a step, and their `centers` at its `end`."""

    start: float
    end: float
    fronts: Array
    centers: Array


class History:
    def __init__(self, task: Task) -> None:
        self._problem = task.problem
        self._times: list[float] = task.times.tolist()
        self.stored: list[Meshes] = []  # together they hold a mesh for each of the times that the run has `reached`
        self.reached = 0
        self.steps: list[FrontStep] = []
        self.latest: Mesh  # once there is one
        self.dofs = 0  # the most so far

    @property
    def next_time(self) -> float:
        return self._times[self.reached]

    def times_up_to(self, end: float) -> list[float]:
        """Those that are still to be stored."""
        return self._times[self.reached : bisect.bisect_right(self._times, end, self.reached)]

    def store(self, meshes: Meshes) -> None:
        """Keep a mesh for each of the next few times."""
        self.stored.append(meshes)
        self.reached += len(meshes.starts) - 1

    def note(self, mesh: Mesh) -> None:
        shared_nodes = len(mesh.sizes) - (not self._problem.periodic)
        self.latest, self.dofs = mesh, max(self.dofs, sum(mesh.sizes.tolist()) - shared_nodes)

    def paths(self, until: float) -> list[Array]:
        """The path of each front, as rows (t, x, rho)."""
        problem = self._problem
        paths: list[list[tuple[float, float, float]]] = []
        extended: dict[int, float] = {}  # the paths that the last step extended, and where they ended
        for step in (step for step in self.steps if step.end <= until):
            earlier, extended = extended, {}
            for front, center in zip(map(Front._make, step.fronts.tolist()), step.centers.tolist()):
                gaps = {k: abs(shorter_way(problem, x - front.center)) for k, x in earlier.items()}
                k = min(gaps, key=gaps.__getitem__, default=-1)
                if gaps and gaps[k] < 5 * front.rho:  # so near, it continues that path
                    del earlier[k]
                else:
                    k = len(paths)
                    paths.append([(problem.start + step.start, wrapped(problem, front.center), front.rho)])
                extended[k] = wrapped(problem, center)
                paths[k].append((problem.start + step.end, extended[k], front.rho))
        return [np.array(path) for path in paths]
