"""Products and solves with matrices in skyline storage, each by the quickest way that its matrix allows."""

from gfemcore.galerkin.scheme import CRITERION, MAX_CORRECTIONS, PERTURBATION
from gfemcore.numerics import skyline
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import compiled, leaf
from gfemcore.numerics.skyline import Skyline


@leaf
def multiply(layout: Skyline, a: Array, x: Array, out: Array) -> None:
    """out = A x."""
    if layout.tridiagonal:
        skyline.multiply_tridiagonal(a, x, out)
    else:
        skyline.multiply(layout, a, x, out)


@compiled
def solve(layout: Skyline, a: Array, b: Array, x: Array, may_be_singular: bool, scratch: Array) -> None:
    """Set x to a solution of A x = b. A is overwritten, and `scratch` has three rows as long as b."""
    if layout.tridiagonal and not may_be_singular:
        skyline.solve_tridiagonal(a, b, x)
        return
    # Adding epsilon_1 to the diagonal of Algorithm 1's scaled matrix is adding this shift to that of A.
    shift = scratch[0]
    for i in range(len(b)):
        shift[i] = PERTURBATION * abs(a[layout.diagonal[i]]) if may_be_singular else 0.0
        a[layout.diagonal[i]] += shift[i]
        x[i] = b[i]
    skyline.factor(layout.diagonal, layout.first, a)
    skyline.substitute(layout.diagonal, layout.first, a, x)
    if may_be_singular:
        _correct(layout, a, b, x, shift, scratch[1], scratch[2])


@leaf
def _correct(layout: Skyline, factors: Array, b: Array, x: Array, shift: Array, residual: Array, e: Array) -> None:
    """The loop of Algorithm 1. It needs no product with A: (A + shift) e = r leaves the residual r - A e = shift e."""
    for i in range(len(b)):
        residual[i] = shift[i] * x[i]
    for _ in range(MAX_CORRECTIONS):
        for i in range(len(b)):
            e[i] = residual[i]
        skyline.substitute(layout.diagonal, layout.first, factors, e)
        e_A_e = x_A_x = 0.0
        for i in range(len(b)):
            e_A_e += e[i] * (residual[i] - shift[i] * e[i])
            residual[i] = shift[i] * e[i]
            x[i] += e[i]
            x_A_x += x[i] * (b[i] - residual[i])
        if abs(e_A_e) <= CRITERION * abs(x_A_x):
            return
