import csv
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np
import psutil
import pytest
from hypothesis import settings
from scipy import optimize

import gfemcore as gf
import in_kernel
from gfembook import book
from gfembook.history import history_times, measure
from gfembook.paper import problems
from gfembook.run import Run
from gfemcore.automatic.viscous.stepping import AdaptiveRun

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items[:] = in_kernel.attach_to_notebooks(items)


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def printed(path):
    outputs = [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", ())]
    return "".join(output.get("text") or output.data.get("text/plain", "") for output in outputs)


@contextmanager
def dask_cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def order(sizes, errors):
    """The slope of a convergence plot."""
    return -np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def worst(solution, reference):
    return gf.relative_error(solution, reference, solution.times).max()


@cache
def paper_setting(example, nu):
    problem, times = {
        1: (problems.boundary_layer(nu), np.array([0.25, 0.5, 1])),
        2: (problems.shock_formation(nu), history_times([0.75])),
    }[example]
    return problem, times, problems.reference(problem, times)


@cache
def paper_errors(example, method, nu, elements, blend=True):
    """Of one of the paper's runs, against its reference."""
    problem, times, reference = paper_setting(example, nu)
    enrichments = {
        "fem": lambda: [],
        "exp": lambda: [gf.Exponential(1 / nu, (0.8, 1))],
        "disc": lambda: [gf.Heaviside(1)],
        "ss": lambda: [gf.Tanh(0.5, nu)],
        "ss+all": lambda: [gf.Tanh(0.5, rho) for rho in (nu, 1 / 50, 1 / 100, 1 / 200)],
    }[method]()
    space = gf.Space(np.linspace(0, 1, elements + 1), enrichments, blend=blend)
    with problems.ringing_expected(method == "fem"):
        return measure(gf.solve(problem, times, space=space, dt=1 / 5000), reference)


def two_sines(x):
    return 0.6 * np.sin(2 * np.pi * x + 1) + 0.5 * np.sin(6 * np.pi * x + 4)


def layer(nu, d):
    """A shock that creeps from the middle to its steady place, which depends most sensitively on d."""
    return gf.Burgers(nu, lambda x: 1 + d - (2 + d) * (x + 1) / 2, (-1, 1), gf.Dirichlet(1 + d), gf.Dirichlet(-1))


@contextmanager
def counted_runs():
    """Collects the runs that the automatic solver makes. Each has its steps in its `history`."""
    runs = []

    def recorded(*arguments):
        runs.append(AdaptiveRun(*arguments))
        return runs[-1]

    with mock.patch("gfemcore.automatic.viscous.driver.AdaptiveRun", recorded):
        yield runs


def integral(solution, t):
    """Of u over the domain, by a Gauss rule on the solution's own panels."""
    edges = solution.rule(t)[0]
    z, w = np.polynomial.legendre.leggauss(20)
    half = np.diff(edges)[:, None] / 2
    return (solution(edges[:-1, None] + half * (z + 1), t) * half * w).sum()


class Manufactured:
    """u = 1/2 + sin(2 x + t), with the source that makes it a solution."""

    def __init__(self, nu):
        self.nu = nu

    def __call__(self, x, t):
        return 0.5 + np.sin(2 * x + t)

    def slope(self, x, t):
        return 2 * np.cos(2 * x + t)

    def source(self, x, t):
        return np.cos(2 * x + t) + self(x, t) * self.slope(x, t) + 4 * self.nu * np.sin(2 * x + t)

    def problem(self, left="dirichlet", right="dirichlet", domain=(-0.3, 1.2)):
        def end(kind, x):
            return gf.Dirichlet(lambda t: self(x, t)) if kind == "dirichlet" else gf.Neumann(lambda t: self.slope(x, t))

        return gf.Burgers(
            self.nu, lambda x: self(x, 0), domain, end(left, domain[0]), end(right, domain[1]), self.source
        )


def wait_for(condition, seconds=120):
    """Poll until the condition holds. The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def assert_all_end(processes):
    def ended(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    try:
        wait_for(lambda: all(map(ended, processes)))
    finally:
        for process in processes:
            if not ended(process):
                process.kill()


def steady_shock(nu, center):
    """The problem that starts from a steady shock, and that shock as a function of x and t."""

    def shock(x, t=0):
        return np.tanh((center - x) / (2 * nu))

    return gf.Burgers(nu, shock, left=gf.Dirichlet(shock(0)), right=gf.Dirichlet(shock(1))), shock


def largest_error(solution, exact):
    """At any point and any stored time."""
    x = solution.sample_points(solution.times)
    return max(np.abs(solution(x, t) - exact(x, t)).max() for t in solution.times)


def steady_state(nu, x):
    """Of example 2."""
    height = optimize.brentq(lambda a: a * np.tanh(a / (4 * nu)) - 1, 1, 2 + 4 * nu, xtol=1e-15)
    return height * np.tanh(height * (0.5 - x) / (2 * nu))


@cache
def declared(name):
    """A chapter's parameters."""
    return book.chapters()[name].parameters()


def started(name, folder, like=None, **values):
    """A `Run` as a chapter's first cells make it, and the chapter's variables."""
    chapter = book.chapters()[like or name]
    namespace = chapter.defaults() | {"parameters": chapter.parameters(), "output_dir": folder} | values
    return Run(name, namespace), namespace
