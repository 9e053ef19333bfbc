"""The source's integrals in one step. The source is a Python function, so it is sampled outside the compiled code."""

import numpy as np
from numpy.polynomial import legendre

from ..frames import MAX_FUNCTIONS
from ..numerics.arrays import TINY, Array
from ..numerics.lanes import LANES
from ..problem import Burgers, wrapped
from .elements import LOAD_POINTS, LOAD_WEIGHTS
from .radau import STAGES, TO_TIME_SERIES

# The first index of what `Loads.at` returns: int phi source, and its derivatives by the places of the element's nodes.
LOAD, BY_LEFT_NODE, BY_RIGHT_NODE = range(3)
SLOPE_STEP = 1e-6  # for the source's slope by finite differences, as a share of the element
ROUNDING_OF_MODES = 1e-13  # of the source. No refinement removes that, and a long enough step would make it count
TIME_MODE_SHARE = 0.02  # of the source's last mode in time, that counts as an error: the step integrates far better

# Takes samples of the source to two of its middle Legendre coefficients, and to its last two.
_HALF, _ALL = len(LOAD_POINTS) // 2, len(LOAD_POINTS)
_TO_TELLING_MODES = (
    legendre.legvander(2 * LOAD_POINTS - 1, _ALL - 1)[:, [_HALF - 2, _HALF - 1, _ALL - 2, _ALL - 1]]
    * LOAD_WEIGHTS[:, None]
    * [30, 30, 60, 60]  # about 2 k + 1 for the coefficient k
)


class Loads:
    """The source as the stages of one step meet it. `when` holds the step's start, and then its stages.

    `tests` are each element's weights, as in `Forms.load`. A `nudge` raises the source by that share of its size.
    """

    def __init__(self, problem: Burgers, nodes: Array, tests: Array, when: Array, nudge: float = 0.0) -> None:
        self.problem, self.nodes, self._tests, self.when = problem, nodes, tests, when
        self.nudge = nudge
        self._latest: Array = np.empty(0)  # samples [stage, element, point]

    def _sample(self, nodes: Array, times: Array, offset: float = 0.0) -> Array:
        problem = self.problem
        x = nodes[:, :-1, None] + np.diff(nodes)[:, :, None] * (LOAD_POINTS + offset)
        x = np.clip(wrapped(problem, x), *problem.domain)
        return np.array([problem.source_values(points, t) for points, t in zip(x, times.tolist())])

    def at(self, moved: Array, derivatives: bool) -> Array:
        """[LOAD or a derivative, element, function, stage], once the nodes have `moved`, by [node, stage].

        The derivatives matter for a source as sharp as a front.
        """
        nodes = self.nodes + moved.T[:STAGES]
        self._latest = f = self._sample(nodes, self.when[1:])
        integrands = [np.diff(nodes)[:, :, None] * (f + self.nudge * np.abs(f))]
        if derivatives:
            slope = (self._sample(nodes, self.when[1:], SLOPE_STEP) - f) / SLOPE_STEP
            integrands += [slope * (1 - LOAD_POINTS) - f, slope * LOAD_POINTS + f]
        loads = np.zeros((BY_RIGHT_NODE + 1, len(self._tests), MAX_FUNCTIONS, LANES))
        loads[: len(integrands), :, :, :STAGES] = self._tests @ np.array(integrands).transpose(0, 2, 3, 1)
        return loads

    def errors(self) -> Array:
        """In space and time, what the solution cannot show: a narrow source, or a change before the first stage."""
        f, at_start = self._latest, self._sample(self.nodes[None], self.when[:1])
        middle, last = np.abs(f @ _TO_TELLING_MODES).reshape(*f.shape[:2], 2, 2).max(axis=(0, 3)).T
        last = np.maximum(last - ROUNDING_OF_MODES * np.abs(f).max(), 0)
        in_space = last * last / (middle + last + TINY)  # as far on again, the quadrature stops being exact
        in_time = TIME_MODE_SHARE * np.abs(np.tensordot(TO_TIME_SERIES[-1], f - at_start, 1) @ LOAD_WEIGHTS)
        return (self.when[-1] - self.when[0]) * np.array([in_space, in_time])
