"""The initial state, with a bounding hierarchy that lets a sum skip most of its panels, and product rules for many.

The panels are the leaves of a binary tree of `groups`. Group 1 holds all, and group k those of groups 2 k and 2 k + 1.
So that the tree is full, panels of no length are added at the right boundary.
"""

from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import TINY, Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.numerics.compiled import compiled
from gfemcore.numerics.quadrature import from_moments, unit_gauss

PIECE_POINTS, PIECE_WEIGHTS = unit_gauss(32)
FLAT = 3.0  # a group has a rule only if Phi / (2 nu) strays from its chord by less than this
FEWEST_FOR_RULES = 24  # panels. With fewer, the groups' rules would cost more to make than they save
_FROM_MOMENTS = from_moments(len(PIECE_POINTS))


class Groups(NamedTuple):
    """Arrays with a row for each group. A group's chord is the straight line through Phi at its two ends."""

    ends: Array  # [group, left or right]
    potentials: Array  # Phi there
    deviations: Array  # [group, below or above]: bounds of how far Phi strays from the chord
    # [group, point]: weights at PIECE_POINTS that integrate exp((chord - Phi) / (2 nu)) times a smooth function.
    # They are 0 where the deviations are too large, and there are no rows if there are few panels.
    rules: Array


class InitialState(NamedTuple):
    """The initial state, as Chebyshev series between `edges`."""

    edges: Array
    potential: Array  # Phi
    value: Array  # u0
    slope: Array  # u0'
    least_slope: Array  # bounds of u0' on each panel
    greatest_slope: Array
    greatest_curvature: Array  # a bound of |u0''| there
    groups: Groups


def initial_state_of(state: Piecewise, nu: float) -> InitialState:
    slope, potential = state.derivative(), state.antiderivative()
    mean, spread = slope.series[:, 0], np.abs(slope.series[:, 1:]).sum(axis=1)
    jump_slopes = state.jumps() * np.ptp(state.samples(), axis=1) / np.diff(state.edges)
    spread += 4 * jump_slopes  # the derivative leaves jumps out; their steepest part is a few times their mean slope
    # Phi strays from its chord by no more than a parabola with the extreme curvature does.
    deviations = np.maximum([mean + spread, spread - mean], 0).T * np.diff(state.edges)[:, None] ** 2 / 8
    Phi, u0, u0_slope = (np.ascontiguousarray(function.series) for function in (potential, state, slope))
    markov = np.abs(u0_slope) @ np.arange(u0_slope.shape[1]) ** 2 * 2 / np.diff(state.edges)  # Markov's inequality
    curvature, groups = np.where(jump_slopes > 0, np.inf, markov), _groups(potential, deviations, nu)
    return InitialState(state.edges, Phi, u0, u0_slope, mean - spread, mean + spread, curvature, groups)


def _groups(potential: Piecewise, deviations: Array, nu: float) -> Groups:
    """Build the tree from the leaves to the root, one level at a time."""
    count = len(deviations)
    missing = 2 ** (count - 1).bit_length() - count
    edges = np.pad(potential.edges, (0, missing), mode="edge")
    ends = np.column_stack([edges[:-1], edges[1:]])
    level = Groups(ends, potential(ends), np.pad(deviations, ((0, missing), (0, 0))), np.empty((0, len(PIECE_POINTS))))
    if nu > 0 and count >= FEWEST_FOR_RULES:
        straying = _along(level.potentials) - potential(_along(ends))
        weights = np.diff(ends) * PIECE_WEIGHTS * np.exp(_is_flat(level, nu) * straying / (2 * nu))
        level = level._replace(rules=weights * _is_flat(level, nu))
    levels = [level]
    while len(levels[0].ends) > 1:
        levels.insert(0, _parents(levels[0], nu))
    return Groups(*map(np.concatenate, zip(levels[0], *levels)))  # there is no group 0


def _parents(children: Groups, nu: float) -> Groups:
    ends, potentials = children.ends.reshape(-1, 4), children.potentials.reshape(-1, 4)  # of both children
    shares = (ends - ends[:, :1]) / (ends[:, 3:] - ends[:, :1] + TINY)
    above_chord = potentials - potentials[:, :1] - shares * (potentials[:, 3:] - potentials[:, :1])
    deviations = children.deviations.reshape(-1, 2, 2).max(axis=1) + np.maximum(above_chord[:, 1:2] * [-1, 1], 0)
    parents = Groups(ends[:, ::3], potentials[:, ::3], deviations, children.rules)
    if not len(children.rules):
        return parents
    flat = _is_flat(parents, nu)
    tilt = np.exp(-_along((flat * above_chord).reshape(-1, 2)) / (2 * nu))  # from a child's chord to the parent's
    weights = (children.rules * tilt).reshape(len(ends), -1) * flat
    z = 2 * _along(shares.reshape(-1, 2)).reshape(len(ends), -1) - 1
    moments = np.zeros((len(ends), len(PIECE_POINTS)))
    _add_moments(z, weights, np.empty((2, z.shape[1])), moments)
    return parents._replace(rules=moments @ _FROM_MOMENTS)


@compiled
def _add_moments(z: Array, weights: Array, scratch: Array, moments: Array) -> None:
    """For each row, the sums of the weights times the Legendre polynomials at z, by Bonnet's recurrence."""
    previous, current = scratch[0], scratch[1]
    for row in range(len(z)):
        for q in range(z.shape[1]):
            previous[q], current[q] = 0.0, weights[row, q]
        for k in range(moments.shape[1]):
            total, up, down = 0.0, (2 * k + 1) / (k + 1), k / (k + 1)
            for q in range(z.shape[1]):
                total += current[q]
                previous[q], current[q] = current[q], up * z[row, q] * current[q] - down * previous[q]
            moments[row, k] = total


def _along(pairs: Array) -> Array:
    """The straight line between each pair of values, at PIECE_POINTS."""
    return pairs[:, :1] + np.diff(pairs) * PIECE_POINTS


def _is_flat(groups: Groups, nu: float) -> Array:
    return (groups.deviations.sum(axis=1, keepdims=True) <= FLAT * 2 * nu).astype(float)


def rounding_of_exponent(start: InitialState) -> float:
    """How far rounding can move F: some units in the last place of Phi, or u0 times one in that of y."""
    potential, speed = (np.abs(series[:, :2]).sum(axis=1).max() for series in (start.potential, start.value))
    return float(max(TINY, 4e-16 * potential, 1e-16 * speed * np.abs(start.edges).max()))
