"""What all passes of one solve share."""

import math
from typing import NamedTuple

from ..numerics.arrays import Array
from ..problem import Burgers
from . import curve
from .curve import Curve
from .forcing import Forcing
from .setting import Setting, setting_of


class Task(NamedTuple):
    problem: Burgers
    times: Array  # counted from the start, as all times in this folder are
    labels: Array  # the same, as the user gave them
    setting: Setting
    initial: Curve
    forcing: Forcing
    size: float  # about the root mean square of u: that of the initial data, or what the forcing can make it


def task_of(problem: Burgers, labels: Array, enrich: bool) -> Task:
    times, initial = labels - problem.start, curve.of_piecewise(problem.initial_series())
    at_start = curve.norm(initial) / math.sqrt(problem.length)
    forcing = Forcing(problem, float(times[-1]), at_start)
    size = max(at_start, forcing.size(0.0, float(times[-1])))
    setting = setting_of(problem, forcing.posts, len(initial.terms), enrich)
    return Task(problem, times, labels, setting, initial, forcing, size)
