"""The numbers behind a figure of errors, read from the lines that it draws."""

import numpy as np
from matplotlib.figure import Figure

HEADER = ("panel", "curve", "x_label", "y_label", "x", "y")
Row = tuple[str, str, str, str, float, float]


def points_of(figure: Figure) -> list[Row]:
    """A row for each point of each curve; or none, unless a y axis is logarithmic or has "error" in its label."""
    panels = [ax for ax in figure.axes if ax.lines]
    if not any(ax.get_yscale() == "log" or "error" in ax.get_ylabel() for ax in panels):
        return []
    titles = [" ".join(ax.get_title().split()) for ax in panels]
    rows: list[Row] = []
    for number, (ax, title) in enumerate(zip(panels, titles), 1):
        panel = f"panel {number}" if not title else title if titles.count(title) == 1 else f"{title} (panel {number})"
        # Of panels that share an axis, only the outer ones carry its label.
        x_label = ax.get_xlabel() or max(other.get_xlabel() for other in ax.get_shared_x_axes().get_siblings(ax))
        y_label = ax.get_ylabel() or max(other.get_ylabel() for other in ax.get_shared_y_axes().get_siblings(ax))
        lines = [line for line in ax.lines if line.get_transform() is ax.transData]  # which a level line is not
        for i, line in enumerate(lines, 1):
            label = str(line.get_label())
            curve = f"curve {i}" if label.startswith("_") else label  # Matplotlib's name for a line without a label
            rows += [(panel, curve, x_label, y_label or title, x, y) for x, y in np.asarray(line.get_xydata()).tolist()]
    return rows
