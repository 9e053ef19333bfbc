"""Mistakes in the functions of a problem that the solver would report by a symptom, or not at all."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gfemcore.arguments import sample
from gfemcore.errors import InputError


def check_functions(values: Mapping[str, Any]) -> None:
    """`values` are the parameters of chapter 5 or 8."""
    domain, source, times = values["domain"], values["source"], (values["start"], values.get("t_end", values["start"]))
    _check(values["initial"], "initial", "x", domain)
    if callable(source):
        place, time = (a + 0.618 * (b - a) for a, b in (domain, times))  # where a source is unlikely to vanish
        _check(lambda x: source(x, time), "source", "x", domain)
        _check(lambda t: source(place, t), "source", "t", times)
    for side in ("left", "right"):
        *_, data = vars(values[side]).values()  # the last field of any boundary condition
        _check(data, side, "t", times)


def _check(function: Any, name: str, variable: str, ends: tuple[float, float]) -> None:
    try:
        pole = _pole(lambda x: np.abs(sample(function, name, x)), *ends) if callable(function) else None
    except InputError as error:
        if isinstance(cause := error.__cause__, TypeError) and ("for ^" in str(cause) or "xor" in str(cause)):
            raise InputError(f"{name} uses ^, which in a Python function is no power: write ** in its place") from None
        if isinstance(cause, NameError):
            raise InputError(f"{name} fails, as {cause}: a Python function needs names such as np.sin") from None
        return  # the solver explains the others
    if pole is not None:
        raise InputError(f"{name} has a pole at {variable} = {pole:zg}: make it finite wherever it is used")


def _pole(size: Callable[[Any], Any], a: float, b: float) -> float | None:
    """Where a function still grows as we close in on its largest value, from a billionth of the interval inwards."""
    low, high, peaks = a, b, []
    for _ in range(5):  # each round narrows the view 500 times
        x = np.linspace(low, high, 1001)
        centres = (x[:-1] + x[1:]) / 2
        sizes = size(centres)
        peak = sizes.argmax()
        peaks.append(sizes[peak])
        low, high = max(centres[peak] - (x[1] - x[0]), a), min(centres[peak] + (x[1] - x[0]), b)
    return round(centres[peak], 9) if peaks[-1] > 10 * peaks[2] else None
