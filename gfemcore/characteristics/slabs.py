"""The source in a form that compiled code can read: Chebyshev series in x and t, for each slab of time."""

import math
from typing import NamedTuple

import numpy as np

from ..numerics import chebyshev
from ..numerics.arrays import Array, Flags
from ..numerics.chebyshev import CHEBYSHEV_TERMS, JUMP_HEIGHT, NOISE, NOISE_REMAINS, Piecewise, lobatto
from ..numerics.compiled import compiled, inner, leaf
from ..problem import Burgers

# To find its jumps and pulses in time, a weighted sum of the source at so many places is resolved to this tolerance,
# from so many edges on, and with at most so many more panels.
HISTORY_PLACES, HISTORY_TOL, HISTORY_EDGES, HISTORY_PANELS = 2000, NOISE, 17, 1000
_LOOKS = np.array([0, 0.27, 0.68, 1])  # the shares of a slab at which its panels in x are chosen
UNUSED_TERM = 0.01  # of the accuracy
# As shares of the domain: a narrower panel lies at a kink, and places that are nearer differ only by rounding.
CORNER_PANEL, SAME_PLACE = 1e-5, 1e-12
RAMP_POWER = 2 / 3  # a ramp of width w in place of a jump changes u by at most sqrt(w), on that width


class Slab(NamedTuple):
    start: float
    end: float
    period: float  # 0 if there is none. The source then goes on level beyond the ends
    edges: Array
    is_ramp: Flags  # for each panel, whether it stands in for a jump
    series: Array  # [panel, term in x, term in t]
    variation: float  # in x, at the time when that is largest
    largest: float

    def has_moved_from(self, earlier: "Slab") -> bool:
        """Whether it has a jump or a kink where the earlier slab has none."""
        length = self.edges[-1] - self.edges[0]
        now, before = (s.edges[:-1][s.is_ramp | (np.diff(s.edges) < CORNER_PANEL * length)] for s in (self, earlier))
        nearest = np.append(before, np.inf)[np.searchsorted(before, now - SAME_PLACE * length)]
        return bool((nearest > now + SAME_PLACE * length).any())

    def ripple(self) -> float:
        """By how much its ramps can change u, on a stretch as narrow as they are."""
        return math.sqrt(self.largest * np.diff(self.edges)[self.is_ramp].max(initial=0))


def breaks_in_time(problem: Burgers, end: float) -> Array:
    """Times up to `end` between which the source is smooth, as far as a look at some places shows."""
    if not callable(problem.source) or not end:
        return np.array([end])
    shares = (np.arange(HISTORY_PLACES) + 0.5) / HISTORY_PLACES
    x, weights = problem.domain[0] + problem.length * shares, np.exp(shares)  # unequal, or two changes might cancel
    history = np.vectorize(lambda t: weights @ problem.source_values(x, t), otypes=[float])
    return chebyshev.survey(history, (0, end), HISTORY_TOL, HISTORY_EDGES, HISTORY_PANELS, seek_jumps=True).edges[1:]


def slab_from(problem: Burgers, start: float, end: float, accuracy: float, shortest: float) -> Slab:
    """It ends at `end`, or as much sooner as it takes to hold the source to this share of its mean size."""
    slab, roughness = _tabulated(problem, start, end, accuracy)
    while roughness > accuracy and slab.end - start > shortest:
        half, remaining = _tabulated(problem, start, (start + slab.end) / 2, accuracy)
        if NOISE_REMAINS * roughness < remaining and roughness < NOISE:  # halving does not help against noise
            break
        slab, roughness = half, remaining
    return slab


def _tabulated(problem: Burgers, start: float, end: float, accuracy: float) -> tuple[Slab, float]:
    """The slab, and the size of its last terms over that of the source."""
    edges, is_ramp, values = _sampled(problem, start, end, accuracy)
    widths, to_series = np.diff(edges), lobatto(CHEBYSHEV_TERMS)[1]
    series, size = to_series.T @ values @ to_series, widths @ np.abs(values).mean(axis=(1, 2))
    sizes = np.tensordot(widths, np.abs(series), 1)
    roughness = max(sizes[-2:].max(), sizes[:, -2:].max()) / size if size else 0.0

    wide = widths > accuracy * problem.length
    used = np.abs(series[wide]).max(axis=0) > UNUSED_TERM * accuracy * size / problem.length
    in_x, in_t = (np.flatnonzero(used.any(axis=axis)).max(initial=0) + 1 for axis in (1, 0))

    profiles = values.reshape(-1, CHEBYSHEV_TERMS)
    rises = np.diff(profiles, axis=0, append=profiles[[0 if problem.periodic else -1]])
    variation, largest = float(np.abs(rises).sum(axis=0).max()), float(np.abs(values).max())
    period = problem.length if problem.periodic else 0.0
    return Slab(start, end, period, edges, is_ramp, series[:, :in_x, :in_t].copy(), variation, largest), roughness


