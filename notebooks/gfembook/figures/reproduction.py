"""The figures with which chapter 3 examines the paper's results."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from gfembook.output.layout import grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, EXACT, GREY, OTHER_COLOURS, lettered, styled
from gfembook.paper.claims import Claim
from gfembook.paper.history import NEAR, History
from gfemcore.fields.field import Field
from gfemcore.solution import Solution

from .draw import floor_line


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
        ax.set_title(f"{title}\n{agree.sum()} of {len(claims)} match", size=lettered(8.5))
        ax.grid(True, axis="y")
    axes[0].set_xscale("log")
    axes[0].set_xticks([0.25, 0.5, 1, 2], ["¼", "½", "1", "2"])
    axes[0].minorticks_off()
    axes[0].set_yticks(rows, [claim.description for claim in claims], size=lettered(7.5))
    axes[0].set(xlim=(0.22, 2.6), ylim=(len(claims) - 0.3, -0.7))
    return with_legend(figure, axes[0])


@styled
def odd_and_even(
    errors: Mapping[int, float], shown: Mapping[int, Solution], reference: Field, t: float, floor: History | None = None
) -> Figure:
    """The error of linear elements against their number, and the `shown` solutions near x = 1/2."""
    figure, (left, right) = grid(2, 2)
    colours = {1: COLOURS["FEM"], 0: OTHER_COLOURS[0]}
    for parity, label in {0: "even: a node on the shock", 1: "odd: the shock inside an element"}.items():
        counts = [n for n in errors if n % 2 == parity]
        left.plot(counts, [errors[n] for n in counts], "o-", color=colours[parity], label=label)
    for n, solution in shown.items():
        nodes = solution.snapshot(t).space.nodes
        right.plot(nodes, solution(nodes, t), "o-", color=colours[n % 2], label=f"{n} elements")
    x = 0.5 + np.linspace(-5, 5, 401) / max(shown)
    right.plot(x, reference(x, t), label="reference", **EXACT)
    if floor and min(errors.values()) < NEAR * floor.at("L2", t):
        floor_line(left, [min(errors), max(errors)], [floor.at("L2", t)] * 2)
    logarithmic(left)
    left.set(xlabel="linear elements", ylabel="relative L² error")
    right.set(xlabel="x", ylabel="u", xlim=x[[0, -1]])
    for ax in (left, right):
        ax.legend(loc="upper right")
    return figure
