"""Laying out a finished figure, and fitting its lines and texts to a user's style."""

import re
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text

from . import layout, style


@style.styled
def fit(figure: Figure) -> None:
    """This is done once. So the panels stay in place in a film, and later pictures of the figure are quick."""
    if not isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
        return
    panels = [ax for ax in figure.axes if ax.get_subplotspec()]
    if style.theirs():
        _scale_lines(figure)
        if inside := {ax: legend for ax in panels if (legend := ax.get_legend())}:  # which might now cover curves
            for legend in inside.values():
                legend.remove()
            layout.with_legend(figure, *inside)
        engine.execute(figure)
        for ax in panels:
            _wrap(ax.title, ax.bbox.width + 0.1 * figure.dpi)
            _wrap(ax.xaxis.label, ax.bbox.width + 0.1 * figure.dpi)
            _wrap(ax.yaxis.label, ax.bbox.height + 0.2 * figure.dpi)
            _thin_ticks(ax)
    engine.execute(figure)
    figure.set_layout_engine("none")


def _scale_lines(figure: Figure) -> None:
    """All in proportion, so that a thin line stays thinner than a thick one."""
    width, size = style.relative("lines.linewidth"), style.relative("lines.markersize")
    samples = [handle for legend in figure.legends for handle in legend.legend_handles if isinstance(handle, Line2D)]
    for line in [*samples, *(line for ax in figure.axes for line in ax.lines)]:
        line.set(linewidth=width * line.get_linewidth(), markersize=size * line.get_markersize())


def _wrap(text: Text, room: float) -> None:
    """Break the lines that are longer than `room` pixels: after a comma if that will do, and never at an = sign."""
    if not (whole := text.get_text()):
        return

    def fits(line: str) -> bool:
        text.set_text(line)
        box = text.get_window_extent()
        return (box.height if text.get_rotation() == 90 else box.width) <= room

    lines: list[str] = []
    for line in whole.split("\n"):
        pieces = []
        for clause in re.split(r"(?<=[,:]) ", line):
            pieces += [clause] if fits(clause) or "$" in clause else re.split(r"(?<![=+]) (?![=%])", clause)
        lines.append(pieces[0])
        for piece in pieces[1:]:
            lines[-1:] = [longer] if fits(longer := f"{lines[-1]} {piece}") else [lines[-1], piece]
    text.set_text("\n".join(lines))


def _thin_ticks(ax: Axes) -> None:
    """Label only every other tick of the x axis, if neighbours would touch."""
    low, high = sorted(ax.get_xlim())
    labels = [label for x, label in zip(ax.get_xticks(), ax.get_xticklabels()) if low <= x <= high]
    boxes = [label.get_window_extent().padded(0.02 * ax.figure.dpi) for label in labels]
    if any(left.overlaps(right) for left, right in pairwise(boxes)):
        for label in labels[1::2]:
            label.set_visible(False)
