"""Where a point lies: in which panel, in which period, or where in a bracket."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Array, Flags
from .compiled import leaf


@leaf
def locate(edges: Array, x: Any) -> Any:
    """The panel that holds each x. An edge belongs to the panel on its right, and the last to that on its left."""
    return np.searchsorted(edges[1:-1], x, side="right")


@leaf
def wrap(x: Any, start: float, period: float) -> Any:
    """x, moved by whole periods into the one that begins at `start`. A period of 0 means that there is none."""
    return x - period * np.floor((x - start) / period) if period else x


def bisect(is_before: Callable[[Array], Flags], low: Array, high: Array, halvings: int) -> Array:
    """For each bracket from `low` to `high`, the point at which `is_before` turns false."""
    for _ in range(halvings):
        middle = (low + high) / 2
        before = is_before(middle)
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return high
