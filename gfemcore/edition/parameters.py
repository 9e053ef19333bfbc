"""The notebooks' parameters: their standard values, and how each is read from what papermill hands over."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..enrichment import Exponential, Heaviside, Profile, Tanh
from ..errors import MAX_DEGREE, MAX_ELEMENTS, InputError
from ..problem import Dirichlet, End, Neumann
from .formula import Formula

_STUDY = {"elements": "11, 23, 47, 95, 191", "dt": "1/5000", "reference": "paper"}
_SHOCK_TIMES = "0, 0.25, 0.3, 0.35, 0.5, 0.75"
_OFFSETS = "1.25, 1, 0.5, 0, -1, -1.25"

# The parameters cells repeat these, as a test confirms. They stand here too so that a notebook whose cell
# was edited still knows that it has left the paper's settings.
STANDARD: dict[str, dict[str, Any]] = {
    "00_method": {"nu": "1/500", "elements": 11, "dt": "1/5000"},
    "01_riemann_shocks": {"offsets": _OFFSETS, "t_end": 1},
    "02_boundary_layer": {
        "viscosities": "1/10, 1/50, 1/100, 0", "nu": "1/100", "times": "0, 0.25, 0.318, 0.5, 0.75, 1", **_STUDY,
    },
    "03_shock_formation": {"viscosities": "1/50, 1/100, 1/500, 1/1000", "times": _SHOCK_TIMES, **_STUDY},
    "04_rho_enrichments": {"nu": "1/500", "rhos": "1/50, 1/100, 1/200", "times": _SHOCK_TIMES, **_STUDY},
    "05_your_own_problem": {
        "nu": "1/1000", "initial": "sin(2*pi*x) + sin(pi*x)/2", "domain": "0, 1", "left": 0, "right": 0,
        "periodic": False, "source": 0, "t_end": 1, "frames": 101,
        "tol": 1e-6, "elements": "auto", "degree": 1, "enrichments": "none", "dt": "auto",
    },
    "06_moving_shocks": {"nu": 1e-4, "tol": 1e-6, "offsets": _OFFSETS, "viscosities": "1e-2, 1e-3, 1e-4, 1e-5, 1e-6"},
}  # fmt: skip


def _text(value: Any, name: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{name} must be one number or formula, not {value!r}")
    return str(value).replace("\ufeff", "").strip()


def _number(value: Any, name: str, *, least: float = -math.inf, above: float = -math.inf) -> float:
    result = float(Formula(_text(value, name), name)())
    if not math.isfinite(result):
        raise InputError(f"{name} must be finite, not {value!r}")
    if result < least or result <= above:
        bound = f"{least:g} or greater" if least > above else f"greater than {above:g}"
        raise InputError(f"{name} must be {bound}, not {value!r}")
    return result


def _whole(value: Any, name: str, *, least: int, most: int) -> int:
    result = _number(value, name)
    if result % 1 or not least <= result <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(result)


def _items(value: Any, name: str, *, fractional: bool) -> list[Any]:
    """A list, from a list, a single value, or text such as 11,23 or [1/50, 1/100] or 0.25 0.5."""
    if isinstance(value, list | tuple):
        return list(value)
    text = _text(value, name)
    bracketed = bool(re.fullmatch(r"\[.*\]|\(.*,.*\)", text, re.DOTALL))
    if fractional and not bracketed and (doubt := re.search(r"(?<![\w./+-])-?\d+,\d+(?![\d./])", text)):
        raise InputError(
            f"{name} = {text!r} is ambiguous: '{doubt[0]}' may hold a decimal comma. Write decimals with a point, "
            "as in 0.01, and put a space after each comma of a list"
        )
    text = text[1:-1] if bracketed else text
    items = re.split(r"[,;]", text) if re.search(r"[,;]", text) else re.split(r"(?<=[\d.])\s+(?=-?[\d.])", text)
    if any(re.fullmatch(r"0\d+", item) for item in items):
        raise InputError(f"{name} = {value!r} seems to hold a decimal comma: write a point, as in 0.01")
    return [item.strip().strip("'\"") for item in items if item.strip()]


def _list(
    value: Any, name: str, *, each: Callable[..., Any], fractional: bool = True, ordered: bool = False
) -> list[Any]:
    items = list(dict.fromkeys(each(item, name) for item in _items(value, name, fractional=fractional)))
    if not 0 < len(items) <= 12:
        raise InputError(f"{name} must list from 1 to 12 values, which is what a figure can show, not {len(items)}")
    return sorted(items) if ordered else items


def _times(value: Any, name: str) -> list[float]:
    times = _list(value, name, each=_not_negative, ordered=True)
    if times[-1] == 0:
        raise InputError(f"{name} must include a time after 0")
    return times


def _domain(value: Any, name: str) -> tuple[float, float]:
    ends = [_number(item, name) for item in _items(value, name, fractional=False)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{name} must be two increasing numbers such as -1,1 (decimals take a point), not {value!r}")
    return ends[0], ends[1]


def _choice(value: Any, name: str, *, options: Mapping[str, Any]) -> Any:
    word = str(value).strip().lower()
    if word not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return options[word]


def _function(value: Any, name: str, *, variables: tuple[str, ...]) -> Formula | float:
    formula = Formula(_text(value, name), name, variables)
    return _number(value, name) if formula.is_constant else formula


def _end(value: Any, name: str) -> End:
    """A formula in t for u, as it is or as dirichlet(formula); or neumann(formula) for u_x."""
    match = re.fullmatch(r"(dirichlet|neumann)\s*:?(.*)", _text(value, name), re.IGNORECASE | re.DOTALL)
    data = _function((match[2] or 0) if match else value, name, variables=("t",))
    return Neumann(data) if match and match[1].lower() == "neumann" else Dirichlet(data)


def _enrichments(value: Any, name: str) -> list[Profile]:
    makers: dict[tuple[str, int], Callable[..., Profile]] = {
        ("tanh", 2): Tanh,
        ("tanh", 4): lambda center, rho, a, b: Tanh(center, rho, (a, b)),
        ("exponential", 3): lambda rate, a, b: Exponential(rate, (a, b)),
        ("heaviside", 1): Heaviside,
    }
    result = []
    for item in value if isinstance(value, list) else str(value).split(";"):
        if str(item).strip().lower() in ("", "none"):
            continue
        match = re.fullmatch(r"(\w+)\s*\((.*)\)", str(item).strip())
        key = (match[1].lower(), match[2].count(",") + 1) if match else ("", 0)
        if not match or key not in makers:
            raise InputError(
                f"{name} cannot be {item!r}: write tanh(center, rho), tanh(center, rho, from, to), "
                "exponential(rate, from, to) or heaviside(at), with ; between them"
            )
        result.append(makers[key](*(_number(part, name) for part in match[2].split(","))))
    return result


def _or_auto(read: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    return lambda value, name: None if str(value).strip().lower() in ("auto", "none") else read(value, name)


def _folder(value: Any, name: str) -> Path:
    if isinstance(value, bool) or not isinstance(value, str | int | float | Path) or not str(value).strip():
        raise InputError(f"{name} must be the name of a folder, not {value!r}")
    return Path(str(value).strip()).expanduser()


_positive, _not_negative = partial(_number, above=0), partial(_number, least=0)
_elements = partial(_whole, least=1, most=MAX_ELEMENTS)
_READERS: dict[str, Callable[[Any, str], Any]] = {
    "nu": _positive,
    "dt": _positive,
    "tol": _positive,
    "t_end": _positive,
    "viscosities": partial(_list, each=_positive),
    "rhos": partial(_list, each=_positive),
    "offsets": partial(_list, each=_number),
    "elements": partial(_list, each=_elements, fractional=False, ordered=True),
    "times": _times,
    "reference": partial(_choice, options={"paper": "paper", "exact": "exact"}),
    "initial": partial(_function, variables=("x",)),
    "source": partial(_function, variables=("x", "t")),
    "domain": _domain,
    "left": _end,
    "right": _end,
    "periodic": partial(
        _choice, options={"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}
    ),
    "frames": partial(_whole, least=2, most=10_000),
    "degree": partial(_whole, least=1, most=MAX_DEGREE),
    "enrichments": _enrichments,
    "output_dir": _folder,
}
_EXCEPTIONS: dict[str, dict[str, Callable[[Any, str], Any]]] = {
    "00_method": {"elements": _elements},
    "02_boundary_layer": {"viscosities": partial(_list, each=_not_negative)},
    "05_your_own_problem": {"nu": _not_negative, "elements": _or_auto(_elements), "dt": _or_auto(_positive)},
}


def names(notebook: str) -> list[str]:
    return [*STANDARD[notebook], "output_dir"]


def unknown(name: str, known: list[str], what: str) -> InputError:
    close = difflib.get_close_matches(name, known, 1)
    advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    return InputError(f"{name!r} is not {what}: {advice}")


def changed(notebook: str, values: Mapping[str, Any]) -> list[str]:
    """Which of these converted values differ from the notebook's standard ones."""
    return [
        name for name, standard in read(notebook, STANDARD[notebook]).items() if values.get(name, standard) != standard
    ]


def read(notebook: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of these parameters of a notebook, converted and checked."""
    readers = _READERS | _EXCEPTIONS.get(notebook, {})
    for name in given:
        if name not in names(notebook):
            raise unknown(name, names(notebook), f"a parameter of {notebook}")
    return {name: readers[name](value, name) for name, value in given.items()}
