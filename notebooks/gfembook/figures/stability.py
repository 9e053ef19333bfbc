"""The figures of chapter 11, which hands them plain arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from gfembook.output.layout import colour_bar, grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, GREY, OTHER_COLOURS, UNSNAPPED, power_of_ten, styled
from gfemcore.numerics.arrays import Array
from gfemcore.space import Space

from .comparison import Curves

# Curves often coincide here. So each has its own marker and dashes, and the later ones are smaller.
_LOOKS: dict[str, dict[str, Any]] = {
    "linear elements": {"color": GREY, "marker": "", "lw": 3, "alpha": 0.6},
    "shifted": {"color": COLOURS["GFEM"], "marker": "s", "ms": 5.5, "mfc": "white"},
    "no blending": {"color": COLOURS["FEM"], "marker": "x", "ms": 4.5, "ls": "--"},
    "stable": {"color": COLOURS["automatic"], "marker": "^"},
    "ramp": {"color": COLOURS["GFEM + all"], "marker": "o", "ms": 2.5, "ls": "-."},
    "orthonormalised": {"color": OTHER_COLOURS[1], "marker": "D", "ms": 2.5, "ls": ":"},
}


@styled
def shape_functions(spaces: Mapping[str, Space], view: tuple[float, float]) -> Figure:
    """A panel for each space, with its enriched functions over the nodes."""
    figure, axes = grid(len(spaces), 4, "x", height=1.8, share=True, wrap=True)
    for ax, (label, space) in zip(axes, spaces.items()):
        x = np.union1d(np.linspace(*view, 801), space.panels.clip(*view))
        enriched = np.delete(space.matrices(x)[0].toarray(), space.first, axis=1)
        for function, colour in zip(enriched.T, [COLOURS["GFEM"], COLOURS["FEM"], *OTHER_COLOURS] * len(x)):
            ax.plot(x, np.where(function != 0, function, np.nan), color=colour)
        ax.plot(space.nodes, 0 * space.nodes, "o-", color="k", lw=0.5, ms=2.5)
        ax.set(title=f"{label}: {enriched.shape[1]} functions", xlim=view)
        ax.locator_params(axis="x", nbins=3)
    return figure


@styled
def studies(rows: Mapping[str, Mapping[str, Curves]], xlabel: str, xscale: str = "linear") -> Figure:
    """A row of panels for each study, and a column for each of its quantities, on a logarithmic y axis."""
    panels = [(study, quantity, curves) for study, row in rows.items() for quantity, curves in row.items()]
    figure, axes = grid(len(panels), len(panels) // len(rows), xlabel, height=1.9, wrap=True)
    for ax, (study, quantity, curves) in zip(axes, panels):
        for label, (x, y) in curves.items():
            ax.plot(x, y, label=label, **_LOOKS[label], **UNSNAPPED)
        ax.set(title=f"{quantity}\n{study}", xscale=xscale)
        if xscale == "log":
            ax.xaxis.set(major_formatter="{x:g}", minor_locator=ticker.NullLocator())
        else:
            ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 10]))
        logarithmic(ax)
    return with_legend(figure)


@styled
def growth(x: Array, exact: Array, u: Array, title: str, times: Array, errors: Mapping[str, Sequence[float]]) -> Figure:
    """A spoiled solution; and three curves against time: for GFEM, for the exact solution, and a prediction."""
    figure, (left, right) = grid(2, 2)
    left.plot(x, u, color=COLOURS["GFEM"], label="GFEM")
    left.plot(x, exact, "k--", label="exact")
    left.set(xlabel="x", ylabel="u", title=title)
    for (label, values), colour, dash in zip(errors.items(), (COLOURS["GFEM"], "k", COLOURS["FEM"]), ("-", "--", ":")):
        right.plot(times, values, label=label, color=colour, ls=dash)
    right.set(xlabel="t", ylabel="distance from the steady shock")
    logarithmic(right)
    return with_legend(figure, right)


@styled
def rate_maps(distances: Array, peclet_numbers: Array, rates: Mapping[str, Array]) -> Figure:
    """A panel for each title, with its growth rates [Péclet number, distance]. Rates below 0.1 are left white."""
    figure, axes = grid(len(rates), 2, "distance of the shock from a node / h", "Péclet number", share=True)
    levels = [0.1, 1, 3, 10, 30, 100, 300, 1000]
    colours = colormaps["YlOrRd"].with_extremes(under="white")
    for ax, (title, table) in zip(axes, rates.items()):
        edges = _cell_edges(distances), _cell_edges(peclet_numbers)
        cells = ax.pcolormesh(*edges, table, cmap=colours, norm=BoundaryNorm(levels, colours.N, extend="max"))
        ax.set(title=title, xscale="log", yscale="log")
        if table.max() < levels[0]:
            ax.text(0.5, 0.5, f"no rate reaches {levels[0]}", ha="center", transform=ax.transAxes)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set(major_formatter=power_of_ten, minor_locator=ticker.NullLocator())
    colour_bar(figure, cells, axes, label="growth rate", format="{x:g}")
    return figure


def _cell_edges(centres: Array) -> Array:
    """For centres that are evenly spaced on a logarithmic axis."""
    half = np.sqrt(centres[1] / centres[0])
    return np.append(centres / half, centres[-1] * half)
