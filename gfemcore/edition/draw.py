"""The notebooks' figures, in one style. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin

from ..errors import Array
from ..plotting import shades
from ..solution import Field, Solution
from .history import History, rate

COLOURS = {
    "exact": "#000000",
    "reference": "#000000",
    "FEM": "#D55E00",
    "GFEM": "#0072B2",
    "automatic": "#009E73",
}
_ALL_WIDTHS = "#882255"
_OTHERS = ("#56B4E9", "#E69F00", "#CC79A7", "#999999")
_MARKERS = "os^Dv<>ph*XP"

mpl.rcParams.update({
    "font.size": 9, "axes.titlesize": 9.5, "legend.fontsize": 8, "legend.frameon": False, "figure.dpi": 100,
    "lines.linewidth": 1.4, "lines.markersize": 4, "axes.spines.top": False, "axes.spines.right": False,
    "grid.color": "#E8E8E8", "axes.axisbelow": True,
})  # fmt: skip


def fraction(value: float) -> str:
    """1/500 where that is what the value is, and a decimal otherwise."""
    inverse = 1 / value if value else 0
    return f"1/{round(inverse)}" if 2 <= inverse <= 5000 and abs(inverse - round(inverse)) < 1e-9 else f"{value:.4g}"


def nu_label(nu: float) -> str:
    return f"\u03bd = {fraction(nu)}"


def rho_label(rho: float) -> str:
    return f"\u03c1 = {fraction(rho)}"


def palette(labels: Sequence[str]) -> list[Any]:
    """A method keeps its colour in every figure. Labels that name no method get a graded scale."""
    methods = [label.split(",")[0] for label in labels]
    if not any(method in COLOURS for method in methods):
        return list(shades(len(labels)))
    known = COLOURS | {"GFEM + all": _ALL_WIDTHS}
    others = [method for method in dict.fromkeys(methods) if method not in known]
    return [known.get(method) or _OTHERS[others.index(method) % len(_OTHERS)] for method in methods]


def grid(
    count: int, columns: int, xlabel: str, ylabel: str, *, size: tuple[float, float] = (3.0, 2.4), share: bool = True,
    top: float = 0.3, right: float = 0.2,
) -> tuple[Figure, list[Axes]]:  # fmt: skip
    """Panels of `size` inches on common axes. Margins are fixed, which draws far faster than fitted ones."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    gap = (0.25, 0.42) if share else (0.75, 0.8)
    width = 0.75 + columns * size[0] + (columns - 1) * gap[0] + right
    height = 0.5 + rows * size[1] + (rows - 1) * gap[1] + top
    figure = Figure((width, height))
    figure.subplots_adjust(
        0.75 / width, 0.5 / height, 1 - right / width, 1 - top / height, gap[0] / size[0], gap[1] / size[1]
    )
    axes: list[Axes] = []
    for i in range(count):
        first = axes[0] if axes and share else None
        ax = figure.add_subplot(rows, columns, i + 1, sharex=first, sharey=first)
        bottom, left = i + columns >= count or not share, i % columns == 0 or not share
        ax.set(xlabel=xlabel * bottom, ylabel=ylabel * left)
        ax.tick_params(labelbottom=bottom, labelleft=left)
        axes.append(ax)
    return figure, axes


def logarithmic(ax: Axes, x: bool = False) -> None:
    for name in "xy"[not x :]:
        axis = getattr(ax, f"{name}axis")
        getattr(ax, f"set_{name}scale")("log")
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(
            ticker.FuncFormatter(lambda v, _: f"{v:g}" if v >= 0.01 else f"{v:.0e}".replace("e-0", "e-"))
        )
    ax.grid(True)


