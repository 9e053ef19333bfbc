"""Relative errors, integrated on panels that resolve both functions."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from gfemcore.arguments import reals
from gfemcore.errors import InputError
from gfemcore.fields.field import Field, fitted
from gfemcore.numerics.arrays import TINY, Array
from gfemcore.numerics.quadrature import gauss, unit_gauss
from gfemcore.numerics.searching import locate

VALUES_AT_ONCE = 400_000  # times x points in one table: small enough to stay in the processor's cache
SHORT_PARTS = 64  # of a panel, for the L1 norm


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
        size = max(1000, VALUES_AT_ONCE // len(rows))  # with fewer points, Python's overhead would outweigh that
        for start in range(0, len(x), size):
            block = slice(start, start + size)
            wanted = reference.table(x[block], when)
            result[0][:, rows] += (solution.table(x[block], when) - wanted) ** 2 @ weights[block]
            result[1][:, rows] += wanted**2 @ weights[block]
    return result


def l1_norms(solution: Field, reference: Field, times: Sequence[float]) -> Array:
    """Indexed by [the error or the reference, time]."""
    solution, reference = solution.integrand(), reference.integrand()
    result = np.zeros((2, len(times)))
    for column, t in enumerate(times):
        (ours, count), (theirs, their_count) = solution.rule(t), reference.rule(t)
        edges, count = np.union1d(ours, theirs), max(count, their_count) + 1
        for start in range(0, len(edges) - 1, VALUES_AT_ONCE // count):
            panels = edges[start : start + VALUES_AT_ONCE // count + 1]
            x = gauss(panels, count)[0]
            wanted = reference.table_of(0, x, [t]).reshape(-1, count)
            for row, values in enumerate([solution.table_of(0, x, [t]).reshape(-1, count) - wanted, wanted]):
                result[row, column] += np.diff(panels) @ _mean_sizes(values)
    return result


def _mean_sizes(values: Array) -> Array:
    """The mean of |v| on each panel, from a row of values at its Gauss points.

    |v| has a kink where v is 0. So the polynomial through the values is integrated exactly on short parts of the panel,
    and each part in which it changes sign gets the triangle that its integral has cancelled.
    """
    to_ends, to_integrals = _on_short_parts(values.shape[1])
    ends = values @ to_ends
    left, right = ends[:, :-1], ends[:, 1:]
    crossing = np.sign(left) * np.sign(right) < 0
    lesser = np.minimum(np.abs(left), np.abs(right)) * crossing
    cancelled = lesser * (lesser / (np.abs(left - right) + TINY)) / SHORT_PARTS
    return (np.abs(values @ to_integrals) + cancelled).sum(axis=1)


@cache
def _on_short_parts(count: int) -> tuple[Array, Array]:
    """The matrices from values at Gauss points to those on the parts' ends, and to the integrals over the parts."""
    series = np.linalg.inv(legendre.legvander(2 * unit_gauss(count)[0] - 1, count - 1))
    ends = np.linspace(-1, 1, SHORT_PARTS + 1)
    return legendre.legval(ends, series), np.diff(legendre.legval(ends, legendre.legint(series))) / 2


def _joint_rule(*rules: tuple[Array, int]) -> tuple[Array, Array]:
    """Gauss points on the common panels. A tenth of a panel needs fewer points than the whole."""
    edges = np.unique(np.concatenate([edges for edges, _ in rules]))
    left, widths = edges[:-1], np.diff(edges)
    counts = np.zeros(len(left), dtype=int)
    for own, count in rules:
        share = widths / np.diff(own)[locate(own, left)]
        fewer = min(count, 3 + count // 8)
        counts = np.maximum(counts, np.where(share < 0.1, fewer, count))
    return gauss(edges, counts)


def relative_error(solution: Field, reference: Field | Callable[..., Any], t: Any, norm: str = "L2") -> Any:
    """The norm of `solution - reference` over that of `reference`, as a fraction.

    Args:
        solution: A computed or an exact solution.
        reference: Another one, or any function of x and t.
        t: A time; or several, which give an array.
        norm: "L2", whose square is the integral of `v**2`; "H1", for that of `v**2 + v_x**2`; or "L1", the integral of
            `abs(v)`, which suits jumps.

    Example:
        >>> problem = gf.Burgers(0.01, lambda x: np.sin(np.pi * x))
        >>> coarse = gf.solve(problem, [0.5], space=gf.Space(np.linspace(0, 1, 48)), dt=1e-3)
        >>> print(f"{gf.relative_error(coarse, gf.exact(problem), t=0.5):.1%}")
        1.1%
    """
    if norm not in ("L1", "L2", "H1"):
        raise InputError(f'norm must be "L1", "L2" or "H1", not {norm!r}')
    if not isinstance(solution, Field):
        raise InputError(f"solution must come from solve, load or exact, not be {solution!r:.60}")
    if not callable(reference):
        raise InputError(f"reference must be a solution or a function of (x, t), not {reference!r:.60}")
    field = reference if isinstance(reference, Field) else fitted(reference, solution.domain)
    if not np.allclose(field.domain, solution.domain, rtol=0, atol=1e-12 * np.ptp(solution.domain)):
        raise InputError(f"reference lives on {field.domain} but solution on {solution.domain}: use one domain")
    times = reals(t, "t")
    if norm == "L1":
        error, size = l1_norms(solution, field, times.ravel().tolist())
    else:
        squares = squared_norms(solution, field, times.ravel().tolist())
        error, size = np.sqrt(squares[:, : 1 if norm == "L2" else 2].sum(axis=1))
    if np.any((size == 0) & (error > 0)):
        raise InputError("reference is zero at this t, so there is no relative error: compare values instead")
    return (error / np.where(size == 0, 1, size)).reshape(times.shape)[()]
