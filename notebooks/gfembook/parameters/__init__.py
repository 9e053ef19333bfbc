"""The notebooks' parameters: their standard values, and which reader each has."""

import difflib
import itertools
import re
from collections.abc import Mapping
from typing import Any

from gfembook.data.families import FAMILIES, GRIDS
from gfemcore.arguments import MAX_DEGREE, MAX_ELEMENTS
from gfemcore.errors import InputError
from gfemcore.tables.datasets import LAYOUTS
from gfemcore.tables.samples import SAMPLE_KINDS

from . import readers
from .functions import check_functions
from .readers import Reader, choice, function_of, list_of, not_negative, or_auto, positive, whole
from .style_file import readable_style

_STUDY = {"elements": [11, 23, 47, 95, 191], "dt": 1 / 5000, "reference": "paper", "blend": False}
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
        "tol": 1e-6, "atol": 0, "elements": None, "degree": 1, "enrichments": [], "blend": True, "dt": None,
        "start": 0, "initial_file": None, "initial_kind": "cubic", "read_as": "",
    },
    "06_moving_shocks": {"nu": 1e-4, "tol": 1e-6, "offsets": _OFFSETS, "viscosities": [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]},
    "07_explore": {"nu": 1 / 500, "elements": 11, "width": 1 / 500, "center": 0.5, "time": 0.5},
    "08_check_a_solution": {
        "file": None, "averages": False, "read_as": "",
        "nu": 1 / 200, "initial": None, "initial_kind": "cubic", "start": 0, "domain": (0, 1), "left": 0, "right": 0,
        "periodic": False, "source": 0, "tol": 1e-8, "atol": 0,
    },
    "09_reference_data": {
        "family": "random_field", "samples": 8, "seed": 0, "nu": None, "points": None, "frames": None, "t_end": None,
        "grid": None, "spectrum": (625, 5, 4), "tol": 1e-6, "atol": 0, "layout": "gfemcore", "scheduler": None,
    },
    "10_when_enrichment_pays": {"nu": 1 / 500, "viscosities": [1e-4, 1e-5]},
    "11_conditioning_and_stability": {"nu": 1 / 500, "thin_nu": 1e-4},
    "12_following_shocks": {"nu": 1 / 500},
    "13_two_dimensions": {"nu": 1 / 500},
}  # fmt: skip
# Every notebook has these too. They change no result.
OUTPUT = {"output_dir": "figures", "figure_format": "png", "figure_style": None}

FIGURE_FORMATS = ("png", "pdf", "svg")
FILE_PARAMETERS = ("file", "initial_file", "figure_style")


def _one_of(*words: str) -> Reader:
    return choice({word: word for word in words})


