"""The figures of chapter 1. Chapter 6 draws its ramps in the same way."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

import gfemcore as gf
from gfembook.plots.draw import curve
from gfembook.plots.layout import grid, with_legend
from gfembook.plots.style import COLOURS, GREY, styled
from gfemcore.fields.field import Field
from gfemcore.fields.plotting import shades
from gfemcore.numerics.arrays import Array

_RAMP = np.array([0.5, 1.5])  # where a Riemann ramp begins and ends


@styled
def riemann(panels: Mapping[str, tuple[gf.Burgers, Field]], times: Sequence[float], carried: bool) -> Figure:
    """Profiles at several times. With `carried`, also the initial curve as its characteristics carry it."""
    figure, axes = grid(len(panels), 3, "x", "u", 1.6)
    speeds = np.array([problem.initial_values(_RAMP) for problem, _ in panels.values()])
    ends = _RAMP + times[-1] * speeds if carried else 1 + times[-1] * speeds.mean(axis=1, keepdims=True)
    low, high = np.minimum(ends.min(axis=1), _RAMP[0]), np.maximum(ends.max(axis=1), _RAMP[1])
    half_width = (high - low).max() / 2 + 0.25  # the panels have one scale, and each looks where its ramp goes
    for ax, middle, b, (title, (problem, field)) in zip(axes, (low + high) / 2, speeds.mean(axis=1), panels.items()):
        for t, colour in zip(times, shades(len(times))):
            ax.plot(*curve(field, t), color=colour, label=f"t = {t:g}")
            if carried:
                corners = np.array([problem.domain[0], *_RAMP, problem.domain[1]])
                start = problem.initial_values(corners)
                ax.plot(corners + t * start, start, color=colour, ls="--", lw=1)
        ax.axhline(0, color=GREY, lw=0.5, zorder=0)
        ax.set(title=title, xlim=(middle - half_width, middle + half_width), ylim=(b - 1.35, b + 1.35))
    if carried:
        axes[0].plot([], [], "k--", lw=1, label="overturned profile")
    return with_legend(figure, axes[0])


def _living_characteristics(exact: Field, t: Array, count: int = 90) -> Array:
    """x[time, line], and NaN once `exact` no longer has the line's value. Many lines start from a jump."""
    a, b = exact.domain
    x = np.linspace(2 * a - b, 2 * b - a, 12001)  # those from outside stand for the inflow
    u = exact(np.clip(x, a, b), 0)
    along = np.append(0, np.cumsum(np.hypot(np.diff(x) / (b - a), np.diff(u) / (4 * np.ptp(u)))))
    feet, speeds = (np.interp(np.linspace(0, along[-1], count), along, values) for values in (x, u))
    lines = feet + t[:, None] * speeds
    values = np.array([exact(np.clip(row, a, b), time) for row, time in zip(lines, t)])
    return np.where(np.abs(values - speeds) < 0.02 * np.ptp(u), lines, np.nan)


@styled
def characteristics(panels: Mapping[str, tuple[Field, Sequence[Array]]]) -> Figure:
    """For each title, the characteristics of an exact solution for nu = 0, and paths of shocks as rows (t, x, ...)."""
    figure, axes = grid(len(panels), 3, "x", "t", 1.9)
    for ax, (title, (exact, shocks)) in zip(axes, panels.items()):
        t = np.linspace(0, max(path[-1, 0] for path in shocks), 301)[1:]
        ax.plot(_living_characteristics(exact, t), t, color=GREY, lw=0.5)[0].set_label("characteristics")
        for path in shocks:
            ax.plot(path[:, 1], path[:, 0], color=COLOURS["automatic"], lw=1.8, label="shocks")
        ax.set(title=title, xlim=exact.domain, ylim=(0, t[-1]))
    return with_legend(figure)
