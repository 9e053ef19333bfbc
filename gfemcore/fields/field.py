"""A function u(x, t): what computed solutions, exact ones and a user's references have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gfemcore.arguments import MAX_STORED_VALUES, reals, sample
from gfemcore.errors import InputError
from gfemcore.numerics import chebyshev
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import Piecewise


class Field(ABC):
    """A function u(x, t) on `domain`."""

    domain: tuple[float, float]

    def __call__(self, x: Any, t: Any) -> Any:
        """u at the points `x` and the time `t`.

        Args:
            x: A number or an array of any shape, within the domain. The result has its shape.
            t: A time; or a list of times, for the table u[time, point]. A computed solution knows only its `times`.

        Example:
            >>> solution = gf.solve(gf.Burgers(1, lambda x: np.sin(np.pi * x)), times=[0.1])
            >>> solution([0.1, 0.5], t=0.1).round(5)
            array([0.10954, 0.37158])
        """
        return self._at(x, t, 0)

    def gradient(self, x: Any, t: Any) -> Any:
        """u_x at the points `x` and the time `t`.

        Args:
            x: A number or an array of any shape, within the domain. The result has its shape.
            t: A time; or a list of times, for the table u_x[time, point].

        Example:
            >>> solution = gf.solve(gf.Burgers(1, lambda x: x**2), times=[0])
            >>> print(f"{solution.gradient(0.25, t=0):.4f}")
            0.5000
        """
        return self._at(x, t, 1)

    def _at(self, x: Any, t: Any, order: int) -> Any:
        points, times = points_in(self.domain, reals(x, "x")), reals(t, "t")
        if times.ndim > 1:
            raise InputError(f"t must be one time or a flat list of times, not an array of shape {times.shape}")
        if points.size * times.size > MAX_STORED_VALUES:
            raise InputError(f"x and t make a table of over {MAX_STORED_VALUES:,} values: ask for it in parts")
        if not times.size:
            return np.empty((0, *points.shape))
        return self.table_of(order, points.ravel(), times.ravel().tolist()).reshape(times.shape + points.shape)[()]

    def table_of(self, order: int, x: Array, times: Sequence[float]) -> Array:
        """One half of `table`, for a field that can save work by leaving out the other."""
        return self.table(x, times)[order]

    @abstractmethod
    def table(self, x: Array, times: Sequence[float]) -> Array:
        """u and u_x at points in the domain, indexed by [order of derivative, time, point]."""

    @abstractmethod
    def rule(self, t: float) -> tuple[Array, int]:
        """Panel edges, and the Gauss points a panel that integrate u**2 and u_x**2 at time t."""

    def integrand(self) -> "Field":
        """The form in which norms evaluate this function."""
        return self


class Fitted(Field):
    """A function that is costly or opaque, seen through a series fitted once for each time."""

    def __init__(self, fit: Callable[[float], Piecewise], domain: tuple[float, float]) -> None:
        self.domain, self._fit = domain, fit
        self._known: dict[float, tuple[Piecewise, Piecewise]] = {}

    def series(self, t: float) -> tuple[Piecewise, Piecewise]:
        """The Chebyshev series of u and of u_x."""
        if (both := self._known.get(t)) is None:
            if len(self._known) >= 1024:  # which bounds the memory
                self._known.pop(next(iter(self._known)), None)
            series = self._fit(t)
            both = self._known[t] = series, series.derivative()
        return both

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([[series(x) for series in self.series(t)] for t in times]).swapaxes(0, 1)

    def rule(self, t: float) -> tuple[Array, int]:
        return self.series(t)[0].edges, 12  # enough for the square of a series whose 17th term is negligible


def fitted(function: Callable[..., Any], domain: tuple[float, float]) -> Fitted:
    """A function of (x, t) as a field."""
    return Fitted(partial(_fit, function, domain), domain)


def _fit(function: Callable[..., Any], domain: tuple[float, float], t: float) -> Piecewise:
    return chebyshev.approximate(lambda x: sample(function, "reference", x, t), domain, 1e-13)


def points_in(domain: tuple[float, float], x: Array) -> Array:
    """x, checked to lie in the domain; points outside by a rounding error move to the boundary."""
    a, b = domain
    rounding = 1e-12 * (b - a) + 4 * np.spacing(max(abs(a), abs(b)))
    if x.size and (x.min() < a - rounding or x.max() > b + rounding):
        raise InputError(f"x must lie in the domain [{a:g}, {b:g}], but spans [{x.min():g}, {x.max():g}]")
    return np.clip(x, a, b)
