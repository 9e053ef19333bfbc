"""The look that all figures share: settings, colours and labels.

The colours are from the sets of Okabe and Ito and of Tol, which colour-blind readers can tell apart.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib import patheffects

from gfemcore.fields.plotting import shades

PAGE_WIDTH = 8.0  # inches, unless a style sets another. Every figure has it, so that all have letters of one size.
COLOURS = {
    "exact": "#000000",
    "reference": "#000000",
    "FEM": "#D55E00",
    "GFEM": "#0072B2",
    "GFEM + all": "#882255",
    "automatic": "#009E73",
}
OTHER_COLOURS = ("#56B4E9", "#E69F00", "#CC79A7", "#777777")
MARKERS = "os^Dv<>ph*XP" * 2
GREY = "#999999"
EXACT: dict[str, Any] = {"color": "k", "ls": "--", "lw": 0.8, "zorder": 3}  # an exact solution among computed ones
FLOOR = "floor: the reference's own error"  # the label of that line
# For markers at values whose last digits are rounding. Matplotlib moves a marker to a whole pixel, so those digits
# could shift it visibly. With a path effect it is drawn just where it is.
UNSNAPPED: dict[str, Any] = {"path_effects": [patheffects.Normal()]}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: dict[str, Any] = {
    "font.size": 8.5,
    "figure.figsize": (PAGE_WIDTH, 3),
    "savefig.dpi": 300,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.h_pad": 0.05,
    "figure.constrained_layout.wspace": 0.04,
    "figure.constrained_layout.hspace": 0.04,
    "axes.titley": 1.0,  # a fixed place spares Matplotlib a slow search for one
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.borderaxespad": 0.3,
    "legend.columnspacing": 1.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "grid.color": "#E8E8E8",
    "path.snap": False,  # snapping to pixels would let a rounding error move a whole line
    "pdf.fonttype": 42,  # TrueType, which publishers ask for
    "svg.hashsalt": "gfemcore",  # so that the same figure gives the same file
}

_SCALED = ("lines.linewidth", "lines.markersize")  # of a user's settings; `fitting` applies these
_source: Callable[[], dict[str, Any]] = dict


def lay_over(source: Callable[[], dict[str, Any]]) -> None:
    """From now on, lay the settings that `source` returns over ours. It is asked anew for each figure."""
    global _source
    _source = source


def theirs() -> dict[str, Any]:
    """The settings of the user's style file."""
    return _source()


def relative(key: str) -> float:
    """The user's value of a setting, as a multiple of ours."""
    return theirs().get(key, _SETTINGS[key]) / _SETTINGS[key]


def lettered(size: float) -> float:
    """The size of some text, or of the room for it, which grows with the user's letters."""
    return size * relative("font.size")


@contextmanager
def _styled() -> Iterator[None]:
    laid_over = {key: value for key, value in theirs().items() if key not in _SCALED}
    if "font.family" in laid_over:  # many fonts lack the Greek letters or the superscripts
        if laid_over["font.family"][0] == "serif":
            laid_over.setdefault("mathtext.fontset", "dejavuserif")
        laid_over["font.family"] = [*laid_over["font.family"], "DejaVu Serif", "DejaVu Sans"]
    with matplotlib.style.context(["default", _SETTINGS, {"axes.titlesize": lettered(9)}, laid_over]):
        yield


# Whatever builds or renders a figure is decorated with this. It starts from Matplotlib's own defaults, so a
# user's matplotlibrc has no effect on our figures, and we have none on theirs.
styled = _styled()


def fraction(value: float) -> str:
    """1/500 where that is what the value is, and a decimal otherwise."""
    inverse = 1 / value if value else 0
    return f"1/{round(inverse)}" if 2 <= inverse <= 5000 and abs(inverse - round(inverse)) < 1e-9 else f"{value:.4g}"


def nu_label(nu: float) -> str:
    return f"ν = {fraction(nu)}"


def rho_label(rho: float) -> str:
    return f"ρ = {fraction(rho)}"


def norm_label(norm: str) -> str:
    """L² for "L2", and H¹ for "H1"."""
    return norm.translate(_SUPERSCRIPTS)


def joined(*parts: str) -> str:
    """The parts of a title, without the empty ones."""
    return ", ".join(part for part in parts if part)


def palette(labels: Sequence[str]) -> list[Any]:
    """A label names its method before the first comma, and a method keeps its colour in every figure.

    If no label names a method, they are an ordered family and get a graded scale.
    """
    methods = [label.split(",")[0] for label in labels]
    if not any(method in COLOURS for method in methods):
        return list(shades(len(labels)))
    others = [method for method in dict.fromkeys(methods) if method not in COLOURS]
    return [COLOURS.get(method) or OTHER_COLOURS[others.index(method) % len(OTHER_COLOURS)] for method in methods]


def dashes(labels: Sequence[str]) -> list[str]:
    """Line styles that tell apart the curves of one method: solid first, then dashed, then dotted."""
    methods = [label.split(",")[0] for label in labels]
    return [("-", "--", ":")[methods[:i].count(method) % 3] for i, method in enumerate(methods)]


def power_of_ten(value: float, _position: Any = None) -> str:
    """A tick label such as 10⁻³."""
    if value == 0:
        return "0"
    return ("−10" if value < 0 else "10") + str(round(math.log10(abs(value)))).translate(_SUPERSCRIPTS)


def scientific(value: float) -> str:
    """A positive number as 10⁻³ or as 2.5 × 10⁻³."""
    mantissa, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1.0" else f"{float(mantissa):g} × {power}"
