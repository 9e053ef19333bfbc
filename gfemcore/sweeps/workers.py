"""Worker processes for `sweep`, and the parcels in which cases and results travel to and from any executor."""

import io
import marshal
import multiprocessing
import os
import pickle
import threading
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from types import CodeType
from typing import Any

import cloudpickle
import loky

# Each worker has a core to itself, so the numerical libraries in it must start no threads.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


class _Pickler(cloudpickle.Pickler):
    """Keeps the file names of functions, which cloudpickle drops. A worker's traceback needs them to show the lines."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class Parcel:
    """A value that is pickled only if it leaves the process, and then by cloudpickle, which carries lambdas.

    It is unpickled only by `open`. A failure there is that of one case, while in an executor's own code it would
    break the whole pool.
    """

    def __init__(self, value: Any, pickled: bytes | None = None) -> None:
        self._value, self._pickled = value, pickled

    def __reduce__(self) -> tuple[Any, ...]:
        if self._pickled:
            return Parcel, (None, self._pickled)
        _Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(self._value)
        return Parcel, (None, file.getvalue())

    def open(self) -> Any:
        return pickle.loads(self._pickled) if self._pickled else self._value


class LocalWorkers:
    """An executor whose workers are separate pools of one process, each tended by a thread.

    A process that dies breaks its pool. Here that loses only the case that it was solving. loky starts the processes
    safely from notebooks, and from scripts with no main guard.
    """

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._pools: dict[int, Any] = {}  # by the thread that tends each
        self._their_end, self._our_end = multiprocessing.Pipe(duplex=False)

    def submit(self, *call: Any) -> Future[Any]:
        return self._threads.submit(self._run, *call)

    def _run(self, *call: Any) -> Any:
        thread = threading.get_ident()
        try:
            future = self._pools[thread].submit(*call)
        except (KeyError, BrokenExecutor):  # this thread has no process yet, or it has died
            pool = loky.ProcessPoolExecutor(1, env=ONE_THREAD, initializer=_end_with, initargs=(self._their_end,))
            self._pools[thread], future = pool, pool.submit(*call)
        return future.result()

    def close(self) -> None:
        """End all processes now, whatever they are doing."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in list(self._pools.values()):
            pool.shutdown(kill_workers=True)
        self._our_end.close()  # which ends one that was only just starting


def _end_with(pipe: Any) -> None:
    """A parent that is killed cannot end its workers. But its end of this pipe closes, and each worker sees that."""

    def watch() -> None:
        try:
            pipe.recv()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
