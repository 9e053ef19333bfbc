"""The cache of machine code, tried on a copy of the package."""

import os
import shutil
import subprocess
import sys

import pytest

from conftest import ROOT
from gfemcore.numerics.compiled import NOTICE, compiled

# `at` is cached, in curve.py. Only compiled code calls `value_and_slope`, in another file.
PROGRAM = """
import numpy as np
from gfemcore.auto import curve
line = curve.Curve(np.array([0.0, 1.0]), np.array([[1.0, 2.0]]), np.array([2]))
print(curve.at(line, 1.0)[0], sum(curve.at.stats.cache_hits.values()))
"""


def test_an_upgrade_of_a_function_that_only_cached_code_calls_takes_effect(tmp_path):
    package = shutil.copytree(ROOT / "gfemcore", tmp_path / "gfemcore", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def run():
        """The result, whether it came from the cache, and how often the run said that it was compiling."""
        result = subprocess.run(
            [sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return (*result.stdout.split(), result.stderr.count(NOTICE))

    assert [run(), run()] == [("3.0", "0", 1), ("3.0", "1", 0)]
    cached = len(list(package.rglob("*.nb[ic]")))
    source = package / "numerics" / "legendre.py"
    source.write_text(source.read_text().replace("return value, slope", "return 10 * value, slope"))
    assert [run(), run()] == [("30.0", "0", 1), ("30.0", "1", 0)]
    assert len(list(package.rglob("*.nb[ic]"))) == cached  # the old version's files are gone


def test_compiling_needs_no_writable_cache():
    namespace = {}
    exec("def double(x):\n    return 2 * x", namespace)  # has no file, so Numba finds no place for its cache
    assert compiled(namespace["double"])(21) == 42


def test_the_automatic_solver_runs_uncompiled_and_gives_the_same():
    program = (
        "import numpy as np, gfemcore as gf;"
        "ends = gf.Neumann(), gf.Dirichlet(-0.8);"
        "problem = gf.Burgers(0.01, lambda x: 0.2 - np.tanh((x - 0.5) / 0.02), (0, 1), *ends);"
        "print(*gf.solve(problem, [0.01, 0.02], tol=1e-3)([0.49, 0.52], [0.01, 0.02]).ravel())"
    )
    plain, fast = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"NUMBA_DISABLE_JIT": off}).split()
        for off in "10"
    )
    assert list(map(float, plain)) == pytest.approx(list(map(float, fast)), abs=1e-6)


def test_an_interrupt_at_any_moment_of_a_solve_is_an_ordinary_exception():
    program = """
import _thread, threading, numpy as np, gfemcore as gf
problem = gf.Burgers(1e-4, lambda x: np.sin(2 * np.pi * x), (0, 5), periodic=True)
gf.solve(problem, 1)
for delay in np.linspace(0.003, 0.03, 40):
    try:
        threading.Timer(delay, _thread.interrupt_main).start()
        while True:
            gf.solve(problem, 1)
    except KeyboardInterrupt:
        print(end=".")
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == 40 * "."
