"""Meeting the tolerance: passes at ever tighter local errors, until two of them agree."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import ConvergenceError
from ..frames import Frames, Meshes, alone, joined, mesh_at
from ..numerics import chebyshev
from ..numerics.arrays import EPS, TINY, Array
from ..numerics.compiled import compiled, inner
from ..problem import Burgers
from ..solution import Solution
from . import curve
from .budget import Goal
from .curve import Curve, distance, norm, of_mesh
from .elements import Shapes, in_raw_functions, reference
from .forcing import Forcing
from .march import March, StuckError
from .setting import setting_of
from .tracks import paths_of

TIGHTENING = 4.0
AGREEMENT = TIGHTENING - 1
MAX_PASSES = 6
TIGHTEST = 100 * EPS
STORED_ROUNDING = 10 * EPS


def solve_to_tolerance(
    problem: Burgers, times: Array, tol: float, atol: float, enrich: bool, report: Callable[[float], Any]
) -> Solution:
    initial = curve.of_piecewise(chebyshev.survey(problem.initial_values, problem.domain))
    forcing, looser = Forcing(problem, times[-1]), None
    setting = setting_of(problem, forcing.posts, enrich)
    for number in range(MAX_PASSES):
        slack = TIGHTENING ** (1 - number)  # the second pass is the one that aims at tol
        march = March(problem, setting, initial, forcing, times, Goal(tol, atol, slack))
        try:
            march.run(report)
        except StuckError as error:
            if number == 0:  # too loose a pass can lose its way where a tighter one does not
                continue
            raise ConvergenceError(str(error), march.time, None)
        meshes = joined(march.stored)
        if looser is not None:
            sizes, gaps, floors = _compare(reference().shapes, meshes, looser, setting.periodic)
            e = (gaps / sizes / 3).max()
            if e <= tol:
                frames = Frames(times, in_raw_functions(meshes))
                return Solution(problem.nu, problem.domain, problem.periodic, frames, march.dofs, paths_of(problem, march.legs), e)
        looser = meshes
    raise ConvergenceError(f"disagree {e}", march.time, None)


@compiled
def _compare(shapes: Shapes, tighter: Meshes, looser: Meshes, periodic: bool) -> Array:
    result = np.empty((3, len(tighter.starts) - 1))
    for i in range(len(tighter.starts) - 1):
        u = of_mesh(shapes, mesh_at(tighter, i))
        result[0, i] = max(norm(u), TINY)
        result[1, i] = distance(u, of_mesh(shapes, mesh_at(looser, i)), periodic)
        result[2, i] = 0.0
    return result
