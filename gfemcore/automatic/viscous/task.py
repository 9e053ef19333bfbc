"""What all runs of one solve share: the `Task`, and the part of it that compiled code sees."""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.fields.field import Field
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import leaf
from gfemcore.problem import Burgers, GriddedData

from .forcing import Forcing
from .piecewise import Curve, norm_and_range, of_piecewise
from .reference_elements import Shapes, reference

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
    shapes: Shapes


class Task(NamedTuple):
    problem: Burgers
    times: Array  # to be stored, counted from the start
    setting: Setting
    initial: Curve
    forcing: Forcing
    size: float  # about the root mean square of u: that of the initial data, or what the forcing can make it

    @property
    def is_nearly_inviscid(self) -> bool:
        """Whether a shock would be so thin that the rounding of x blurs its profile."""
        return self.problem.nu < 1e4 * math.ulp(max(map(abs, self.problem.domain))) * self.size


def task_of(problem: Burgers, user_times: Array, enrich: bool) -> Task:
    times, initial = user_times - problem.start, of_piecewise(problem.initial_series())
    at_start = norm_and_range(initial)[0] / math.sqrt(problem.length)
    crossing = problem.length / times[-1] if times[-1] else 0.0  # the speed to expect if the fluid starts at rest
    forcing = Forcing(problem, float(times[-1]), max(at_start, float(crossing)))
    size = max(at_start, forcing.size(0.0, float(times[-1])))
    gridded, periodic = isinstance(problem.initial, GriddedData | Field), bool(problem.periodic)
    panels = len(initial.terms)
    left, right = (not (periodic or given) for given in problem.dirichlet)
    setting = Setting(
        nu=problem.nu,
        domain=problem.domain,
        length=problem.length,
        period=problem.period,
        periodic=periodic,
        dirichlet=problem.dirichlet,
        natural=(left, right),
        gains=problem.boundary_gains,
        fixed_nodes=forcing.fixed_nodes,
        longest=problem.length / (8 if callable(problem.source) else 1.5),  # a source is seen only at the Gauss points
        gridded=gridded,
        most_elements=MAX_MESH_ELEMENTS + gridded * 6 * panels,  # such data may be rough everywhere, until they diffuse
        enrich=enrich,
        shapes=reference().shapes,
    )
    return Task(problem, times, setting, initial, forcing, size)


@leaf
def separation(setting: Setting, x: float, y: float) -> float:
    """The distance between two points, the shorter way round if the domain is periodic."""
    return abs(x - y - setting.period * np.rint((x - y) / setting.length))
