"""The figures of chapter 12."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gfembook.plots import lines
from gfembook.plots.lines import Panel
from gfemcore.numerics.arrays import Array


def paths(fronts: Sequence[Array], nu: float) -> Figure:
    """The fronts' centres, their widths, and the steps, against time. A path is broken where it crosses a seam."""
    centres, widths = {}, {}
    for number, (t, x, rho) in enumerate((path.T for path in fronts), 1):
        centres[f"front {number}"] = t, np.where(np.abs(np.diff(x, prepend=x[0])) > 0.5, np.nan, x)
        widths[f"front {number}"] = t, rho / nu
    levels = np.unique(np.concatenate([path[:, 0] for path in fronts]))
    steps = Panel("", "t", "length of the step", {"_steps": (levels[1:], np.diff(levels))}, "y")
    panels = [Panel("", "t", "centre", centres), Panel("", "t", "width / ν", widths, "y"), steps]
    return lines.figure(panels, 3, 2.0, looks={"_steps": {"color": "k", "marker": ".", "ls": ""}})
