"""The figures of tables: a checked one's errors, and the samples of a data set."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colors
from matplotlib.figure import Figure

from gfembook.output.layout import colour_bar, grid, logarithmic, with_legend
from gfembook.output.style import COLOURS, OTHER_COLOURS, norm_label, power_of_ten, styled
from gfemcore.checking.comparison import Comparison
from gfemcore.fields.field import Field
from gfemcore.tables.arranging import Grid

from . import spacetime
from .draw import profile

THEIRS = "#CC6677"
DECADES_SHOWN = 4  # of the error, below its largest
MAX_DOTS = 300  # a table with more points is drawn as a line


@styled
def where_and_when(check: Comparison, reference: Field) -> Figure:
    """The profile at the time of the largest error, and the error over x and t."""
    figure, (left, right) = grid(2, 2, "x", height=2.6)
    (_, at, when), table = check.worst(), check.grid
    largest = min(np.nan_to_num(np.abs(check.errors)).max(), 1e100)
    profile(left, reference, when, color=COLOURS["reference"], lw=0.8, label="reference")
    style = "o" if len(table.x) <= MAX_DOTS else "-"
    left.plot(table.x, table.u[table.t == when][0].clip(-1e100, 1e100), style, color=THEIRS, ms=2.2, label="the file")
    left.set(ylabel="u", title=f"t = {when:.4g}")
    top = 10.0 ** np.ceil(np.log10(largest or 1))
    scale = colors.LogNorm(top / 10**DECADES_SHOWN, top)
    errors = np.abs(check.errors).clip(top / 10**DECADES_SHOWN, top)
    image = right.pcolormesh(table.x, table.t, errors, norm=scale, cmap="magma_r", shading="nearest", rasterized=True)
    label = "largest error" if check.is_whole.all() else "first missing value"
    right.plot(at, when, "o", mfc="none", mec=OTHER_COLOURS[0], ms=9, mew=1.5, label=label, clip_on=False)
    right.set(ylabel="t", title="|error|")
    colour_bar(figure, image, [right]).ax.yaxis.set_major_formatter(power_of_ten)
    return with_legend(figure, left, right)


@styled
def against_time(check: Comparison) -> Figure:
    figure, (norms, overshoot, mass, shifts) = grid(4, 2, "t", height=1.6)
    t, columns = check.grid.t, {name: column.clip(-1e100, 1e100) for name, column in check.columns.items()}
    labels = {"L2": "relative L²", "L1": "relative L¹", "max": "largest (absolute)"}
    # The rounding errors of the initial data are left out.
    visible = 1e-9 * min(np.nan_to_num(columns["max"]).max(), np.abs(check.wanted).max())
    for (name, label), colour, dash in zip(labels.items(), (THEIRS, *OTHER_COLOURS), ("-", "--", ":")):
        norms.plot(t, np.where(columns["max"] > visible, columns[name], np.nan), dash, color=colour, label=label)
    if (columns["max"] > visible).any():
        logarithmic(norms)
    noise = 1e-12 * np.abs(check.wanted).max()
    for ax, name in ((overshoot, "overshoot"), (mass, "lost_mass")):
        ax.plot(t, np.where(np.abs(columns[name]) <= noise, 0, columns[name]), color=THEIRS, label="the file")
    times, offsets = [shock.t for shock in check.shocks], [shock.shift for shock in check.shocks]
    shifts.plot(times, offsets, "o", color=THEIRS, ms=2.5, label="the file")
    shifts.axhline(0, color="k", lw=0.5)
    titles = ("error", "overshoot", "lost mass", "shift of each shock" if check.shocks else "no shock to follow")
    for ax, title in zip((norms, overshoot, mass, shifts), titles):
        ax.set(title=title, xlim=(t[0], t[-1]) if len(t) > 1 else None)
        ax.grid(True)
    return with_legend(figure, norms)


@styled
def convergence(rows: Sequence[tuple[int, float, float]], norm: str) -> Figure:
    """The error against the points, from rows of points, error and order."""
    figure, (ax,) = grid(1, 1, "points", f"relative {norm_label(norm)} error", 2.1)
    counts, errors, orders = np.transpose(rows)
    ax.plot(counts, np.maximum(errors, 1e-17), "o-", color=THEIRS, label="the files")
    for i in np.flatnonzero(np.isfinite(orders)):
        middle = np.sqrt(counts[i - 1] * counts[i]), np.sqrt(errors[i - 1] * errors[i])
        ax.annotate(f"order {orders[i]:z.2f}", middle, (4, 4), textcoords="offset points")
    ax.set_xscale("log")
    ax.set_xticks(counts, [f"{count:g}" for count in counts])
    ax.minorticks_off()
    logarithmic(ax)
    return figure


@styled
def some_samples(tables: Mapping[str, Grid], domain: tuple[float, float]) -> Figure:
    """Each over x and t, and below that its first and last profile."""
    size = max(float(np.abs(table.u).max()) for table in tables.values()) or 1.0
    figure, upper, lower = spacetime.above_profiles(list(tables), (-size, size))
    for above, below, table in zip(upper, lower, tables.values()):
        spacetime.paint(above, table.u, domain, table.t, (-size, size))
        below.plot(table.x, table.u[0], color=OTHER_COLOURS[3], label=f"t = {table.t[0]:g}")
        below.plot(table.x, table.u[-1], color=COLOURS["automatic"], label=f"t = {table.t[-1]:g}")
        below.set(xlim=domain, ylim=(-1.1 * size, 1.1 * size))
    return with_legend(figure)
