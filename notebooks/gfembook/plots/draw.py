"""The kinds of figure that several chapters use: profiles, convergence plots, and errors against time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import gfemcore as gf
from gfembook.history import History, Study, rate
from gfembook.plots import style
from gfembook.plots.layout import grid, logarithmic, with_legend
from gfembook.plots.style import joined, looks, norm_label, styled
from gfemcore.fields.field import Field
from gfemcore.fields.plotting import shades
from gfemcore.numerics.arrays import Array

from . import lines, spacetime
from .lines import Panel

Fields = Mapping[str, Field]  # by their labels
Interval = tuple[float, float]
_LABEL_HEIGHT = 0.125  # of an order beside its panel, in inches


def points(field: Field, t: float) -> Array:
    """Enough points to draw u at time t, with any thin layer."""
    if isinstance(field, gf.Solution):
        return field.sample_points([t], 1001)
    edges = field.rule(t)[0]
    within_panels = np.interp(np.arange(0, len(edges) - 1, 1 / 8), np.arange(len(edges)), edges)
    gap = 1e-9 * np.ptp(field.domain)  # a jump may lie on an edge, and is drawn upright from a point on each side
    beside_edges = np.clip([edges - gap, edges + gap], *field.domain).ravel()
    return np.unique(np.concatenate([within_panels, beside_edges, np.linspace(*field.domain, 1001)]))


def curve(field: Field, t: float) -> tuple[Array, Array]:
    return (x := points(field, t)), field(x, t)


def _panel(title: str, fields: Fields, t: float, **settings: Any) -> Panel:
    return Panel(title, "x", "u", {label: curve(field, t) for label, field in fields.items()}, settings=settings)


def profiles(panels: Mapping[str, Fields], t: float, xlim: Interval | None = None) -> Figure:
    """u against x at one time: a panel for each title, and a curve for each label."""
    return lines.figure([_panel(title, fields, t, xlim=xlim) for title, fields in panels.items()], 3, share=True)


@styled
def snapshots(
    fields: Fields, times: Sequence[float], title: str, box: tuple[Interval, Interval] | None = None
) -> Figure:
    """A panel for each time. Any `box`, which is a range of x and one of u, is magnified in a second row."""
    panels = [_panel(joined(title, f"t = {t:g}"), fields, t) for t in times]
    panels += [_panel("", fields, t, xlim=box[0], ylim=box[1]) for t in times if box]
    figure = lines.figure(panels, len(times) if box else 3, 1.9, share=(False, "row"))
    if box:
        for ax in figure.axes[: len(times)]:
            ax.fill_between(box[0], *box[1], color="#E4E4E4", zorder=0)
    return figure


def references(panels: Fields, stored: Array, times: Sequence[float], limits: Interval, ends: Interval) -> Figure:
    """Each field over x and t, and below that its profiles at `times`, drawn up to the `ends`' values."""
    columns = {}
    for title, field in panels.items():
        profiles = {f"t = {t:g}": np.array(curve(field, t)) for t in times}
        for _, u in profiles.values():
            u[[0, -1]] = ends
        columns[title] = spacetime.sampled(field, stored)[0], profiles
    return spacetime.above_profiles(columns, field.domain, stored, limits)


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
    figure, axes = grid(len(panels), 3, "unknowns", ylabel, 1.7 if len(panels) > 3 else 2.4, share=True)
    look_of = looks(list(methods), marked=True)
    runs = [history for study in methods.values() for history in study.values()]
    span = [min(history.dofs for history in runs), max(history.dofs for history in runs)]
    for ax, (title, (norm, t)) in zip(axes, panels.items()):
        for label, study in methods.items():
            ax.plot(*np.transpose([(h.dofs, h.at(norm, t)) for h in study.values()]), label=label, **look_of[label])
        for level in sorted({h.floor.at(norm, t) for h in runs if h.floor and h.is_near_floor(norm, t)}):
            floor_line(ax, span, [level] * 2)
        ax.set_title(title)
        ax.grid(True)
    axes[0].set_xscale("log")
    axes[0].xaxis.set(major_locator=ticker.LogLocator(subs=(1, 2, 5)), minor_locator=ticker.NullLocator())
    axes[0].xaxis.set_major_formatter("{x:g}")
    logarithmic(axes[0])
    for ax, (norm, t) in zip(axes, panels.values()):
        _write_orders(ax, [(study, look_of[label]["color"]) for label, study in methods.items() if orders], norm, t)
    return with_legend(figure)


