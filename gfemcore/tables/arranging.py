"""From the arrays that a file holds to a grid u[time, point], without a guess.

The messages here and in the readers go on from "path '...'", which `read_grid` puts before them.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gfemcore.arguments import MAX_GRID_VALUES, reals
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array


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


class TimelessError(InputError):
    """The file holds one profile, and does not say of which time."""


def check_size(shape: Iterable[int], what: str) -> None:
    if (size := math.prod(map(int, shape))) > MAX_GRID_VALUES:
        raise InputError(f"has {size:,} values in {what}, over the limit of {MAX_GRID_VALUES:,}: save a part of it")


def from_arrays(x: Any, t: Any, u: Any) -> Grid:
    """The grid for `check`. A square table has a row for each time; any other may be either way round."""
    try:
        x, t, values = np.squeeze(reals(x, "has an x that")), np.squeeze(reals(t, "has a t that")), np.ma.asarray(u)
        if values.dtype.kind not in "iuf":
            raise InputError(f"has a u of {values.dtype}, and not of real numbers")
        u = np.squeeze(np.ma.filled(values.astype(float), np.nan))
        return arranged(x, t, u, "tx" if u.shape == (t.size, x.size) else None, "keep")
    except ValueError as error:
        cause = str(error).partition(": ")[0] if isinstance(error, InputError) else "has rows of different lengths"
        raise InputError(f"table {cause}: give (x, t, u[time, point])") from None


def arranged(x: Array, t: Array, u: Array, order: str | None, missing: str) -> Grid:
    """x and t are the axes of u, or have one value for each of its own. The rest are keywords of `read_grid`."""
    for name, values in (("x", x), ("t", t)):
        if not np.isfinite(values).all():
            raise InputError(f"has a NaN or a gap among its values of {name}: mend it, or pass {name}= the right ones")
    if x.shape == t.shape == u.shape and x.size:
        x, t, u = _from_triples(x.ravel(), t.ravel(), u.ravel())
    else:
        x, t = _axis(x, "x"), _axis(t, "t")
        u = _by_time(u, len(t), len(x), order)
    along_x = np.arange(len(x))[:: 1 if x[0] < x[-1] else -1] if _has_double_nodes(x) else np.argsort(x)
    x, t, u = np.maximum.accumulate(x[along_x]), np.sort(t), u[np.ix_(np.argsort(t), along_x)]  # nodes may be rounded
    gaps = ~np.isfinite(u)
    if missing == "refuse" and gaps.any():
        row, column = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError(
            f'has a NaN, an infinite or a missing value for x = {x[column]:g}, t = {t[row]:g}: pass missing="drop" '
            'to leave out such times, or missing="keep" for NaN there'
        )
    dropped = gaps.any(axis=1) & (missing == "drop")
    if dropped.all():
        raise InputError('has a NaN or a missing value at every time: pass missing="keep"')
    return Grid(x, t[~dropped], u[~dropped], tuple(t[dropped].tolist()))


def _axis(values: Array, name: str) -> Array:
    if not values.size or values.size != max(values.shape, default=1):
        raise InputError(f"has an {name} of shape {values.shape}, which is no axis of u: pass {name}= another")
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < values.size and not (name == "x" and _has_double_nodes(values.ravel())):
        raise InputError(f"has {name} = {distinct[counts.argmax()]:g} twice: mend it, or pass {name}= the right values")
    return values.ravel()


def _has_double_nodes(x: Array) -> bool:
    """Whether x lists discontinuous elements in order, each with as many nodes, and with both of its ends."""
    steps = np.diff(x) * np.sign(x[-1] - x[0])
    shared = np.flatnonzero(np.abs(steps) <= 1e-13 * np.abs(x).max())
    nodes = np.diff([-1, *shared, len(x) - 1])
    return bool(len(shared) and nodes.min() == nodes.max() > 1 and (np.delete(steps, shared) > 0).all())


def _by_time(u: Array, times: int, points: int, order: str | None) -> Array:
    if u.size == times * points == max(u.shape, default=1) and min(times, points) == 1:
        return u.reshape(times, points)
    shapes = {"tx": (times, points), "xt": (points, times)}
    fitting = [name for name, shape in shapes.items() if u.shape in (shape, (times * points,))]
    if order is None and len(fitting) == 2:
        raise InputError(
            'has a square or a flat table, and does not state its order: pass order="tx" if a row is a time, '
            'or order="xt" if it is a point'
        )
    if not fitting or (order and order not in fitting):
        raise InputError(
            f"has a table of shape {u.shape}{f' in the order {order}' if order else ''}, but {times} times and "
            f"{points} points: if no row is missing, pass the right u=, x=, t= or order="
        )
    return u.reshape(times, points) if (order or fitting[0]) == "tx" else u.reshape(points, times).T


def _from_triples(x: Array, t: Array, u: Array) -> tuple[Array, Array, Array]:
    (points, column), (times, row) = (np.unique(values, return_inverse=True) for values in (x, t))
    check_size((len(times), len(points)), f"the grid of its {len(times):,} times and {len(points):,} points")
    table = np.full((len(times), len(points)), np.nan)
    table[row, column] = u
    if (agrees := np.isclose(table[row, column], u, 0, 0, equal_nan=True)).all():
        return points, times, table
    nodes, by_time, i = x[row == 0], np.argsort(t, kind="stable"), agrees.argmin()
    if _has_double_nodes(nodes) and all(np.array_equal(x[row == each], nodes) for each in range(len(times))):
        return nodes, times, u[by_time].reshape(len(times), -1)
    raise InputError(f"has two different values at x = {x[i]:g}, t = {t[i]:g}: keep one, or name x= and t= anew")
