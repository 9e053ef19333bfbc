"""What the benchmarks share."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any


def best_time(run: Callable[[], Any], budget: float = 1.5, most: int = 7) -> tuple[float, Any]:
    """The least time of as many runs as fit in `budget` seconds, and the result."""
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < most):
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result


def side_by_side(*runs: Callable[[], Any], rounds: int = 15) -> list[float]:
    """The least time of each. They take turns, so that a machine whose speed drifts treats them alike."""
    return [min(times) for times in zip(*([best_time(run, most=1)[0] for run in runs] for _ in range(rounds)))]


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    for line in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(f"{float(f'{v:.3g}'):g}" if isinstance(v, float) else str(v) for v in line), "|")
    print(flush=True)
