"""Drawing one solution. Imported only on demand, as it loads Matplotlib."""

from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from gfemcore.arguments import reals
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

if TYPE_CHECKING:
    from gfemcore.solution import Solution


def shades(count: int) -> Array:
    """Colours for an ordered family of curves, from dark to light."""
    return mpl.colormaps["viridis"](np.linspace(0, 0.8, count))


def plot(solution: "Solution", kind: str, times: Any, ax: Axes | None) -> Axes:
    if kind not in ("profiles", "contour"):
        raise InputError(f'kind must be "profiles" or "contour", not {kind!r}')
    chosen = solution.times if times is None else np.unique(reals(times, "times"))
    if times is None and kind == "profiles" and len(chosen) > 8:
        chosen = chosen[np.linspace(0, len(chosen) - 1, 6).round().astype(int)]
    if kind == "contour" and len(chosen) < 2:
        raise InputError("a contour needs two or more times: solve with times=np.linspace(0, t_end, 101)")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if kind == "profiles":
        for t, colour in zip(chosen.tolist(), shades(len(chosen))):
            x = solution.sample_points([t])
            ax.plot(x, solution.table(x, [t])[0, 0], color=colour, label=f"t = {t:.4g}")
        ax.set(xlabel="x", ylabel="u")
        ax.legend()
    else:
        x = np.linspace(*solution.domain, 801)  # about the pixels across a figure
        image = ax.pcolormesh(x, chosen, solution.table(x, chosen.tolist())[0], shading="nearest", rasterized=True)
        ax.figure.colorbar(image, ax=ax, label="u")
        ax.set(xlabel="x", ylabel="t", xlim=solution.domain, ylim=(chosen.min(), chosen.max()))
    return ax
