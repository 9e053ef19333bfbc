"""Many solves at once, on any `concurrent.futures` executor."""

import inspect
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, nullcontext
from functools import partial
from typing import Any

import loky
from tqdm import tqdm

from gfemcore.errors import ConvergenceError, InputError
from gfemcore.problem import Problem
from gfemcore.solver import WARN, solve

from .workers import LocalWorkers, Parcel

Call = Callable[[], Any]
Calls = Iterable[tuple[Any, Call]]  # each with its key


def sweep(
    cases: Iterable[Any] | Mapping[Any, Any],
    times: Any = None,
    *,
    executor: Any = None,
    progress: bool = True,
    strict: bool = False,
    each: Callable[[Any, Any], Any] | None = None,
    **shared: Any,
) -> Any:
    """Solve many cases side by side.

    Args:
        cases: A list or a dict. Each case is a problem, or a dict of arguments for `solve` that add to or replace
            `times` and `shared`.
        times: As for `solve`.
        executor: Any `concurrent.futures` executor, or a Dask client. By default, a process for each available core.
        progress: Whether to show a bar.
        strict: Whether to raise the first failure, once all cases have run. Otherwise a failed case has its exception
            in place of a solution, and one warning says so.
        each: A function to call with a case's key or number and its result, as soon as that is there. Nothing is then
            kept, and `cases` may be a generator, so that memory does not grow with their number.
        **shared: Further arguments for `solve`.

    Returns:
        The solutions in the order of `cases`: a list, or a dict if `cases` is one. None with `each`.

    Example:
        >>> problems = {nu: gf.Burgers(nu, lambda x: np.sin(np.pi * x)) for nu in (0.1, 0.01)}
        >>> solutions = gf.sweep(problems, times=[0.5], tol=1e-4, progress=False)
        >>> print(f"{solutions[0.01](0.5, t=0.5):.3f}")
        0.589
    """
    if not isinstance(cases, Iterable):
        raise InputError(f"cases must be a list or a dict of problems, not {cases!r:.60}")
    if times is not None:
        shared["times"] = times
    if each is not None and not callable(each):
        raise InputError(f"each must be a function of a key and a result, not {each!r:.60}")
    named = cases.items() if isinstance(cases, Mapping) else enumerate(cases)
    calls: Calls = ((key, _call(key, case, shared)) for key, case in named)
    calls = calls if each else list(calls)  # a list is checked as a whole, before any work
    total = next((len(known) for known in (calls, cases) if isinstance(known, Sized)), None)
    results = run_all(calls, total, executor, progress, strict, each)
    return None if each else results if isinstance(cases, Mapping) else list(results.values())


def _call(key: Any, case: Any, shared: dict[str, Any]) -> Call:
    if not isinstance(case, Problem | Mapping):
        raise InputError(f"cases[{key!r}] must be a problem or a dict of arguments for solve, not {case!r:.60}")
    arguments: dict[str, Any] = shared | ({"problem": case} if isinstance(case, Problem) else dict(case))
    try:
        inspect.signature(solve).bind(**arguments)
    except TypeError as error:
        raise InputError(f"cases[{key!r}] does not make a call of solve: {error}") from None
    return partial(solve, **arguments)


def run_all(
    calls: Calls, total: int | None, executor: Any, progress: bool, strict: bool, each: Callable[[Any, Any], Any] | None
) -> dict[Any, Any]:
    """`sweep` for any functions without arguments. The results are by key."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r:.60}")
    results, first_failure, failed, count = {}, None, 0, 0
    with (
        closing(LocalWorkers(loky.cpu_count())) if executor is None else nullcontext(executor) as running,
        closing(_as_they_end(running, calls)) as ended,
    ):
        for number, key, future in tqdm(ended, total=total, unit="case", disable=not progress):
            result, warned = _outcome(future)
            for warning in warned:
                warnings.warn(type(warning)(f"In case {key!r}: {warning}"), stacklevel=3)
            count, failed = count + 1, failed + isinstance(result, Exception)
            if isinstance(result, Exception) and (first_failure is None or number < first_failure[0]):
                first_failure = number, key, result
            if each:
                each(key, result)
            else:
                results[number] = key, result
    if first_failure:
        _, key, error = first_failure
        if strict:
            error.add_note(f"in case {key!r}")
            raise error
        summary = f"{failed} of {count} cases failed, and hold their exception in place of a solution"
        warnings.warn(f"{summary}. The first is {key!r}: {error!r}", stacklevel=3)
    return dict(results[number] for number in sorted(results))


def _as_they_end(executor: Any, calls: Calls) -> Generator[tuple[int, Any, Future[Any]], None, None]:
    """Each call's number, key and finished future. Only two calls for each core wait, as each may be a pickled copy."""
    is_dask = hasattr(executor, "nthreads")  # whose futures never say that they are running
    submit, cores = (executor.get_executor() if is_dask else executor).submit, loky.cpu_count()
    pending: dict[Future[Any], tuple[int, Any]] = {}

    def finished() -> list[tuple[int, Any, Future[Any]]]:
        wait(pending, 0.1, FIRST_COMPLETED)  # which is not told when a call begins or is cancelled
        return [(*pending.pop(future), future) for future in list(pending) if future.done()]

    try:
        for number, (key, call) in enumerate(calls):
            while sum(not future.running() for future in pending) >= 2 * cores:
                yield from finished()
                cores = max(cores, sum(executor.nthreads().values()) if is_dask else 0)
            try:
                future = submit(_solve_case, Parcel(call), uuid.uuid4().hex)
            except Exception as error:  # the executor is broken, or could not pickle the case
                future = Future()
                future.set_exception(error)
            pending[future] = number, key
        while pending:
            yield from finished()
    finally:
        for future in pending:
            future.cancel()


def _solve_case(call: Parcel, _name: str) -> Parcel:
    """What a worker runs. An exception is left to the executor, which sends the worker's traceback along.

    Without a name of its own, Dask would take equal cases for one, and give them one exception between them.
    """
    warned: list[Warning] = []
    token = WARN.set(warned.append)
    try:
        return Parcel((call.open()(), warned))
    except ConvergenceError as error:
        error.solution = Parcel((error.solution, warned))
        raise
    except SystemExit as error:
        raise RuntimeError(f"the case called sys.exit({error.code!r})") from error
    finally:
        WARN.reset(token)


def _outcome(future: Future[Any]) -> tuple[Any, list[Warning]]:
    """The solution or the exception, and the warnings of the solve."""
    try:
        failure = future.exception()
        if isinstance(failure, ConvergenceError):
            failure.solution, warned = failure.solution.open()
            return failure, warned
        return future.result().open()
    except Exception as error:
        return error, []
