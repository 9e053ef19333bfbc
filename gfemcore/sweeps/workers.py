"""Worker processes for `sweep`, and the parcels in which cases and results travel to and from any executor."""

import io
import marshal
import os
import pickle
import threading
import time
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from types import CodeType
from typing import Any

import cloudpickle
import loky
import psutil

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
        self._threads, self._closed = ThreadPoolExecutor(count), False
        self._pools: dict[int, Any] = {}  # by the thread that tends each
        self._lock = threading.Lock()

    def submit(self, *call: Any) -> Future[Any]:
        return self._threads.submit(self._run, *call)

    def _run(self, *call: Any) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise CancelledError
            try:
                future = self._pools[thread].submit(*call)
            except (KeyError, BrokenExecutor):  # this thread has no process yet, or it has died
                self._pools[thread] = loky.ProcessPoolExecutor(
                    1, env=ONE_THREAD, initializer=_end_with_parent, initargs=(os.getpid(),)
                )
                future = self._pools[thread].submit(*call)
        return future.result()

    def close(self) -> None:
        """End all processes now, whatever they are doing."""
        with self._lock:
            self._closed = True
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)
        self._threads.shutdown(cancel_futures=True)


def _end_with_parent(parent: int) -> None:
    """A parent that is killed cannot end its workers, so each one watches for that."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
