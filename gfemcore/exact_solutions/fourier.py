"""theta as a Fourier series, on a periodic domain or between boundaries at which u = 0.

Each mode just decays, so this is by far the quickest form. But where theta is much smaller than its mean, the terms
cancel. There the trapezoidal rule sums the heat kernel over the same samples of theta, whose terms are all positive.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfemcore.numerics import chebyshev
from gfemcore.numerics.arrays import Amplitudes, Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.numerics.compiled import compiled
from gfemcore.numerics.quadrature import gauss

from .special import exp

MAX_MODES = 300  # with more, the heat kernels are quicker
BLOCK = 128  # so many points at once stay in the processor's cache


class Spectrum(NamedTuple):
    """theta at t = 0."""

    modes: Amplitudes  # complex amplitudes, with x counted from the left boundary
    exponents: Array  # its logarithm at even points of one period, if those resolve it; or else empty


def spectrum_by_fft(potential: Callable[[int], Array], count: int, nu: float) -> Spectrum | None:
    """The spectrum of theta; or None unless theta is smooth, and varies little enough for its series to be of use.

    `potential` gives Phi at so many even points of one period. `count` points must not miss any of its features.
    """
    while count <= 8192:
        values = potential(count)
        exponents = (values.max() - values) / (2 * nu)
        if exponents.max() > 30:
            return None
        modes = np.fft.rfft(np.expm1(exponents)) * (2 / count)  # without the 1, a weak wave keeps its digits
        sizes = np.abs(modes)
        if sizes[3 * count // 8 :].max() <= 1e-16 * (2 + exponents.max() / 2) * sizes[0]:  # the rest is rounding error
            modes[0] = 1 + modes[0] / 2
            return Spectrum(modes[: np.flatnonzero(sizes >= 1e-16 * sizes[0])[-1] + 1], exponents)
        count *= 2
    return None


def potential_of_series(potential: Piecewise, periodic: bool, count: int) -> Array:
    """Between boundaries, the period holds the domain and its mirror image."""
    a, b = potential.edges[[0, -1]]
    shares = np.arange(count) / count
    return potential(a + (b - a) * (shares if periodic else 2 * np.minimum(shares, 1 - shares)))


def potential_of_modes(modes: Amplitudes, wave: float, count: int) -> Array:
    """Phi at so many even points, from the amplitudes of u0, without its mean."""
    integrated = np.zeros(count // 2 + 1, dtype=complex)
    integrated[1 : len(modes)] = modes[1:] * (-0.5j * count / wave) / np.arange(1, len(modes))
    return np.fft.irfft(integrated)


def longest_modes(potential: Piecewise, nu: float, periodic: bool) -> Spectrum:
    """The first eight for any data, by quadrature. Once mode 1 has decayed by exp(-2), the rest are below exp(-128)."""
    a, b = potential.edges[[0, -1]]
    edges = np.union1d(potential.edges, np.linspace(a, b, 1025))
    values = potential(edges)

    def theta(x: Array) -> Array:
        return np.exp((values.min() - potential(x)) / (2 * nu))

    x, weights = gauss(chebyshev.approximate_on(theta, edges, 1e-14 * (1 + float(np.ptp(values)) / nu)).edges, 12)
    waves = (2 if periodic else 1) * np.pi / (b - a) * np.arange(8)
    modes = np.exp(-1j * np.outer(waves, x - a)) @ (weights * theta(x))
    modes[1:] *= 2
    return Spectrum(modes if periodic else modes.real + 0j, np.empty(0))


def solution(spectrum: Spectrum, wave: float, nu: float, mean: float, x: Array, t: Array, orders: int) -> Array:
    """[order, time, point]: u, and for two `orders` u_x; or NaN at times that are too early for these samples.

    `wave` is the wavenumber of mode 1. x counts from the left boundary, and theta moves at the speed `mean`.
    """
    modes, rates, turns = spectrum.modes, nu * wave**2 * t, -wave * mean * t
    sums = summed(modes, wave, x, rates, turns, orders + 1)
    if sums[0].min() < (least := modes[0].real / 300):  # which loses under three digits
        rows, columns = np.nonzero(sums[0] < least)
        angles = (wave * x[columns] + turns[rows]) % (2 * np.pi)
        sums[:, rows, columns] = _by_trapezoidal_rule(spectrum, wave, angles, rates[rows])[: orders + 1]
    if len(modes) > MAX_MODES:
        sums[0, rates * MAX_MODES**2 < 41] = np.nan
    result = sums[1:]
    result *= -2 * nu / sums[0]
    if orders > 1:
        result[1] += result[0] ** 2 / (2 * nu)
    result[0] += mean
    return result


def summed(modes: Amplitudes, wave: float, x: Array, rates: Array, turns: Array, orders: int) -> Array:
    """The real part of the sum of modes[k] exp(i k (wave x + turn) - rate k**2), as [order, time, point].

    There are two or three `orders` of derivative in x.
    """
    sums, cos_and_sin = np.zeros((orders, len(rates), len(x))), np.empty((2, min(len(modes), MAX_MODES) + 1, BLOCK))
    _sum(modes, wave, x, rates, turns, cos_and_sin, sums)
    return sums


@compiled
def _sum(modes: Amplitudes, wave: float, x: Array, rates: Array, turns: Array, cos_and_sin: Array, sums: Array) -> None:
    cos, sin, count = cos_and_sin[0], cos_and_sin[1], cos_and_sin.shape[1] - 1
    for first in range(0, len(x), BLOCK):
        size = min(BLOCK, len(x) - first)
        for i in range(size):
            cos[0, i], sin[0, i] = 1.0, 0.0
            cos[1, i], sin[1, i] = math.cos(wave * x[first + i]), math.sin(wave * x[first + i])
        for k in range(2, count):
            for i in range(size):
                cos[k, i] = cos[k - 1, i] * cos[1, i] - sin[k - 1, i] * sin[1, i]
                sin[k, i] = sin[k - 1, i] * cos[1, i] + cos[k - 1, i] * sin[1, i]
        for row in range(len(rates)):
            values, slopes = sums[0, row, first : first + size], sums[1, row, first : first + size]
            curvatures = sums[-1, row, first : first + size]
            phase, step = 1.0 + 0j, complex(math.cos(turns[row]), math.sin(turns[row]))
            # The later modes have decayed by over exp(-40), against mode 2 too.
            for k in range(int(min(math.sqrt(4 + 40 / rates[row]) + 1, float(count)))):
                amplitude = modes[k] * phase * math.exp(-rates[row] * k * k)
                a, b, phase = amplitude.real, amplitude.imag, phase * step
                for i in range(size):
                    values[i] += a * cos[k, i] - b * sin[k, i]
                    slopes[i] -= wave * k * (a * sin[k, i] + b * cos[k, i])
                for i in range(size if len(sums) > 2 else 0):
                    curvatures[i] -= (wave * k) ** 2 * (a * cos[k, i] - b * sin[k, i])


def _by_trapezoidal_rule(spectrum: Spectrum, wave: float, angles: Array, rates: Array) -> Array:
    """theta and two derivatives for each pair, up to a factor; or NaN where the kernel is too thin for the samples."""
    negligible, sums = 38 + spectrum.exponents.max(initial=0), np.full((3, len(rates)), np.nan)
    needed = len(spectrum.modes) + np.sqrt(negligible / rates)  # samples, so that the integrand is not aliased
    if (fit := needed <= len(spectrum.exponents)).any():
        fewer = spectrum.exponents[:: 2 ** int(np.log2(len(spectrum.exponents) / needed[fit].max()))].copy()
        part = np.empty((3, fit.sum()))
        _trapezoidal(fewer, negligible, wave, angles[fit], 0.25 / rates[fit], part)
        sums[:, fit] = part
    return sums


@compiled
def _trapezoidal(
    exponents: Array, negligible: float, wave: float, angles: Array, sharpness: Array, sums: Array
) -> None:
    """The kernels are exp(-sharpness (angle - y)**2)."""
    count = len(exponents)
    spacing = 2 * math.pi / count
    for i in range(len(angles)):
        reach = math.sqrt(negligible / sharpness[i])
        first, stop = math.ceil((angles[i] - reach) / spacing), math.ceil((angles[i] + reach) / spacing)
        theta = moment1 = moment2 = 0.0
        while first < stop:  # through one period at a time
            part = exponents[first % count : first % count + stop - first]
            nearest = angles[i] - first * spacing
            for j in range(len(part)):
                s = nearest - np.int32(j) * spacing
                term = exp(part[j] - sharpness[i] * s * s)
                theta, moment1, moment2 = theta + term, moment1 + term * s, moment2 + term * s * s
            first += len(part)
        steepness = 2 * sharpness[i] * wave
        sums[0, i], sums[1, i] = theta, -steepness * moment1
        sums[2, i] = steepness * (steepness * moment2 - wave * theta)