_ELEMENTS, _FRAMES = whole(1, MAX_ELEMENTS), whole(2, 10_000)
_YES_OR_NO = choice({"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False})
_READERS: dict[str, Reader] = {
    "nu": positive,
    "thin_nu": positive,
    "dt": positive,
    "tol": positive,
    "atol": not_negative,
    "t_end": positive,
    "time": not_negative,
    "width": positive,
    "center": readers.fraction_of_one,
    "viscosities": list_of(positive),
    "rhos": list_of(positive),
    "offsets": list_of(readers.number),
    "elements": list_of(_ELEMENTS, whole_numbers=True, ordered=True),
    "times": readers.times,
    "reference": _one_of("paper", "exact"),
    "initial": function_of("x"),
    "source": function_of("x", "t"),
    "domain": readers.domain,
    "left": readers.boundary,
    "right": readers.boundary,
    "periodic": _YES_OR_NO,
    "frames": _FRAMES,
    "degree": whole(1, MAX_DEGREE),
    "enrichments": readers.enrichments,
    "blend": _YES_OR_NO,
    "output_dir": readers.folder,
    "figure_format": _one_of(*FIGURE_FORMATS),
    "figure_style": or_auto(readable_style),
    "start": readers.number,
    "initial_file": or_auto(readers.file),
    "initial_kind": _one_of(*SAMPLE_KINDS),
    "read_as": readers.keywords,
    "file": or_auto(readers.files),
    "averages": _YES_OR_NO,
    "family": _one_of(*FAMILIES),
    "samples": whole(1, 10_000_000),
    "seed": whole(0, 2**53 - 1),  # beyond that, a typed number would be rounded
    "points": or_auto(whole(2, 1_000_000)),
    "grid": or_auto(_one_of(*GRIDS)),
    "spectrum": readers.spectrum,
    "layout": _one_of(*LAYOUTS),
    "scheduler": or_auto(readers.address),
}
_OWN_READERS: dict[str, dict[str, Reader]] = {
    "00_method": {"elements": _ELEMENTS},
    "02_boundary_layer": {"viscosities": list_of(not_negative)},
    "05_your_own_problem": {
        "nu": not_negative, "elements": or_auto(_ELEMENTS), "dt": or_auto(positive), "t_end": readers.number,
    },
    "07_explore": {"elements": _ELEMENTS},
    "08_check_a_solution": {"nu": not_negative, "initial": or_auto(function_of("x"))},
    "09_reference_data": {"nu": or_auto(not_negative), "frames": or_auto(_FRAMES), "t_end": or_auto(positive)},
}  # fmt: skip


def defaults(notebook: str) -> dict[str, Any]:
    return STANDARD[notebook] | OUTPUT


def names(notebook: str) -> list[str]:
    return list(defaults(notebook))


def unknown(name: str, known: list[str], what: str) -> InputError:
    close = difflib.get_close_matches(name, known, 1)
    advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    return InputError(f"{name!r} is not {what}: {advice}")


def injected(namespace: Mapping[str, Any]) -> list[str]:
    """The names that papermill has added to a notebook's variables. It only warns of them; we want to stop.

    Variables stand in the order of their creation. So these are the plain values between the last parameter and the
    first import, but for any that a reader has added to the parameters cell. Names that begin with _ are IPython's, and
    --inject-paths adds two that begin with PAPERMILL_.
    """
    names = [name for name in namespace if not name.startswith(("_", "PAPERMILL_"))]
    later = names[names.index("figure_style") + 1 :] if "figure_style" in names else []
    declared = re.findall(r"\w+(?= *=)", next((cell for cell in namespace.get("In", ()) if "figure_style" in cell), ""))
    plain = itertools.takewhile(lambda name: isinstance(namespace[name], str | float | int | list | dict | None), later)
    return [name for name in plain if name not in declared]


def unquoted(notebook: str, line: str, error: Exception) -> InputError | None:
    """The cause, if Python has failed on this line because it sets a parameter to a formula or a word."""
    found = re.fullmatch(r"\s*(\w+)\s*=\s*([^#\"':]+?)\s*(#.*)?\s*", line)
    if not found or notebook not in STANDARD or found[1] not in names(notebook):
        return None
    name, text = found[1], found[2]
    failure = f"Python cannot read {name} = {text} ({error.args[0]})"
    try:
        read(notebook, {name: text})
    except InputError as reason:
        return InputError(f"{failure}. A formula goes in quotes, but those alone would not do: {reason}")
    return InputError(f'{failure}: put it in quotes, as in {name} = "{text}"')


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
    """Refuse parameters that are at odds, and one that the others would leave without effect."""
    values = read(notebook, {name: given.get(name, standard) for name, standard in STANDARD[notebook].items()})
    if notebook == "05_your_own_problem" and values["t_end"] <= values["start"]:
        raise InputError(f"t_end must be greater than {values['start']:g}, the start, not {values['t_end']:g}")
    if values.get("tol", 0) >= 1:
        raise InputError(f"tol is a relative error and must be below 1, such as 1e-6, not {values['tol']:g}")
    for other, unused in _without_effect(notebook, values):
        for name in set(unused) & set(changed(notebook, given)):
            value = values[other] if values[other] is not None else "auto" if other == "elements" else "none"
            raise InputError(f"{name} has no effect with {other} = {value}: change {other}, or leave it out")
    if "initial" in values:
        check_functions(values)


def _without_effect(notebook: str, values: dict[str, Any]) -> list[tuple[str, list[str]]]:
    """Parameters, each with those that its value makes idle."""
    if notebook == "05_your_own_problem":
        return [
            ("elements", ["degree", "enrichments", "blend", "dt"] if values["elements"] is None else ["tol", "atol"]),
            ("initial_file", ["initial_kind", "read_as"] if values["initial_file"] is None else ["initial"]),
        ]
    if notebook == "08_check_a_solution":
        return [
            ("initial", ["start"] if values["initial"] is None else ["initial_kind"]),
            ("file", ["read_as"] * (values["file"] is None)),
            ("averages", ["initial_kind"] * values["averages"]),
        ]
    return [("family", ["spectrum"])] if values.get("family", "random_field") != "random_field" else []
