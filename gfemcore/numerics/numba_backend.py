"""How the functions that `compiled` marks are handed to Numba, through its public interface.

`numba_private` adds a cache and SIMD vectors. Each is tried, and left out with a warning if this Numba breaks it.
"""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable, typeof_impl

from . import simd, sources

Function = Callable[..., Any]

NOTICE = "gfemcore is compiling. The first use of each solver takes up to a minute; later runs start at once."
# Reordering lets sums vectorise. The flags that assume finite values stay off: divergence must show as NaN.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}
_LOCK = threading.Lock()

dispatchers: list[Any] = []  # of the loops that have been called


@functools.cache
def take_for_its_dispatcher(kind: type) -> None:
    """Where compiled code calls an object of this class, let it call that object's `dispatcher`."""
    typeof_impl.register(kind, lambda marked, _context: numba.typeof(marked.dispatcher))


def dispatcher_of(function: Function, is_loop: bool, allocates: bool) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    with _LOCK:
        vectors = _vectors_work()
    dispatcher = _dispatcher(function, is_loop, allocates, vectors)
    if is_loop:
        dispatchers.append(dispatcher)
    return dispatcher


def _dispatcher(function: Function, is_loop: bool, allocates: bool, vectors: bool) -> Function:
    """Without `vectors`, each one is an array, and so any function may make some."""
    options: dict[str, Any] = _OPTIONS | {"nogil": is_loop, "forceinline": not (is_loop or allocates)}
    if vectors:
        from .numba_private.vectors import options_for

        options |= options_for(is_loop, allocates)
    dispatcher = numba.njit(**options)(function)
    if is_loop and not _keep_on_disk(dispatcher, "vectors" if vectors else "arrays"):
        _say_once(NOTICE)
    return dispatcher


def _keep_on_disk(dispatcher: Any, variant: str) -> bool:
    """Give it a cache, under the digest of its sources. Returns whether it has one."""
    digest = sources.digest(dispatcher.py_func.__module__)
    if digest is None:
        return False
    try:
        from .numba_private import cache

        return cache.attach(dispatcher, f"{digest}_{variant}", before_compiling=lambda: _say_once(NOTICE))
    except Exception as error:
        _do_without("keep its machine code, and compiles it in every process", error)
        return False


@functools.cache
def _vectors_work() -> bool:
    """Try them on a small loop, which is cached like any other. If they fail, compile `simd` as it is written."""
    try:
        from .numba_private import vectors

        vectors.check(functools.partial(_dispatcher, is_loop=True, allocates=False, vectors=True))
    except Exception as error:
        _do_without("use SIMD vectors, and is much slower", error)
        for operation in simd.OPERATIONS:
            register_jitable(**_OPTIONS)(operation)
        return False
    return True


def _do_without(what: str, error: Exception) -> None:
    message = (
        f"With Numba {numba.__version__}, gfemcore cannot {what} ({type(error).__name__}). Its results are still "
        "right. For the full speed, install an earlier Numba, or a later gfemcore."
    )
    _say_once(message, logging.ERROR)


@functools.cache
def _say_once(message: str, level: int = logging.WARNING) -> None:
    logging.getLogger("gfemcore").log(level, message)
