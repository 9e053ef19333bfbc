"""Compiled code: its cache, tried on a copy of the package; what it loads; and signals."""

import gc
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from numba import types

import gfemcore as gf
from conftest import ROOT
from gfemcore.numerics.compiled import Marked, allocating, compiled, leaf
from gfemcore.numerics.numba_cache import NOTICE
from gfemcore.numerics.simd import LANES, add, broadcast, get, put, sum_of

# The loop behind `Graph.at` is cached, in arcs.py. Only compiled code calls `clenshaw`, which is in another file.
PROGRAM = """
import numpy as np
from gfemcore.automatic.inviscid import arcs
line = arcs.Graph(np.array([-1.0, 1.0]), np.array([[[0.0, 1.0], [1.0, 2.0]]]))
print(line.at(np.ones(1))[0], sum(arcs._evaluate_arcs.dispatcher.stats.cache_hits.values()))
"""
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(ROOT / "gfemcore", tmp_path / "gfemcore", ignore=shutil.ignore_patterns("__pycache__"))


def python(program, folder=None):
    call = [sys.executable, "-c", program]
    return subprocess.run(
        call, cwd=folder, env=ENVIRONMENT if folder else None, capture_output=True, text=True, check=True
    )


def run(package, before=""):
    """The result, whether it came from the cache, and how often the run said that it was compiling."""
    result = python(before + PROGRAM, package.parent)
    return (*result.stdout.split(), result.stderr.count(NOTICE))


def edit(path, old="import", new="import "):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_an_edit_of_a_function_that_only_cached_code_calls_takes_effect(package):
    assert [run(package), run(package)] == [("3.0", "0", 1), ("3.0", "1", 0)]
    cached = len(list(package.rglob("*.nb[ic]")))
    edit(package / "numerics" / "chebyshev.py", "return series[0] - b2", "return 10 * series[0] - b2")
    assert [run(package), run(package)] == [("12.0", "0", 1), ("12.0", "1", 0)]
    assert len(list(package.rglob("*.nb[ic]"))) == cached  # the old version's files are gone


def test_code_that_was_imported_before_an_edit_is_not_cached_as_the_new_version(package):
    import_and_edit = """
import pathlib
from gfemcore.numerics import chebyshev
path = pathlib.Path(chebyshev.__file__)
path.write_text(path.read_text().replace("return series[0] - b2", "return 10 * series[0] - b2"))
"""
    assert [run(package, import_and_edit), run(package)] == [("3.0", "0", 1), ("12.0", "0", 1)]


