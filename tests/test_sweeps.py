import os
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest

import gfemcore as gf

SHARED = {"space": gf.Space(np.linspace(0, 1, 9)), "dt": 0.01}


def problem(height):
    return gf.Burgers(0.1, lambda x: height * np.sin(np.pi * x))


@contextmanager
def dask_cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("executor", [nullcontext, ThreadPoolExecutor, dask_cluster])
def test_order_lambdas_progress_and_one_failure(executor, capsys):
    diverging = gf.Burgers(1e-4, 0, source=lambda x, t: 1e200 * np.sin(40 * x) * (t > 0.055))
    cases = [{"problem": problem(1), "dt": 1e-6}, problem(2), diverging, problem(3)]
    with executor() as running, pytest.warns(UserWarning, match="1 of 4 cases failed"):
        results = gf.sweep(cases, [0.1], executor=running, **SHARED)
    assert "4/4" in capsys.readouterr().err
    assert results[2].time == pytest.approx(0.05)
    for height, result in zip((1, 2, 3), results[:2] + results[3:]):
        assert result(0.5, 0.1) == pytest.approx(gf.solve(problem(height), 0.1, **SHARED)(0.5, 0.1), abs=1e-4)


def test_a_worker_that_dies_loses_only_its_case():
    fatal = gf.Burgers(0.1, 0, source=lambda x, t: os._exit(1) if t > 0 else 0)
    with pytest.warns(UserWarning, match="'fatal'"):
        results = gf.sweep({"fatal": fatal, "a": problem(1), "b": problem(2)}, [0.1], **SHARED)
    assert isinstance(results["fatal"], BrokenExecutor)
    assert 0 < results["a"](0.5, 0.1) < results["b"](0.5, 0.1)


def test_strict_raises():
    with pytest.raises(gf.InputError, match="dt"), ThreadPoolExecutor() as threads:
        gf.sweep([{"problem": problem(1), "dt": -1}], [0.1], executor=threads, strict=True, **SHARED)
