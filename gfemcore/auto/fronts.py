"""Finding the fronts in a solution.

A front of half-height A is A tanh((c - x) / (2 rho)) with rho = nu / A. Its steepest slope is -A**2 / (2 nu), so the
slope alone gives the width: rho = sqrt(nu / (2 |u_x|)).
"""

import math
from typing import NamedTuple

import numpy as np

from ..frames import FLANK_LENGTH
from ..numerics.arrays import Array
from ..numerics.compiled import inner, leaf
from ..numerics.sorting import order_of
from .curve import Curve, at
from .setting import Setting, separation, wrapped_from

REACH = 2.0  # a front's centre is where u is the mean of its values this many widths to either side
# A front's `shape` is the slope there over that at the centre. It falls from 1 as viscosity takes hold.
TANH_SHAPE = 1 / math.cosh(REACH / 2) ** 2  # 0.42, that of a finished front
FORMING = 0.9  # below this, viscosity is shaping a front
NEARLY_FORMING = (1 + FORMING) / 2  # an iterate that is still off the centre may look so much less like a front
LEAST_MEAN_SLOPE = 0.5  # between those two points, over the central one. Less is a ripple's, and not a front's
FORMED = 0.55  # below this, flanks are worth a try
TOO_SHARP = 0.1  # below this it is a kink or a jump, for which the slope gives no width
# The centre of a front that is no tanh is ill defined and may wander, which would drag the mesh along. So such a front
# is tracked only if viscosity can reshape it within a step, that is if dt is at least this share of rho**2 / nu.
CLOSE_TO_TANH, RESHAPING_TIME = 0.03, 0.1

PROBES = (1 - np.cos(np.pi * np.arange(7) / 7)) / 2  # the shares of each element at which to look for steep slopes
WIDEST_FRONT = 1 / 20  # as a share of the domain. Plain elements hold a wider one with ease
CENTRING_ITERATIONS, CENTRING_TOL = 12, 1e-4  # of Newton's method for the centre; the tolerance is in widths
SEAM_OVERLAP = 1e-3  # of a periodic domain, searched twice so that a front on the seam is not missed
END_CLEARANCE = 2 * REACH  # widths that a front needs between its centre and an end or a post
FRONT_CLEARANCE = 1.5 * REACH  # and between two fronts, in units of their summed widths


class Front(NamedTuple):
    center: float
    rho: float
    speed: float
    shape: float
    widening: float  # the rate at which rho grows, relative to rho


FRONT_FIELDS, SPEED_COLUMN = len(Front._fields), Front._fields.index("speed")


@leaf
def front_at(fronts: Array, k: int) -> Front:
    """Python and compiled code hand each other fronts as the rows of an array."""
    return Front(fronts[k, 0], fronts[k, 1], fronts[k, 2], fronts[k, 3], fronts[k, 4])


@inner
def find_fronts(setting: Setting, curve: Curve, a: float, b: float, least_height: float, dt: float) -> Array:
    """The fronts in [a, b) that are worth tracking for a step of about dt, from left to right."""
    widest = min(WIDEST_FRONT * setting.length, setting.nu / least_height)
    start = a - SEAM_OVERLAP * (b - a) if setting.periodic else a
    candidates = [
        front
        for front in _candidates(curve, setting.nu, start, b, widest)
        if setting.periodic or min(front.center - a, b - front.center) >= END_CLEARANCE * front.rho
    ]
    rows, count = np.empty((len(candidates), FRONT_FIELDS)), 0
    for k in order_of([wrapped_from(setting, a, front.center) for front in candidates]):
        front = candidates[k]
        if not _is_overlapped(setting, candidates, k) and _is_worth_tracking(setting, front, dt):
            for column, value in enumerate(front):
                rows[count, column] = value
            rows[count, 0] = wrapped_from(setting, a, front.center)
            count += 1
    return rows[:count]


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
        if sharper and separation(setting, front.center, other.center) <= FRONT_CLEARANCE * (front.rho + other.rho):
            return True
    return False


@leaf
def _is_worth_tracking(setting: Setting, front: Front, dt: float) -> bool:
    for x in setting.posts:
        if separation(setting, x, front.center) <= END_CLEARANCE * front.rho:
            return False  # a node rests on the post, and the front must slide past it
    return abs(front.shape - TANH_SHAPE) < CLOSE_TO_TANH or setting.nu * dt > RESHAPING_TIME * front.rho**2


@inner
def _candidates(curve: Curve, nu: float, a: float, b: float, widest: float) -> list[Front]:
    """A front for each locally steepest descent in [a, b) that viscosity holds in shape."""
    found = []
    before = middle = middle_x = 0.0  # the slopes at the last two probes, and the place of the later one
    for e in range(len(curve.terms)):
        left, right = curve.edges[e], curve.edges[e + 1]
        if right < a or left > b:
            continue
        for probe in PROBES:
            x = left + (right - left) * probe
            slope = at(curve, x)[1]
            if middle < min(before, slope) and -2 * middle * widest**2 > nu:
                front = _centred(curve, nu, middle_x, middle)
                if TOO_SHARP < front.shape < FORMING:
                    found.append(front)
            before, middle, middle_x = middle, slope, x
    return found


@leaf
def _centred(curve: Curve, nu: float, center: float, probed_slope: float) -> Front:
    """The front near `center`, by Newton's method for its centre. If there is none, the result has the shape 1."""
    for _ in range(CENTRING_ITERATIONS):
        u, slope = at(curve, center)
        rho = math.sqrt(nu / (-2 * min(slope, probed_slope / 2)))  # an iterate on a flat part must not widen it
        u_left, slope_left = at(curve, center - REACH * rho)
        u_right, slope_right = at(curve, center + REACH * rho)
        shape = (slope_left + slope_right) / (2 * slope)
        mean_slope = (u_right - u_left) / (2 * REACH * rho)  # 0.76 of the central one for a tanh
        if not (slope < 0 and shape < NEARLY_FORMING and LEAST_MEAN_SLOPE < mean_slope / slope < 1):
            break
        correction = (u - (u_left + u_right) / 2) / (slope * (1 - shape))
        if abs(correction) < CENTRING_TOL * rho:
            # The states on both sides ride in on their characteristics. Where they slope, that changes A and so rho.
            outer_slopes = at(curve, center - FLANK_LENGTH * rho)[1] + at(curve, center + FLANK_LENGTH * rho)[1]
            return Front(center - correction, rho, u, shape, outer_slopes / 2)
        center -= min(max(correction, -rho), rho)
    return Front(center, 0.0, 0.0, 1.0, 0.0)