@pytest.mark.parametrize(
    ("edited", "recompiled"),
    [
        ("galerkin/fast/operators.py", ["fixed"]),
        ("automatic/viscous/radau.py", ["adaptive"]),
        ("automatic/inviscid/arcs.py", ["inviscid"]),
        ("exact_solutions/images.py", ["exact"]),
        ("tables/grids.py", []),
        ("numerics/numba_cache.py", ["fixed", "adaptive", "inviscid", "exact"]),
    ],
)
def test_an_edit_recompiles_only_the_solver_that_it_touches(package, edited, recompiled):
    modules = ["galerkin.fast.steps", "automatic.viscous.newton", "automatic.inviscid.envelope"]
    modules += ["exact_solutions.viscous"]
    program = f"from gfemcore.numerics.sources import digest; print(*(digest('gfemcore.' + m) for m in {modules}))"
    before = python(program, package.parent).stdout.split()
    edit(package / edited)
    after = python(program, package.parent).stdout.split()
    names = ["fixed", "adaptive", "inviscid", "exact"]
    assert [name for name, old, new in zip(names, before, after) if old != new] == recompiled


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again(package, pattern):
    run(package)
    for path in package.rglob(pattern):
        path.write_bytes(b"")
    assert [run(package), run(package)] == [("3.0", "0", 1), ("3.0", "1", 0)]


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files as POSIX does")
def test_a_full_disk_only_loses_the_cache(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert run(package, full) == ("3.0", "0", 1)
    assert not list(package.rglob("*.nbc"))


@pytest.mark.slow
def test_if_numba_names_its_files_in_another_way_no_stale_code_runs(package):
    change = """
from numba.core.caching import CacheImpl
usual = CacheImpl.get_filename_base
CacheImpl.get_filename_base = lambda self, name, flags: usual(self, name.split("__")[0], flags)
"""
    assert run(package, change)[0] == "3.0" and list(package.rglob("*.nbc"))
    edit(package / "numerics" / "chebyshev.py", "return series[0] - b2", "return 10 * series[0] - b2")
    assert run(package, change)[0] == "12.0"


def test_vectors_give_in_compiled_code_what_they_give_in_python():
    """If this fails with a new Numba, gfemcore/numerics/simd.py needs mending."""

    def use_everything(table):
        put(table[0], 1, (get(table, (1, 0)) + 1) * get(table, (1, 1)) / 4 - broadcast(2))
        add(table, (1, 0), 0.5 * get(table[0], 1))
        return sum_of(get(table, (1, 0))) + get(table, (1, 0))[3]

    plain, fast = (np.arange(4.0 * LANES).reshape(2, 2, LANES) for _ in range(2))
    assert compiled(use_everything)(fast) == use_everything(plain)
    np.testing.assert_array_equal(fast, plain)


def test_a_users_own_model_of_named_tuples_is_left_alone():
    program = """
import collections, numba, numpy as np
from numba.core.datamodel import default_manager
from numba.extending import models, register_model
@register_model(numba.types.NamedTuple)
class Mine(models.TupleModel): ...
import gfemcore as gf
gf.solve(gf.Burgers(0.1, np.sin), 0.1, space=gf.Space([0, 0.5, 1]), dt=0.01)
print(type(default_manager.lookup(numba.typeof(collections.namedtuple("Pair", "a b")(1, 2.0)))).__name__)
"""
    assert python(program).stdout.split() == ["Mine"]


def test_compiled_code_is_plain_numba():
    @leaf
    def least(a, b, c):
        return min(a, b, c)

    @allocating
    def loop(values):
        return sum([least(value, 2.5, max(values)) for value in values]) + (2 * values).sum()

    assert loop(np.arange(4.0)) == 5.5 + 12 and loop.dispatcher.nopython_signatures


def test_compiling_needs_no_writable_cache():
    namespace = {"__name__": "made_up"}
    exec("def double(x):\n    return 2 * x", namespace)  # has no file, so Numba finds no place for its cache
    assert compiled(namespace["double"])(21) == 42


@pytest.mark.slow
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


def test_compiled_code_returns_only_numbers():
    for nu in (0, 0.01):
        problem = gf.Burgers(nu, np.cos, left=gf.Dirichlet(1))
        gf.relative_error(gf.solve(problem, [0, 3], tol=1e-3), gf.exact(problem), 3)
        gf.exact(problem)(0.5, 100)
        gf.solve(gf.Burgers(nu, np.cos, right=gf.Neumann(), source=lambda x, t: x * t), 0.1, tol=1e-3)
    gf.solve(problem, 0.1, space=gf.Space([0, 0.5, 1]), dt=0.01)
    loops = [each for each in gc.get_objects() if type(each) is Marked and each.is_loop]
    results = [signature.return_type for loop in loops for signature in loop.dispatcher.nopython_signatures]
    parts = [
        part for result in results for part in (result if type(result) in (types.Tuple, types.UniTuple) else [result])
    ]
    assert len(results) > 20 and all(isinstance(part, types.Number | types.Boolean | types.NoneType) for part in parts)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "nu"), [("SIGINT", 1e-4), ("SIGUSR1", 1e-4), ("SIGVTALRM", 1e-4), ("SIGUSR1", 0)])
@pytest.mark.slow
def test_a_handler_that_raises_at_any_moment_of_a_solve_gives_its_exception(name, nu):
    program = f"""
import os, signal, threading, numpy as np, gfemcore as gf
def handler(*_):
    raise KeyboardInterrupt
signal.signal({getattr(signal, name)}, handler)
problem = gf.Burgers({nu}, lambda x: np.sin(2 * np.pi * x), (0, 5), periodic=True)
gf.solve(problem, 1)
for delay in np.linspace(0.003, 0.03, 40):
    try:
        threading.Timer(delay, os.kill, (os.getpid(), {getattr(signal, name)})).start()
        while True:
            gf.solve(problem, 1)
    except KeyboardInterrupt:
        print(end=".")
"""
    assert python(program).stdout == 40 * "."
