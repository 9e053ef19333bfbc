"""The decorators that mark code for Numba. Numba itself is imported only when such code is first called.

A function that Python calls returns numbers only, and fills arrays that it is given. To hand back an array or a named
tuple, Numba would run Python code, and it crashes if a signal's handler raises an exception there.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from . import sources  # noqa: F401, as it must read the files now, before any edit

Function = TypeVar("Function", bound=Callable[..., Any])


class Marked:
    """A function that compiled code may call. Python runs its machine code only if it is a whole loop."""

    def __init__(self, function: Callable[..., Any], is_loop: bool, allocates: bool) -> None:
        functools.update_wrapper(self, function)
        self.function, self.is_loop, self.allocates = function, is_loop, allocates

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments) if self.is_loop else self.function(*arguments)

    @functools.cached_property
    def dispatcher(self) -> Callable[..., Any]:
        from . import numba_backend

        numba_backend.take_for_its_dispatcher(Marked)
        return numba_backend.dispatcher_of(self.function, self.is_loop, self.allocates)


def compiled(function: Function) -> Function:
    """For a loop that Python calls: compile it on first use, and keep the machine code for later processes.

    It releases the interpreter's lock, so that threads can solve side by side. Compiled code may call it too. Like a
    `leaf`, it makes no arrays or lists.
    """
    return cast(Function, Marked(function, is_loop=True, allocates=False))


def allocating(function: Function) -> Function:
    """For such a loop that does make arrays or lists, for its own use."""
    return cast(Function, Marked(function, is_loop=True, allocates=True))


def inner(function: Function) -> Function:
    """For a part of such a loop: it is linked into its callers. Called from Python, it runs as plain Python."""
    return cast(Function, Marked(function, is_loop=False, allocates=True))


def leaf(function: Function) -> Function:
    """For such a part that uses no list, makes and returns no array, and calls nothing that returns a new one.

    It need not count references, which would take longer than its arithmetic, and much longer to compile.
    """
    return cast(Function, Marked(function, is_loop=False, allocates=False))
