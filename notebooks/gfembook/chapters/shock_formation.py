"""The figures with which chapter 3 examines the paper's results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import gfemcore as gf
from gfembook.history import NEAR, History
from gfembook.paper.claims import Claim
from gfembook.plots import lines
from gfembook.plots.layout import grid, with_legend
from gfembook.plots.lines import Panel
from gfembook.plots.style import COLOURS, FLOOR, GREY, OTHER_COLOURS, styled
from gfemcore.fields.field import Field


@styled
def matches(claims: Sequence[Claim], stages: Mapping[str, Sequence[float]]) -> Figure:
    """Our value over the printed one, with a row for each claim and a panel for each titled list of values."""
    figure, axes = grid(len(stages), len(stages), "ours / printed", height=4.4, share=True)
    rows, printed = np.arange(len(claims)), np.array([float(claim.percent) for claim in claims])
    for ax, (title, values) in zip(axes, stages.items()):
        agree = np.array([claim.agrees_with(value) for claim, value in zip(claims, values)])
        ratios = np.array(values) / printed
        ax.axvline(1, color=GREY, lw=0.8)
        ax.plot(ratios[agree], rows[agree], "o", color=COLOURS["GFEM"], label="matches")
        ax.plot(ratios[~agree], rows[~agree], "x", color=COLOURS["FEM"], ms=4.5, label="differs")
        ax.set_title(f"{title}\n{agree.sum()} of {len(claims)} match")
        ax.grid(True, axis="y")
    axes[0].set_xscale("log")
    axes[0].set_xticks([0.25, 0.5, 1, 2], ["¼", "½", "1", "2"])
    axes[0].minorticks_off()
    axes[0].set_yticks(rows, [claim.description for claim in claims], size="small")
    axes[0].set(xlim=(0.22, 2.6), ylim=(len(claims) - 0.3, -0.7))
    return with_legend(figure, axes[0])


def odd_and_even(
    errors: Mapping[int, float], shown: Mapping[int, gf.Solution], reference: Field, t: float, floor: History | None
) -> Figure:
    """The error of linear elements against their number, and the `shown` solutions near x = 1/2."""
    labels = ["even: a node on the shock", "odd: the shock inside an element"]
    curves: Any = {labels[k]: np.transpose([(n, errors[n]) for n in errors if n % 2 == k]) for k in (0, 1)}
    if floor and min(errors.values()) < NEAR * floor.at("L2", t):
        curves[FLOOR] = [min(errors), max(errors)], [floor.at("L2", t)] * 2
    x, meshes = 0.5 + np.linspace(-5, 5, 401) / max(shown), {n: np.linspace(0, 1, n + 1) for n in shown}
    profiles = {labels[n % 2]: (meshes[n], shown[n](meshes[n], t)) for n in shown} | {"reference": (x, reference(x, t))}
    right = Panel(f"{' and '.join(map(str, shown))} elements", "x", "u", profiles, settings={"xlim": x[[0, -1]]})
    looks = {label: {"color": c, "marker": "o"} for label, c in zip(labels, (OTHER_COLOURS[0], COLOURS["FEM"]))}
    return lines.figure([Panel("", "linear elements", "relative L² error", curves, "y"), right], looks=looks)
