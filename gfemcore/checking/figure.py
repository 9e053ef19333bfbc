"""A comparison in one figure. Imported only on demand, as it loads Matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colors
from matplotlib.figure import Figure

from .comparison import Comparison


def plot(check: Comparison) -> Figure:
    figure, (profile, error_map, history) = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
    grid, errors = check.grid, np.abs(check.errors)
    row = int(np.where(check.is_sound, check.columns["max"], -1).argmax())
    x = np.union1d(check.reference.rule(grid.t[row])[0], np.linspace(*check.problem.domain, 1001))
    profile.plot(x, check.reference(x, grid.t[row]), "k", lw=0.8, label="reference")
    profile.plot(grid.x, grid.u[row], ".", ms=4, color="C3", label="table")
    profile.set(xlabel="x", ylabel="u", title=f"t = {grid.t[row]:.4g}")
    profile.legend()

    top = float(np.nan_to_num(errors[row]).max()) or 1.0
    shown, scale = errors.clip(top / 1e4, top), colors.LogNorm(top / 1e4, top)
    shades = plt.get_cmap("magma_r").with_extremes(bad="0.7")
    cells = error_map.pcolormesh(grid.x, grid.t, shown, norm=scale, cmap=shades, shading="nearest", rasterized=True)
    figure.colorbar(cells)
    error_map.set(xlabel="x", ylabel="t", title="|error|" if check.is_whole.all() else "|error|; grey is missing")

    for name, label in (("L2", "relative L²"), ("L1", "relative L¹"), ("max", "largest")):
        visible = check.columns["max"] > 1e-9 * top  # the initial data have only rounding errors
        history.plot(grid.t, np.where(visible, check.columns[name].clip(max=1e30), np.nan), ".-", ms=3, label=label)
    history.set(xlabel="t", title="error", yscale="log" if visible.any() else "linear")
    history.legend()
    return figure
