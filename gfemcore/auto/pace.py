"""How long the steps are, and which stored times they end on or pass over."""

import math

import numpy as np

from ..frames import Mesh
from .radau import STAGES

STEP_SAFETY, STEP_FACTOR_BOUNDS = 0.85, (0.15, 3.0)  # the usual cautions in choosing the next step from the last error
FIRST_STEP_SHARE = 0.1  # of the time in which the quickest element changes
AFTER_FAILURE = 1 / 3  # the factor on a step in which Newton's method failed
EVEN_STEPS = 3  # the last so many before a time to be hit are made equal, so that no tiny one is left
STRETCH = 0.1  # of a step, by which those may overrun the wish rather than be one more. Keep it within STEP_SAFETY
STEPS_TO_FADE = 3  # an error made within so many steps of a stored time has no time to diffuse


class Pace:
    """A step is far more accurate at its end than within. So one that passes a stored time has its own limit."""

    def __init__(self) -> None:
        self.dt = 0.0  # the step that the error at its end allows; 0 at a fresh start
        self._passing = math.inf  # the step that the error within it allows

    def wish(self, time: float, stored: float, stop: float, longest: float) -> tuple[float, float]:
        """The step to try, and the time that it must not pass: the next `stored` one if need be, or else `stop`."""
        wish, target = min(self.dt, longest), stored
        if self._passing > (1 + STRETCH) * (stored - time) and stored < stop:
            wish, target = min(wish, self._passing), stop
        steps_left = max(math.ceil(min((target - time) / wish, EVEN_STEPS + 1) - STRETCH), 1)
        return (target - time) / steps_left if steps_left <= EVEN_STEPS else wish, target

    def learn(self, dt: float, excess_between: float) -> None:
        self._passing = dt * _step_factor(excess_between)

    def after_success(self, dt: float, excess: float, cut_short: bool) -> None:
        """A step that was `cut_short` to end on a time says little against the longer one that was wished for."""
        factor = _step_factor(excess)
        self.dt = max(dt * factor, self.dt if cut_short and factor > 1 else 0.0)

    def after_rejection(self, dt: float, excess: float) -> float:
        """Returns the factor by which the error in time shortens the step."""
        shortening = _step_factor(excess) if excess > 1 else 1.0
        self.dt = dt * shortening
        return shortening

    def after_failure(self, dt: float) -> None:
        self.dt = AFTER_FAILURE * dt


def _step_factor(excess: float) -> float:
    """By which to change a step, so that its error comes out a little below what is allowed."""
    least, most = STEP_FACTOR_BOUNDS
    return min(max(STEP_SAFETY * (excess + 1e-12) ** (-1 / (STAGES + 1)), least), most)


def first_step(mesh: Mesh, nu: float) -> float:
    """An element changes by steepening, at the rate of its slope, and by diffusion."""
    h, c = np.diff(mesh.nodes), mesh.coefficients
    variation = np.abs(c[:, 1] - c[:, 0]) + np.abs(c[:, 2])  # between its nodes, and in its parabola
    return FIRST_STEP_SHARE / float((variation / h + nu / h**2).max())
