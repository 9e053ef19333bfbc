"""The Hopf-Cole integrals, summed in logarithms so that no viscosity overflows them.

With u = -2 nu theta_x / theta, theta solves the heat equation from exp(-Phi / (2 nu)), where Phi' = u0.
So theta(x, t) is a sum over images of the domain of

    int exp(-(Phi(y) + C(s)) / (2 nu)) A(s) dy,

where s is the distance from the image of y to x. For a plain image C = s**2 / (2 t) and A = 1. An end that
holds u = g makes theta_x = -g theta / (2 nu) there. Its mirror image gains the term
W = (g / nu) int_0^inf exp(g z / (2 nu) - (s + z)**2 / (4 nu t)) dz, and where s < g t that term sets the
exponent: C = g s - g**2 t / 2.

Only the neighbourhoods of the least exponents count. Bisection finds them, discarding each interval whose
lower bound is hopeless. For nu = 0 the least exponent alone decides: the Lax-Oleinik formula.
"""

import math
from typing import NamedTuple

import numpy as np

from .compiled import compiled
from .errors import Array
from .panels import series_at, unit_gauss

NEGLIGIBLE = 42.0  # exp(-42) is below rounding error
_SMOOTH = 14.0  # the Gauss rule below integrates exp(-f) to rounding error while f varies by this much
_POINTS, _WEIGHTS = unit_gauss(22)


class Start(NamedTuple):
    """The initial state, as Chebyshev series between `edges`."""

    edges: Array
    potential: Array  # Phi
    value: Array
    slope: Array
    slope_range: Array  # bounds of u0' on each panel, from below and above


@compiled
def _travel(s: float, g: float, t: float) -> float:
    """C(s)."""
    return g * (s - g * t / 2) if g > 0 and s < g * t else s * s / (2 * t)


@compiled
def _amplitudes(s: float, g: float, t: float, nu: float) -> tuple[float, float]:
    """The heat kernel and the term W, each divided by exp(-C / (2 nu))."""
    if g == 0:
        return 1.0, 0.0
    z = (s - g * t) / math.sqrt(4 * nu * t)
    factor = g * math.sqrt(math.pi * t / nu)
    if z < 0 < g:
        return math.exp(-z * z), factor * math.erfc(z)
    if z < 12:
        return 1.0, factor * math.exp(z * z) * math.erfc(z)
    total = 1.0
    for k in range(14, 0, -1):  # the asymptotic series of exp(z**2) erfc(z)
        total = 1 - (2 * k - 1) * total / (2 * z * z)
    return 1.0, factor * total / (z * math.sqrt(math.pi))


