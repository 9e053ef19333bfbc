"""The figures of chapter 11, which hands them plain arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

import gfemcore as gf
from gfembook.plots import lines
from gfembook.plots.layout import colour_bar, grid
from gfembook.plots.lines import Curves, Panel
from gfembook.plots.style import COLOURS, GREY, OTHER_COLOURS, UNSNAPPED, power_of_ten, styled
from gfemcore.numerics.arrays import Array

# Curves often coincide here. So each has its own marker and dashes, and the later ones are smaller.
_LOOKS: dict[str, dict[str, Any]] = {
    "linear elements": {"color": GREY, "marker": "", "lw": 3, "alpha": 0.6},
    "shifted": {"color": COLOURS["GFEM"], "marker": "s", "ms": 5.5, "mfc": "white"},
    "no blending": {"color": COLOURS["FEM"], "marker": "x", "ms": 4.5, "ls": "--"},
    "stable": {"color": COLOURS["automatic"], "marker": "^"},
    "ramp": {"color": COLOURS["GFEM + all"], "marker": "o", "ms": 2.5, "ls": "-."},
    "orthonormalised": {"color": OTHER_COLOURS[1], "marker": "D", "ms": 2.5, "ls": ":"},
}


def shape_functions(spaces: Mapping[str, gf.Space], view: tuple[float, float]) -> Figure:
    """A panel for each space, with its enriched functions."""
    groups = {}
    for label, space in spaces.items():
        x = np.union1d(np.linspace(*view, 801), space.panels.clip(*view))
        enriched = np.delete(space.matrices(x)[0].toarray(), space.first, axis=1)
        groups[f"{label}: {enriched.shape[1]} functions"] = x, np.where(enriched != 0, enriched, np.nan)
    return lines.over_nodes(groups, space.nodes)


def studies(rows: Mapping[str, Mapping[str, Curves]], xlabel: str, log_ticks: Sequence[int] = ()) -> Figure:
    """A row of panels for each study, and a column for each of its quantities."""
    axes = ("xy", lines.ticks({n: n for n in log_ticks})) if log_ticks else ("y", {})
    panels = [Panel(f"{name}\n{row}", xlabel, "", curves, *axes) for row in rows for name, curves in rows[row].items()]
    looks = {label: look | UNSNAPPED for label, look in _LOOKS.items()}
    return lines.figure(panels, len(panels) // len(rows), 1.9, looks=looks)


@styled
def rate_maps(distances: Array, peclet_numbers: Array, rates: Mapping[str, Array]) -> Figure:
    """A panel for each title, with its growth rates [Péclet number, distance]. Rates below 0.1 are left white."""
    figure, axes = grid(len(rates), 2, "distance of the shock from a node / h", "Péclet number", share=True)
    levels = [0.1, 1, 3, 10, 30, 100, 300, 1000]
    colours = colormaps["YlOrRd"].with_extremes(under="white")
    # The cells' centres are evenly spaced on a logarithmic axis.
    edges = [np.append(c, c[-1] * c[1] / c[0]) / np.sqrt(c[1] / c[0]) for c in (distances, peclet_numbers)]
    for ax, (title, table) in zip(axes, rates.items()):
        cells = ax.pcolormesh(*edges, table, cmap=colours, norm=BoundaryNorm(levels, colours.N, extend="max"))
        ax.set(title=title, xscale="log", yscale="log")
        if table.max() < levels[0]:
            ax.text(0.5, 0.5, f"no rate reaches {levels[0]}", ha="center", transform=ax.transAxes)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set(major_formatter=power_of_ten, minor_locator=ticker.NullLocator())
    colour_bar(figure, cells, axes, label="growth rate", format="{x:g}")
    return figure
