"""The paper's examples against values from a separate implementation (see data/README.md)."""

import re
from fractions import Fraction

import pytest

from conftest import DATA, ROOT, paper_errors, read_csv
from gfembook import command
from gfembook.paper import claims

CLAIMS = read_csv(DATA / "claims.csv")
KEY = ("method", "elements", "nu", "dofs", "norm", "time", "printed_percent")


def test_example_1():
    for row in read_csv(DATA / "boundary_layer.csv"):
        history = paper_errors(1, row["method"], float(Fraction(row["nu"])), int(row["elements"]))
        assert history.dofs == int(row["dofs"])
        for norm in ("L2", "H1"):
            assert 100 * history.at(norm, float(row["time"])) == pytest.approx(float(row[f"{norm}_percent"]), 0.002), (
                row
            )


def errors_of(row, blend):
    return paper_errors(2, row["method"], float(Fraction(row["nu"])), int(row["elements"]), blend)


def test_example_2_with_blending():
    for row in CLAIMS:
        history, t = errors_of(row, blend=True), "peak" if row["time"] == "peak" else float(row["time"])
        assert history.dofs == int(row["dofs"])
        assert 100 * history.at(row["norm"], t) == pytest.approx(float(row["independent_percent"]), 0.002), row
        if row["norm"] == "H1":
            assert 100 * history.at("H1w", t) == pytest.approx(float(row["independent_2h_weighted_percent"]), 0.002)


def test_example_2_without_blending_and_the_stored_table():
    stored = read_csv(ROOT / "figures" / "paper_values.csv")
    assert len(stored) == 28
    for claim, row, independent in zip(claims.ALL, stored, read_csv(DATA / "claims_unblended.csv"), strict=True):
        history = errors_of(row, blend=False)
        standard, as_the_paper = claim.ours(history, weighted=False, gauss=False), claim.ours(history)
        assert [row[k] for k in KEY] == [independent[k] for k in KEY]
        assert (claim.percent, history.dofs) == (row["printed_percent"], int(row["dofs"]))
        assert [standard] * 2 == pytest.approx(
            [float(row["computed_percent"]), float(independent["standard_percent"])], 6e-4
        )
        assert [as_the_paper] * 2 == pytest.approx([float(r["as_the_paper_percent"]) for r in (row, independent)], 6e-4)
        assert row["verdict"] == ("matches" if claim.agrees_with(as_the_paper) else "differs")
    assert [row["verdict"] for row in stored].count("matches") == 22


def test_the_manual_lists_the_values_that_differ():
    page = (ROOT / "docs" / "reproduction.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| (\d+) \| (1/\d+) \| (final|peak) (L2|H1) \| (\S+) \| (\S+) \|$", page, re.MULTILINE)
    assert listed == [
        (
            *(row["elements"], row["nu"], "peak" if row["time"] == "peak" else "final", row["norm"]),
            *(row["printed_percent"], f"{float(row['as_the_paper_percent']):.3g}"),
        )
        for row in read_csv(ROOT / "figures" / "paper_values.csv")
        if row["verdict"] == "differs"
    ]


def test_the_rule_for_verdicts():
    def printed(percent):
        return claims.ALL[0]._replace(percent=percent)

    assert printed("0.10").agrees_with(0.094) and not printed("0.100").agrees_with(0.094)
    assert printed("4.4").agrees_with(4.5) and not printed("4.4").agrees_with(4.6)
    assert printed("4.4").agrees_with(4.44, slack=0) and not printed("4.4").agrees_with(4.46, slack=0)


@pytest.mark.slow
def test_with_blending_the_notebook_is_still_compared_but_under_another_name(tmp_path):
    assert command.main(["reproduce", "04", "--out", str(tmp_path), "-p", "blend", "true"]) == 0
    assert all(path.name.startswith("custom_04_") for path in tmp_path.rglob("*") if path.is_file())
    computed = [float(row["computed_percent"]) for row in read_csv(next(tmp_path.glob("*.csv")))]
    assert computed == pytest.approx([float(row["independent_percent"]) for row in CLAIMS[20:]], 0.002)
