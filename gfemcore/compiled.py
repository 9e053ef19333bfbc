"""The one decorator that every hot loop is compiled with."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. The flags that assume finite values stay off: divergence shows as NaN.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
    "nogil": True,
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code beside the source or in the user's cache.

    Numba renews a cached function when its own file changes, but not when a function that it calls
    from another file does. The Makefile therefore clears the cache after any edit of the package.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write: compile in every process
        return numba.njit(**_OPTIONS)(function)
