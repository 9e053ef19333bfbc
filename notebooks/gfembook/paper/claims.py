"""The error percentages printed in arXiv:2110.00554, how it seems to measure them, and when ours are said to match."""

import csv
import io
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gfembook.output.run import Run
from gfembook.output.style import norm_label

from .history import History, measure

SLACK = 0.02
NOT_COMPARABLE = "the paper's values belong to its own settings"
NORM_GAUSS_POINTS = 60  # on each element, with which the paper seems to integrate its norms
METHODS = {"fem": "FEM", "ss": "GFEM", "ss+all": "GFEM + all"}  # their codes in paper_values.csv, and their names
_IN_WORDS = {
    "fem": "linear elements",
    "ss": "enriched with the steady state",
    "ss+all": "enriched with the steady state and three wider tanh profiles",
}

Errors = Mapping[tuple[str, float, int], History]  # by (the method's name or code, nu, elements)


def with_gauss_rule(history: History) -> History:
    """The same errors, integrated as the paper seems to."""
    return measure(history.solution, history.reference, history.times, NORM_GAUSS_POINTS)


class Claim(NamedTuple):
    """One printed value, and the run that it belongs to. Numbers are text, with the paper's digits."""

    method: str
    elements: int
    nu: str
    norm: str
    time: str
    percent: str

    @property
    def case(self) -> tuple[str, float, int]:
        """The method's name, nu, and the number of elements."""
        return METHODS[self.method], float(Fraction(self.nu)), self.elements

    @property
    def when(self) -> float | str:
        return self.time if self.time == "peak" else float(self.time)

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
        return history.percent("weighted H1" if weighted and self.norm == "H1" else self.norm, self.when)

    def agrees_with(self, ours: float, slack: float = SLACK) -> bool:
        """Whether ours is within this share of the printed value, plus half a unit of its last digit."""
        last_digit = 10.0 ** int(Decimal(self.percent).as_tuple().exponent)
        return abs(ours - float(self.percent)) <= slack * float(self.percent) + last_digit / 2


_VISCOSITIES = ("1/50", "1/100", "1/500", "1/1000")
PRINTED = {
    "03_shock_formation": [
        Claim(method, 95, nu, norm, time, percent)
        for method, norm, time, percents in (
            ("fem", "L2", "0.75", ("0.10", "0.27", "0.86", "3.3")),
            ("fem", "H1", "0.75", ("4.4", "10.4", "35.0", "73.5")),
            ("ss", "L2", "0.75", ("0.0027", "0.0047", "0.0041", "0.0032")),
            ("ss", "H1", "0.75", ("0.13", "0.26", "1.36", "2.79")),
            ("ss", "H1", "peak", ("0.62", "1.3", "12.9", "17.0")),
        )
        for nu, percent in zip(_VISCOSITIES, percents)
    ],
    "04_rho_enrichments": [
        Claim(method, elements, "1/500", norm, "peak", percent)
        for method, elements, percents in (
            ("ss", 11, ("4", "37.9")),
            ("ss+all", 11, ("0.75", "9.6")),
            ("ss", 47, ("0.75", "17.1")),
            ("ss+all", 47, ("0.031", "1.55")),
        )
        for norm, percent in zip(("L2", "H1"), percents)
    ],
}
ALL = [claim for claims in PRINTED.values() for claim in claims]


def gfem_on_95_elements(nu: float) -> list[str]:
    """The paper's three values for GFEM at this viscosity, which readers' copies of an earlier notebook 03 ask for."""
    return [claim.percent for claim in ALL if claim.case == ("GFEM", nu, 95)]


def comparable(run: Run) -> bool:
    """Whether the run has the settings that the paper states. It does not state `blend`."""
    return set(run.changed) <= {"blend"}


def _row(claim: Claim, errors: Errors) -> dict[str, Any]:
    """The columns of paper_values.csv."""
    history = errors.get(claim.case) or errors[claim.method, *claim.case[1:]]
    as_the_paper = claim.ours(history)
    return {
        **{name: getattr(claim, name) for name in ("method", "elements", "nu")},
        "dofs": history.dofs,
        "norm": claim.norm,
        "time": claim.time,
        "printed_percent": claim.percent,
        "computed_percent": history.percent(claim.norm, claim.when),
        "computed_2h_weighted_percent": history.percent("H1w", claim.when) if claim.norm == "H1" else "",
        "verdict": "matches" if claim.agrees_with(as_the_paper) else "differs",
        "as_the_paper_percent": as_the_paper,
        "method_in_words": _IN_WORDS[claim.method],
    }


def compare(run: Run, errors: Errors) -> None:
    """Show the comparison with the paper, and keep it as this notebook's part of paper_values.csv."""
    if not comparable(run):
        run.absent("The comparison with the paper", NOT_COMPARABLE)
        return
    rows = [_row(claim, errors) for claim in PRINTED[run.notebook]]
    values = ("printed_percent", "as_the_paper_percent", "verdict", "computed_percent")
    run.table(
        "paper_values",
        ["method", "elements", "ν", "norm", "time", "the paper", "ours", "verdict", "ours, in the standard norm"],
        [
            [METHODS[row["method"]], row["elements"], row["nu"], norm_label(row["norm"]), row["time"]]
            + [row[name] for name in values]
            for row in rows
        ],
        digits=4,
        caption="Relative errors in percent: the paper's, and ours measured as it seems to.",
    )
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: f"{v:.4g}" if isinstance(v, float) else v for name, v in row.items()} for row in rows)
    run.keep(f"values_{run.notebook}.csv", text.getvalue().encode())
