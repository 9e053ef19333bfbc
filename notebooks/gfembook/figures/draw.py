"""The kinds of figure that several chapters use: profiles, convergence plots, and errors against time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gfembook.output import style
from gfembook.output.layout import grid, logarithmic, with_legend
from gfembook.output.style import dashes, fraction, joined, norm_label, nu_label, palette, rho_label, styled
from gfembook.paper.history import History, Study, meshes, rate
from gfemcore.fields.field import Field
from gfemcore.fields.plotting import shades
from gfemcore.numerics.arrays import Array
from gfemcore.solution import Solution

from . import spacetime
from .spacetime import contours

__all__ = ["contours", "fraction", "norm_label", "nu_label", "rho_label"]  # the notebooks take these from here too

Fields = Mapping[str, Field]  # by their labels
Interval = tuple[float, float]
_LABEL_HEIGHT = 0.125  # of an order beside its panel, in inches


def points(field: Field, t: float) -> Array:
    """Enough points to draw u at time t, with any thin layer."""
    if isinstance(field, Solution):
        return field.sample_points([t], 1001)
    edges = field.rule(t)[0]
    within_panels = np.interp(np.arange(0, len(edges) - 1, 1 / 8), np.arange(len(edges)), edges)
    gap = 1e-9 * np.ptp(field.domain)  # a jump may lie on an edge, and is drawn upright from a point on each side
    beside_edges = np.clip([edges - gap, edges + gap], *field.domain).ravel()
    return np.unique(np.concatenate([within_panels, beside_edges, np.linspace(*field.domain, 1001)]))


def profile(ax: Axes, field: Field, t: float, **line: Any) -> None:
    x = points(field, t)
    ax.plot(x, field(x, t), **line)


def _methods(ax: Axes, fields: Fields, t: float, nodes: bool = False) -> None:
    for (label, field), colour in zip(fields.items(), palette(list(fields))):
        is_truth = label in ("exact", "reference")
        profile(ax, field, t, label=label, **(style.EXACT if is_truth else {"color": colour, "lw": 1.6}))
        if nodes and isinstance(field, Solution) and not is_truth:
            x = field.snapshot(t).space.nodes
            ax.plot(x, field(x, t), "o", color=colour)
    ax.locator_params(axis="x", nbins=5)


def profiles(panels: Mapping[str, Fields], t: float, xlim: Interval | None = None, nodes: bool = False) -> Figure:
    """u against x at one time: a panel for each title, a curve for each label, and dots on the `nodes`."""
    return _against_x({title: (fields, t) for title, fields in panels.items()}, xlim, nodes)


def snapshots(fields: Fields, times: Sequence[float], title: str, xlim: Interval | None = None) -> Figure:
    """u against x: a panel for each time, and a curve for each label."""
    return _against_x({joined(title, f"t = {t:g}"): (fields, t) for t in times}, xlim)


@styled
def _against_x(panels: Mapping[str, tuple[Fields, float]], xlim: Interval | None, nodes: bool = False) -> Figure:
    figure, axes = grid(len(panels), 3, "x", "u", 2.2, share=True, wrap=True)
    for ax, (title, (fields, t)) in zip(axes, panels.items()):
        _methods(ax, fields, t, nodes)
        ax.set(title=title, xlim=xlim)
    return with_legend(figure)


@styled
def snapshots_and_close_ups(
    fields: Fields, times: Sequence[float], title: str, xlim: Interval, ylim: Interval
) -> Figure:
    """A column for each time: u on the whole domain, and below that the box between `xlim` and `ylim`."""
    figure, axes = grid(2 * len(times), len(times), "x", "u", 1.7, share=(False, "row"))
    for whole, close, t in zip(axes, axes[len(times) :], times):
        for ax in (whole, close):
            _methods(ax, fields, t)
            ax.locator_params(axis="x", nbins=4)
        whole.fill_between(xlim, *ylim, color="#E4E4E4", zorder=0)
        whole.set_title(joined(title, f"t = {t:g}"))
        close.set(xlim=xlim, ylim=ylim)
    axes[len(times)].set_ylabel("u, in the grey box")
    return with_legend(figure)


@styled
def references(panels: Fields, stored: Array, times: Sequence[float], limits: Interval, ends: Interval) -> Figure:
    """Each field over x and t, and below that its profiles at `times`, drawn up to the `ends`' values."""
    figure, upper, lower = spacetime.above_profiles(list(panels), limits)
    for above, below, field in zip(upper, lower, panels.values()):
        a, b = field.domain
        spacetime.paint(above, spacetime.sampled(field, stored)[0], field.domain, stored, limits)
        for t, colour in zip(times, shades(len(times))):
            x = points(field, t)[1:-1]
            below.plot([a, *x, b], [ends[0], *field(x, t), ends[1]], color=colour, lw=1, label=f"t = {t:g}")
        margin = 0.04 * (b - a)  # keeps a jump on a boundary clear of the frame
        below.set(xlim=(a - margin, b + margin), xticks=[a, (a + b) / 2, b], ylim=(limits[0] - 0.1, limits[1] + 0.1))
    return with_legend(figure)


def convergence(methods: Mapping[str, Study], norm: str, times: Sequence[float], title: str = "") -> Figure:
    """Error against unknowns: a panel for each time. Beside it stand the orders on the last two meshes."""
    panels = {joined(title, f"t = {t:g}"): (norm, t) for t in times}
    return _against_unknowns(methods, panels, f"relative {norm_label(norm)} error")


