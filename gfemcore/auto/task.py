"""What all passes of one solve share."""

import math
from typing import NamedTuple

from ..numerics import chebyshev
from ..numerics.arrays import Array
from ..problem import Burgers
from . import curve
from .curve import Curve
from .forcing import Forcing
from .setting import Setting, setting_of


class Task(NamedTuple):
    problem: Burgers
    times: Array
    setting: Setting
    initial: Curve
    forcing: Forcing
    size: float  # about the root mean square of u: that of the initial data, or what the forcing can make it


def task_of(problem: Burgers, times: Array, enrich: bool) -> Task:
    initial = curve.of_piecewise(chebyshev.survey(problem.initial_values, problem.domain))
    at_start = curve.norm(initial) / math.sqrt(problem.length)
    forcing = Forcing(problem, float(times[-1]), at_start)
    size = max(at_start, forcing.size(0.0, float(times[-1])))
    return Task(problem, times, setting_of(problem, forcing.posts, enrich), initial, forcing, size)
