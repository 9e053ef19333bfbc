"""The automatic solver on its standard cases: errors, unknowns, overshoot, and cost against the viscosity."""

from functools import partial

from timing import best_time, markdown

import gfemcore as gf
from gfemcore.edition import problems

VISCOSITIES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)

if __name__ == "__main__":
    rows, costs = [], []
    for name in problems.CASES:
        seconds = {}
        for nu in VISCOSITIES:
            problem, exact, times = problems.case(name, nu)
            errors = []
            for tol in (1e-3, 1e-6, 1e-9)[: 2 + (nu >= 1e-3)]:
                solution = gf.solve(problem, times, tol=tol)
                errors.append(f"{gf.relative_error(solution, exact, times).max() / tol:.2f}")
            seconds[nu], solution = best_time(partial(gf.solve, problem, times, tol=1e-6), 1, 5)
            overshoot = f"{problems.overshoot(solution, exact):.0e}"
            rows.append([name, f"{nu:.0e}", *[*errors, ""][:3], solution.dofs, overshoot, f"{seconds[nu]:.2f}"])
        costs.append([name, f"{seconds[1e-6] / seconds[1e-3]:.1f}"])
    markdown(["Case", "nu", "Error / 1e-3", "Error / 1e-6", "Error / 1e-9", "Unknowns", "Overshoot", "Seconds"], rows)
    markdown(["Case", "Time at nu = 1e-6 / time at 1e-3"], costs)
