"""Which of the fronts are enriched, and their paths from step to step."""

import numpy as np

from gfemcore.numerics.arrays import TINY, Array, Indices, grouped
from gfemcore.numerics.searching import locate
from gfemcore.problem import Problem, shorter_way, wrapped
from gfemcore.space import Space

from .fronts import NO_FRONTS, Fronts

# A front is enriched if the polynomials alone would miss it by this share of the range of u.
FOR_A_SHOCK = 0.003  # one that forms as shocks do, away from other fronts
FOR_ANY_OTHER = 0.03  # which might be a wiggle, or the shoulder of a thin shock
TO_KEEP = 0.0015  # one that is enriched already
CROWD = 8  # fronts at most, in each block of as many elements. The work grows with the square of those that overlap


class Tracker:
    """Holds the present `fronts`, and the sizes against which they and the steps are judged."""

    def __init__(self, problem: Problem, polynomials: Space) -> None:
        self.problem, self.nodes = problem, polynomials.nodes
        self._spacing = np.diff(self.nodes) / polynomials.degrees
        self.fronts, self._next_path = NO_FRONTS, 0
        self._rows: list[Array] = []  # of (path, t, x, rho)
        self.scale = self.top_speed = self._widest_range = 0.0

    def spacing(self, x: Array) -> Array:
        """The element's length over its degree, at each x."""
        return self._spacing[locate(self.nodes, wrapped(self.problem, x))]

    def measure(self, u: Array, least: float = 0.0) -> None:
        """Take the range of these values as the `scale`. But what a wave leaves behind is not to be magnified."""
        self._widest_range = max(self._widest_range, float(np.ptp(u)))
        self.scale = max(float(np.ptp(u)), self._widest_range / 10, 1e-6 * np.abs(u).max(), least, TINY)
        self.top_speed = float(np.abs(self.problem.speed_values(u)).max()) + 1e-100

    def update(self, candidates: Fronts, dt: float) -> None:
        """Choose the fronts anew, from those that were found dt after the present ones."""
        # This is about the greatest error of the linear interpolant of a tanh, on elements of up to ten widths.
        h = self.spacing(candidates.center)
        missed = np.abs(candidates.height) / self.scale * np.minimum(1, 0.023 * (h / candidates.width) ** 1.5)
        seen = missed > TO_KEEP
        found, h, missed = self._with_history(candidates.take(seen), dt), h[seen], missed[seen]

        known = found.path >= 0
        apart = np.abs(nearest(self.problem, found.center[known], found.center)[1]) > 2 * h
        forming = apart & (found.compression > (0.4 if dt else 0))  # the initial data have no false wiggles
        keep = np.flatnonzero(known | (missed > np.where(forming, FOR_A_SHOCK, FOR_ANY_OTHER)))

        block = locate(self.nodes, found.center[keep]) // CROWD
        by_need = keep[np.lexsort((-missed[keep], block))]  # the blocks are in order already
        rank = np.arange(len(keep)) - np.searchsorted(block, block)
        self._set(found.take(by_need[rank < CROWD]))

    def add_jumps(self, places: Array, heights: Array, widths: Array) -> None:
        """Jumps in the data become thin fronts."""
        jumps = Fronts.new(places, widths, heights, *np.zeros((2, len(places))))
        self._set(Fronts(*map(np.concatenate, zip(self.fronts, jumps))))

    def record(self, t: float) -> None:
        fronts = self.fronts
        self._rows.append(np.column_stack([fronts.path, np.full(len(fronts.path), t), fronts.center, fronts.width]))

    def paths(self) -> list[Array]:
        """For each front so far, its rows (t, x, rho)."""
        rows = np.concatenate(self._rows)
        return grouped(rows[:, 0], rows[:, 1:])

    def _with_history(self, found: Fronts, dt: float) -> Fronts:
        """Each present front hands on its path and its drift to the nearest of its sign, if that is near."""
        old, path, drift = self.fronts, found.path.copy(), found.drift.copy()
        for sign in (-1, 1):
            heirs, givers = (np.flatnonzero(sign * fronts.height > 0) for fronts in (found, old))
            givers = givers[np.argsort(np.abs(old.height[givers]))]  # of two that have merged, the higher comes last
            closest, offsets = nearest(self.problem, found.center[heirs], (old.center + dt * old.speed)[givers])
            for giver, heir, offset in zip(givers, heirs[closest], offsets) if len(heirs) else ():
                width = found.width[heir]
                if abs(offset) < 4 * max(width, old.width[giver]):
                    path[heir] = old.path[giver]
                    # Make up for half of what the front was missed by. A very short step shows little but noise.
                    correction = -offset / (2 * (dt + width / self.top_speed))
                    drift[heir] = old.drift[giver] + correction if abs(offset) < width and found.speed[heir] else 0
        return found._replace(speed=found.speed + drift, path=path, drift=drift)

    def _set(self, fronts: Fronts) -> None:
        self.fronts = fronts.in_order()
        new = np.flatnonzero(self.fronts.path < 0)
        self.fronts.path[new] = self._next_path + np.arange(len(new))
        self._next_path += len(new)


def nearest(problem: Problem, centers: Array, x: Array) -> tuple[Indices, Array]:
    """For each x, which of the increasing `centers` is nearest, and x minus that. With no centres, it is infinite."""
    if not len(centers):
        return np.zeros(len(x), dtype=int), np.full(len(x), np.inf)
    neighbours = (np.searchsorted(centers, wrapped(problem, x))[:, None] - [0, 1]) % len(centers)
    offsets = shorter_way(problem, x[:, None] - centers[neighbours])
    closer = np.arange(len(x)), np.abs(offsets).argmin(axis=1)
    return neighbours[closer], offsets[closer]
