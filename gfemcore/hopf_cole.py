"""Exact solutions: which problems have one, and which form of it is well conditioned at which time."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from . import heat_kernel, panels
from .errors import Array, InputError
from .heat_kernel import NEGLIGIBLE, Start
from .norms import Fitted
from .problem import Burgers, wrapped
from .solution import Field

MAX_RESTARTS = 5000


def exact(problem: Burgers) -> "ExactSolution":
    """The exact solution, to be evaluated like a computed one but at any t >= 0.

    It exists for any initial data without a source, on a periodic domain or with constant Dirichlet values.
    For nu = 0 it is the entropy solution.
    """
    if not isinstance(problem, Burgers):
        raise InputError(f"problem must be a Burgers(...), not {problem!r:.60}")
    remedy = "compare with solve(problem, times, tol=1e-9) instead"
    if problem.source not in (None, 0):
        raise InputError(f"problem has a source, for which no exact solution is known: {remedy}")
    if not problem.periodic and (not all(problem.dirichlet) or any(map(callable, problem.end_data))):
        raise InputError(
            "problem has no known exact solution: that needs periodic ends, or left and right both "
            f"Dirichlet with a number as the value; {remedy}"
        )
    return ExactSolution(problem)


class ExactSolution(Field):
    """Heat kernels with images; for late times a Fourier series, or a restart from the solution so far."""

    def __init__(self, problem: Burgers) -> None:
        self.problem, self.domain = problem, problem.domain
        self._ends = problem.end_values(np.zeros(1))[0]
        self._initial = initial = panels.survey(problem.initial_values, problem.domain)
        if len(initial.edges) > panels.MAX_PANELS // 2:
            raise InputError("initial is too rough for an exact solution: make it piecewise smooth, in float64")
        self._speed = max(np.abs(initial.samples()).max(), np.abs(self._ends).max())
        # On a periodic domain, move with the mean: in that frame Phi is periodic too.
        self._drift = initial.antiderivative().series[-1].sum() / problem.length if problem.periodic else 0.0
        series = initial.series.copy()
        series[:, 0] -= self._drift
        self._starts = [_start(panels.Piecewise(initial.edges, series))]
        self._steady = False
        self._fitted = Fitted(self._fit, self.domain)

    def __repr__(self) -> str:
        return f"ExactSolution(nu = {self.problem.nu:g}, on [{self.domain[0]:g}, {self.domain[1]:g}])"

    def table(self, x: Array, times: Sequence[float]) -> Array:
        return np.array([self._evaluate(x, float(t)) for t in times]).swapaxes(0, 1)

    def rule(self, t: float) -> tuple[Array, int]:
        return self._fitted.rule(t)

    def integrand(self) -> Field:
        return self._fitted

    def _evaluate(self, x: Array, t: float) -> Array:
        problem, (a, b) = self.problem, self.domain
        if t < 0:
            raise InputError(f"t must be 0 or later, not {t:g}")
        if t == 0 or self._speed == 0 or not len(x):
            return np.array([problem.initial_values(x) if len(x) else x, self._initial.derivative()(x)])
        if problem.periodic:
            return self._unbounded(wrapped(problem, x - self._drift * t), t) + np.array([[self._drift], [0]])
        if problem.nu == 0:  # an end need not take its value: give the limit from inside
            inset = 64 * np.spacing(max(abs(a), abs(b)))
            return self._between_walls(self._starts[0], np.clip(x, a + inset, b - inset), t)
        if not self._ends.any():
            return self._unbounded(x, t)
        start, since = self._restart(t)
        return self._between_walls(start, x, since)

    @property
    def _period(self) -> float:
        """Zero ends are the odd continuation, of twice the length."""
        return self.problem.length * (1 if self.problem.periodic else 2)

    def _unbounded(self, x: Array, t: float) -> Array:
        nu, period = self.problem.nu, self._period
        if nu * t * (2 * np.pi / period) ** 2 > 2:
            waves, modes = self._modes
            terms = modes * np.exp(-nu * waves**2 * t + 1j * waves * (x[:, None] - self.domain[0]))
            theta, slope, bend = ((terms @ (1j * waves) ** order).real for order in range(3))
            return -2 * nu * np.array([slope / theta, bend / theta - (slope / theta) ** 2])
        count = math.ceil(math.sqrt(0.25 + 4 * nu * t * NEGLIGIBLE / period**2))
        shifts = period * np.arange(-count, count + 1)
        images = [(1, shift, 1, 0) for shift in shifts]
        if not self.problem.periodic:
            images += [(-1, 2 * self.domain[0] + shift, 1, 0) for shift in (*shifts, shifts[-1] + period)]
        return heat_kernel.evaluate(self._starts[0], np.array(images, dtype=float), nu, t, np.ascontiguousarray(x))

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """Wavenumbers and Fourier coefficients of theta at t = 0: all that outlive the heat kernels' range."""
        start, nu = self._starts[0], self.problem.nu
        potential = panels.Piecewise(start.edges, start.potential)
        edges = np.union1d(start.edges, np.linspace(*self.domain, 1025))
        values = potential(edges)

        def theta(x: Array) -> Array:
            return np.exp((values.min() - potential(x)) / (2 * nu))

        x, weights = panels.gauss(panels.resolve(theta, edges, 1e-14 * (1 + float(np.ptp(values)) / nu)).edges, 12)
        waves = 2 * np.pi / self._period * np.arange(8)
        modes = np.exp(-1j * np.outer(waves, x - self.domain[0])) @ (weights * theta(x))
        modes[1:] *= 2
        return waves, modes if self.problem.periodic else modes.real

    def _between_walls(self, start: Start, x: Array, t: float) -> Array:
        (a, b), (left, right) = self.domain, self._ends
        images = np.array([(1, 0, 1, 0), (-1, 2 * a, 1, left), (-1, 2 * b, -1, -right)], dtype=float)
        return heat_kernel.evaluate(start, images, self.problem.nu, t, np.ascontiguousarray(x))

    def _restart(self, t: float) -> tuple[Start, float]:
        """The last restart before t, and the time since.

        One image for each wall is enough until something can cross the domain, by flow and diffusion
        together: until speed t + sqrt(4 nu t NEGLIGIBLE) = length. Then the solution becomes initial data.
        """
        spread = math.sqrt(4 * self.problem.nu * NEGLIGIBLE)
        length = self.problem.length
        span = (2 * length / (spread + math.sqrt(spread**2 + 4 * self._speed * length))) ** 2
        needed = max(math.ceil(t / span - 0.02) - 1, 0)
        while len(self._starts) <= needed and not self._steady:
            if len(self._starts) > MAX_RESTARTS:
                raise InputError(f"t = {t:g} is too late for the exact solution: stay below {MAX_RESTARTS * span:g}")
            last = self._starts[-1]
            state = self._resolve(partial(self._between_walls, last, t=span), span, 2e-14)
            x, _ = panels.gauss(state.edges, 5)
            change = np.abs(state(x) - panels.Piecewise(last.edges, last.value)(x)).max()
            self._steady = change < 2e-14 * self._speed
            self._starts.append(_start(state))
        if needed >= len(self._starts):
            return self._starts[-1], span
        return self._starts[needed], t - needed * span

    def _fit(self, t: float) -> panels.Piecewise:
        if t == 0:
            return self._initial
        return self._resolve(lambda x: self._evaluate(x, float(t)), t, 1e-12)

    def _resolve(self, evaluate: Callable[[Array], Array], t: float, tol: float) -> panels.Piecewise:
        """u at time t as a series. The first samples are close enough to see a narrow initial pulse."""
        diffused = math.sqrt(self.problem.nu * max(t, 0)) / self.problem.length
        count = min(12 if len(self._initial.edges) < 20 else 128, 4 + int(0.2 / (diffused + 1e-9)))
        return panels.resolve(
            lambda x: evaluate(x.ravel())[0].reshape(x.shape),
            np.linspace(*self.domain, count), tol, 3000 + len(self._initial.edges),
        )  # fmt: skip


def _start(state: panels.Piecewise) -> Start:
    slope = state.derivative()
    spread = np.abs(slope.series[:, 1:]).sum(axis=1)
    spread += 4 * state.jumps() * np.ptp(state.samples(), axis=1) / np.diff(state.edges)
    slope_range = slope.series[:, :1] + np.outer(spread, [-1, 1])
    parts = (state.edges, state.antiderivative().series, state.series, slope.series, slope_range)
    return Start(*map(np.ascontiguousarray, parts))
