"""The figures of chapters 10, 12 and 13, which hand them plain arrays."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL.Image import Image

from gfembook.output import pictures
from gfembook.output.layout import grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, EXACT, OTHER_COLOURS, styled
from gfemcore.numerics.arrays import Array

Curves = Mapping[str, tuple[Any, Any]]  # the x and y of each labelled curve

# A label that is not listed here names its method before the first comma. The further curves of a method are dashed,
# with open markers.
_LOOKS = {
    "uniform": (COLOURS["FEM"], "o"),
    "graded": ("#AA3377", "^"),
    "SUPG": (OTHER_COLOURS[3], "D"),
    "GFEM": (COLOURS["GFEM"], "s"),
    "GFEM, high degree": (OTHER_COLOURS[0], "v"),
    "refined": ("#AA3377", "^"),
    "aligned": (OTHER_COLOURS[3], "D"),
    "following": (COLOURS["automatic"], "p"),
}


class Panel(NamedTuple):
    title: str
    xlabel: str
    ylabel: str
    curves: Curves
    lowest: float | None = None  # the y axis reaches no lower, and a curve may leave it there


def _method(label: str) -> str:
    return label if label in _LOOKS else label.split(",")[0]


def _colour(label: str) -> str:
    return _LOOKS[_method(label)][0]


def _lines(labels: list[str], markers: bool) -> list[dict[str, Any]]:
    """Without markers, a method's first curve is broad and pale, so that a dashed one shows on top of it."""
    methods = [_method(label) for label in labels]
    lines = []
    for i, method in enumerate(methods):
        colour, marker = _LOOKS[method]
        line: dict[str, Any] = {"color": colour, "marker": marker if markers else "", "label": labels[i]}
        if method in methods[:i]:
            line |= {"ls": "--", "mfc": "white"}
        elif not markers:
            line |= {"lw": 2.5 * rcParams["lines.linewidth"], "alpha": 0.4}
        lines.append(line)
    return lines


def _end_axis(ax: Axes, curves: Curves, lowest: float) -> None:
    """End the y axis at `lowest` if a curve falls below that, and name the curves that are then out of sight."""
    if any(np.min(y) < lowest for _, y in curves.values()):
        ax.set_ylim(lowest, 3 * max(lowest, *(np.max(y) for _, y in curves.values())))
    if unseen := [label for label, (_, y) in curves.items() if np.max(y) < lowest]:
        ax.text(0.03, 0.03, "\n".join(["below the axis:", *unseen]), transform=ax.transAxes, color=_colour(unseen[0]))


@styled
def errors(panels: list[Panel], columns: int, xscale: str = "log", xticks: Mapping[str, Any] | None = None) -> Figure:
    """Curves on a logarithmic y axis. `xticks` has the ticks of an x label; on a linear x axis there are no markers."""
    figure, axes = grid(len(panels), columns, height=2.1, wrap=True)
    for ax, panel in zip(axes, panels):
        for line, (x, y) in zip(_lines(list(panel.curves), xscale == "log"), panel.curves.values()):
            ax.plot(x, y, **line)
        ax.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
        if xscale == "log":
            logarithmic(ax, "x")
        if ticks := (xticks or {}).get(panel.xlabel):
            ax.set_xticks(list(ticks), list(ticks.values()))
            ax.set_xlim(min(ticks) / 1.25, max(ticks) * 1.25)
            ax.xaxis.set_minor_locator(ticker.NullLocator())
        logarithmic(ax)
        if panel.lowest:
            _end_axis(ax, panel.curves, panel.lowest)
    return with_legend(figure, most_columns=4)


@styled
def profiles(x: Array, values: Mapping[str, Array], exact: Array, close_up: Any = None, label: str = "exact") -> Figure:
    """A panel for each method, over the exact solution; and a second row for a `close_up` of that stretch of x."""
    views = [(0.0, 1.0), close_up] if close_up else [(0.0, 1.0)]
    figure, axes = grid(len(views) * len(values), len(values), "x", "u", 1.7, share=(False, True))
    for ax, (view, (method, u)) in zip(axes, product(views, values.items())):
        ax.plot(x, u, color=_colour(method), lw=1.5)
        ax.plot(x, exact, label=label, **EXACT)
        ax.set(xlim=view, title=method if view is views[0] else "")
        ax.locator_params(axis="x", nbins=3)
    return with_legend(figure)


@styled
def frames(x: Array, times: Array, rows: Mapping[str, tuple[Array, Mapping[str, Array]]]) -> list[Image]:
    """A film. Each row of panels has the exact u[time, point], and one such table for each method."""
    columns = max(len(methods) for _, methods in rows.values())
    figure, axes = grid(len(rows) * columns, columns, "x", "u", 1.5, share=True)
    panels = [(title, exact, *method) for title, (exact, methods) in rows.items() for method in methods.items()]
    curves = {}
    for ax, (title, exact, label, u) in zip(axes, panels):
        for table, line in ((u, {"color": _colour(label), "lw": 1.5}), (exact, EXACT | {"label": "exact"})):
            curves[ax.plot([], [], **line)[0]] = [(x, row) for row in table]
        ax.set_title(f"{title}: {label}")
    everything = np.array([u for *_, u in panels])
    axes[0].set(xlim=x[[0, -1]].round(1), ylim=(everything.min() - 0.1, everything.max() + 0.1))
    return pictures.frames(with_legend(figure), curves, times.tolist())
