"""The automatic solver on its standard cases: its errors, its cost against the viscosity, and what enrichment adds."""

from functools import partial

import cases
import numpy as np
from timing import best_time, markdown

import gfemcore as gf
from gfembook.paper import problems

VISCOSITIES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
TOL = 1e-6


def error_over_tol(name: str, viscosities: tuple[float, ...], tol: float) -> str:
    errors = []
    for nu in viscosities:
        problem, exact, times = cases.case(name, nu)
        errors.append(gf.relative_error(gf.solve(problem, times, tol=tol), exact, times).max())
    return f"{max(errors) / tol:.2f}"


def accuracy(name: str) -> list:
    errors = [error_over_tol(name, VISCOSITIES, 1e-3), error_over_tol(name, VISCOSITIES, TOL)]
    errors.append(error_over_tol(name, VISCOSITIES[:2], 1e-9))
    unknowns, overshoots = [], []
    for nu in VISCOSITIES:
        problem, exact, times = cases.case(name, nu)
        solution = gf.solve(problem, times, tol=TOL)
        unknowns.append(solution.dofs)
        overshoots.append(problems.overshoot(solution, exact))
    return [name, *errors, f"{min(unknowns)} to {max(unknowns)}", f"{max(overshoots):.0e}"]


def random_case(seed: int) -> float:
    """The error over tol for thin fronts: periodic ones, or between boundary values that may disagree with the data."""
    random = np.random.default_rng(seed)
    nu, tol = 10 ** random.choice([-6, -6, -5.5, -5]), 10.0 ** -random.integers(3, 8)
    if seed % 3 == 0:
        waves = np.arange(1, random.integers(3, 8))
        sizes, phases, mean = random.normal(size=len(waves)), random.uniform(0, 6.28, len(waves)), random.normal()
        sizes /= np.abs(sizes).sum()
        problem = gf.Burgers(
            nu, lambda x: mean + np.sin(2 * np.pi * np.multiply.outer(x, waves) + phases) @ sizes, periodic=True
        )
    elif seed % 3 == 1:
        a, b, c, left, right = random.normal(size=5)
        center, width = random.uniform(0, 1), 10 ** random.uniform(-3, 0)
        problem = gf.Burgers(
            nu, lambda x: a * np.tanh((x - center) / width) + b * x + c, (0, 1), gf.Dirichlet(left), gf.Dirichlet(right)
        )
    else:
        k, (a, b, c) = random.integers(1, 4), random.normal(size=3)
        boundaries = gf.Dirichlet(c), gf.Dirichlet(b + c)
        problem = gf.Burgers(nu, lambda x: a * np.sin(k * np.pi * x) + b * x + c, (0, 1), *boundaries)
    times = np.sort(random.uniform(0.02, 1.5, random.integers(1, 9)))
    return gf.relative_error(gf.solve(problem, times, tol=tol), gf.exact(problem), times).max() / tol


def timed(name: str, nu: float, enrich: bool) -> tuple[float, int]:
    """The seconds of a solve, and its unknowns at the last time."""
    problem, _, times = cases.case(name, nu)
    seconds, solution = best_time(partial(gf.solve, problem, times, tol=TOL, enrich=enrich), 3)
    return seconds, solution.snapshot(times[-1]).space.dofs


def cost(name: str) -> list:
    mild, _ = timed(name, 1e-3, enrich=True)
    thin, unknowns = timed(name, 1e-6, enrich=True)
    plain, plain_unknowns = timed(name, 1e-6, enrich=False)
    return [name, f"{mild:.2f}", f"{thin / mild:.1f}", f"{plain / thin:.1f}", unknowns, plain_unknowns]


if __name__ == "__main__":
    header = ["Case", "tol = 1e-3", "tol = 1e-6", "tol = 1e-9", "Peak unknowns", "Overshoot"]
    markdown(header, map(accuracy, cases.CASES))
    ratios = np.array([random_case(seed) for seed in range(1500)])
    header = ["Random problems", "Median error / tol", "99th percentile", "Largest", "Above tol"]
    markdown(header, [[len(ratios), *np.quantile(ratios, [0.5, 0.99, 1]).tolist(), (ratios > 1).sum()]])
    header = ["Case", "Seconds, nu = 1e-3", "Time ratio, thin", "Time ratio, plain", "Unknowns", "Unknowns, plain"]
    markdown(header, map(cost, cases.CASES))