def convergence_in_both_norms(methods: Mapping[str, Study], t: float, title: str = "", orders: bool = True) -> Figure:
    panels = {joined(f"{norm_label(norm)} norm", title, f"t = {t:g}"): (norm, t) for norm in ("L2", "H1")}
    return _against_unknowns(methods, panels, "relative error", orders)


@styled
def _against_unknowns(
    methods: Mapping[str, Study], panels: Mapping[str, tuple[str, float]], ylabel: str, orders: bool = True
) -> Figure:
    """A panel for each title, which has a norm and a time."""
    figure, axes = grid(len(panels), 3, "unknowns", ylabel, 1.7 if len(panels) > 3 else 2.4, share=True, wrap=True)
    studies, colours = [meshes(study) for study in methods.values()], palette(list(methods))
    for ax, (title, (norm, t)) in zip(axes, panels.items()):
        for label, study, colour, dash, marker in zip(methods, studies, colours, dashes(list(methods)), style.MARKERS):
            errors = [history.at(norm, t) for history in study]
            ax.plot([history.dofs for history in study], errors, color=colour, ls=dash, marker=marker, label=label)
        counts = [history.dofs for study in studies for history in study]
        for floor in _floors([history for study in studies for history in study if history.is_near_floor(norm, t)]):
            floor_line(ax, [min(counts), max(counts)], [floor.at(norm, t)] * 2)
        ax.set_title(title)
        ax.grid(True)
    axes[0].set_xscale("log")
    axes[0].xaxis.set(major_locator=ticker.LogLocator(subs=(1, 2, 5)), minor_locator=ticker.NullLocator())
    axes[0].xaxis.set_major_formatter("{x:g}")
    logarithmic(axes[0])
    for ax, (norm, t) in zip(axes, panels.values()):
        ends = [(s[-1].at(norm, t), _order(s, norm, t), c) for s, c in zip(studies, colours) if orders and len(s) > 1]
        ends.sort(key=lambda end: round(np.log(end[0]), 3))  # so that rounding errors do not order equal curves
        _write_orders(ax, ends, style.lettered(_LABEL_HEIGHT) * figure.dpi / ax.bbox.height)
    return with_legend(figure)


def _order(study: list[History], norm: str, t: float) -> str:
    """An order that is measured near the floor says nothing of the method, and is not given."""
    if any(history.is_near_floor(norm, t) for history in study[-2:]):
        return "floor"
    return f"{rate(study, norm, t):z.1f}".replace("-", "−")


def _floors(histories: Iterable[History]) -> list[History]:
    """Those of these runs, each once."""
    return list({id(history.floor): history.floor for history in histories if history.floor}.values())


def floor_line(ax: Axes, x: Any, errors: Any) -> None:
    """Draw the reference's own error. The view takes in its highest point, but does not follow it down."""
    ax.add_artist(Line2D(x, errors, color="k", ls=":", lw=1.4, zorder=3, label=style.FLOOR))
    ax.update_datalim([(x[np.argmax(errors)], max(errors))])


def _write_orders(ax: Axes, ends: list[tuple[float, str, Any]], spacing: float) -> None:
    """A column to the right of the panel, from each curve's (last error, order, colour), the lowest first."""
    low, high = np.log(ax.get_ylim())
    column: dict[str, Any] = {"transform": ax.transAxes, "va": "center", "size": style.lettered(7.5)}
    height = 0.03 - spacing
    for i, (error, order, colour) in enumerate(ends):
        room_for_the_rest = 1.03 - spacing * (len(ends) - i)
        height = min(max((np.log(error) - low) / (high - low), height + spacing), room_for_the_rest)
        ax.text(1.03, height, order, color=colour, weight="bold", **column)
    if ends:
        ax.text(1.03, 1.04, "order", color="#555555", **column)


def error_curves(ax: Axes, curves: Mapping[str, History], norm: str) -> None:
    for (label, history), colour, dash in zip(curves.items(), palette(list(curves)), dashes(list(curves))):
        ax.plot(history.times, history.norms[norm], color=colour, ls=dash, label=label)
    near = [h for h in curves.values() if h.floor and any(h.is_near_floor(norm, t) for t in h.floor.times)]
    for floor in _floors(near):
        floor_line(ax, floor.times, floor.norms[norm])
    ax.grid(True)


@styled
def histories(panels: Mapping[str, tuple[str, Mapping[str, History]]], columns: int) -> Figure:
    """Error against time. Each title has a norm and its labelled curves."""
    norms = {norm for norm, _ in panels.values()}
    ylabel = f"relative {norm_label(norms.pop())} error" if len(norms) == 1 else "relative error"
    figure, axes = grid(len(panels), columns, "t", ylabel, 1.7 if len(panels) > 2 else 2.4, share=True, wrap=True)
    for ax, (title, (norm, curves)) in zip(axes, panels.items()):
        error_curves(ax, curves, norm)
        ax.set_title(title)
    logarithmic(axes[0])
    return with_legend(figure)


def both_norms(curves: Mapping[str, History], title: str = "") -> Figure:
    """L2 and H1; or L1 and L2, for solutions that jump."""
    norms = ("L1", "L2") if all("L1" in history.norms for history in curves.values()) else ("L2", "H1")
    return histories({joined(f"{norm_label(norm)} norm", title): (norm, curves) for norm in norms}, 2)
