"""The problems with exact solutions on which the automatic solver is measured and tested."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import gfemcore as gf
from gfembook.paper.problems import boundary_layer, merging_fronts, riemann_ramp, shock_formation, travelling_sine
from gfemcore.fields.field import Field
from gfemcore.numerics.arrays import Array


def basdevant(nu: float = 0.01 / math.pi) -> gf.Burgers:
    """Basdevant et al. (1986): a standing shock at x = 0."""
    return gf.Burgers(nu, lambda x: -np.sin(np.pi * x), (-1, 1))


# How to make each, when it ends, and when its shock forms or merges.
CASES: dict[str, tuple[Callable[[float], Any], float, float]] = {
    "example 1": (boundary_layer, 1, 1 / math.pi),
    "example 2": (shock_formation, 0.75, 1 / math.pi),
    "Basdevant": (basdevant, 1, 1 / math.pi),
    "travelling sine": (travelling_sine, 2, 1 / math.pi),
    "merging fronts": (merging_fronts, 1, 5 / 9),
    **{f"ramp, b = {b:g}": (partial(riemann_ramp, b=b), 1.5, 0.5) for b in (1.25, 1, 0.5, 0, -1, -1.25)},
}


def case(name: str, nu: float, intervals: int = 20) -> tuple[gf.Burgers, Field, Array]:
    """One of `CASES`: the problem, its exact solution, and evenly spaced times joined by the critical one."""
    make, end, critical = CASES[name]
    made = make(nu)
    problem, solution = made if isinstance(made, tuple) else (made, gf.exact(made))
    return problem, solution, np.union1d(np.linspace(0, end, intervals + 1), [critical])
