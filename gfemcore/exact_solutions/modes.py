"""theta as a series of eigenfunctions, for late times between two boundaries that hold u at constant values.

Let s run from 0 to 1 across the domain, and tau = nu t / L**2. The boundaries make theta' = -P theta at s = 0 and
theta' = Q theta at s = 1, where P and Q are L / (2 nu) times the speeds at which they let fluid in. A mode has
phi'' = mu phi, and grows like exp(mu tau).

Most modes are waves, or mild exponentials. But a strong inflow has a steep, boundary-layer mode, with mu = k**2 and

    phi = alpha exp(-k s) + beta exp(-k (1 - s)),    where (k - P) (k - Q) = exp(-2 k) (k + P) (k + Q).

Two of those hold a shock between them, and the difference of their rates moves it. That difference can be as small as
exp(-k), and their amplitudes then cancel to as many digits. So these few numbers are worked out as decimals.
"""

import decimal
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy import special

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.numerics.quadrature import gauss, unit_gauss
from gfemcore.numerics.searching import bisect

from .images import Image
from .initial_state import PIECE_POINTS, InitialState
from .pieces import Piece, Search, pieces_that_count

STEEP = 2.2345  # a mode with a larger k is steep. The digits only keep it off the round values that users choose
# The series is used from this tau on, where its terms cancel by exp(1 / (4 tau)) at most; or once the flow has crossed
# the domain six times, which is at tau = 3 / k. By then, shorter waves than these count for nothing.
MIN_TAU, MIN_K_TAU, MAX_HALF_WAVES = 0.05, 3.0, 11.5
SPARE_DIGITS, MAX_DIGITS = 60, 700


class Steep(NamedTuple):
    k: Decimal
    alpha: Decimal  # scaled so that the integral of phi**2 is 1
    beta: Decimal


class Term(NamedTuple):
    """A part of theta. Its value, slope and curvature are exp(logarithm) times the three rows of `factors`."""

    logarithm: Array
    factors: Array


def late_from(nu: float, length: float, inflows: tuple[float, float]) -> float:
    """The time from which the series may be used."""
    k = max(*inflows, 0.0) * length / (2 * nu)
    return length**2 / nu * (MIN_TAU if k * MIN_TAU < MIN_K_TAU else MIN_K_TAU / k)


class Modes:
    """The solution from `start`, between boundaries that let fluid in at the speeds `inflows`."""

    def __init__(self, start: InitialState, nu: float, inflows: tuple[float, float]) -> None:
        self.nu, self.left, self.length = nu, start.edges[0], start.edges[-1] - start.edges[0]
        self._inflows, self._scale = inflows, self.length / (2 * nu)
        self.P, self.Q = (self._scale * inflow for inflow in inflows)
        self._steep: dict[int, list[tuple[Steep, Decimal]]] = {}  # by the digits: each mode, and its part in theta
        with _precision(SPARE_DIGITS):
            rates = [float(mode.k) for mode in _steep_modes(self._scale, inflows)]
        x, weights = _rule(start, nu, [2 * nu * k / self.length for k in rates])
        self._s = (x - self.left) / self.length
        self._logarithms = np.log(weights / self.length) - Piecewise(start.edges, start.potential)(x) / (2 * nu)
        self._logarithms -= self._logarithms.max()  # of theta at t = 0, times the weights

        self._mu = _gentle_eigenvalues(self.P, self.Q)
        s, weights = unit_gauss(3 * len(PIECE_POINTS))
        self._parts = [
            np.exp(self._logarithms) @ _gentle(mu, self.P, self._s)[0] / (weights @ _gentle(mu, self.P, s)[0] ** 2)
            for mu in self._mu
        ]

    def evaluate(self, x: Array, t: float) -> Array:
        """Two rows: u and u_x at x."""
        s, tau = (x - self.left) / self.length, min(self.nu * t / self.length**2, 1e290)
        k = max(self.P, self.Q, 1.0)
        digits = min(SPARE_DIGITS + 40 * math.ceil(min(k, math.log10(1 + tau) + math.log10(k) + 20) / 20), MAX_DIGITS)
        with _precision(digits):
            if digits not in self._steep:
                self._steep[digits] = self._steep_parts()
            steep = self._steep[digits]
            terms = _steep_terms(steep, Decimal(tau), s)
        fastest = float(steep[0][0].k) ** 2 if steep else self._mu[0]  # all terms are divided by its growth
        for mu, part in zip(self._mu, self._parts):
            if part != 0:
                logarithm = math.log(abs(part)) + max((mu - fastest) * tau, -1e300)
                terms.append(Term(np.full(len(s), logarithm), np.sign(part) * _gentle(mu, self.P, s)))
        largest = np.max([term.logarithm for term in terms], axis=0)
        theta, slope, curvature = np.sum([np.exp(term.logarithm - largest) * term.factors for term in terms], axis=0)
        u = slope / theta
        return -2 * self.nu / self.length * np.array([u, (curvature / theta - u**2) / self.length])

    def _steep_parts(self) -> list[tuple[Steep, Decimal]]:
        """Each steep mode, with the integral of it times theta at t = 0."""
        modes = _steep_modes(self._scale, self._inflows)
        left, right = (_transforms(self._logarithms, s, [mode.k for mode in modes]) for s in (self._s, 1 - self._s))
        return [(mode, mode.alpha * one + mode.beta * other) for mode, one, other in zip(modes, left, right)]


def _precision(digits: int) -> "decimal._ContextManager":
    return decimal.localcontext(decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX))


