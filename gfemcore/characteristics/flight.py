"""Moving a sheet along its characteristics, on which x' = u and u' = source."""

import math
from typing import NamedTuple

import numpy as np

from ..arcs import U, X, padded, points_on
from ..numerics.arrays import EPS, Array
from ..numerics.chebyshev import CHEBYSHEV_TERMS, lobatto
from ..numerics.compiled import compiled, inner, leaf
from .halts import TooFarError
from .sheet import Sheet
from .slabs import Slab, force, panel_and_place

# A flight is too long if it adds more arcs than so many, and so many for each arc and each panel of the source; or if
# it needs so small a part of an arc.
ADDED_ARCS, ADDED_FOR_EACH, SHORTEST_LABELS = 200, 8, 2.0**-36
POINTWISE_SLACK = 1000  # an arc that is too narrow to matter in L1 may still miss u by only so many times the accuracy
PARTICLE_SHARE = 0.01  # of the accuracy, for each leap of a point: an arc cannot be smoother than its points
FEWEST_LEVELS, MOST_LEVELS = 3, 6  # of extrapolation in a leap, whose order is twice its level
LEAST_REACH = 1e-4  # of the domain, that a leap may always cover
# Near a ramp, a leap covers this share of the way to the next edge, and this share of the ramp's width. A longer one
# might enter and leave again unseen.
APPROACH, OVERSTEP = 0.95, 1e-3
MOST_LEAPS = 3000  # of one point. A flight that needs more is too long


class Accuracy(NamedTuple):
    """The errors that one step may make in x and in u."""

    x: float
    u: float


def coasted(sheet: Sheet, t: float) -> tuple[Array, Array]:
    """The arcs at the time t, and their labels, if there is no source. Then x + (t - birth) u is exact."""
    labels = sheet.born_by(t)
    arcs, births = sheet.parts(labels)
    u, half_spread = arcs[:, U], np.diff(births) / 4
    arcs[:, X] += (t - (births[:, :1] + births[:, 1:]) / 2) * u
    if half_spread.any():  # the birth is linear in s, and s T_k = (T_(k+1) + T_|k-1|) / 2
        arcs[:, X, 1:] -= half_spread * u[:, :-1]
        arcs[:, X, :-1] -= half_spread * u[:, 1:]
        arcs[:, X, 1:2] -= half_spread * u[:, :1]
    return arcs, labels


def driven(sheet: Sheet, t: float, slab: Slab, accuracy: Accuracy) -> tuple[Array, Array]:
    """Likewise under a source. Points on each arc fly, and an arc whose series does not hold them is halved."""
    labels, done, room = sheet.born_by(t), [], ADDED_ARCS + ADDED_FOR_EACH * (len(sheet.arcs) + len(slab.edges))
    while len(labels):
        arcs, births = sheet.parts(labels)
        points = points_on(padded(arcs, max(arcs.shape[2], CHEBYSHEV_TERMS)))
        shares, to_series = lobatto(points.shape[2])
        arrived = _fly(slab, points, births, shares, t, PARTICLE_SHARE * accuracy.x, PARTICLE_SHARE * accuracy.u)
        arcs = (points.reshape(-1, len(shares)) @ to_series).reshape(points.shape)
        arcs[np.abs(arcs) < 4 * EPS * np.abs(arcs).max(axis=2, keepdims=True)] = 0  # or rounding could overturn x
        tails, swings = np.abs(arcs[:, :, -3:]).max(axis=2), np.abs(arcs[:, :, 1:]).sum(axis=2)
        area = tails[:, U] * swings[:, X] + tails[:, X] * swings[:, U]
        rough = (area > accuracy.u * (slab.edges[-1] - slab.edges[0])) | (tails[:, U] > POINTWISE_SLACK * accuracy.u)
        done.append((arcs[~rough], labels[~rough]))
        first, last = labels[rough].T
        labels = np.column_stack([first, (first + last) / 2, (first + last) / 2, last]).reshape(-1, 2)
        room -= len(first)
        if not arrived or room < 0 or (last - first < SHORTEST_LABELS).any():
            raise TooFarError
    arcs, labels = map(np.concatenate, zip(*done))
    order = np.argsort(labels[:, 0])
    return arcs[order], labels[order]


