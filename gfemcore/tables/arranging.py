"""From the parts that a file holds to a grid u[time, point], without a guess.

The messages here and in the readers go on from "path '...'", which `read_grid` puts before them.
"""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gfemcore.arguments import MAX_GRID_VALUES, reals
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

_CHOICES = {"order": (None, "tx", "xt"), "missing": ("refuse", "drop", "keep"), "decimal": (None, ".", ",")}


@dataclass(frozen=True, eq=False)
class Grid:
    """What `read_grid` returns. The points `x` and the times `t` increase, and `u` is indexed by [time, point].

    A point between two discontinuous elements is there twice, with the value on its left first.
    """

    x: Array
    t: Array
    u: Array
    dropped: tuple[float, ...] = ()  # the times that missing="drop" left out
    nu: float | None = None  # the viscosity that the file states
    units: dict[str, str] = field(default_factory=dict)  # those that the file states, by "x", "t" and "u"

    def __repr__(self) -> str:
        x, t = self.x, self.t
        return f"Grid({len(t)} times from {t[0]:g} to {t[-1]:g}, {len(x)} points from {x[0]:g} to {x[-1]:g})"


@dataclass(frozen=True)
class Keywords:
    """The keywords of `read_grid`."""

    u: Any = None
    x: Any = None
    t: Any = None
    order: str | None = None
    sample: int | None = None
    missing: str = "refuse"
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if not isinstance(value := getattr(self, name), str | None) or value not in choices:
                raise InputError(f"{name} must be {listed(filter(None, choices), 'or')}, not {value!r:.60}")
        if self.u is not None and not is_name(self.u):
            raise InputError(f"u must be the name of an array or a column, or a column's number, not {self.u!r:.60}")
        if self.sample is not None and not (is_whole(self.sample) and self.sample >= 0):
            raise InputError(f"sample must be a whole number from 0 on, not {self.sample!r:.60}")

    def values(self, role: str) -> Array | None:
        """The points or the times, if the keyword gives them rather than a name."""
        given = getattr(self, role)
        return None if given is None or is_name(given) else reals(given, f"was given a keyword {role} that").ravel()


class Parts(NamedTuple):
    """The table, with x and t as its axes or with one of each for every value. `order` is what the file states."""

    x: Array | None
    t: Array | None
    u: Array
    order: str | None = None
    nu: float | None = None


class TimelessError(InputError):
    """The file holds one profile, and does not say of which time."""


def is_whole(given: Any) -> bool:
    return isinstance(given, numbers.Integral) and not isinstance(given, bool)


def is_name(given: Any) -> bool:
    return isinstance(given, str) or is_whole(given)


def listed(names: Iterable[Any], last: str = "and") -> str:
    shown = [f'"{name}"' for name in names]
    shown = shown if len(shown) <= 12 else [*shown[:12], "more"]
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown) or "nothing"


def check_size(shape: Iterable[int], what: str) -> None:
    if (size := math.prod(map(int, shape))) > MAX_GRID_VALUES:
        raise InputError(f"has {size:,} values in {what}, over the limit of {MAX_GRID_VALUES:,}: save a part of it")


def from_arrays(x: Any, t: Any, u: Any) -> Grid:
    """The grid for `check`. A square table has a row for each time; any other may be either way round."""
    try:
        x, t = np.squeeze(reals(x, "has an x that")), np.squeeze(reals(t, "has a t that"))
        values = np.ma.asarray(u)
        if values.dtype.kind not in "iuf":
            raise InputError(f"has a u of {values.dtype}, and not of real numbers")
        u = np.squeeze(np.ma.filled(values.astype(float), np.nan))
        order = "tx" if u.shape == (t.size, x.size) else None
        return arranged(Parts(x, t, u, order), Keywords(missing="keep"))
    except ValueError as error:
        cause = str(error) if isinstance(error, InputError) else "has rows of different lengths"
        raise InputError(
            f"table {re.split(r'[.:] (?:pass|If|mend|keep)', cause)[0]}: give (x, t, u[time, point])"
        ) from None


