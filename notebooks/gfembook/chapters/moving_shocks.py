"""The figures of chapter 6, on the automatic solver: its mesh, its errors and its cost."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib import cm, colors, ticker
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

import gfemcore as gf
from gfembook.history import History, unknowns
from gfembook.plots import lines, style
from gfembook.plots.draw import curve
from gfembook.plots.layout import colour_bar, grid, with_legend
from gfembook.plots.lines import Panel
from gfembook.plots.style import COLOURS, styled
from gfemcore.numerics.arrays import Array

_DEGREES, _DEGREE_COLOURS = np.arange(3.5, 16, 3), ["#5B4A9E", "#9C8BCB", "#CFC6E8", "#F3F0FA"]  # four bands


@styled
def moving_mesh(solution: gf.Solution, center: Callable[[float], float]) -> Figure:
    """A row of elements for each stored time: over x, and over the distance from the front at center(t)."""
    figure, (left, right) = grid(2, 2, "", "t", 3.6)
    (a, b), times = solution.domain, solution.times
    half_row = 0.4 * np.diff(times).min()
    scale = cm.ScalarMappable(colors.BoundaryNorm(_DEGREES, 4), colors.ListedColormap(_DEGREE_COLOURS))
    for t in times.tolist():
        space, bottom, top = solution.snapshot(t).space, t - half_row, t + half_row
        layer = np.isin(space.nodes[:-1], [enrichment.span(space.nodes)[0] for enrichment in space.enrichments])
        faces = np.where(layer[:, None], colors.to_rgba(COLOURS["automatic"]), scale.to_rgba(space.degrees))
        copies = (-1, 0, 1) if solution.periodic else (0,)
        for ax, origin in ((left, 0), (right, center(t))):
            ends = [pair for copy in copies for pair in pairwise(space.nodes + (b - a) * copy - origin)]
            boxes = [[(x0, bottom), (x1, bottom), (x1, top), (x0, top)] for x0, x1 in ends]
            ax.add_collection(PolyCollection(boxes, facecolors=faces, edgecolors="k", linewidths=0.6))
    right.set_xscale("symlog", linthresh=10.0 ** np.ceil(np.log10(solution.nu)) * 10, linscale=0.7)
    right.xaxis.set(major_formatter=style.power_of_ten, minor_locator=ticker.NullLocator())
    right.tick_params(axis="x", labelsize="small")
    rows = (times[0] - half_row, times[-1] + half_row)
    left.set(xlim=(a, b), ylim=rows, xlabel="x", title="the whole domain")
    right.set(xlim=((a - b) / 2, (b - a) / 2), ylim=rows, xlabel="distance from it", title="seen from the shock's path")
    bar = colour_bar(figure, scale, [right])
    bar.set_ticks([5, 8, 11, 14], labels=["4 to 6", "7 to 9", "10 to 12", "13 to 15"])
    bar.ax.set_title("degree")
    left.fill([], [], facecolor=COLOURS["automatic"], edgecolor="k", lw=0.4, label="enriched layer element")
    return with_legend(figure, left)


def error_and_unknowns(curves: Mapping[str, History]) -> Figure:
    """The L2 error of each labelled run against time, and the unknowns that it has in use."""
    errors = {label: (run.times, run.norms["L2"]) for label, run in curves.items()}
    counts = {label: (run.times, [unknowns(run.solution, t) for t in run.times]) for label, run in curves.items()}
    left = Panel("", "t", "relative L² error", errors, "y")
    return lines.figure([left, Panel("", "t", "unknowns", counts, settings={"ylim": (0, None)})])


def against_viscosity(viscosities: Sequence[float], results: Mapping[str, Array], tol: float) -> Figure:
    """Error and unknowns against nu, from rows (error, unknowns) for each problem."""
    errors, counts = ({label: (viscosities, rows[:, k]) for label, rows in results.items()} for k in (0, 1))
    left = Panel("", "ν", "largest relative L² error", errors | {"tol": (viscosities, [tol] * len(viscosities))}, "xy")
    right = Panel("", "ν", "most unknowns in use", counts, "x", {"ylim": (0, None)})
    return lines.figure([left, right], marked=True, looks={"tol": style.EXACT})


def towards_inviscid(
    solutions: Mapping[float, gf.Solution], limit: gf.Solution, distances: Mapping[str, Array], t: float
) -> Figure:
    """The solution for each nu near the last shock of the `limit`; and their distances from it, in each norm."""
    nus, fields = list(solutions), {f"ν = {nu:g}": u for nu, u in solutions.items()} | {"limit ν = 0": limit}
    profiles = {label: curve(u, t) for label, u in fields.items()}
    shock = limit.fronts[-1][-1, 1].round(10)  # or else its rounding error would move the ticks by a pixel
    view = np.clip(shock + 6 * max(nus) * np.array([-1, 1]), *limit.domain)
    curves = {}
    for norm, values in distances.items():
        slope = f", slope {np.polyfit(np.log(nus), np.log(values), 1)[0]:.1f}" if len(nus) > 1 else ""
        curves[style.norm_label(norm) + slope] = nus, values
    left = Panel("near the shock", "x", "u", profiles, settings={"xlim": view})
    right = Panel("distance from the solution for ν = 0", "ν", "relative distance", curves, "xy")
    looks = {label: {"color": "k", "marker": marker, "lw": 0.9} for label, marker in zip(curves, "os^")}
    return lines.figure([left, right], looks=looks)
