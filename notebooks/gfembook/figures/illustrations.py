"""The figures that explain the method and the equation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gfembook.output.layout import grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, EXACT, GREY, OTHER_COLOURS, dashes, lettered, palette, styled
from gfemcore.fields.field import Field
from gfemcore.fields.plotting import shades
from gfemcore.numerics.arrays import Array
from gfemcore.problem import Burgers
from gfemcore.solution import Solution
from gfemcore.space import Space

from .draw import profile, rho_label
from .tracking import against_viscosity, animation, overview

__all__ = ["against_viscosity", "animation", "overview"]  # readers' copies of 05 and 06 look for them here

_RAMP = np.array([0.5, 1.5])  # where a Riemann ramp begins and ends
_WITHOUT_BLENDING: dict[str, Any] = {"color": OTHER_COLOURS[1], "lw": 1.3, "ls": "--"}


@styled
def partition_of_unity(space: Space) -> Figure:
    """The hats of a linear space, their sum, and the patch of each."""
    figure, (ax,) = grid(1, 1, "x", "hats, above their patches", 2.4)
    nodes = space.nodes
    hats = space.matrices(nodes)[0].toarray()
    for a, colour in enumerate(shades(len(nodes))):
        patch = slice(max(a - 1, 0), a + 2)
        ax.plot(nodes[patch], hats[patch, a], color=colour)
        ends, level = nodes[patch][[0, -1]], -0.14 - 0.17 * (a % 3)
        ax.plot(ends, [level] * 2, color=colour, marker="|", markersize=8)
        if len(nodes) <= 24:
            ax.text(nodes[a], 1.05, rf"$\varphi_{{{a + 1}}}$", color=colour, ha="center", size=lettered(11))
            ax.text(ends.mean(), level - 0.1, rf"$\omega_{{{a + 1}}}$", color=colour, ha="center", size=lettered(10))
    ax.plot(nodes, hats.sum(axis=1), "k--", lw=0.9, label="sum of the hats")
    ax.plot(nodes, 0 * nodes, "ko-", lw=0.9, label="nodes")
    ax.set(ylim=(-0.65, 1.2), yticks=[0, 0.5, 1])
    return with_legend(figure)


@styled
def enriched_shapes(nodes: Array, x: Array, enrichment: Array, shapes: Array) -> Figure:
    """An enrichment over the hats, and the functions that it adds. The columns of `shapes` begin with the hats."""
    figure, (left, right) = grid(2, 2, "x")
    hats, added = shapes[:, : len(nodes)], shapes[:, len(nodes) :]
    left.plot(x, hats, color=GREY, lw=0.7, label="hats")
    left.plot(x, enrichment, "k", label="E")
    colours = [COLOURS["GFEM"], OTHER_COLOURS[0]] if added.shape[1] == 2 else shades(added.shape[1])
    for shape, colour in zip(added.T, colours):
        right.plot(x, shape, color=colour, lw=1.6)
    reach = x[np.abs(added).sum(axis=1) > 0][[0, -1]]
    for ax in (left, right):
        ax.plot(nodes, 0 * nodes, "ko", label="nodes")
        ax.set_xlim(reach[0] - 0.1 * np.ptp(reach), reach[1] + 0.1 * np.ptp(reach))
    if added.shape[1] == 2:  # one for each node of the shock's element
        middle = len(nodes) // 2
        right.scatter(nodes[middle - 1 : middle + 1], [0, 0], s=45, c=colours, zorder=3)
    left.set(title="the enrichment and the hats", ylabel="E and hats")
    right.set(title=f"the {added.shape[1]} enriched shape functions", ylabel="hat × (E − E at its node)")
    return with_legend(figure, left)


@styled
def blending_element(patch: Array, x: Array, shapes: Mapping[str, Array]) -> Figure:
    """Two forms of a shape function, on the three nodes of its `patch`. The first element is the blending one."""
    figure, (whole, close) = grid(2, 2, "x", "shape function")
    for ax in (whole, close):
        ax.axvspan(*patch[:2], color="#EEEEEE", label="blending element")
        for (label, shape), line in zip(shapes.items(), ({"color": COLOURS["GFEM"], "lw": 2}, _WITHOUT_BLENDING)):
            ax.plot(x, shape, label=label, **line)
        ax.plot(patch, 0 * patch, "ko", label="nodes")
        ax.plot(patch[1], 0, "o", color=COLOURS["GFEM"], ms=7, label="its own node")
        ax.locator_params(axis="x", nbins=5)
    size = max(np.abs(shape[x < patch[1]]).max() for shape in shapes.values())
    whole.set_title("the whole function")
    close.set(title="magnified", ylim=(-1.5 * size, 1.5 * size))
    return with_legend(figure, whole)


def curves(x: Array, values: Mapping[str, Array], ylabel: str) -> Figure:
    return side_by_side({"": ("x", ylabel, {label: (x, y) for label, y in values.items()})})


@styled
def side_by_side(panels: Mapping[str, tuple[str, str, Mapping[str, tuple[Array, Array]]]]) -> Figure:
    """A panel for each title, from its two axis labels and its curves (x, y). The last panel gives the legend.

    A curve whose label begins with "limit" is dashed and black.
    """
    figure, axes = grid(len(panels), 2)
    for ax, (title, (xlabel, ylabel, lines)) in zip(axes, panels.items()):
        family = [label for label in lines if not label.startswith("limit")]
        for label, colour, dash in zip(family, palette(family), dashes(family)):
            ax.plot(*lines[label], color=colour, ls=dash, label=label)
        for label in lines.keys() - set(family):
            ax.plot(*lines[label], label=label, **EXACT)
        ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
        ax.locator_params(nbins=5)
        ax.grid(True)
    return with_legend(figure, axes[-1])


def _ramp_view(problem: Burgers, t_end: float, carried: bool = True) -> tuple[float, float]:
    """The stretch of x that the ramp covers until t_end: as its characteristics carry it, or with a shock."""
    speeds = problem.initial_values(_RAMP)
    ends = np.concatenate([_RAMP, _RAMP + t_end * speeds if carried else [1 + t_end * speeds.mean()]])
    return ends.min() - 0.25, ends.max() + 0.25


@styled
def riemann(panels: Mapping[str, tuple[Burgers, Field]], times: Sequence[float], carried: bool) -> Figure:
    """Profiles at several times. With `carried`, also the initial curve as its characteristics carry it."""
    figure, axes = grid(len(panels), 3, "x", "u", 1.6, wrap=True)
    views = np.array([_ramp_view(problem, times[-1], carried) for problem, _ in panels.values()])
    half_width = np.diff(views).max() / 2  # the panels have one scale, and each looks where its ramp goes
    for ax, middle, (title, (problem, field)) in zip(axes, views.mean(axis=1), panels.items()):
        for t, colour in zip(times, shades(len(times))):
            profile(ax, field, t, color=colour, label=f"t = {t:g}")
            if carried:
                corners = np.array([problem.domain[0], *_RAMP, problem.domain[1]])
                start = problem.initial_values(corners)
                ax.plot(corners + t * start, start, color=colour, ls="--", lw=1)
        b = problem.initial_values(_RAMP).mean()
        ax.axhline(0, color=GREY, lw=0.5, zorder=0)
        ax.set(title=title, xlim=(middle - half_width, middle + half_width), ylim=(b - 1.35, b + 1.35))
    if carried:
        axes[0].plot([], [], "k--", lw=1, label="overturned profile")
    return with_legend(figure, axes[0])


@styled
def characteristics(panels: Mapping[str, tuple[Burgers, Array]], t_end: float) -> Figure:
    """The lines x + t u0(x) of a Riemann ramp, until they meet the shock, whose path is given as rows (t, x)."""
    figure, axes = grid(len(panels), 3, "x", "t", 1.6, share=True, wrap=True)
    views = np.array([_ramp_view(problem, t_end) for problem, _ in panels.values()])
    view, t = (views.min(), views.max()), np.linspace(0, t_end, 401)[:, None]
    for ax, (title, (problem, shock)) in zip(axes, panels.items()):
        plateaus = problem.initial_values(_RAMP)
        reach = np.abs(view).max() + t_end * np.abs(plateaus).max()  # lines from this far away enter the view
        spacing = 2.0 ** np.floor(np.log2(np.ptp(view) / 16))
        feet = 1 + spacing * np.arange(-np.ceil(reach / spacing) - 8, np.ceil(reach / spacing) + 8)
        lines = feet + t * problem.initial_values(feet)
        absorbed = (t > shock[0, 0]) & (np.sign(feet - 1) * (lines - np.interp(t, *shock.T)) <= 0)
        visible, on_ramp = np.where(absorbed, np.nan, lines), np.abs(feet - 1) <= 0.5
        ax.plot(visible[:, ~on_ramp], t, color=GREY, lw=0.5)[0].set_label("characteristics from the plateaus")
        ax.plot(visible[:, on_ramp], t, color=OTHER_COLOURS[0], lw=0.9)[0].set_label("from the ramp")
        ax.plot(shock[:, 1], shock[:, 0], color="k", lw=2, label="shock")
        ax.set(title=title, xlim=view, ylim=(0, t_end))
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
def shocks_on_characteristics(panels: Mapping[str, tuple[Field, Solution]]) -> Figure:
    """The characteristics of an exact solution for nu = 0, and over them the `fronts` of a computed one."""
    figure, axes = grid(len(panels), 3, "x", "t")
    for ax, (title, (exact, solution)) in zip(axes, panels.items()):
        t = np.linspace(0, solution.times[-1], 301)[1:]
        ax.plot(_living_characteristics(exact, t), t, color=GREY, lw=0.5)[0].set_label("characteristics")
        for path in solution.fronts:
            ax.plot(path[:, 1], path[:, 0], color=COLOURS["automatic"], lw=1.8, label="the solver's shocks")
        ax.set(title=title, xlim=exact.domain, ylim=(0, t[-1]))
    return with_legend(figure)


@styled
def front_width(times: Array, widths: Array, rhos: Sequence[float]) -> Figure:
    """The width of a front against time, with a level line for each of the `rhos`."""
    figure, (ax,) = grid(1, 1, "t", "width of the front", 2.0)
    ax.plot(times, widths, "k", label="exact solution")
    for rho, colour in zip(rhos, shades(len(rhos))):
        ax.axhline(rho, color=colour, ls="--", label=rho_label(rho))
    logarithmic(ax)
    return with_legend(figure)
