"""What all runs of one solve share."""

import math
from typing import NamedTuple

from gfemcore.numerics.arrays import Array
from gfemcore.problem import Burgers

from .forcing import Forcing
from .piecewise import Curve, norm_and_range, of_piecewise
from .setting import Setting, setting_of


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
    setting = setting_of(problem, forcing.fixed_nodes, len(initial.terms), enrich)
    return Task(problem, times, setting, initial, forcing, size)
