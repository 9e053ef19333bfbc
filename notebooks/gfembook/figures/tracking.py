"""The figures of the automatic solver: its fronts, its mesh, its cost, and a film."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib import cm, colors, ticker
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL.Image import Image

from gfembook.output import pictures, style
from gfembook.output.layout import colour_bar, grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, MARKERS, UNSNAPPED, dashes, norm_label, palette, styled
from gfembook.paper.history import History, unknowns
from gfemcore.fields.plotting import shades
from gfemcore.numerics.arrays import Array
from gfemcore.solution import Solution

from . import spacetime
from .draw import error_curves, profile

_DEGREES, _DEGREE_COLOURS = np.arange(3.5, 16, 3), ["#5B4A9E", "#9C8BCB", "#CFC6E8", "#F3F0FA"]  # four bands


@styled
def overview(solution: Solution) -> Figure:
    """Profiles at six times, and u over x and t with the paths of any tracked fronts."""
    figure, (left, right) = grid(2, 2, "x", "t", 2.5)
    times = solution.times
    shown = times[np.unique(np.linspace(0, len(times) - 1, 6).round().astype(int))]
    for t, colour in zip(shown.tolist(), shades(len(shown))):
        profile(left, solution, t, color=colour, label=f"t = {t:.3g}")
    u, (low, high) = spacetime.sampled(solution, times)
    limits = (low, high) if high - low > 1e-9 * max(abs(low), abs(high)) else (low - 1 - abs(low), high + 1 + abs(high))
    size = max(np.abs(limits))
    scale = (-size, size) if limits[0] < -0.01 * size and limits[1] > 0.01 * size else limits  # white where u turns
    spacetime.paint(right, u, solution.domain, times, scale)
    spacetime.colour_bar(figure, [right], scale)
    for path in solution.fronts:
        t, x = path[:, 0], path[:, 1]
        seams = np.flatnonzero(np.abs(np.diff(x)) > np.ptp(solution.domain) / 2) + 1
        right.plot(np.insert(x, seams, np.nan), np.insert(t, seams, np.nan), "k", scalex=False, scaley=False)
    if solution.fronts:
        left.plot([], [], "k", label="tracked front")
    margin = 0.05 * np.ptp(limits)
    left.set(ylabel="u", ylim=(limits[0] - margin, limits[1] + margin))
    return with_legend(figure, left)


@styled
def moving_mesh(solution: Solution, center: Callable[[float], float]) -> Figure:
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
    right.tick_params(axis="x", labelsize=style.lettered(7))
    rows = (times[0] - half_row, times[-1] + half_row)
    left.set(xlim=(a, b), ylim=rows, xlabel="x", title="the whole domain")
    right.set(xlim=((a - b) / 2, (b - a) / 2), ylim=rows, xlabel="distance from it", title="seen from the shock's path")
    bar = colour_bar(figure, scale, [right])
    bar.set_ticks([5, 8, 11, 14], labels=["4 to 6", "7 to 9", "10 to 12", "13 to 15"])
    bar.ax.set_title("degree")
    left.fill([], [], facecolor=COLOURS["automatic"], edgecolor="k", lw=0.4, label="enriched layer element")
    return with_legend(figure, left)


@styled
def error_and_unknowns(curves: Mapping[str, History]) -> Figure:
    """The L2 error of each labelled run against time, and the unknowns that it has in use."""
    figure, (left, right) = grid(2, 2, "t", "relative L² error", 2.4)
    error_curves(left, curves, "L2")
    logarithmic(left)
    for (label, history), colour, dash in zip(curves.items(), palette(list(curves)), dashes(list(curves))):
        counts = [unknowns(history.solution, t) for t in history.times]
        right.plot(history.times, counts, color=colour, ls=dash, label=label)
    right.set(ylabel="unknowns", ylim=(0, None))
    right.grid(True)
    return with_legend(figure, left)


@styled
def against_viscosity(viscosities: Sequence[float], results: Mapping[str, Array], tol: float) -> Figure:
    """Error and unknowns against nu, from rows (error, unknowns) for each problem."""
    figure, (left, right) = grid(2, 2, "ν", "largest relative L² error")
    for (label, rows), colour, marker in zip(results.items(), shades(len(results)), MARKERS):
        for ax, column in zip((left, right), rows.T):
            ax.plot(viscosities, column, color=colour, marker=marker, label=label, **UNSNAPPED)
    left.axhline(tol, color="k", ls="--", lw=0.9)
    left.annotate("tolerance", (max(viscosities), tol), (0, -10), textcoords="offset points", ha="right")
    logarithmic(left, "xy")
    logarithmic(right, "x")
    right.set(ylabel="most unknowns in use", ylim=(0, None))
    return with_legend(figure, left)


@styled
def towards_inviscid(
    solutions: Mapping[float, Solution], limit: Solution, distances: Mapping[str, Array], t: float
) -> Figure:
    """The solution for each nu near the last shock of the `limit`; and their distances from it, in each norm."""
    figure, (left, right) = grid(2, 2)
    viscosities = np.array(list(solutions))
    for (nu, solution), colour in zip(solutions.items(), shades(len(solutions))):
        profile(left, solution, t, color=colour, label=f"ν = {style.scientific(nu)}")
    profile(left, limit, t, label="ν = 0", **style.EXACT)
    shock = limit.fronts[-1][-1, 1].round(10)  # or else its rounding error would move the ticks by a pixel
    view = np.clip(shock + 6 * viscosities.max() * np.array([-1, 1]), *limit.domain)
    left.set(xlabel="x", ylabel="u", xlim=view, title="near the shock")
    left.legend(loc="upper right")
    for (norm, values), marker in zip(distances.items(), MARKERS):
        right.plot(viscosities, values, "k", marker=marker, lw=0.9, label=norm_label(norm))
        slope = f", slope {np.polyfit(np.log(viscosities), np.log(values), 1)[0]:.1f}" if len(values) > 1 else ""
        thinnest = viscosities.min(), values[viscosities.argmin()]
        right.annotate(norm_label(norm) + slope, thinnest, (22, -2), textcoords="offset points")
    logarithmic(right, "xy")
    right.set(xlabel="ν", ylabel="relative distance", title="distance from the solution for ν = 0")
    return figure


@styled
def frames(solutions: Mapping[str, Solution], limits: tuple[float, float]) -> list[Image]:
    """Pictures of the solutions side by side, one for each of their stored times."""
    figure, axes = grid(len(solutions), 2, "x", "u", 2.0, share=True)
    times, curves = next(iter(solutions.values())).times.tolist(), {}
    for ax, (label, solution), colour in zip(axes, solutions.items(), palette(list(solutions))):
        ax.set(title=label, xlim=solution.domain, ylim=limits)
        ax.locator_params(axis="x", nbins=2)
        shown = [solution.sample_points([t]) for t in times]
        curves[ax.plot([], [], color=colour)[0]] = [(x, solution(x, t)) for x, t in zip(shown, times)]
    return pictures.frames(figure, curves, times)


def animation(solutions: Mapping[str, Solution], limits: tuple[float, float]) -> bytes:
    """The `frames` as a GIF, for readers' copies of an earlier notebook 06."""
    return pictures.film(frames(solutions, limits), "gif")
