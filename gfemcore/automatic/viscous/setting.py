"""What compiled code needs to know of the problem and of the request."""

from typing import NamedTuple

import numpy as np

from gfemcore.fields.field import Field
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import leaf
from gfemcore.problem import Burgers, GriddedData

MAX_MESH_ELEMENTS = 2000  # a solution that needs more is no longer a matter of a few fronts


class Setting(NamedTuple):
    nu: float
    domain: tuple[float, float]
    length: float
    period: float  # as `Burgers.period`
    periodic: bool
    dirichlet: tuple[bool, bool]
    natural: tuple[bool, bool]  # whether each boundary has a Neumann or a Robin condition
    gains: tuple[float, float]  # as `Burgers.boundary_gains`
    fixed_nodes: Array  # the places where the source jumps
    longest: float  # elements are merged up to this length, and split above twice that
    gridded: bool  # whether the initial data come from a grid or an earlier run
    most_elements: int
    enrich: bool  # without it, fronts are tracked but get no layer elements


def setting_of(problem: Burgers, fixed_nodes: Array, panels: int, enrich: bool) -> Setting:
    """`panels` is the number of those that hold the initial data."""
    gridded, periodic = isinstance(problem.initial, GriddedData | Field), bool(problem.periodic)
    left, right = (not (periodic or given) for given in problem.dirichlet)
    return Setting(
        nu=problem.nu,
        domain=problem.domain,
        length=problem.length,
        period=problem.period,
        periodic=periodic,
        dirichlet=problem.dirichlet,
        natural=(left, right),
        gains=problem.boundary_gains,
        fixed_nodes=fixed_nodes,
        longest=problem.length / (8 if callable(problem.source) else 1.5),  # a source is seen only at the Gauss points
        gridded=gridded,
        most_elements=MAX_MESH_ELEMENTS + gridded * 6 * panels,  # such data may be rough everywhere, until they diffuse
        enrich=enrich,
    )


@leaf
def separation(setting: Setting, x: float, y: float) -> float:
    """The distance between two points, the shorter way round if the domain is periodic."""
    return abs(x - y - setting.period * np.rint((x - y) / setting.length))
