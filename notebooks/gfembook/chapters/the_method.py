"""The figures of chapter 0, which explain the method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import gfemcore as gf
from gfembook.plots import lines, style
from gfembook.plots.layout import grid, with_legend
from gfembook.plots.lines import Panel
from gfembook.plots.style import COLOURS, GREY, OTHER_COLOURS, styled
from gfemcore.fields.plotting import shades
from gfemcore.numerics.arrays import Array


@styled
def partition_of_unity(space: gf.Space) -> Figure:
    """The hats of a linear space, their sum, and the patch of each."""
    figure, (ax,) = grid(1, 1, "x", "hats, above their patches", 2.4)
    nodes = space.nodes
    hats = space.matrices(nodes)[0].toarray()
    for a, colour in enumerate(shades(len(nodes))):
        patch = slice(max(a - 1, 0), a + 2)
        ax.plot(nodes[patch], hats[patch, a], color=colour)
        ends, level = nodes[patch][[0, -1]], -0.14 - 0.17 * (a % 3)
        ax.plot(ends, [level] * 2, color=colour, marker="|", markersize=8)
        if len(nodes) <= 24:
            ax.text(nodes[a], 1.05, rf"$\varphi_{{{a + 1}}}$", color=colour, ha="center", size="large")
            ax.text(ends.mean(), level - 0.1, rf"$\omega_{{{a + 1}}}$", color=colour, ha="center", size="large")
    ax.plot(nodes, hats.sum(axis=1), "k--", lw=0.9, label="sum of the hats")
    ax.plot(nodes, 0 * nodes, "ko-", lw=0.9, label="nodes")
    ax.set(ylim=(-0.65, 1.2), yticks=[0, 0.5, 1])
    return with_legend(figure)


@styled
def enriched_shapes(nodes: Array, x: Array, enrichment: Array, shapes: Array) -> Figure:
    """An enrichment over the hats, and the functions that it adds. The columns of `shapes` begin with the hats."""
    figure, (left, right) = grid(2, 2, "x")
    hats, added = shapes[:, : len(nodes)], shapes[:, len(nodes) :]
    left.plot(x, hats, color=GREY, lw=0.7, label="hats")
    left.plot(x, enrichment, "k", label="E")
    colours = [COLOURS["GFEM"], OTHER_COLOURS[0]] if added.shape[1] == 2 else shades(added.shape[1])
    for shape, colour in zip(added.T, colours):
        right.plot(x, shape, color=colour, lw=1.6)
    reach = x[np.abs(added).sum(axis=1) > 0][[0, -1]]
    for ax in (left, right):
        ax.plot(nodes, 0 * nodes, "ko", label="nodes")
        ax.set_xlim(reach[0] - 0.1 * np.ptp(reach), reach[1] + 0.1 * np.ptp(reach))
    if added.shape[1] == 2:  # one for each node of the shock's element
        middle = len(nodes) // 2
        right.scatter(nodes[middle - 1 : middle + 1], [0, 0], s=45, c=colours, zorder=3)
    left.set(title="the enrichment and the hats", ylabel="E and hats")
    right.set(title=f"the {added.shape[1]} enriched shape functions", ylabel="hat × (E − E at its node)")
    return with_legend(figure, left)


@styled
def blending_element(patch: Array, x: Array, shapes: Mapping[str, Array]) -> Figure:
    """Two forms of a shape function, on the three nodes of its `patch`. The first element is the blending one."""
    curves = {label: (x, shape) for label, shape in shapes.items()} | {"nodes": (patch, 0 * patch)}
    size = 1.5 * max(np.abs(shape[x < patch[1]]).max() for shape in shapes.values())
    whole = Panel("the whole function", "x", "shape function", curves)
    looks: Any = [{"color": COLOURS["GFEM"], "lw": 2}, {"color": OTHER_COLOURS[1], "ls": "--"}, style.NODES]
    panels = [whole, whole._replace(title="magnified", settings={"ylim": (-size, size)})]
    figure = lines.figure(panels, looks=dict(zip(curves, looks)))
    for ax in figure.axes:
        ax.axvspan(*patch[:2], color="#EEEEEE", zorder=0)
    return figure
