"""The decorators that compile hot loops with Numba, and a cache of machine code that cannot go stale.

Numba renews a cached function when its own file changes, but not when a function or constant that it takes from
another file does. So the name of each cache file carries a digest of all the solver's sources.
"""

import contextlib
import gc
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

NOTICE = "gfemcore is compiling. The first use of each solver takes some seconds; later runs start at once."
_PACKAGE = Path(__file__).parents[1]
# Reordering lets sums vectorise. The flags that assume finite values stay off: divergence must show as NaN.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}, "no_cfunc_wrapper": True}


def _digest_of_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        apart = path.relative_to(_PACKAGE).parts[0] in ("edition", "files")  # compiled code takes nothing from these
        if path.is_file() and not apart:  # an editor's lock can be a link to nothing
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_DIGEST = _digest_of_sources()
_dispatchers: list[Any] = []


def compiled(function: Function) -> Function:
    """For a loop that Python calls: compile it on first use, and keep the machine code for later processes.

    It releases the interpreter's lock, so that threads can solve side by side.
    """
    function.__qualname__ += f"_{_DIGEST}"  # Numba names its cache files after this
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write: compile in every process
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    _dispatchers.append(dispatcher)
    return dispatcher


def inner(function: Function) -> Function:
    """For a part of such a loop: it is compiled into its callers. Called from Python, it runs as plain Python."""
    return register_jitable(forceinline=True, _nrt=True, **_OPTIONS)(function)


def leaf(function: Function) -> Function:
    """For such a part that neither makes nor returns an array or a list, and calls nothing that returns one.

    It need not count references, which would take longer than its arithmetic.
    """
    return register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)


def _is_ours(compilation: event.Event) -> bool:
    return any(compilation.data["dispatcher"] is ours for ours in _dispatchers)


class _FirstCompilation(event.Listener):
    """Explains the wait, once for each installation, and removes the machine code of other versions."""

    seen = False

    def on_start(self, started: event.Event) -> None:
        if self.seen or not _is_ours(started):
            return
        self.seen = True
        folders = [Path(ours.stats.cache_path) for ours in _dispatchers if ours.stats.cache_path]
        with contextlib.suppress(OSError):  # an untidy cache is no reason to fail
            if folders and not _renew(folders):
                return
        logging.getLogger("gfemcore").warning(NOTICE)

    def on_end(self, ended: event.Event) -> None:
        pass


def _renew(folders: list[Path]) -> bool:
    """Start the cache for these sources. False if that has been done before."""
    try:
        (folders[0] / f"started_{_DIGEST}.nbi").touch(exist_ok=False)
    except FileExistsError:
        return False
    for folder in set(folders):
        for path in folder.glob("*.nb[ic]"):
            if _DIGEST not in path.name:
                path.unlink(missing_ok=True)
    return True


class _PausedCollector(event.Listener):
    """Compiling makes millions of objects, and looking among them for garbage would add a tenth to its time."""

    paused_for = None

    def on_start(self, started: event.Event) -> None:
        if gc.isenabled() and _is_ours(started):
            self.paused_for = started.data["dispatcher"]
            gc.disable()

    def on_end(self, ended: event.Event) -> None:
        if ended.data["dispatcher"] is self.paused_for:
            self.paused_for = None
            gc.enable()


event.register("numba:compile", _FirstCompilation())
event.register("numba:compile", _PausedCollector())
