"""Keeping Ctrl-C from crashing Python at the moment when compiled code returns.

Python runs a signal's handler at its next line. After a compiled call, that line is in Numba's code for handing over
the result, which cannot cope with an exception if the result is a named tuple. So a handler that falls due there waits.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

# Those whose handlers commonly raise. Not every platform has all of them.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM", "SIGHUP") if hasattr(signal, name)]


def _is_handing_over(frame: FrameType | None) -> bool:
    while frame is not None and not frame.f_globals.get("__name__", "").startswith("gfemcore"):
        if frame.f_code.co_name == "_numba_unpickle" or frame.f_globals.get("__name__", "").startswith("namedtuple_"):
            return True
        frame = frame.f_back
    return False


@contextmanager
def safe_signals() -> Iterator[Callable[[], None]]:
    """Gives a function that runs any handlers that have had to wait. Call it often."""
    in_main = threading.current_thread() is threading.main_thread()  # no other runs handlers
    handlers = {number: handler for number in _SIGNALS if in_main and callable(handler := signal.getsignal(number))}
    waiting: list[Callable[[], object]] = []

    def receive(number: int, frame: FrameType | None) -> None:
        waiting.append(partial(handlers[number], number, frame))
        if not _is_handing_over(frame):
            deliver()

    def deliver() -> None:
        while waiting:
            waiting.pop(0)()

    try:
        for number in handlers:
            signal.signal(number, receive)
        yield deliver
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is receive:
                signal.signal(number, handler)
        deliver()
