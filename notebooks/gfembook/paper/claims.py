"""The error percentages printed in arXiv:2110.00554, how it seems to measure them, and when ours are said to match."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gfembook.history import History, measure
from gfembook.plots.style import fraction, norm_label
from gfembook.run import Run

SLACK = 0.02
NOT_COMPARABLE = "the paper's values belong to its own settings"
NORM_GAUSS_POINTS = 60  # on each element, with which the paper seems to integrate its norms
METHODS = {"fem": "FEM", "ss": "GFEM", "ss+all": "GFEM + all"}  # their codes in paper_values.csv, and their names
_IN_WORDS = {
    "fem": "linear elements",
    "ss": "enriched with the steady state",
    "ss+all": "enriched with the steady state and three wider tanh profiles",
}

Errors = Mapping[tuple[str, float, int], History]  # by (the method's name, nu, elements)


def with_gauss_rule(history: History) -> History:
    """The same errors, integrated as the paper seems to."""
    return measure(history.solution, history.reference, history.times, NORM_GAUSS_POINTS)


class Claim(NamedTuple):
    """One printed value, and the run that it belongs to. The value is text, with the paper's digits."""

    method: str
    elements: int
    nu: str
    norm: str
    time: float | str  # or "peak"
    percent: str

    @property
    def case(self) -> tuple[str, float, int]:
        """The method's name, nu, and the number of elements."""
        return METHODS[self.method], float(Fraction(self.nu)), self.elements

    @property
    def description(self) -> str:
        error = f"{'peak' if self.time == 'peak' else 'final'} {norm_label(self.norm)}"
        return f"{METHODS[self.method]}, {self.elements} elements, ν = {self.nu}: {error}"

    def ours(self, history: History, *, weighted: bool = True, gauss: bool = True) -> float:
        """Our value in percent. With both options it is measured as the paper seems to, with neither as usual.

        `weighted` gives the slope in the H1 norm the weight 2 / (n + 1). `gauss` integrates with 60 points an element.
        """
        if gauss:
            history = with_gauss_rule(history)
        return history.percent("weighted H1" if weighted and self.norm == "H1" else self.norm, self.time)

    def agrees_with(self, ours: float, slack: float = SLACK) -> bool:
        """Whether ours is within this share of the printed value, plus half a unit of its last digit."""
        last_digit = 10.0 ** int(Decimal(self.percent).as_tuple().exponent)
        return abs(ours - float(self.percent)) <= slack * float(self.percent) + last_digit / 2


_VISCOSITIES = ("1/50", "1/100", "1/500", "1/1000")
_STATED = {
    "viscosities": [1 / 50, 1 / 100, 1 / 500, 1 / 1000],
    "nu": 1 / 500,
    "rhos": [1 / 50, 1 / 100, 1 / 200],
    "elements": [11, 23, 47, 95, 191],
    "dt": 1 / 5000,
    "times": [0, 0.25, 0.3, 0.35, 0.5, 0.75],
    "reference": "paper",
}
ONE_WIDTH = [  # section 4.2.2
    Claim(method, 95, nu, norm, time, percent)
    for method, norm, time, percents in (
        ("fem", "L2", 0.75, ("0.10", "0.27", "0.86", "3.3")),
        ("fem", "H1", 0.75, ("4.4", "10.4", "35.0", "73.5")),
        ("ss", "L2", 0.75, ("0.0027", "0.0047", "0.0041", "0.0032")),
        ("ss", "H1", 0.75, ("0.13", "0.26", "1.36", "2.79")),
        ("ss", "H1", "peak", ("0.62", "1.3", "12.9", "17.0")),
    )
    for nu, percent in zip(_VISCOSITIES, percents)
]
MORE_WIDTHS = [  # section 4.2.3
    Claim(method, elements, "1/500", norm, "peak", percent)
    for method, elements, percents in (
        ("ss", 11, ("4", "37.9")),
        ("ss+all", 11, ("0.75", "9.6")),
        ("ss", 47, ("0.75", "17.1")),
        ("ss+all", 47, ("0.031", "1.55")),
    )
    for norm, percent in zip(("L2", "H1"), percents)
]
ALL = ONE_WIDTH + MORE_WIDTHS


def comparable(run: Run) -> bool:
    """Whether the run has the settings that the paper states. It does not state `blend`."""
    return all(run.read(name) == value for name, value in _STATED.items() if name in run.parameters.readers)


def _row(claim: Claim, errors: Errors) -> dict[str, Any]:
    """The columns of paper_values.csv."""
    history = errors[claim.case]
    as_the_paper = claim.ours(history)
    return {
        **{name: getattr(claim, name) for name in ("method", "elements", "nu")},
        "dofs": history.dofs,
        "norm": claim.norm,
        "time": claim.time,
        "printed_percent": claim.percent,
        "computed_percent": history.percent(claim.norm, claim.time),
        "computed_2h_weighted_percent": history.percent("H1w", claim.time) if claim.norm == "H1" else "",
        "verdict": "matches" if claim.agrees_with(as_the_paper) else "differs",
        "as_the_paper_percent": as_the_paper,
        "method_in_words": _IN_WORDS[claim.method],
    }


def compare(run: Run, printed: list[Claim], errors: Errors) -> None:
    """Show the comparison with the paper, and keep it as this notebook's part of paper_values.csv."""
    if not comparable(run):
        run.absent("The comparison with the paper", NOT_COMPARABLE)
        return
    rows = [_row(claim, errors) for claim in printed]
    values = ("printed_percent", "as_the_paper_percent", "verdict", "computed_percent")
    shown = [
        [claim.case[0], claim.elements, claim.nu, norm_label(claim.norm), str(claim.time), *map(row.get, values)]
        for claim, row in zip(printed, rows)
    ]
    header = ["method", "elements", "ν", "norm", "time", "the paper", "ours", "verdict", "ours, in the standard norm"]
    caption = "Relative errors in percent: the paper's, and ours measured as it seems to."
    run.table("paper_values", header, shown, digits=4, caption=caption)
    lines = [[f"{value:.4g}" if isinstance(value, float) else str(value) for value in row.values()] for row in rows]
    run.keep(f"values_{run.name}.csv", "".join(",".join(line) + "\n" for line in [list(rows[0]), *lines]).encode())


def show_floors(run: Run, floors: Mapping[float, History | None]) -> None:
    """A table of the final errors of the reference for each viscosity."""
    rows = [[fraction(nu), *(100 * h.norms[norm][-1] for norm in ("L2", "H1"))] for nu, h in floors.items() if h]
    if not rows:
        run.absent("The table of the reference's own errors", "the reference is exact")
        return
    caption = (
        "The reference's own errors at the end of the run. A measured error that comes near them is not the method's. "
        'To see below them, set reference = "exact".'
    )
    run.table("reference_errors", ["ν", "its L² error, %", "its H¹ error, %"], rows, digits=2, caption=caption)
