"""The profiles that `Following` adds to the polynomials, and the enrichment in which a solution keeps their sum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfemcore.enrichment import Profile, Region
from gfemcore.numerics.arrays import Array


def _tanh(s: Array) -> tuple[Array, Array]:
    tanh = np.tanh(s / 2)
    return tanh, (1 - tanh**2) / 2


def _sech_squared(s: Array) -> tuple[Array, Array]:
    tanh = np.tanh(s / 2)
    return 1 - tanh**2, tanh * (tanh**2 - 1)


def _log_cosh(s: Array) -> tuple[Array, Array]:
    """log cosh(s / 2), written so that it cannot overflow. It is a rounded corner."""
    tanh = np.tanh(s / 2)
    return np.abs(s) / 2 - np.log1p(np.abs(tanh)), tanh / 2


def _exp(s: Array) -> tuple[Array, Array]:
    decay = np.exp(-s)
    return decay, -decay


# Each gives a value and a derivative at s = (x - center) / width. Saved files use these names.
SHAPES = {"tanh": _tanh, "sech_squared": _sech_squared, "log_cosh": _log_cosh, "exp": _exp}


def profiles_at(offset: Array, shapes: Sequence[str], widths: Array) -> tuple[Array, Array]:
    """Values and slopes at x - center, with a row for each point and a column for each shape and its width."""
    s = offset[:, None] / widths
    values, slopes = np.empty((2, *s.shape))
    for k, shape in enumerate(shapes):
        values[:, k], slopes[:, k] = SHAPES[shape](s[:, k])
    return values, slopes / widths


def doubling_cuts(narrowest: Array, widest: Array) -> Array:
    """Offsets from a centre that double in size, until the widest profile is straight. A row for each centre.

    Six Gauss points between two of them integrate any of the profiles to about 1e-10.
    """
    count = math.ceil(np.log2(16 * widest / narrowest).max(initial=1))
    distances = np.minimum(narrowest[:, None] * 2.0 ** np.arange(1, count + 1), 16 * widest[:, None])
    return np.hstack([-distances, np.zeros((len(distances), 1)), distances])


@dataclass(frozen=True)
class ProfileSum(Profile):
    """A weighted sum of profiles with one centre. An "exp" with a negative width decays to the left."""

    center: float
    shapes: tuple[str, ...]
    widths: tuple[float, ...]
    weights: tuple[float, ...]
    region: Region

    def span(self, nodes: Array) -> Region:
        return self.region

    def evaluate(self, x: Array, patch: Array) -> tuple[Array, Array]:
        values, slopes = profiles_at(x - self.center, self.shapes, np.array(self.widths))
        return values @ self.weights, slopes @ self.weights

    def breaks(self, nodes: Array) -> Array:
        sizes = np.abs([self.widths])
        return self.center + doubling_cuts(sizes.min(axis=1), sizes.max(axis=1))[0]
