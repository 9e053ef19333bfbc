"""A solution's errors at all its times, in the norms that the paper's figures need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import gfemcore as gf
from gfemcore.fields.field import Field, fitted
from gfemcore.fields.norms import l1_norms, squared_norms
from gfemcore.galerkin.solution import FiniteElementSolution
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.quadrature import gauss

NEAR = 3  # An error below this multiple of the reference's own is largely the reference's, and not the method's.


def history_times(times: list[float]) -> Array:
    """The times for curves of error against time: these, and one every 0.005 (at most 400 of those)."""
    count = min(max(round(times[-1] / 0.005), 20), 400)
    grid = np.linspace(0, times[-1], count + 1)
    return np.union1d(grid[np.abs(grid[:, None] - times).min(axis=1) > 1e-9], times)


@dataclass(frozen=True)
class History:
    """Relative errors, as fractions: `norms` holds "L2", "H1", and two norms in which the slope has less weight.

    In "weighted H1" that weight is 2 / (n + 1) on n elements, as the paper seems to have it. In "H1w" it is 2 h. The
    automatic solver's solutions for nu = 0 have no mesh, and so neither. They have "L1".

    `floor` holds the reference's own errors, if it is not exact. No error below them can be measured.
    """

    solution: gf.Solution
    reference: Field
    times: Array
    norms: dict[str, Array]
    floor: "History | None" = None

    @property
    def dofs(self) -> int:
        return self.solution.dofs

    def at(self, norm: str, t: float | str) -> float:
        """The error at a time, or its "peak"."""
        if t == "peak":
            return float(self.norms[norm].max())
        if isinstance(t, str) or np.abs(self.times - t).min() > 1e-9 * abs(t):
            raise gf.InputError(f't must be one of the measured times or "peak", not {t!r}')
        return float(self.norms[norm][np.abs(self.times - t).argmin()])

    def percent(self, norm: str, t: float | str) -> float:
        return 100 * self.at(norm, t)

    def is_near_floor(self, norm: str, t: float) -> bool:
        return self.floor is not None and self.at(norm, t) < NEAR * self.floor.at(norm, t)


Study = Mapping[int, History]  # one method on ever finer meshes, by their numbers of elements


def measure(
    solution: gf.Solution,
    reference: Field | Callable[..., Any],
    times: Any = None,
    gauss_points: int | None = None,
    floor: History | None = None,
) -> History:
    """The errors at `times`, by default at all the stored ones. The reference may be any function of (x, t).

    The integrals are converged, unless `gauss_points` asks for just so many points on each element of a fixed mesh.
    """
    reference = reference if isinstance(reference, Field) else fitted(reference, solution.domain)
    times = solution.times if times is None else np.asarray(times)
    if gauss_points is None:
        (value, slope), (size, steepness) = squared_norms(solution, reference, times.tolist())
    else:
        x, w = gauss(solution.snapshot(times[0]).space.nodes, gauss_points)
        ours, wanted = (field.integrand().table(x, times.tolist()) for field in (solution, reference))
        (value, slope), (size, steepness) = (ours - wanted) ** 2 @ w, wanted**2 @ w
    weights, norms = {"L2": 0.0, "H1": 1.0}, {}
    if not isinstance(solution, FiniteElementSolution):
        error, whole = l1_norms(solution, reference, times.tolist())
        norms["L1"] = error / np.where(whole > 0, whole, 1.0)
    else:
        nodes = solution.snapshot(times[0]).space.nodes
        weights |= {"weighted H1": 2 / len(nodes), "H1w": 2 * np.diff(nodes).max()}
    size = np.where(size > 0, size, 1.0)  # against a reference of zero, the error is an absolute one
    norms |= {name: np.sqrt((value + w * slope) / (size + w * steepness)) for name, w in weights.items()}
    return History(solution, reference, times, norms, floor)


def shown_meshes(elements: Sequence[int]) -> tuple[int, int, int]:
    """The three meshes of a study that get figures of their own: the first, the middle one, and the last but one."""
    return elements[0], elements[len(elements) // 2], elements[-2 if len(elements) > 2 else -1]


def unknowns(solution: gf.Solution, t: float) -> int:
    """How many unknowns are in use at a stored time. The two boundaries of a periodic domain share one."""
    return solution.snapshot(t).space.dofs - solution.periodic


def rate(study: Study, norm: str, t: float | str) -> float:
    """The order of convergence in the number of unknowns, from the two finest meshes as in the paper."""
    *_, coarse, fine = study.values()
    return float(np.log(coarse.at(norm, t) / fine.at(norm, t)) / np.log(fine.dofs / coarse.dofs))


def at_dofs(study: Study, dofs: int, norm: str, t: float | str) -> float:
    """The error that this method would have with so many unknowns, interpolated between its meshes."""
    logs = np.log([[history.dofs, history.at(norm, t)] for history in study.values()])
    if not logs[0, 0] <= np.log(dofs) <= logs[-1, 0]:
        raise gf.InputError(f"dofs = {dofs} lies outside the study: add a mesh with about that many unknowns")
    return float(np.exp(np.interp(np.log(dofs), *logs.T)))


def floor_of(reference: Field, problem: gf.Burgers, times: list[float]) -> History | None:
    """The reference's errors against the exact solution; or None, if it is no computed one.

    To save time they are measured at `times`, and at only every fifth of the stored ones.
    """
    if not isinstance(reference, gf.Solution):
        return None
    return measure(reference, gf.exact(problem), np.union1d(reference.times[::5], times))
