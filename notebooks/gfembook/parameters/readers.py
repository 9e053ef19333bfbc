"""How each kind of parameter is read.

A reader takes a value and the parameter's name. The value is text, as papermill hands it over, or a Python object, the
reader's own results included.
"""

import glob
import math
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gfemcore.enrichment import Exponential, Heaviside, Profile, Tanh
from gfemcore.errors import InputError
from gfemcore.problem import BoundaryCondition, Dirichlet, Neumann, Robin

from .formula import Formula, text_of
from .lists import items, split_at_commas

Reader = Callable[[Any, str], Any]

MAX_LISTED = 12  # values, which is as many as a figure can show
_ENRICHMENT_FORMS: dict[tuple[str, int], Callable[..., Profile]] = {
    ("tanh", 2): Tanh,
    ("tanh", 4): lambda center, rho, a, b: Tanh(center, rho, (a, b)),
    ("exponential", 3): lambda rate, a, b: Exponential(rate, (a, b)),
    ("heaviside", 1): Heaviside,
}
_GRID_KEYWORDS = ("u", "x", "t", "order", "sample", "missing", "decimal")
_KEYWORD = re.compile(r"""(\w+)\s*[=:]\s*("[^"]*"|'[^']*'|linspace\([^;=]*\)|[^\s;,}]+|,)""")
_TWO_DECIMAL_COMMAS = re.compile(r"\s*\W?\d+,\d+\s*,\s*\d+,\d+(?:[eEdD]\W?\d+)?\s*")  # as in tanh(0,5, 0,002)


def number(value: Any, name: str) -> float:
    if not math.isfinite(result := float(Formula(value, name)())):
        raise InputError(f"{name} must be finite, not {value!r}")
    return result


def _number_that(rule: str, holds: Callable[[float], bool], kind: type = float) -> Reader:
    def read(value: Any, name: str) -> Any:
        if not holds(result := number(value, name)):
            raise InputError(f"{name} must {rule}, not {value!r}")
        return kind(result)

    return read


positive = _number_that("be greater than 0", lambda x: x > 0)
not_negative = _number_that("be 0 or greater", lambda x: x >= 0)
fraction_of_one = _number_that("lie between 0 and 1", lambda x: 0 <= x <= 1)


def whole(least: int, most: int) -> Reader:
    return _number_that(f"be a whole number from {least} to {most:,}", lambda x: x % 1 == 0 and least <= x <= most, int)


def list_of(each: Reader, *, whole_numbers: bool = False, ordered: bool = False) -> Reader:
    """A reader of lists, which drops repeats."""

    def read(value: Any, name: str) -> list[Any]:
        values = list(dict.fromkeys(each(item, name) for item in items(value, name, whole_numbers=whole_numbers)))
        if not 0 < len(values) <= MAX_LISTED:
            raise InputError(
                f"{name} must list from 1 to {MAX_LISTED} values, which is what a figure can show, not {len(values)}"
            )
        return sorted(values) if ordered else values

    return read


def times(value: Any, name: str) -> list[float]:
    values = list_of(not_negative, ordered=True)(value, name)
    if values[-1] == 0:
        raise InputError(f"{name} must include a time after 0")
    return values


