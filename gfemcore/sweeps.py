"""Many solves at once, on any `concurrent.futures` executor."""

import inspect
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

from .errors import InputError
from .problem import Burgers
from .solver import solve


def sweep(
    cases: Iterable[Any] | Mapping[Any, Any], times: Any = None, *,
    executor: Any = None, progress: bool = True, strict: bool = False, **shared: Any,
) -> Any:  # fmt: skip
    """Solve each case, and return the results in order: a list, or a dict if `cases` is one.

    A case is a problem, or a dict of arguments for `solve` that add to or replace `times` and `shared`.
    `executor` is any `concurrent.futures` executor or a Dask client; by default, local processes.
    A case that fails has its exception in place of a solution, and a warning says so. With `strict`, the
    first such exception is raised once all cases have run.
    """
    import cloudpickle
    from tqdm import tqdm

    if not isinstance(cases, Iterable):
        raise InputError(f"cases must be a list or a dict of problems, not {cases!r:.60}")
    named = dict(cases) if isinstance(cases, Mapping) else dict(enumerate(cases))
    if times is not None:
        shared["times"] = times
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r:.60}")

    results: dict[Any, Any] = {}
    jobs = {}
    for key, arguments in [(key, _arguments(key, case, shared)) for key, case in named.items()]:
        try:
            jobs[key] = cloudpickle.dumps(arguments)  # which, unlike pickle, carries lambdas
        except Exception as error:
            results[key] = error
    with tqdm(total=len(jobs), unit="case", disable=not progress) as bar:
        results |= _local(jobs, bar.update) if executor is None else _gather(executor, jobs, bar.update)

    failed = [key for key in named if isinstance(results[key], Exception)]
    if failed and strict:
        results[failed[0]].add_note(f"in case {failed[0]!r}")
        raise results[failed[0]]
    if failed:
        warnings.warn(
            f"{len(failed)} of {len(named)} cases failed, and hold their exception in place of a solution. "
            f"The first is {failed[0]!r}: {results[failed[0]]!r}",
            stacklevel=2,
        )
    return {key: results[key] for key in named} if isinstance(cases, Mapping) else [results[key] for key in named]


def _arguments(key: Any, case: Any, shared: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(case, Burgers | Mapping):
        raise InputError(f"cases[{key!r}] must be a Burgers(...) or a dict of arguments for solve, not {case!r:.60}")
    arguments = shared | ({"problem": case} if isinstance(case, Burgers) else dict(case))
    try:
        inspect.signature(solve).bind(**arguments)
    except TypeError as error:
        raise InputError(f"cases[{key!r}] does not make a call of solve: {error}") from None
    return arguments


def _work(job: bytes) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(solve(**pickle.loads(job)))
    except Exception as error:
        return cloudpickle.dumps(error)


def _gather(executor: Any, jobs: dict[Any, bytes], tick: Callable[[], Any]) -> dict[Any, Any]:
    futures, results = {}, dict[Any, Any]()
    try:
        for key, job in jobs.items():
            try:
                futures[executor.submit(_work, job)] = key
            except BrokenExecutor as error:
                results[key] = error
        for future in as_completed(futures):
            try:
                results[futures[future]] = pickle.loads(future.result())
            except Exception as error:
                results[futures[future]] = error
            if not isinstance(results[futures[future]], BrokenExecutor):
                tick()
    finally:
        for future in futures:
            future.cancel()
    return results


def _local(jobs: dict[Any, bytes], tick: Callable[[], Any]) -> dict[Any, Any]:
    """Run on new processes. loky starts them safely from notebooks, and from scripts with no main guard."""
    import loky

    if not jobs:
        return {}
    pool = loky.ProcessPoolExecutor(min(len(jobs), loky.cpu_count()), env={"OMP_NUM_THREADS": "1"})
    try:
        results = _gather(pool, jobs, tick)
    finally:
        pool.shutdown(kill_workers=True)
    # A worker that dies takes every unfinished case with it. Halving them isolates the one that kills.
    lost = [key for key in jobs if isinstance(results[key], BrokenExecutor)]
    if len(jobs) > 1:
        for half in (lost[: len(lost) // 2], lost[len(lost) // 2 :]):
            results |= _local({key: jobs[key] for key in half}, tick)
    return results
