"""The shocks of the reference, and how far a table has shifted them."""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.numerics.searching import bisect
from gfemcore.problem import Burgers, shorter_way, wrapped
from gfemcore.tables.samples import SIX_DIGITS

# A rule of thumb: the solution has a shock where, within this share of the domain, it falls by a tenth of its range,
# and by more than it changes within the same length on both sides together. That fall must also be as
# steep as the viscosity lets it be, or nearly: otherwise it is a wave that has yet to break.
SHOCK_WIDTH = 1 / 30


class Shock(NamedTuple):
    t: float
    x: float
    shift: float  # of the table's shock, to the right; NaN if it has none


def shocks_in(
    x: Array, problem: Burgers, noise: float, t: float, reference: Piecewise, u: Array, wanted: Array
) -> list[Shock]:
    """A shock's place is where u falls through the mean of its two sides, on straight lines between the points."""
    found = []
    for center, level in _steep_falls(problem, reference, noise):
        offsets = shorter_way(problem, x - center)
        sorter = np.argsort(offsets, kind="stable")
        true, theirs = (_nearest_fall(offsets[sorter], values[sorter] - level) for values in (wanted, u))
        if abs(true) < SHOCK_WIDTH * problem.length + np.diff(x).max():  # the points show this shock
            found.append(Shock(float(t), center, theirs - true))
    return found


def _steep_falls(problem: Burgers, series: Piecewise, noise: float) -> list[tuple[float, float]]:
    """The place and the middle value of each shock. A boundary layer is none."""
    width, (a, b), samples = SHOCK_WIDTH * problem.length, problem.domain, series.samples()

    def u(x: Array) -> Array:
        return series(wrapped(problem, x))

    x = np.linspace(a, b, round(40 / SHOCK_WIDTH), endpoint=False)
    x = x if problem.periodic else x[(x > a + width) & (x < b - width)]
    far_left, left, right, far_right = (u(x + k * width) for k in (-1.5, -0.5, 0.5, 1.5))
    beside = np.abs(far_left - left) + np.abs(right - far_right)
    least = max(0.1 * np.ptp(samples), SIX_DIGITS * np.abs(samples).max(), noise)
    falls = np.where(left - right > np.maximum(beside, least), left - right, 0)
    peaks, remaining = [], falls.copy()
    while remaining[i := remaining.argmax()] > 0:
        peaks.append(i)
        remaining[np.abs(shorter_way(problem, x - x[i])) < 1.5 * width] = 0
    if not peaks:
        return []
    x, falls, middles, sides = x[peaks], falls[peaks], (left + right)[peaks] / 2, np.array([[-0.5], [0.5]])
    centers = bisect(lambda y: u(y) > middles, x - width / 2, x + width / 2, 30)
    thickness = 32 * problem.nu / falls + 1e-8 * width + 16 * np.spacing(np.abs(x))  # four times a steady shock's
    before, after = u(centers + np.minimum(thickness, width) * sides)
    found = np.column_stack([wrapped(problem, centers), u(centers + width * sides).mean(axis=0)])
    return sorted(map(tuple, found[before - after > falls / 4].tolist()))


def _nearest_fall(x: Array, u: Array) -> float:
    """The place nearest to 0 at which u falls through 0."""
    i = np.flatnonzero((u[:-1] > 0) & (u[1:] <= 0))
    places = x[i] + (x[i + 1] - x[i]) * u[i] / (u[i] - u[i + 1])
    return float(places[np.abs(places).argmin()]) if len(i) else math.nan