def _rule(start: InitialState, nu: float, speeds: list[float]) -> tuple[Array, Array]:
    """A Gauss rule for theta at t = 0 times any mode. A steep one adds to Phi such a speed times a distance.

    So does the image of a boundary with that inflow, once the fluid has filled the domain. We borrow its pieces, as for
    nu = 0, where it has no Gaussian factor.
    """
    a, b = start.edges[[0, -1]]
    edges = [start.edges, np.linspace(a, b, math.ceil(MAX_HALF_WAVES))]
    for speed in [0.0, *speeds]:
        t = np.array([2 * (b - a) / (speed + 1e-200)])
        for boundary, side in ((a, 1), (b, -1)):
            image = np.array([Image(-1, 2 * boundary, side, speed)], dtype=float)
            search = Search(image, np.array([boundary]), t, 0.0, 2 * nu, False, np.full(1, np.inf))
            pieces = [Piece(*row) for row in pieces_that_count(start, search)[:, :-1]]
            edges.append(np.ravel([(piece.a, piece.b) for piece in pieces]))
    return gauss(np.unique(np.concatenate(edges).clip(a, b)), len(PIECE_POINTS))


def _gentle(mu: Array | float, P: float, s: Array | float) -> Array:
    """The solution of phi'' = mu phi that meets the left boundary, its slope, and its curvature."""
    wave = np.sqrt(-mu + 0j) * s
    even, odd = np.cos(wave).real, s * np.sinc(wave / np.pi).real
    return np.array([even - P * odd, mu * odd - P * even, mu * (even - P * odd)])


def _gentle_eigenvalues(P: float, Q: float) -> list[float]:
    """The values of mu up to STEEP**2 for which that solution meets the right boundary too, from the greatest down."""

    def misses_upwards(mu: Array) -> Array:
        value, slope, _ = _gentle(mu, P, 1.0)
        return np.signbit(slope - Q * value)

    grid = np.linspace(STEEP**2, -((MAX_HALF_WAVES * np.pi) ** 2), 4000)  # the roots lie several points apart
    changes = np.flatnonzero(np.diff(misses_upwards(grid)))
    high, low = grid[changes], grid[changes + 1]
    return bisect(lambda mu: misses_upwards(mu) != misses_upwards(high), low, high, 70).tolist()


def _steep_modes(scale: float, inflows: tuple[float, float]) -> list[Steep]:
    """None, one or two, with the steeper first. The equation for k is a quadratic one, if its right side is known."""
    P, Q = (Decimal(scale) * Decimal(inflow) for inflow in inflows)  # not rounded, as their difference moves a shock
    digits = decimal.getcontext().prec
    if P == Q:  # part them by too little to matter, so that the digits at hand can tell the modes apart
        P += Decimal(10) ** -(digits // 2)
    modes = []
    for branch in (1, -1):
        k = Decimal(STEEP)
        for _ in range(4 * digits):
            coupling = (-2 * k).exp() * (k + P) * (k + Q)
            k, before = (P + Q) / 2 + branch * max((P - Q) ** 2 / 4 + coupling, Decimal(0)).sqrt(), k
            if k == before or k < before == STEEP:  # the second means that there is no such mode
                break
        if k > STEEP:
            E = (-k).exp()
            alpha, beta = (k - Q, E * (k + Q)) if abs(k - Q) > abs(k - P) else (E * (k + P), k - P)
            size = ((alpha**2 + beta**2) * (1 - E**2) / (2 * k) + 2 * alpha * beta * E).sqrt()
            modes.append(Steep(k, alpha / size, beta / size))
    return modes


def _transforms(logarithms: Array, s: Array, rates: list[Decimal]) -> list[Decimal]:
    """The sum of exp(logarithms - k s) for each rate k. If two are close, their difference has all its digits."""
    results = [Decimal(special.logsumexp(logarithms - float(k) * s)).exp() for k in rates]
    if len(rates) == 2 and rates[0] - rates[1] < 1:
        shares = special.softmax(logarithms - float(rates[0]) * s)
        results[1] = results[0] * (1 + Decimal(shares @ np.expm1(float(rates[0] - rates[1]) * s)))
    return results


def _steep_terms(steep: list[tuple[Steep, Decimal]], tau: Decimal, s: Array) -> list[Term]:
    """From each boundary, a exp(-k s) + b exp(-m s) is summed as (a + b) exp(-k s) + b (exp(-m s) - exp(-k s))."""
    terms = []
    for side, (distance, signs) in enumerate(((s, [[1], [-1], [1]]), (1 - s, [[1], [1], [1]])) if steep else ()):
        top = steep[0][0].k
        amplitudes = [part * mode[1 + side] * ((mode.k**2 - top**2) * tau).exp() for mode, part in steep]
        k = float(top)
        terms += _term(sum(amplitudes, Decimal(0)), -k * distance, np.array([[1], [k], [k * k]]) * signs)
        if len(steep) == 2:
            gap = top - steep[1][0].k
            m, fall = float(steep[1][0].k), np.exp(-float(gap) * distance)
            rise = distance * special.exprel(-float(gap) * distance)  # (1 - fall) / gap
            factors = np.array([rise, m * rise - fall, m * m * rise - (k + m) * fall])
            terms += _term(amplitudes[1] * gap, -m * distance, factors * signs)
    return terms


def _term(amplitude: Decimal, exponent: Array, factors: Array) -> list[Term]:
    """The term with this amplitude, unless that is zero."""
    if amplitude == 0:
        return []
    return [Term(float(abs(amplitude).ln()) + exponent, factors if amplitude > 0 else -factors)]
