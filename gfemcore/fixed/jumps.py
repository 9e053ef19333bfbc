"""What jumps ask of a run: a damped start after one in the data, and a watch on one in the space."""

import numpy as np

from ..enrichment import Heaviside
from ..errors import ConvergenceError, InputError
from ..numerics.chebyshev import Piecewise
from ..problem import Burgers, wrapped
from ..solution import Solution
from ..space import Space

MISMATCH = 1e-6  # between the data and an end, as a share of the data, that counts as a jump and not as rounding
ON_END = 1e-12  # how near to an end a Heaviside counts as on it, as a share of the domain
BESIDE = 1e-9  # how far from a Heaviside its two sides are sampled, likewise
DRIFTING = 0.02  # a shock speed over the largest |u| that is more than a coarse mesh's error


def starts_with_jump(problem: Burgers, initial: Piecewise) -> bool:
    """Whether the initial data jump, inside or against an end. Crank-Nicolson alone would let that ring."""
    values = initial.samples()
    ends = np.array([values[0, 0], values[-1, -1]])
    wanted = ends[::-1] if problem.periodic else np.where(problem.dirichlet, problem.end_values(np.zeros(1))[0], ends)
    return bool(initial.jumps().any() or np.abs(ends - wanted).max() > MISMATCH * np.abs(values).max())


def interior_heavisides(problem: Burgers, space: Space) -> list[float]:
    """The places of the Heaviside enrichments that are not on an end."""
    places = [e.at for e in space.enrichments if isinstance(e, Heaviside)]
    if not problem.periodic:
        places = [at for at in places if min(abs(at - end) for end in problem.domain) >= ON_END * problem.length]
    if places and problem.nu > 0:
        raise InputError(
            f"space has a Heaviside inside the domain, at {places[0]:g}, but with nu > 0 the solution is "
            "continuous: use Tanh there"
        )
    return places


def check_standing(problem: Burgers, solution: Solution, at: float, t: float) -> None:
    """Nothing couples the two sides of a Heaviside, which is right only while the shock on it stands still."""
    sides = np.clip(wrapped(problem, at + BESIDE * problem.length * np.array([-1, 1])), *problem.domain)
    shock_speed = solution(sides, t).mean()  # by Rankine and Hugoniot
    if abs(shock_speed) > DRIFTING * np.abs(solution(solution.snapshot(t).space.nodes, t)).max():
        raise ConvergenceError(
            f"By t = {t:.6g} the flow passes the Heaviside at x = {at:g}, which can only hold a "
            "standing shock. Pass tol= in place of space and dt, for shocks that move.",
            t, solution,
        )  # fmt: skip
