"""From one relative L2 tolerance to the error that each element may have."""

import math
from typing import NamedTuple

from ..numerics.arrays import EPS, Array
from ..numerics.compiled import compiled, leaf
from .curve import Curve, norm, value_range
from .setting import Setting, is_open

# Factors of the three bounds in `Budget`. They set the cost, and how often the comparison of two passes in
# control.py has to ask for a third; that comparison is what vouches for the accuracy.
POINTWISE, MEAN_SQUARE, MASS = 40.0, 0.4, 8.0
# The squares of the elements' errors add up. So beyond this many, the elements share the error, up to so many ways.
FEW_ELEMENTS, MAX_SHARING = 32, 100
MAX_POINTWISE = 2e-4  # of the range of u, however loose tol is: more would be a visible overshoot
TIME_MASS_SHARE = 0.25  # of the mass bound, for an error in time. Unlike one in space, it need not oscillate and cancel
DIFFUSED_SHARE = 0.3  # of the diffusion length, below which an error counts as fading
# On lengths above nu / u, the flow acts on an error before it fades. But the errors of very many elements on rough
# samples mostly cancel. So for each so many elements, that length counts once more.
ROUGH_ELEMENTS = 100
INLET_WIDTHS = 20  # of a viscous layer: from so far inside, an error can still reach an end against the flow
INLET_SPACE_SHARE = 0.02  # the end's value follows the error of the slope, which is about degree**2 times larger
# What rounding does to u, to x and to the flux in a step, in units of the machine's precision.
ROUNDING_OF_U, ROUNDING_OF_X, ROUNDING_OF_FLUX = 500, 20, 10
# A front is tracked if it is higher than this share of the range of u, and than so many pointwise errors.
LEAST_HEIGHT_SHARE, LEAST_HEIGHT_ERRORS = 1e-3, 10
# While u is near zero or near a constant, its own size and range are no scale for errors. So the size counts as at
# least this share of what forcing will soon make it, and the range as at least this share of the size.
FORCED_SHARE, LEAST_RANGE = 0.01, 1e-4
LEAST_SIZE = 1e-140  # for u = 0; its square is still a normal number


class Budget(NamedTuple):
    """Bounds on the error e of an element of length h."""

    pointwise: float  # on e, against overshoots, which thin layers hide from the L2 norm
    mean_square: float  # on e sqrt(h): the L2 error itself
    mass: float  # on e h. A front of height A that swallows a stray mass m moves by m / A, at an L2 cost
    # of about m sqrt(A / nu).
    diffused: float  # errors on much shorter lengths fade before the next stored time, and may be larger
    floor: float  # the rounding error of u
    position: float  # the rounding error of x, times the range of u
    drift: float  # the rate at which rounding errors in the fluxes move a front, times the range of u
    least_height: float  # the height of the least front worth tracking
    inlet: float  # on e beside an open end. If the flow comes in there, or will, that error fills the domain
    inlets: tuple[float, float]  # where those ends are. One of another kind is infinitely far away
    inlet_reach: float  # the distance from them within which that bound holds
    care: float  # errors in space must be this many times smaller, as `sensitivity` explains


class Goal(NamedTuple):
    """The errors of a pass are those for the user's `tol` and `atol`, times `slack`."""

    tol: float
    atol: float
    slack: float
    nudged: bool  # as `sensitivity` explains it


@compiled
def budget_for(
    setting: Setting, goal: Goal, curve: Curve, ends: Array, forced: float, wait: float, care: float, elements: int
) -> Budget:
    """The budget for a step from `curve`, which is to have the values `ends` on its first and last node.

    `forced` is the size that the source and the ends may soon give to u.
    `wait` is the time that errors have to diffuse before they are seen. `elements` is about the size of the mesh.
    """
    nu, (a, b), coming = setting.nu, setting.domain, FORCED_SHARE * forced
    low, high = value_range(curve)
    low, high = min(low, ends[0], ends[1]), max(high, ends[0], ends[1])
    size = max(high, -low, coming, LEAST_SIZE)
    u_range = max(high - low, coming, LEAST_RANGE * size)
    root_of_length = math.sqrt(setting.length)
    error = goal.slack * max(goal.tol * norm(curve), max(goal.tol * (coming + LEAST_SIZE), goal.atol) * root_of_length)
    error /= math.sqrt(min(max(elements / FEW_ELEMENTS, 1), MAX_SHARING))  # in L2, for each element
    pointwise = goal.slack * max(min(POINTWISE * goal.tol, MAX_POINTWISE) * u_range, goal.atol)
    mass = MASS * error * math.sqrt(nu / u_range)
    roughness = max(len(curve.terms) / ROUGH_ELEMENTS, 1.0) if setting.gridded else 1.0
    return Budget(
        pointwise=pointwise,
        mean_square=MEAN_SQUARE * error,
        mass=mass,
        diffused=DIFFUSED_SHARE * min(roughness * nu / u_range, math.sqrt(nu * wait)),
        floor=ROUNDING_OF_U * EPS * size,
        position=ROUNDING_OF_X * EPS * max(abs(a), abs(b)) * u_range,
        drift=ROUNDING_OF_FLUX * EPS * size * u_range,
        least_height=max(LEAST_HEIGHT_SHARE * u_range, LEAST_HEIGHT_ERRORS * pointwise),
        inlet=min(MEAN_SQUARE * error / root_of_length, mass / setting.length),
        inlets=(a if is_open(setting, 0) else -math.inf, b if is_open(setting, 1) else math.inf),
        inlet_reach=INLET_WIDTHS * nu / size,
        care=care,
    )


@leaf
def allowed_in_space(budget: Budget, a: float, b: float) -> float:
    """The error that an element over [a, b] may have."""
    return _bound(budget, a, b, 1.0, INLET_SPACE_SHARE) / budget.care + _rounding(budget, b - a)


@leaf
def allowed_in_time(budget: Budget, a: float, b: float, dt: float) -> float:
    """Likewise at the end of a step of dt."""
    return _bound(budget, a, b, TIME_MASS_SHARE, 1.0) + _rounding(budget, b - a) + noise(budget, a, b, dt)


@leaf
def allowed_between(budget: Budget, a: float, b: float) -> float:
    """Likewise within a step. No later step starts from there, so the mass and the inlets do not matter."""
    return min(budget.pointwise, budget.mean_square / math.sqrt(b - a)) + _rounding(budget, b - a)


@leaf
def _bound(budget: Budget, a: float, b: float, mass_share: float, inlet_share: float) -> float:
    h = b - a
    error = min(budget.pointwise, budget.mean_square / math.sqrt(h), mass_share * budget.mass / h)
    error *= 1 + (budget.diffused / h) * (budget.diffused / h)
    distance = min(a - budget.inlets[0], budget.inlets[1] - b)
    if distance > budget.inlet_reach:
        return error
    # A long element spreads thin what it takes from the end's layer, unless the test function of `inlets` prevents it.
    dilution = min(budget.inlet_reach / h, 1.0) if distance > 0 else 1.0
    return min(error, dilution * inlet_share * budget.inlet)


@leaf
def _rounding(budget: Budget, h: float) -> float:
    return budget.floor + budget.position / h


@leaf
def noise(budget: Budget, a: float, b: float, dt: float) -> float:
    """What rounding can add to an element in a very long step. Neither iterating nor a shorter step removes it."""
    return budget.drift * dt / (b - a)
