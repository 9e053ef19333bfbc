"""The notebooks' parameters: their standard values, and which reader each has."""

import difflib
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..limits import MAX_DEGREE, MAX_ELEMENTS
from . import readers
from .pictures import FIGURE_FORMATS
from .readers import Reader, choice, function_of, list_of, not_negative, or_auto, positive, whole

_STUDY = {"elements": [11, 23, 47, 95, 191], "dt": 1 / 5000, "reference": "paper"}
_SHOCK_TIMES = [0, 0.25, 0.3, 0.35, 0.5, 0.75]
_OFFSETS = [1.25, 1, 0.5, 0, -1, -1.25]

# The parameters cells repeat these, as a test confirms. They stand here too so that a notebook whose cell
# was edited still knows that it has left the paper's settings.
STANDARD: dict[str, dict[str, Any]] = {
    "00_method": {"nu": 1 / 500, "elements": 11, "dt": 1 / 5000},
    "01_riemann_shocks": {"offsets": _OFFSETS, "t_end": 1},
    "02_boundary_layer": {
        "viscosities": [1 / 10, 1 / 50, 1 / 100, 0], "nu": 1 / 100, "times": [0, 0.25, 0.318, 0.5, 0.75, 1], **_STUDY,
    },
    "03_shock_formation": {"viscosities": [1 / 50, 1 / 100, 1 / 500, 1 / 1000], "times": _SHOCK_TIMES, **_STUDY},
    "04_rho_enrichments": {"nu": 1 / 500, "rhos": [1 / 50, 1 / 100, 1 / 200], "times": _SHOCK_TIMES, **_STUDY},
    "05_your_own_problem": {
        "nu": 1 / 1000, "initial": "sin(2*pi*x) + sin(pi*x)/2", "domain": (0, 1), "left": 0, "right": 0,
        "periodic": False, "source": 0, "t_end": 1, "frames": 101,
        "tol": 1e-6, "atol": 0, "elements": None, "degree": 1, "enrichments": [], "dt": None,
    },
    "06_moving_shocks": {"nu": 1e-4, "tol": 1e-6, "offsets": _OFFSETS, "viscosities": [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]},
    "07_explore": {"nu": 1 / 500, "elements": 11, "width": 1 / 500, "time": 0.5},
}  # fmt: skip
# Every notebook has these too. They change no result.
OUTPUT = {"output_dir": "figures", "figure_format": "png"}


_ELEMENTS = whole(1, MAX_ELEMENTS)
_READERS: dict[str, Reader] = {
    "nu": positive,
    "dt": positive,
    "tol": positive,
    "atol": not_negative,
    "t_end": positive,
    "time": not_negative,
    "width": positive,
    "viscosities": list_of(positive),
    "rhos": list_of(positive),
    "offsets": list_of(readers.number),
    "elements": list_of(_ELEMENTS, whole_numbers=True, ordered=True),
    "times": readers.times,
    "reference": choice({"paper": "paper", "exact": "exact"}),
    "initial": function_of("x"),
    "source": function_of("x", "t"),
    "domain": readers.domain,
    "left": readers.end,
    "right": readers.end,
    "periodic": choice({"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}),
    "frames": whole(2, 10_000),
    "degree": whole(1, MAX_DEGREE),
    "enrichments": readers.enrichments,
    "output_dir": readers.folder,
    "figure_format": choice({suffix: suffix for suffix in FIGURE_FORMATS}),
}
_OWN_READERS: dict[str, dict[str, Reader]] = {
    "00_method": {"elements": _ELEMENTS},
    "02_boundary_layer": {"viscosities": list_of(not_negative)},
    "05_your_own_problem": {"nu": not_negative, "elements": or_auto(_ELEMENTS), "dt": or_auto(positive)},
    "07_explore": {"elements": _ELEMENTS},
}


def defaults(notebook: str) -> dict[str, Any]:
    return STANDARD[notebook] | OUTPUT


def names(notebook: str) -> list[str]:
    return list(defaults(notebook))


def unknown(name: str, known: list[str], what: str) -> InputError:
    close = difflib.get_close_matches(name, known, 1)
    advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    return InputError(f"{name!r} is not {what}: {advice}")


def changed(notebook: str, given: Mapping[str, Any]) -> list[str]:
    """Which parameters of the experiment are given another value than their standard one."""

    def differs(name: str) -> bool:
        try:
            return read(notebook, {name: given[name]}) != read(notebook, {name: STANDARD[notebook][name]})
        except InputError:  # a later cell has put the name to another use
            return True

    return [name for name in STANDARD[notebook] if name in given and differs(name)]


def read(notebook: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of these parameters of a notebook, converted and checked."""
    reader_of = _READERS | _OWN_READERS.get(notebook, {})
    for name in given:
        if name not in names(notebook):
            raise unknown(name, names(notebook), f"a parameter of {notebook}")
    return {name: reader_of[name](value, name) for name, value in given.items()}


def check_together(notebook: str, given: Mapping[str, Any]) -> None:
    """Refuse a parameter of notebook 05 that the chosen solver would ignore."""
    if notebook == "05_your_own_problem":
        elements = read(notebook, {"elements": given.get("elements")})["elements"]
        unused = ("degree", "enrichments", "dt") if elements is None else ("tol", "atol")
        for name in changed(notebook, given):
            if name in unused:
                raise InputError(
                    f"{name} has no effect with elements = {elements or 'auto'}: change elements, or leave it out"
                )
