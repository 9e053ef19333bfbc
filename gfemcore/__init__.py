"""Generalized finite elements for the one-dimensional Burgers equation.

The examples in the docstrings take `import numpy as np` and `import gfemcore as gf` for granted.
"""

from .enrichment import Enrichment, Exponential, Heaviside, Profile, Tanh
from .errors import ConvergenceError, InputError
from .files.grids import read_grid
from .hopf_cole.solutions import exact
from .norms import relative_error
from .problem import Burgers, Dirichlet, Neumann, Robin
from .samples import Samples
from .solution import Solution, load
from .solver import solve
from .space import Space
from .sweeps import sweep

__all__ = [
    "Burgers",
    "ConvergenceError",
    "Dirichlet",
    "Enrichment",
    "Exponential",
    "Heaviside",
    "InputError",
    "Neumann",
    "Profile",
    "Robin",
    "Samples",
    "Solution",
    "Space",
    "Tanh",
    "exact",
    "load",
    "read_grid",
    "relative_error",
    "solve",
    "sweep",
]
