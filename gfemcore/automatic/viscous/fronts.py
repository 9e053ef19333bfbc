"""Shock detection: finding the viscous fronts in a solution from its steepest slopes.

A front of half-height A is A tanh((c - x) / (2 rho)) with rho = nu / A. Its steepest slope is -A**2 / (2 nu), so the
slope alone gives the width: rho = sqrt(nu / (2 |u_x|)).
"""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import inner, leaf
from gfemcore.numerics.searching import wrap

from .meshes import LAYER_LENGTH
from .piecewise import Curve, at
from .task import Setting, separation

REACH = 2.0  # a front's centre is where u is the mean of its values this many widths to either side
_PROBES = (1 - np.cos(np.pi * np.arange(7) / 7)) / 2  # the shares of each element at which to look for steep slopes

# A front's `slope_ratio` is the slope at REACH over that at the centre. It falls from 1 as viscosity takes hold.
FORMING = 0.9  # below this, viscosity is shaping a front
FORMED = 0.55  # below this, layer elements are worth a try
FINISHED = 1 / math.cosh(REACH / 2) ** 2  # 0.42, that of a tanh
TOO_SHARP = 0.1  # below this it is a kink or a jump, for which the slope gives no width


class Front(NamedTuple):
    center: float
    rho: float
    speed: float
    slope_ratio: float
    widening: float  # the rate at which rho grows, relative to rho


SPEED_COLUMN = Front._fields.index("speed")


@leaf
def front_at(fronts: Array, k: int) -> Front:
    """Python and compiled code hand each other fronts as the rows of an array."""
    return Front(fronts[k, 0], fronts[k, 1], fronts[k, 2], fronts[k, 3], fronts[k, 4])


@inner
def find_fronts(setting: Setting, curve: Curve, a: float, b: float, least_height: float, dt: float, rows: Array) -> int:
    """Fill `rows` with the fronts in [a, b) that are worth tracking for a step of about dt, and return their number."""
    widest = min(setting.length / 20, setting.nu / least_height)  # polynomials hold a wider one with ease
    start = a - 1e-3 * setting.period  # a little is searched twice, so that a front on the seam is not missed
    candidates, count = _candidates(setting, curve, start, b, widest), 0
    centers = np.array([wrap(front.center, a, setting.period) for front in candidates])
    for k in np.argsort(centers):
        front = candidates[k]
        if count < len(rows) and not _is_overlapped(setting, candidates, k) and _is_worth_tracking(setting, front, dt):
            for column, value in enumerate(front):
                rows[count, column] = value
            rows[count, 0] = centers[k]
            count += 1
    return count


@leaf
def keep_speeds(setting: Setting, fronts: Array, tracked: Array) -> None:
    """Give each front the speed that it has been seen to have, if a row (centre, speed) of `tracked` is about it.

    The first guess, u at the centre, is only right for a tanh with no source.
    """
    for k in range(len(fronts)):
        for j in range(len(tracked)):
            if separation(setting, front_at(fronts, k).center, tracked[j, 0]) < front_at(fronts, k).rho:
                fronts[k, SPEED_COLUMN] = tracked[j, 1]


@inner
def _is_overlapped(setting: Setting, fronts: list[Front], k: int) -> bool:
    """Of two fronts that overlap, the sharper stands for both."""
    front = fronts[k]
    for j, other in enumerate(fronts):
        sharper = other.rho < front.rho or (other.rho == front.rho and j < k)
        if sharper and separation(setting, front.center, other.center) <= 1.5 * REACH * (front.rho + other.rho):
            return True
    return False


@leaf
def _is_worth_tracking(setting: Setting, front: Front, dt: float) -> bool:
    """The centre of a front that is no tanh is ill defined and may wander, which would drag the mesh along.

    So such a front is tracked only if viscosity can reshape it within a step.
    """
    for x in setting.fixed_nodes:
        if separation(setting, x, front.center) <= 2 * REACH * front.rho:
            return False  # that node rests, and the front must slide past it
    return abs(front.slope_ratio - FINISHED) < 0.03 or setting.nu * dt > 0.1 * front.rho * front.rho


@inner
def _candidates(setting: Setting, curve: Curve, a: float, b: float, widest: float) -> list[Front]:
    """A front for each locally steepest descent in [a, b) that viscosity holds in shape."""
    found = []
    before = middle = middle_x = 0.0  # the slopes at the last two probes, and the place of the later one
    for e in range(len(curve.terms)):
        left, right = curve.edges[e], curve.edges[e + 1]
        if right < a or left > b:
            continue
        for probe in _PROBES:
            x = left + (right - left) * probe
            slope = at(curve, x)[1]
            if middle < min(before, slope) and -2 * middle * widest * widest > setting.nu:
                front = _centred(curve, setting.nu, middle_x, middle)
                clear = setting.periodic or min(front.center - a, b - front.center) >= 2 * REACH * front.rho
                if clear and TOO_SHARP < front.slope_ratio < FORMING:
                    found.append(front)
            before, middle, middle_x = middle, slope, x
    return found


@leaf
def _centred(curve: Curve, nu: float, center: float, probed_slope: float) -> Front:
    """The front near `center`, by Newton's method for its centre. If there is none, its slope ratio is 1."""
    for _ in range(12):
        u, slope = at(curve, center)
        rho = math.sqrt(nu / (-2 * min(slope, probed_slope / 2)))  # an iterate on a flat part must not widen it
        u_left, slope_left = at(curve, center - REACH * rho)
        u_right, slope_right = at(curve, center + REACH * rho)
        slope_ratio = (slope_left + slope_right) / (2 * slope)
        mean_slope = (u_right - u_left) / (2 * REACH * rho)  # a tanh has 0.76 of the central one, and a ripple little
        # An iterate that is off the centre looks less like a front.
        nearly_forming = slope_ratio < (1 + FORMING) / 2
        if not (slope < 0 and nearly_forming and 0.5 < mean_slope / slope < 1):
            break
        correction = (u - (u_left + u_right) / 2) / (slope * (1 - slope_ratio))
        if abs(correction) < 1e-4 * rho:
            # The states on both sides ride in on their characteristics. Where they slope, that changes A and so rho.
            outer_slopes = at(curve, center - LAYER_LENGTH * rho)[1] + at(curve, center + LAYER_LENGTH * rho)[1]
            return Front(center - correction, rho, u, slope_ratio, outer_slopes / 2)
        center -= min(max(correction, -rho), rho)
    return Front(center, 0.0, 0.0, 1.0, 0.0)