@compiled
def evaluate(start: Start, images: Array, nu: float, t: float, x: Array) -> Array:
    """u and u_x at x. A row (flip, shift, side, g) of `images` means s = side (x - shift - flip y)."""
    edges, potential = start.edges, start.potential
    result = np.empty((2, len(x)))
    stack = np.empty((256, 4))
    rounding = 1e-300
    for panel in range(len(edges) - 1):
        rounding = max(rounding, 4e-16 * (abs(potential[panel, 0]) + abs(potential[panel, 1])))
    unit = 2 * nu if nu > 0 else rounding

    for point in range(len(x)):
        least = math.inf  # the least exponent seen; the moments are kept relative to it
        m0 = m1 = m2 = 0.0
        winner = math.inf  # for nu = 0: the exponent of the best true minimum
        for image in range(len(images)):
            flip, shift, side, g = images[image, 0], images[image, 1], images[image, 2], images[image, 3]
            for panel in range(len(edges) - 1):
                s = side * (x[point] - shift - flip * edges[panel])
                least = min(least, series_at(potential, edges, panel, edges[panel]) + _travel(s, g, t))

        for image in range(len(images)):
            flip, shift, side, g = images[image, 0], images[image, 1], images[image, 2], images[image, 3]
            origin, along = flip * (x[point] - shift), -flip * side  # y = origin + along s
            for panel in range(len(edges) - 1):
                s0, s1 = along * (edges[panel] - origin), along * (edges[panel + 1] - origin)
                s0, s1 = min(s0, s1), max(s0, s1)
                a, b, depth = s0, s1, 0
                fa = series_at(potential, edges, panel, origin + along * a) + _travel(a, g, t)
                fb = series_at(potential, edges, panel, origin + along * b) + _travel(b, g, t)
                while True:
                    # Bounds of the exponent's second derivative. With viscosity, W varies as a Gaussian does.
                    high = start.slope_range[panel, 1] + (0.0 if nu == 0 and g > 0 and b <= g * t else 1 / t)
                    low = start.slope_range[panel, 0] + (0.0 if g > 0 and a < g * t else 1 / t)
                    curvature = max(high, -low, 1 / t if nu > 0 and g != 0 else 0.0)
                    middle, sag = (a + b) / 2, max(high, 0.0) * (b - a) ** 2 / 8
                    lowest = min(fa, fb)
                    if lowest - sag > least + NEGLIGIBLE * unit:
                        pass
                    elif (
                        abs(fa - fb) + curvature * (b - a) ** 2 / 2 > _SMOOTH * unit
                        and a < middle < b
                        and depth < len(stack)
                    ):
                        fm = series_at(potential, edges, panel, origin + along * middle) + _travel(middle, g, t)
                        if fm < least:
                            if nu > 0:
                                shrink = math.exp((fm - least) / unit)
                                m0, m1, m2 = m0 * shrink, m1 * shrink, m2 * shrink
                            least = fm
                        if fa < fb:  # go down the lower half first
                            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = (
                                middle,
                                b,
                                fm,
                                fb,
                            )
                            b, fb = middle, fm
                        else:
                            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = (
                                a,
                                middle,
                                fa,
                                fm,
                            )
                            a, fa = middle, fm
                        depth += 1
                        continue
                    elif nu > 0:
                        if lowest < least:
                            shrink = math.exp((lowest - least) / unit)
                            m0, m1, m2, least = m0 * shrink, m1 * shrink, m2 * shrink, lowest
                        for q in range(len(_POINTS)):
                            s = a + (b - a) * _POINTS[q]
                            f = series_at(potential, edges, panel, origin + along * s) + _travel(s, g, t)
                            weight = (b - a) * _WEIGHTS[q] * math.exp((least - f) / unit)
                            k, w = _amplitudes(s, g, t, nu)
                            v = s / t
                            m0 += weight * (k + w)  # theta, -2 nu theta_x and 4 nu**2 theta_xx
                            m1 += weight * side * ((v + 2 * g) * k + g * w)
                            m2 += weight * ((v * v - 2 * nu / t + 2 * g * (g + v)) * k + g * g * w)
                    else:
                        s, at_edge = _minimum(start, panel, origin, along, g, t, a, b)
                        if not at_edge or s in (s0, s1):
                            y = origin + along * s
                            f = series_at(potential, edges, panel, y) + _travel(s, g, t) + at_edge * rounding
                            if f < winner:
                                winner, rise = f, series_at(start.slope, edges, panel, y)
                                inflow = g > 0 and s < g * t
                                fan = at_edge or s1 - s0 < 1e-12 * (edges[-1] - edges[0])
                                m1 = side * (g if inflow else s / t)
                                m2 = 0.0 if inflow else 1 / t if fan else rise / (1 + t * rise)
                    if depth == 0:
                        break
                    depth -= 1
                    a, b, fa, fb = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
        if nu > 0:
            m1, m2 = m1 / m0, ((m1 / m0) ** 2 - m2 / m0) / (2 * nu)
        result[0, point], result[1, point] = m1, m2
    return result


@compiled
def _minimum(
    start: Start, panel: int, origin: float, along: float, g: float, t: float, a: float, b: float
) -> tuple[float, bool]:
    """Where in [a, b] the exponent is least, and whether that is only because the interval ends there."""
    low, high = a, b
    for trial in range(50):
        s = a if trial == 0 else b if trial == 1 else (low + high) / 2
        speed = max(s / t, g) if g > 0 else s / t
        slope = along * series_at(start.value, start.edges, panel, origin + along * s) + speed
        if (trial == 0 and slope > 0) or (trial == 1 and slope < 0):
            return s, True
        if slope > 0:
            high = s
        elif trial != 1:
            low = s
    return (low + high) / 2, False
