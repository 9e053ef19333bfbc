"""Figures that one notebook each needs."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..errors import Array
from ..plotting import shades
from ..problem import Burgers
from ..solution import Field, Solution
from ..space import Space
from .draw import COLOURS, grid, legend, logarithmic, palette, picture

_RAMP_VIEW = (-1.1, 3.1)


def partition_of_unity(space: Space) -> Figure:
    """The hats of a linear space, their sum, and the patch of each."""
    figure, (ax,) = grid(1, 1, "x", "", size=(8, 3))
    nodes = space.nodes
    hats = space.matrices(nodes)[0].toarray()
    for a, colour in enumerate(shades(len(nodes))):
        patch = slice(max(a - 1, 0), a + 2)
        ax.plot(nodes[patch], hats[patch, a], color=colour)
        level = -0.14 - 0.17 * (a % 3)
        ax.plot(nodes[patch][[0, -1]], [level] * 2, color=colour, marker="|", markersize=8)
        if len(nodes) <= 24:
            ax.text(nodes[a], 1.05, rf"$\varphi_{{{a + 1}}}$", color=colour, ha="center", size=11)
            ax.text(
                nodes[patch][[0, -1]].mean(),
                level - 0.1,
                rf"$\omega_{{{a + 1}}}$",
                color=colour,
                ha="center",
                size=10,
            )
    ax.plot(nodes, hats.sum(axis=1), "k--", lw=0.9, label="sum of the hats")
    ax.plot(nodes, 0 * nodes, "ko-", lw=0.9, label="nodes")
    ax.set(ylim=(-0.65, 1.2), yticks=[0, 0.5, 1], ylabel="hats, above their patches")
    legend(figure, ax)
    return figure


def curves(x: Array, values: Mapping[str, Array], ylabel: str) -> Figure:
    figure, (ax,) = grid(1, 1, "x", ylabel, size=(5.5, 3))
    for (label, y), colour in zip(values.items(), palette(list(values))):
        ax.plot(x, y, color=colour, label=label)
    ax.grid(True)
    ax.legend()
    return figure


def riemann(panels: Mapping[str, tuple[Burgers, Field]], times: Sequence[float], carried: bool) -> Figure:
    """Profiles at several times. With `carried`, also the initial curve as its characteristics carry it."""
    figure, axes = grid(len(panels), 3, "x", "u", top=0.65)
    for ax, (title, (problem, field)) in zip(axes, panels.items()):
        x = np.linspace(*problem.domain, 2401)
        start = problem.initial_values(x)
        for t, colour in zip(times, shades(len(times))):
            ax.plot(x, field(x, t), color=colour, label=f"t = {t:g}")
            if carried:
                ax.plot(x + t * start, start, color=colour, ls="--", lw=1)
        ax.axhline(0, color="#BBBBBB", lw=0.6, zorder=0)
        ax.set(title=title, xlim=_RAMP_VIEW)
    if carried:
        axes[0].plot([], [], "k--", lw=1, label="characteristics")
    legend(figure, axes[0])
    return figure


def characteristics(panels: Mapping[str, tuple[Burgers, Array]], t_end: float) -> Figure:
    """The lines x + t u0(x) of a Riemann ramp, until they meet the shock, whose path is given as rows (t, x)."""
    figure, axes = grid(len(panels), 3, "x", "t")
    for ax, (title, (problem, shock)) in zip(axes, panels.items()):
        x = np.linspace(*problem.domain, 49)
        t = np.linspace(0, t_end, 401)[:, None]
        lines = x + t * problem.initial_values(x)
        side = np.sign(x - shock[0, 1] + shock[0, 0] * np.mean(problem.initial_values(x[[0, -1]])))
        absorbed = (t > shock[0, 0]) & (side * (lines - np.interp(t, *shock.T)) <= 0)
        ax.plot(np.where(absorbed, np.nan, lines), t, color="#999999", lw=0.6)
        ax.plot(shock[:, 1], shock[:, 0], color="k", lw=2.2)
        ax.set(title=title, xlim=_RAMP_VIEW, ylim=(0, t_end))
    return figure


def overview(solution: Solution) -> Figure:
    """Profiles, and the space-time plot with the paths of any tracked fronts."""
    figure, (left, right) = grid(2, 2, "", "", size=(4.4, 3.2), share=False, right=0.3)
    solution.plot(ax=left)
    solution.plot("contour", ax=right)
    for path in solution.fronts:
        t, x = path[:, 0], path[:, 1]
        seams = np.flatnonzero(np.abs(np.diff(x)) > np.ptp(solution.domain) / 2) + 1
        right.plot(np.insert(x, seams, np.nan), np.insert(t, seams, np.nan), color=COLOURS["FEM"], marker=".", lw=1)
    if solution.fronts:
        right.set_title("lines: tracked fronts, with a dot at each step")
    return figure


def against_viscosity(viscosities: Sequence[float], results: Mapping[str, Array], tol: float) -> Figure:
    """Error and unknowns against nu, from rows (error, unknowns) for each problem."""
    figure, (left, right) = grid(2, 2, "\u03bd", "", size=(4.2, 2.8), share=False, top=0.5)
    for (label, rows), colour, marker in zip(results.items(), shades(len(results)), "os^Dv<"):
        for ax, column in zip((left, right), rows.T):
            ax.plot(viscosities, column, color=colour, marker=marker, label=label)
    left.axhline(tol, color="k", ls="--", lw=0.9, label="tol")
    for ax, name in ((left, "largest relative L2 error"), (right, "most unknowns in use")):
        logarithmic(ax, x=True)
        ax.set_ylabel(name)
    right.set(yscale="linear")
    right.set_ylim(bottom=0)
    legend(figure, left)
    return figure


def animation(solutions: Mapping[str, Solution], limits: tuple[float, float]) -> bytes:
    """A GIF of the solutions side by side, through their stored times."""
    figure, axes = grid(len(solutions), 2, "x", "u", size=(3.7, 2.2))
    lines = []
    for ax, (label, solution), colour in zip(axes, solutions.items(), palette(list(solutions))):
        ax.set(title=label, xlim=solution.domain, ylim=limits)
        ax.locator_params(axis="x", nbins=2)
        lines.append(ax.plot([], [], color=colour, lw=1.2)[0])
    clock = axes[-1].text(0.98, 0.92, "", transform=axes[-1].transAxes, ha="right")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)  # the axes are drawn once, and only the curves anew
    frames = []
    for t in solution.times.tolist():
        canvas.restore_region(background)
        for ax, line, shown in zip(axes, lines, solutions.values()):
            x = shown.sample_points([t])
            line.set_data(x, shown(x, t))
            ax.draw_artist(line)
        clock.set_text(f"t = {t:.2f}")
        axes[-1].draw_artist(clock)
        frames.append(picture(canvas, 48))
    file = io.BytesIO()
    frames[0].save(file, "gif", save_all=True, append_images=frames[1:], duration=110, loop=0)
    return file.getvalue()
