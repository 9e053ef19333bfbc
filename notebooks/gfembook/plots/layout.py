"""The parts of a figure: panels across the page, their axes, a legend and a colour bar. Matplotlib lays them out."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .style import FLOOR, power_of_ten, styled


@styled
def grid(
    count: int, columns: int, xlabel: str = "", ylabel: str = "", height: float = 2.3, *, share: Any = False
) -> tuple[Figure, list[Axes]]:
    """Panels across the page, each about `height` inches high. `share` is Matplotlib's sharex and sharey, or a pair."""
    width, columns = matplotlib.rcParams["figure.figsize"][0], min(columns, count)
    sharex, sharey = share if isinstance(share, tuple) else (share, share)
    rows = math.ceil(count / columns)
    titles_and_labels = 0.35 * rows + 0.4 * (1 if sharex else rows)
    figure = Figure((width, rows * height + titles_and_labels), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False).ravel().tolist()
    for i, ax in enumerate(axes):
        lowest, leftmost = i + columns >= count or not sharex, i % columns == 0 or not sharey
        ax.set(xlabel=xlabel if lowest else "", ylabel=ylabel if leftmost else "")
        ax.tick_params(labelbottom=lowest)
        if i >= count:
            ax.remove()
    return figure, axes[:count]


def logarithmic(ax: Axes, names: str = "y") -> None:
    """Make the "x" axis, the "y" axis or both logarithmic, over whole decades. Call it once all curves are drawn."""
    for name in names:
        axis = ax.xaxis if name == "x" else ax.yaxis
        if axis.get_data_interval()[1] <= 0:  # such as errors that are all exactly 0
            continue
        ax.set(**{f"{name}scale": "log"})
        axis.set(major_locator=ticker.LogLocator(numticks=8), minor_locator=ticker.NullLocator())
        axis.set_major_formatter(power_of_ten)
        low, high = axis.get_view_interval()
        if high < 100 * low:  # so narrow a range might hold fewer than two ticks
            ax.set(**{f"{name}lim": (10.0 ** math.floor(math.log10(low)), 10.0 ** math.ceil(math.log10(high)))})
    ax.grid(True)


def with_legend(figure: Figure, *axes: Axes) -> Figure:
    """The figure with a legend at its top, where it covers nothing: for these panels, or else for all."""
    entries = {label: handle for ax in axes or figure.axes for handle, label in zip(*ax.get_legend_handles_labels())}
    labels = sorted(entries, key=lambda label: label in ("exact", "reference", FLOOR))  # these come last
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        legend = figure.legend([entries[label] for label in labels], labels, loc="outside upper center", ncols=columns)
        if (box := legend.get_window_extent()).width < 0.97 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            break
        legend.remove()
    return figure


def colour_bar(figure: Figure, scale: Any, axes: Sequence[Axes], **options: Any) -> Colorbar:
    """To the right of these panels, and as thick however many or high they are."""
    box = Bbox.union([ax.bbox for ax in axes]).transformed(figure.dpi_scale_trans.inverted())  # in inches
    bar = figure.colorbar(scale, ax=axes, pad=0.08 / box.width, aspect=box.height / 0.13, **options)
    bar.minorticks_off()
    return bar