def _sampled(problem: Burgers, start: float, end: float, accuracy: float) -> tuple[Array, Flags, Array]:
    """The edges of panels that suit the source, which of those are ramps, and its values [panel, x, t]."""
    points, looks = lobatto(CHEBYSHEV_TERMS)[0], (start * (1 - _LOOKS) + end * _LOOKS).tolist()

    def mixed(x: Array) -> Array:
        return np.tensordot(np.exp(_LOOKS), [problem.source_values(x, t) for t in looks], 1)

    edges, before, after = np.array(problem.domain), np.zeros(1, dtype=bool), np.zeros(1, dtype=bool)
    if callable(problem.source):
        profile = chebyshev.survey(mixed, problem.domain, accuracy / 10, seek_jumps=True)
        edges, before, after = _with_ramps(profile, bool(problem.periodic), accuracy**RAMP_POWER * problem.length)
    x, times = edges[:-1, None] * (1 - points) + edges[1:, None] * points, start * (1 - points) + end * points
    values = np.stack([problem.source_values(x, t) for t in times.tolist()], axis=2)
    ramp = (points**3 * (16 - 15 * points))[:, None]  # from 0 to 1, with the mean 1 of the step that it replaces
    values[before], values[after] = values[before, :1] * ramp[::-1], values[after, -1:] * ramp
    return edges, before | after, values


def _with_ramps(profile: Piecewise, periodic: bool, width: float) -> tuple[Array, Flags, Flags]:
    """The profile's edges, with a panel of this width on each side of a jump; and which lie before and after one.

    A characteristic that rests on a true jump could leave at any time. So on these two panels the source is replaced by
    ramps that meet at 0. Each keeps the integral, so that a point has the right speed once it is beyond them. They are
    flat where they meet, or points would part from there at an exponential rate.
    """
    edges, values = profile.edges, profile.samples()
    places = edges[:-1][profile.jumps()]
    inside = places[(places > edges[0] + width) & (places < edges[-1] - width)]
    seam_jumps = len(inside) < len(places) or abs(values[0, 0] - values[-1, -1]) > JUMP_HEIGHT * np.abs(values).max()
    places = np.concatenate([edges[:1], inside, edges[-1:]]) if periodic and seam_jumps else inside
    gaps = np.diff(places, prepend=-np.inf, append=np.inf)
    widths = np.minimum(width, np.minimum(gaps[:-1], gaps[1:]) / 3)
    bounds = np.column_stack([places - widths, places, places + widths]).ravel()
    edges = np.union1d(edges[np.searchsorted(bounds, edges) % 3 == 0], np.clip(bounds, edges[0], edges[-1]))
    zone = np.searchsorted(bounds, (edges[:-1] + edges[1:]) / 2) % 3  # 1 before a jump, 2 after it, and 0 elsewhere
    return edges, zone == 1, zone == 2


@leaf
def panel_and_place(slab: Slab, x: float) -> tuple[int, float]:
    """The panel that holds x, or the nearest; and x itself, moved by whole periods into the domain."""
    edges = slab.edges
    x = edges[0] + (x - edges[0]) % slab.period if slab.period else x
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if x < edges[middle] else (middle, high)
    return low, x


@inner
def force(slab: Slab, x: float, t: float, scratch: Array) -> float:
    """The source at one point. `scratch` has room for a series."""
    panel, x = panel_and_place(slab, x)
    a, b, series = slab.edges[panel], slab.edges[panel + 1], slab.series[panel]
    z = min(max(((x - a) - (b - x)) / (b - a), -1.0), 1.0)
    w = min(max(((t - slab.start) - (slab.end - t)) / (slab.end - slab.start), -1.0), 1.0)
    previous, polynomial = w, 1.0
    for m in range(series.shape[1]):
        scratch[m] = polynomial
        previous, polynomial = polynomial, 2 * w * polynomial - previous
    previous, polynomial, total = z, 1.0, 0.0
    for k in range(series.shape[0]):
        term = 0.0
        for m in range(series.shape[1]):
            term += series[k, m] * scratch[m]
        total += term * polynomial
        previous, polynomial = polynomial, 2 * z * polynomial - previous
    return total


@compiled
def forces(slab: Slab, x: Array, times: Array) -> Array:
    """[point, time]."""
    result, scratch = np.empty((len(x), len(times))), np.empty(CHEBYSHEV_TERMS)
    for i in range(len(x)):
        for j in range(len(times)):
            result[i, j] = force(slab, x[i], times[j], scratch)
    return result
