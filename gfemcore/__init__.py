"""Generalized finite elements for the one-dimensional Burgers equation.

The paper's method is `enrichment.py`, `space.py` and `galerkin/`. Each name below is imported on its first use, so a
program loads only what it calls.

The examples in the docstrings take `import numpy as np` and `import gfemcore as gf` for granted.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `as` tells a type checker that the name is public
    from .checking.report import check as check
    from .conservation_law import ConservationLaw as ConservationLaw
    from .enrichment import Enrichment as Enrichment
    from .enrichment import Exponential as Exponential
    from .enrichment import Heaviside as Heaviside
    from .enrichment import Profile as Profile
    from .enrichment import SechSquared as SechSquared
    from .enrichment import Tanh as Tanh
    from .errors import ConvergenceError as ConvergenceError
    from .errors import InputError as InputError
    from .errors import StabilityWarning as StabilityWarning
    from .exact_solutions.solutions import exact as exact
    from .loading import load as load
    from .moving.following import Following as Following
    from .norms import relative_error as relative_error
    from .problem import Burgers as Burgers
    from .problem import Dirichlet as Dirichlet
    from .problem import Neumann as Neumann
    from .problem import Robin as Robin
    from .solution import Solution as Solution
    from .solver import solve as solve
    from .space import Space as Space
    from .sweeps.scheduling import sweep as sweep
    from .tables.grids import read_grid as read_grid
    from .tables.samples import Samples as Samples

_EXPORTS = {
    "checking.report": ["check"],
    "exact_solutions.solutions": ["exact"],
    "sweeps.scheduling": ["sweep"],
    "tables.grids": ["read_grid"],
    "tables.samples": ["Samples"],
    "conservation_law": ["ConservationLaw"],
    "enrichment": ["Enrichment", "Exponential", "Heaviside", "Profile", "SechSquared", "Tanh"],
    "errors": ["ConvergenceError", "InputError", "StabilityWarning"],
    "loading": ["load"],
    "moving.following": ["Following"],
    "norms": ["relative_error"],
    "problem": ["Burgers", "Dirichlet", "Neumann", "Robin"],
    "solution": ["Solution"],
    "solver": ["solve"],
    "space": ["Space"],
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any misspelled name
    __all__ = sorted(name for names in _EXPORTS.values() for name in names)

    def __getattr__(name: str) -> Any:
        for module, names in _EXPORTS.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"gfemcore.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'gfemcore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