def arranged(parts: Parts, keywords: Keywords) -> Grid:
    x = parts.x if (given := keywords.values("x")) is None else given
    t = parts.t if (given := keywords.values("t")) is None else given
    if x is None:
        raise InputError("does not say which are its points: pass x= their name or their values")
    if t is None and parts.u.size == x.size:
        raise TimelessError(
            "holds one profile and no time: pass that time, as in t=0.0, or t= its name. If there is a file for "
            "each time, give gf.check the arrays (x, t, u) of all"
        )
    if t is None:
        raise InputError("does not say which are its times: pass t= their name or their values")
    for name, values in (("x", x), ("t", t)):
        if not np.isfinite(values).all():
            raise InputError(f"has a NaN or a gap among its values of {name}: mend it, or pass {name}= the right ones")
    if x.shape == t.shape == parts.u.shape and x.size:
        x, t, u = _from_triples(x.ravel(), t.ravel(), parts.u.ravel(), keywords.missing)
    else:
        x, t = _axis(x, "x"), _axis(t, "t")
        u = _by_time(parts.u, len(t), len(x), keywords.order or parts.order)
    along_x = np.arange(len(x))[:: 1 if x[0] < x[-1] else -1] if _has_double_nodes(x) else np.argsort(x)
    x, t, u = np.maximum.accumulate(x[along_x]), np.sort(t), u[np.ix_(np.argsort(t), along_x)]  # nodes may be rounded
    _refuse_gaps("has a NaN, an infinite or a missing value", ~np.isfinite(u), x, t, keywords.missing)
    dropped = ~np.isfinite(u).all(axis=1) & (keywords.missing == "drop")
    if dropped.all():
        raise InputError('has a NaN or a missing value at every time: pass missing="keep"')
    return Grid(x, t[~dropped], u[~dropped], tuple(t[dropped].tolist()), parts.nu)


def _axis(values: Array, name: str) -> Array:
    if not values.size or values.size != max(values.shape, default=1):
        raise InputError(f"has an {name} of shape {values.shape}, which is no axis of u: pass {name}= another")
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < values.size and not (name == "x" and _has_double_nodes(values.ravel())):
        blocks = ". If it is text with a block for each time, put a line such as # t = 0.1 above each" * (name == "x")
        raise InputError(
            f"has {name} = {distinct[counts.argmax()]:g} twice: mend it, or pass {name}= the right values{blocks}"
        )
    return values.ravel()


def _has_double_nodes(x: Array) -> bool:
    """Whether x lists discontinuous elements in order, each with as many nodes, and with both of its ends."""
    steps = np.diff(x) * np.sign(x[-1] - x[0])
    shared = np.flatnonzero(np.abs(steps) <= 1e-13 * np.abs(x).max())
    nodes = np.diff([-1, *shared, len(x) - 1])
    return bool(len(shared) and nodes.min() == nodes.max() > 1 and (np.delete(steps, shared) > 0).all())


def _by_time(u: Array, times: int, points: int, order: str | None) -> Array:
    if u.size == times * points and (min(times, points) == 1 and u.size == max(u.shape, default=1)):
        return u.reshape(times, points)
    shapes = {"tx": (times, points), "xt": (points, times)}
    fitting = [name for name, shape in shapes.items() if u.shape == shape or u.shape == (times * points,)]
    if order is None and len(fitting) == 2:
        raise InputError(
            f"has a {'square' if u.ndim == 2 else 'flat'} table, and does not state its order: "
            'pass order="tx" if a row is a time, or order="xt" if it is a point'
        )
    if not fitting or (order and order not in fitting):
        raise InputError(
            f"has a table of shape {u.shape}{f' in the order {order}' if order else ''}, but {times} times and "
            f"{points} points. If no row is missing, pass the right u=, x=, t= or order="
        )
    order = order or fitting[0]
    return u.reshape(shapes[order]) if order == "tx" else u.reshape(shapes[order]).T


def _from_triples(x: Array, t: Array, u: Array, missing: str) -> tuple[Array, Array, Array]:
    (points, column), (times, row) = (np.unique(values, return_inverse=True) for values in (x, t))
    check_size((len(times), len(points)), f"the grid of its {len(times):,} times and {len(points):,} points")
    table, present = np.full((len(times), len(points)), np.nan), np.zeros((len(times), len(points)), bool)
    table[row, column], present[row, column] = u, True
    for i in np.flatnonzero(~np.isclose(table[row, column], u, 0, 0, equal_nan=True))[:1]:
        if len(x) % len(times) == 0:
            x_rows, t_rows, u_rows = (each[np.argsort(t, kind="stable")].reshape(len(times), -1) for each in (x, t, u))
            if (x_rows == x_rows[0]).all() and (times == t_rows.T).all() and _has_double_nodes(x_rows[0]):
                return x_rows[0], times, u_rows
        raise InputError(f"has two different values at x = {x[i]:g}, t = {t[i]:g}: keep one, or name x= and t= anew")
    _refuse_gaps("is missing the row", ~present, points, times, missing)
    return points, times, table


def _refuse_gaps(cause: str, bad: Any, x: Array, t: Array, missing: str) -> None:
    if missing == "refuse" and bad.any():
        row, column = np.unravel_index(bad.argmax(), bad.shape)
        more = f", and {bad.sum() - 1:,} more" if bad.sum() > 1 else ""
        raise InputError(
            f'{cause} for x = {x[column]:g}, t = {t[row]:g}{more}: pass missing="drop" to leave out such times, '
            'or missing="keep" for NaN there'
        )