def domain(value: Any, name: str) -> tuple[float, float]:
    ends = [number(item, name) for item in items(value, name, whole_numbers=True)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{name} must be two increasing numbers such as -1,1 (decimals take a point), not {value!r}")
    return ends[0], ends[1]


def choice(options: Mapping[str, Any]) -> Reader:
    def read(value: Any, name: str) -> Any:
        word = str(value).strip().lower()
        if word not in options:
            raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")
        return options[word]

    return read


def function_of(*variables: str) -> Reader:
    """A reader of functions. A formula without any of the variables gives a number."""

    def read(value: Any, name: str) -> Callable[..., Any] | float:
        if callable(value):
            return value
        formula = Formula(value, name, variables)
        return number(value, name) if formula.is_constant else formula

    return read


def boundary(value: Any, name: str) -> BoundaryCondition:
    """A formula in t for u, as it is or as dirichlet(formula); neumann(formula) for u_x; or robin(a, b, formula)."""
    if isinstance(value, BoundaryCondition):
        return value
    if callable(value):
        return Dirichlet(value)
    match = re.fullmatch(r"(dirichlet|neumann|robin)\s*:?\s*(.*)", text_of(value, name), re.IGNORECASE | re.DOTALL)
    kind, data = (match[1].lower(), match[2] or "0") if match else ("dirichlet", value)
    if kind != "robin":
        return (Neumann if kind == "neumann" else Dirichlet)(function_of("t")(data, name))
    is_enclosed = len(split_at_commas(data)) == 1 and data[0] + data[-1] == "()"
    if len(parts := split_at_commas(data[1:-1] if is_enclosed else data)) not in (2, 3):
        raise InputError(f"{name} must be written robin(a, b, value) for a u + b u_x = value; decimals take a point")
    return Robin(number(parts[0], name), number(parts[1], name), *(function_of("t")(part, name) for part in parts[2:]))


def enrichments(value: Any, name: str) -> list[Profile]:
    given = (
        value if isinstance(value, list | tuple) else [value] if isinstance(value, Profile) else str(value).split(";")
    )
    return [_enrichment(item, name) for item in given if str(item).strip().lower() not in ("", "none", "[]")]


def _enrichment(item: Any, name: str) -> Profile:
    if isinstance(item, Profile):
        return item
    match = re.fullmatch(r"(\w+)\s*\((.*)\)", str(item).strip())
    kind, arguments = (match[1].lower(), match[2]) if match else ("", "")
    if _TWO_DECIMAL_COMMAS.fullmatch(arguments):
        raise InputError(
            f"{name} = {item!r} is ambiguous: it may hold decimal commas. Write decimals with a point, as in 0.01, "
            "and put a space after each comma"
        )
    make = _ENRICHMENT_FORMS.get((kind, arguments.count(",") + 1))
    if make is None:
        raise InputError(
            f"{name} cannot be {item!r}: write tanh(center, rho), tanh(center, rho, from, to), "
            "exponential(rate, from, to) or heaviside(at), with ; between them"
        )
    return make(*(number(part, name) for part in arguments.split(",")))


def or_auto(read: Reader) -> Reader:
    return lambda value, name: None if str(value).strip().lower() in ("auto", "none", "") else read(value, name)


def spectrum(value: Any, name: str) -> tuple[float, float, float]:
    values = [not_negative(item, name) for item in items(value, name, whole_numbers=True)]
    if len(values) != 3 or not values[0] or values[2] <= 0.5:
        raise InputError(
            f"{name} must be sigma, tau and gamma, with gamma above 0.5, such as 49, 7, 2.5; not {value!r}"
        )
    return values[0], values[1], values[2]


def address(value: Any, name: str) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"(\w+://)?\S+:\d+/?", value.strip()):
        raise InputError(f"{name} must be the address of a Dask scheduler, such as tcp://host:8786, not {value!r}")
    return value.strip()


def file(value: Any, name: str) -> Path:
    path = Path(os.path.expanduser(str(value).strip()))
    if not os.path.isfile(path):
        raise InputError(f"{name} names '{path}', which is no file: give its path from '{Path.cwd()}', or in full")
    return path


def files(value: Any, name: str) -> list[Path]:
    return list_of(file)(paths(value, name), name)


def paths(value: Any, name: str) -> list[Path]:
    """One name, several with commas between them, a pattern such as run*.csv, or a list of those."""
    found: list[str] = []
    for entry in value if isinstance(value, list | tuple) else [value]:
        whole_name = os.path.isfile(os.path.expanduser(str(entry).strip()))
        parts = [str(entry)] if whole_name else re.split("[,;]", str(entry).strip().strip("[]"))
        for part in filter(None, (os.path.expanduser(part.strip(" '\"")) for part in parts)):
            found += [part] if os.path.isfile(part) else sorted(glob.glob(part)) or [part]
    return [file(each, name) for each in found or [value]]


def keywords(value: Any, name: str) -> dict[str, Any]:
    """The keywords of `read_grid`, as a dict or as text such as: order=tx; u=usol; t=linspace(0, 1, 11)."""
    if not isinstance(value, Mapping):
        text = "" if str(value).strip().lower() == "none" else str(value)
        if _KEYWORD.sub("", text).strip(" ,;{}"):
            raise InputError(f"{name} must be keywords of read_grid, such as 'order=tx; u=usol', not {value!r}")
        value = {key.lower(): _keyword_value(typed, name) for key, typed in _KEYWORD.findall(text)}
    for key in set(value) - set(_GRID_KEYWORDS):
        raise InputError(f"{name} cannot set {key!r}: the keywords are {', '.join(_GRID_KEYWORDS)}")
    return dict(value)


def _keyword_value(typed: str, name: str) -> Any:
    if (spaced := re.fullmatch(r"linspace\((.*)\)", typed)) and len(parts := split_at_commas(spaced[1])) == 3:
        return np.linspace(number(parts[0], name), number(parts[1], name), whole(1, 10**7)(parts[2], name)).tolist()
    if re.fullmatch(r"[-+]?\.?\d[\d.eE+-]*", typed):
        return int(typed) if typed.isdigit() else number(typed, name)
    return typed.strip("'\"")


def folder(value: Any, name: str) -> Path:
    if isinstance(value, float):  # papermill has made a number of it, and 0.010 is no longer what was typed
        raise InputError(f"{name} was read as the number {value}: write ./ before the folder's name")
    text = str(value).strip()
    if isinstance(value, bool) or not isinstance(value, str | int | Path) or not text or "\0" in text:
        raise InputError(f"{name} must be the name of a folder, not {value!r}")
    first = Path(text).parts[0] if text.startswith("~") else None
    if first and not os.path.isdir(os.path.expanduser(first)):
        raise InputError(f"{name} begins with {first}, which is nobody's home folder: write the full path")
    return Path(text).expanduser()
