"""The figures of chapter 8, which show a table's errors."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from gfembook.plots import lines
from gfembook.plots.lines import Panel
from gfembook.plots.style import norm_label, styled
from gfemcore.checking.report import Report

THEIRS = "#CC6677"


@styled
def on_the_page(report: Report) -> Figure:
    """The report's own figure, in the book's style and width."""
    plt.close(figure := report.plot())  # or the notebook would show it twice
    figure.set_size_inches(plt.rcParams["figure.figsize"][0], 2.5)
    return figure


def against_time(check: Report) -> Figure:
    panels = []
    for name in ("overshoot", "lost_mass"):
        values = check.columns[name].clip(-1e100, 1e100)
        values[np.abs(values) <= 1e-12 * np.abs(check.wanted).max()] = 0  # rounding errors
        panels.append(Panel(name.replace("_", " "), "t", "", {"_file": (check.grid.t, values)}))
    shifts = [shock.t for shock in check.shocks], [shock.shift for shock in check.shocks]
    panels.append(Panel("shift of each shock" if check.shocks else "no shock to follow", "t", "", {"_shocks": shifts}))
    looks: Any = {"_file": {"color": THEIRS}, "_shocks": {"color": THEIRS, "marker": "o", "ms": 2.5, "ls": ""}}
    return lines.figure(panels, 3, 1.8, share=(True, False), looks=looks)


def convergence(rows: Sequence[tuple[int, float, float]], norm: str) -> Figure:
    """The error against the points, from rows of points, error and order."""
    counts, errors, _ = np.transpose(rows)
    curves, ticks = {"the files": (counts, np.maximum(errors, 1e-17))}, {count: f"{count:g}" for count in counts}
    panel = Panel("", "points", f"relative {norm_label(norm)} error", curves, "xy", lines.ticks(ticks))
    return lines.figure([panel], looks={"the files": {"color": THEIRS, "marker": "o"}})