def legend(figure: Figure, ax: Axes) -> None:
    """The legend of one panel, above them all."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(
        handles,
        labels,
        loc="upper center",
        ncols=min(len(labels), int(figure.get_figwidth() / 1.45)),
        fontsize=9,
    )


def profiles(panels: Mapping[str, Mapping[str, Field]], t: float, xlim: tuple[float, float] | None = None) -> Figure:
    """u against x at one time: a panel for each title, a curve for each label."""
    figure, axes = grid(len(panels), 3, "x", "u", size=(3.9, 2.5))
    for ax, (title, fields) in zip(axes, panels.items()):
        for (label, field), colour in zip(fields.items(), palette(list(fields))):
            x = field.sample_points([t], 2001) if isinstance(field, Solution) else np.linspace(*field.domain, 2001)
            style = {"lw": 0.9, "ls": "--", "zorder": 3} if label in ("exact", "reference") else {"lw": 2}
            ax.plot(x, field(x, t), color=colour, label=label, **style)  # type: ignore[arg-type]
        ax.set(title=title, xlim=xlim)
        ax.legend(loc="lower left")
    return figure


def contours(panels: Mapping[str, Field], times: Array, limits: tuple[float, float], columns: int = 4) -> Figure:
    """u over x and t. The scale is the exact range `limits`; what exceeds it by 1 % gets a colour of its own."""
    figure, axes = grid(len(panels), columns, "x", "t", size=(2.35, 2.1), top=0.48, right=1.0)
    figure.subplots_adjust(hspace=0.27)
    margin = 0.01 * (limits[1] - limits[0])
    scale = colors.Normalize(limits[0] - margin, limits[1] + margin)
    colormap = mpl.colormaps["viridis"].resampled(64).with_extremes(over="#D55E00", under="#F2D7E6")
    for ax, (title, field) in zip(axes, panels.items()):
        x = np.linspace(*field.domain, 471)
        u = field.integrand().table(x, times.tolist())[0]
        rows = np.abs(np.linspace(0, times[-1], 210)[:, None] - times).argmin(axis=1)
        extent = (*field.domain, 0, times[-1])
        image = ax.imshow(
            u[rows], colormap, scale, aspect="auto", origin="lower", extent=extent, interpolation="nearest"
        )
        ax.locator_params(axis="x", nbins=2)
        low, high = (round(float(value), 2) + 0.0 for value in (u.min(), u.max()))
        ax.set_title(f"{title}\nu from {low:.2f} to {high:.2f}")
    box, width = axes[0].get_position(), figure.get_figwidth()
    bottom = axes[-1].get_position().y0
    figure.colorbar(
        image,
        figure.add_axes((1 - 0.85 / width, bottom, 0.14 / width, box.y1 - bottom)),
        extend="both",
        label="u",
    )
    return figure


def convergence(methods: Mapping[str, list[History]], norm: str, times: Sequence[float], title: str = "") -> Figure:
    """Error against unknowns: a panel for each time. The number by a curve is its order on the last two meshes."""
    figure, axes = grid(len(times), 3, "unknowns", f"relative {norm} error", size=(3.0, 2.3), top=0.65)
    dofs = [history.dofs for series in methods.values() for history in series]
    for ax, t in zip(axes, times):
        for (label, series), colour, marker in zip(methods.items(), palette(list(methods)), _MARKERS * 2):
            ax.plot(
                [h.dofs for h in series],
                [h.at(norm, t) for h in series],
                marker=marker,
                color=colour,
                label=label,
            )
        ax.set_title(f"{title}, t = {t:g}".lstrip(", "))
        logarithmic(ax, x=True)
    axes[0].set_xlim(min(dofs) / 1.2, max(dofs) * 2)
    axes[0].xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    low, high = np.log(axes[0].get_ylim())
    for ax, t in zip(axes, times):
        curves = [(s[-1].at(norm, t), s, c) for s, c in zip(methods.values(), palette(list(methods))) if len(s) > 1]
        curves.sort(key=lambda curve: curve[0])
        height = 0.0
        for i, (error, series, colour) in enumerate(curves):  # stack the labels of curves that end close together
            height = min(max((math.log(error) - low) / (high - low), height + 0.06), 1.04 - 0.06 * (len(curves) - i))
            ax.text(
                0.99,
                height,
                f"{rate(series, norm, t):z.2f}",
                color=colour,
                transform=ax.transAxes,
                ha="right",
                va="center",
                size=8,
                weight="bold",
            )
    legend(figure, axes[0])
    return figure


def histories(panels: Mapping[str, tuple[str, Mapping[str, History]]], columns: int) -> Figure:
    """Error against time. Each title has a norm and its labelled curves. A method's later curves are dashed."""
    norms = {norm for norm, _ in panels.values()}
    size = (2.4, 2.2) if len(panels) > 2 else (4.4, 3.0)
    ylabel = f"relative {norms.pop()} error" if len(norms) == 1 else "relative error"
    figure, axes = grid(len(panels), columns, "t", ylabel, size=size, top=0.7)
    for ax, (title, (norm, curves)) in zip(axes, panels.items()):
        methods = [label.split(",")[0] for label in curves]
        for i, ((label, history), colour) in enumerate(zip(curves.items(), palette(list(curves)))):
            style = "--" if methods[i] in methods[:i] else "-"
            ax.plot(history.times, history.norms[norm], color=colour, ls=style, label=label)
        ax.set_title(title)
        logarithmic(ax)
    legend(figure, axes[0])
    return figure


def both_norms(curves: Mapping[str, History]) -> Figure:
    return histories({f"{norm} norm": (norm, curves) for norm in ("L2", "H1")}, 2)


def picture(canvas: FigureCanvasAgg, colours: int) -> Image.Image:
    """What is drawn on the canvas, in a limited number of colours."""
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    return image.quantize(colours, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def png(figure: Figure, caption: str, notebook: str) -> bytes:
    """The figure in 256 colours, a third of the size. It carries its caption, from which the gallery is made."""
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Title", caption)
    notes.add_text("Source", notebook)
    file = io.BytesIO()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture(canvas, 256).save(file, "png", pnginfo=notes)
    return file.getvalue()
