"""Relative errors, integrated on panels that resolve both functions."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from . import panels
from .errors import Array, InputError, reals, sample
from .solution import Field

_VALUES_AT_ONCE = 400_000  # times x points in one table: small enough to stay in the cache


class Fitted(Field):
    """A function that is costly or opaque, seen through a series fitted once for each time."""

    def __init__(self, fit: Callable[[float], panels.Piecewise], domain: tuple[float, float]) -> None:
        self.domain = domain

        @lru_cache(maxsize=1024)
        def both(t: float) -> tuple[panels.Piecewise, panels.Piecewise]:
            series = fit(t)
            return series, series.derivative()

        self._series = both

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([[series(x) for series in self._series(t)] for t in times]).swapaxes(0, 1)

    def rule(self, t: float) -> tuple[Array, int]:
        return self._series(t)[0].edges, 12


def squared_norms(solution: Field, reference: Field, times: Sequence[float]) -> Array:
    """Integrals of squares, indexed by [the error or the reference, order of derivative, time]."""
    solution, reference = solution.integrand(), reference.integrand()
    rules = [(solution.rule(t), reference.rule(t)) for t in times]
    groups: dict[tuple[int, int], list[int]] = {}  # times that share their panels share their tables too
    for row, (ours, theirs) in enumerate(rules):
        groups.setdefault((id(ours), id(theirs)), []).append(row)
    result = np.zeros((2, 2, len(times)))
    for rows in groups.values():
        x, weights = _joint_rule(*rules[rows[0]])
        when = [times[row] for row in rows]
        size = max(1000, _VALUES_AT_ONCE // len(rows))
        for start in range(0, len(x), size):
            block = slice(start, start + size)
            wanted = reference.table(x[block], when)
            result[0][:, rows] += (solution.table(x[block], when) - wanted) ** 2 @ weights[block]
            result[1][:, rows] += wanted**2 @ weights[block]
    return result


def _joint_rule(*rules: tuple[Array, int]) -> tuple[Array, Array]:
    """Gauss points on the common panels. A small part of a panel needs fewer points than the whole."""
    edges = np.unique(np.concatenate([edges for edges, _ in rules]))
    left, widths = edges[:-1], np.diff(edges)
    counts = np.zeros(len(left), dtype=int)
    for own, count in rules:
        share = widths / np.diff(own)[panels.locate(own, left)]
        counts = np.maximum(counts, np.where(share < 0.1, min(count, 3 + count // 8), count))
    x, weights = [], []
    for count in np.unique(counts):
        points, unit_weights = panels.unit_gauss(count)
        chosen = counts == count
        x.append((left[chosen, None] + widths[chosen, None] * points).ravel())
        weights.append((widths[chosen, None] * unit_weights).ravel())
    return np.concatenate(x), np.concatenate(weights)


def fitted(function: Callable[..., Any], domain: tuple[float, float]) -> Fitted:
    """A function of (x, t) as a field."""
    return Fitted(lambda t: panels.survey(lambda x: sample(function, "reference", x, t), domain, 1e-13), domain)


def relative_error(solution: Field, reference: Field | Callable[..., Any], t: Any, norm: str = "L2") -> Any:
    """||solution - reference|| / ||reference|| at time t, or at each of several times, as a fraction.

    ||v||**2 is int v**2 for "L2" and int (v**2 + v_x**2) for "H1". The reference is a solution, an
    exact solution, or any function of (x, t).
    """
    if norm not in ("L2", "H1"):
        raise InputError(f'norm must be "L2" or "H1", not {norm!r}')
    if not isinstance(solution, Field):
        raise InputError(f"solution must come from solve, load or exact, not be {solution!r:.60}")
    if not callable(reference):
        raise InputError(f"reference must be a solution or a function of (x, t), not {reference!r:.60}")
    field = reference if isinstance(reference, Field) else fitted(reference, solution.domain)
    if not np.allclose(field.domain, solution.domain, rtol=0, atol=1e-12 * np.ptp(solution.domain)):
        raise InputError(f"reference lives on {field.domain} but solution on {solution.domain}: use one domain")
    times = reals(t, "t")
    error, size = squared_norms(solution, field, times.ravel().tolist())[:, : 1 if norm == "L2" else 2].sum(axis=1)
    if np.any((size == 0) & (error > 0)):
        raise InputError("reference is zero at this t, so there is no relative error: compare values instead")
    return np.sqrt(error / np.where(size == 0, 1, size)).reshape(times.shape)[()]
