"""Generalized finite elements for the one-dimensional Burgers equation. docs/api.md is the reference."""

from .enrichment import Enrichment, Exponential, Heaviside, Tanh
from .errors import ConvergenceError, InputError
from .hopf_cole import exact
from .norms import relative_error
from .problem import Burgers, Dirichlet, Neumann
from .solution import Solution
from .solver import solve
from .space import Space
from .storage import load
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
    "Solution",
    "Space",
    "Tanh",
    "exact",
    "load",
    "relative_error",
    "solve",
    "sweep",
]