@compiled
def _fly(slab: Slab, points: Array, births: Array, shares: Array, end: float, x_tol: float, u_tol: float) -> bool:
    """Move the points [arc, X or U, point] from their births to `end`, each in its own leaps. Did all get there?"""
    table, scratch = np.empty((MOST_LEVELS, 2)), np.empty(CHEBYSHEV_TERMS)
    for k in range(len(points)):
        for q in range(len(shares)):
            x, u = points[k, X, q], points[k, U, q]
            t = births[k, 0] + (births[k, 1] - births[k, 0]) * shares[q]
            left, wish, leaps = end - t, end - t, 0
            while left > 0:
                f, leaps = force(slab, x, t, scratch), leaps + 1
                if leaps > MOST_LEAPS + 10 * len(slab.edges):
                    return False
                h = min(wish, _longest_leap(slab, x, u, f), left)
                level = _leap(slab, x, u, f, t, h, x_tol, u_tol, table, scratch)
                if level > MOST_LEVELS:  # it has failed
                    wish = h / 3
                    continue
                x, u, t, left = x + table[0, X], u + table[0, U], t + h, left - h
                wish = 3 * h if level < MOST_LEVELS - 1 else h
            points[k, X, q], points[k, U, q] = x, u
    return True


@leaf
def _longest_leap(slab: Slab, x: float, u: float, f: float) -> float:
    """One that ends in the next panel at the latest, and so cannot pass over a narrow part of the source."""
    (panel, x), edges, ahead = panel_and_place(slab, x), slab.edges, 1 if (u or f) > 0 else -1
    following = (panel + ahead) % (len(edges) - 1)
    to_edge = edges[panel + 1] - x if ahead > 0 else x - edges[panel]
    if to_edge < 0 or len(edges) == 2:  # it has left the domain, or there is nothing narrow
        return math.inf
    own_width, next_width = edges[panel + 1] - edges[panel], edges[following + 1] - edges[following]
    reach = to_edge + next_width / 2 + LEAST_REACH * (edges[-1] - edges[0])
    if slab.is_ramp[panel] or slab.is_ramp[following]:
        reach = APPROACH * to_edge + OVERSTEP * min(own_width, next_width) + 8 * EPS * abs(x)
    return reach / (abs(u) + math.sqrt(reach * abs(f) / 2))


@inner
def _leap(
    slab: Slab, x: float, u: float, f: float, t: float, h: float, x_tol: float, u_tol: float,
    table: Array, scratch: Array,
) -> int:  # fmt: skip
    """Verlet's method in 1, 2, 3, ... substeps, extrapolated to none, until two levels agree.

    The changes in x and u are left in table[0]. Returns the level reached, which is over MOST_LEVELS if none agreed.
    """
    for level in range(1, MOST_LEVELS + 1):
        dt, moved, gained, pull = h / level, 0.0, 0.0, f
        for i in range(1, level + 1):
            moved += dt * (u + gained + dt * pull / 2)
            before, pull = pull, force(slab, x + moved, t + i * dt, scratch)
            gained += dt * (before + pull) / 2
        table[level - 1, X], table[level - 1, U] = moved, gained
        x_before, u_before = table[0, X], table[0, U]
        for j in range(level - 1, 0, -1):  # Neville's scheme, in the square of the substep
            for row in range(2):
                table[j - 1, row] = table[j, row] + (table[j, row] - table[j - 1, row]) / ((level / j) ** 2 - 1)
        x_agrees = abs(table[0, X] - x_before) <= x_tol + 100 * EPS * abs(moved)
        u_agrees = abs(table[0, U] - u_before) <= u_tol + 100 * EPS * h * slab.largest
        if level >= FEWEST_LEVELS and x_agrees and u_agrees:
            return level
    return MOST_LEVELS + 1