def floor_line(ax: Axes, x: Any, errors: Any) -> None:
    """Draw the reference's own error. The view takes in its highest point, but does not follow it down."""
    ax.add_artist(Line2D(x, errors, color="k", ls=":", lw=1.4, zorder=3, label=style.FLOOR))
    ax.update_datalim([(x[np.argmax(errors)], max(errors))])


def _write_orders(ax: Axes, studies: list[tuple[Study, Any]], norm: str, t: float) -> None:
    """A column to the right of the panel, with each order in its study's colour, and near the end of its curve."""
    ends = []
    for study, colour in studies:
        if len(finest := list(study.values())[-2:]) == 2:
            is_floor = any(history.is_near_floor(norm, t) for history in finest)  # which says nothing of the method
            order = "floor" if is_floor else f"{rate(study, norm, t):z.1f}".replace("-", "−")
            ends.append((np.log(finest[1].at(norm, t)), order, colour))
    ends.sort(key=lambda end: round(end[0], 3))  # so that rounding errors do not order equal curves
    (low, high), spacing = np.log(ax.get_ylim()), _LABEL_HEIGHT * ax.figure.dpi / ax.bbox.height
    column: dict[str, Any] = {"transform": ax.transAxes, "va": "center", "size": "small"}
    height = 0.03 - spacing
    for i, (log_error, order, colour) in enumerate(ends):
        room_for_the_rest = 1.03 - spacing * (len(ends) - i)
        height = min(max((log_error - low) / (high - low), height + spacing), room_for_the_rest)
        ax.text(1.03, height, order, color=colour, weight="bold", **column)
    if ends:
        ax.text(1.03, 1.04, "order", color="#555555", **column)


@styled
def histories(panels: Mapping[str, tuple[str, Mapping[str, History]]], columns: int) -> Figure:
    """Error against time. Each title has a norm and its labelled curves."""
    norms = {norm for norm, _ in panels.values()}
    ylabel = f"relative {norm_label(norms.pop())} error" if len(norms) == 1 else "relative error"
    figure, axes = grid(len(panels), columns, "t", ylabel, 1.7 if len(panels) > 2 else 2.4, share=True)
    for ax, (title, (norm, curves)) in zip(axes, panels.items()):
        for label, look in looks(list(curves)).items():
            ax.plot(curves[label].times, curves[label].norms[norm], label=label, **look)
        near = [h.floor for h in curves.values() if h.floor and any(h.is_near_floor(norm, t) for t in h.floor.times)]
        for floor in {id(floor): floor for floor in near}.values():
            floor_line(ax, floor.times, floor.norms[norm])
        ax.set_title(title)
        ax.grid(True)
    logarithmic(axes[0])
    return with_legend(figure)


def both_norms(curves: Mapping[str, History], title: str = "") -> Figure:
    """L2 and H1; or L1 and L2, for solutions that jump."""
    norms = ("L1", "L2") if all("L1" in history.norms for history in curves.values()) else ("L2", "H1")
    return histories({joined(f"{norm_label(norm)} norm", title): (norm, curves) for norm in norms}, 2)


@styled
def overview(solution: gf.Solution) -> Figure:
    """Profiles at six times, and u over x and t with the paths of any tracked fronts."""
    figure, (left, right) = grid(2, 2, "x", "t", 2.5)
    times = solution.times
    shown = times[np.unique(np.linspace(0, len(times) - 1, 6).round().astype(int))]
    for t, colour in zip(shown.tolist(), shades(len(shown))):
        left.plot(*curve(solution, t), color=colour, label=f"t = {t:.3g}")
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
