"""The figures of chapter 12 that chapter 10 has no like of."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gfembook.output.layout import grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, EXACT, shades, styled
from gfemcore.numerics.arrays import Array


@styled
def added_functions(x: Array, nodes: Array, groups: dict[str, Array]) -> Figure:
    """A panel for each group of functions[point, number], each scaled to the height 1."""
    figure, axes = grid(len(groups), len(groups), "x", height=1.8, share=True)
    for ax, (title, functions) in zip(axes, groups.items()):
        for function, colour in zip(functions.T, shades(functions.shape[1])):
            ax.plot(x, function / np.abs(function).max(), color=colour)
        ax.plot(nodes, 0 * nodes, "ko", ms=3)
        ax.set(title=title, xlim=x[[0, -1]])
    return figure


@styled
def paths(fronts: Sequence[Array], nu: float) -> Figure:
    """The fronts' centres, their widths, and the steps, against time. A path is broken where it crosses a seam."""
    figure, (centers, widths, steps) = grid(3, 3, "t", height=2.0)
    for (t, x, rho), colour in zip((path.T for path in fronts), shades(len(fronts))):
        centers.plot(t, np.where(np.abs(np.diff(x, prepend=x[0])) > 0.5, np.nan, x), color=colour)
        widths.plot(t, rho / nu, color=colour)
    levels = np.unique(np.concatenate([path[:, 0] for path in fronts]))
    steps.plot(levels[1:], np.diff(levels), ".", ms=3, color=COLOURS["automatic"])
    for ax, label in ((centers, "centre"), (widths, "width / ν"), (steps, "length of the step")):
        ax.set_ylabel(label)
    logarithmic(widths)
    logarithmic(steps)
    return figure


@styled
def error_in_space(x: Array, u: Array, exact: Array) -> Figure:
    """A solution over the exact one, and their difference."""
    figure, (left, right) = grid(2, 2, "x", "u", 1.7)
    left.plot(x, u, color=COLOURS["automatic"], lw=1.5, label="following")
    left.plot(x, exact, label="exact", **EXACT)
    right.plot(x, u - exact, color=COLOURS["automatic"])
    right.set_ylabel("error")
    return with_legend(figure, left)
