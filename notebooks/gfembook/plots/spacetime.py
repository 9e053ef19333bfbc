"""Pictures of u over x and t, on a colour scale from which the size of an overshoot can be read.

The range of the exact solution takes the pale middle of the scale. Beyond it the colours darken with the
logarithm of the excess, so that 3 % shows, and still looks far milder than 100 %.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from scipy.interpolate import make_interp_spline

import gfemcore as gf
from gfembook.plots import layout
from gfembook.plots.lines import Curves
from gfembook.plots.style import looks, styled
from gfemcore.fields.field import Field
from gfemcore.numerics.arrays import Array

# Places on the scale run from -2 to 2, with the exact range between -1 and 1.
_BELOW, _ABOVE = ["#08041F", "#2A2380", "#2468B4", "#5FA5DA"], ["#F3B65F", "#E0661F", "#A3141C", "#2B0008"]
_INSIDE = ["#7DB9E2", "#BFDDF0", "#FBFBF8", "#FAE3B9", "#F6C677"]
_PLACES = np.concatenate([np.linspace(-2, -1.1, 4), np.linspace(-1, 1, 5), np.linspace(1.1, 2, 4)])
_COLOUR_MAP = colors.LinearSegmentedColormap.from_list(
    "overshoot", list(zip((_PLACES + 2) / 4, _BELOW + _INSIDE + _ABOVE)), 1024
)
_SCALE = ScalarMappable(colors.Normalize(-2, 2), _COLOUR_MAP)
# Excesses are in units of the largest |u| of the exact solution.
_SLIGHT, _LARGEST = 0.02, 3.0  # where the scale turns logarithmic, and where it ends
_MARKED = np.array([0.03, 0.1, 0.3, 1, 3])
_COLUMNS, _ROWS = 1000, 400


def _place(u: Array, limits: tuple[float, float]) -> Array:
    low, high = limits
    inside = np.clip(u, low, high)
    excess = (u - inside) / max(abs(low), abs(high))
    beyond = np.sign(excess) * np.log1p(np.abs(excess) / _SLIGHT) / np.log1p(_LARGEST / _SLIGHT)
    return (2 * inside - low - high) / (high - low) + beyond


def sampled(field: Field, times: Array) -> tuple[Array, tuple[float, float]]:
    """u[time, column] on equally spaced columns, and its extremes. Those count the nodes too, where ringing peaks."""
    columns = np.linspace(*field.domain, _COLUMNS)
    corners = field.rule(times[-1])[0] if isinstance(field, gf.Solution) else np.empty(0)
    u = field.integrand().table(np.concatenate([columns, corners]), times.tolist())[0]
    return u[:, :_COLUMNS], (float(u.min()), float(u.max()))


def paint(ax: Axes, u: Array, domain: tuple[float, float], times: Array, limits: tuple[float, float]) -> None:
    """Fill a panel with u[time, column], interpolated between the times."""
    rows = make_interp_spline(times, u, k=1)(np.linspace(times[0], times[-1], _ROWS))
    image = _SCALE.to_rgba(_place(rows, limits), bytes=True)
    ax.imshow(image, aspect="auto", origin="lower", extent=(*domain, times[0], times[-1]), interpolation="bilinear")
    ax.locator_params(axis="x", nbins=2)


def colour_bar(figure: Figure, axes: list[Axes], limits: tuple[float, float], overshoots: bool = False) -> None:
    """The scale, to the right of these panels. Without `overshoots`, it shows only the part between the `limits`."""
    bar = layout.colour_bar(figure, _SCALE, axes)
    bar.ax.set_title("u", y=1.03 if overshoots else 1.0)
    ticks = np.linspace(*limits, 3)
    if overshoots:
        marked = _MARKED if figure.get_figheight() > 3.5 else _MARKED[[1, 3]]
        excess = marked * np.abs(limits).max()
        ticks = np.concatenate([limits[0] - excess, ticks, limits[1] + excess])
        bar.ax.hlines([-1, 1], 0, 1, color="k", lw=0.8)
    ticks[np.abs(ticks) < 1e-6 * np.ptp(limits)] = 0  # the middle of a symmetric range
    bar.set_ticks(_place(ticks, limits).tolist(), labels=[f"{tick:z.3g}".replace("-", "−") for tick in ticks])
    bar.ax.set_ylim((-2, 2) if overshoots else (-1, 1))


@styled
def above_profiles(panels: Mapping[str, tuple[Array, Curves]], domain: Any, times: Array, limits: Any) -> Figure:
    """A column for each title: its u[time, column] over x and t, and below that its labelled profiles."""
    figure, axes = layout.grid(2 * len(panels), len(panels), "x", "u", 1.5, share=("col", "row"))
    for above, below, (title, (u, profiles)) in zip(axes, axes[len(panels) :], panels.items()):
        paint(above, u, domain, times, limits)
        above.set_title(title)
        for label, look in looks(list(profiles)).items():
            below.plot(*profiles[label], label=label, **look)
        margin = 0.04 * np.ptp(domain)  # keeps a jump on a boundary clear of the frame
        below.set(xlim=(domain[0] - margin, domain[1] + margin), xticks=np.linspace(domain[0], domain[1], 3))
    axes[0].set_ylabel("t")
    colour_bar(figure, axes[: len(panels)], limits)
    return layout.with_legend(figure)


@styled
def contours(panels: Mapping[str, Field], times: Array, limits: tuple[float, float], columns: int = 4) -> Figure:
    """u over x and t, with a panel for each title. `limits` is the range of the exact solution."""
    height = 1.9 + 0.15 * max(title.count("\n") for title in panels)
    figure, axes = layout.grid(len(panels), columns, "x", "t", height, share=True)
    for ax, (title, field) in zip(axes, panels.items()):
        u, (low, high) = sampled(field, times)
        paint(ax, u, field.domain, times, limits)
        ax.set_title(title + f"\nu from {low:z.2f} to {high:z.2f}".replace("-", "−"))
    colour_bar(figure, axes, limits, overshoots=True)
    return figure
