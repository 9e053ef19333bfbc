"""The paper's discretisation of example 2: FEM and GFEM against scikit-fem, FEM against a fused loop,
the general stepper against the compiled shortcut, and how the cost scales.
"""

import tracemalloc
from functools import partial

import numba
import numpy as np
import skfem
from timing import best_time, markdown

import gfemcore as gf
from gfembook.paper.problems import shock_formation

NU, DT, STEPS = 1 / 500, 1 / 5000, 3750
PROBLEM, SHOCK = shock_formation(NU), gf.Tanh(0.5, NU)
GAUSS_POINTS = 16  # an element, for scikit-fem's GFEM: enough for the two codes to agree on 95 elements


def ours(elements: int, steps: int, enriched: bool = False) -> np.ndarray:
    space = gf.Space(np.linspace(0, 1, elements + 1), [SHOCK] if enriched else [])
    return gf.solve(PROBLEM, steps * DT, space=space, dt=DT)(space.nodes, steps * DT)


class HatsAndTanh(skfem.Element):
    """The GFEM element for scikit-fem: each node has its hat, and its hat times the shifted tanh."""

    nodal_dofs, maxdeg, refdom = 2, 1, skfem.refdom.RefLine
    dofnames = ("u", "enriched")
    doflocs = np.array([[0.0], [0.0], [1.0], [1.0]])

    def gbasis(self, mapping: skfem.Mapping, points: np.ndarray, i: int, tind: np.ndarray | None = None) -> tuple:
        side, enriched = divmod(i, 2)
        (hat,) = skfem.ElementLineP1().gbasis(mapping, points, side, tind)
        if not enriched:
            return (hat,)
        x, node = mapping.F(points, tind)[0], mapping.F(np.array([[float(side)]]), tind)[0]
        profile = np.tanh((0.5 - x) / (2 * NU))
        shifted, slope = profile - np.tanh((0.5 - node) / (2 * NU)), (profile**2 - 1) / (2 * NU)
        return (skfem.DiscreteField(hat * shifted, hat.grad * shifted + np.array(hat) * slope),)


def with_scikit_fem(elements: int, steps: int, enriched: bool = False) -> np.ndarray:
    """As one would write it: assemble the residual and the Jacobian for each of two Newton iterations."""
    nodes = np.linspace(0, 1, elements + 1)
    if enriched:
        basis = skfem.Basis(skfem.MeshLine(nodes), HatsAndTanh(), intorder=2 * GAUSS_POINTS - 1)
        low, high = SHOCK.span(nodes)
        unused = basis.nodal_dofs[1, (nodes < low) | (nodes > high)]
    else:
        basis, unused = skfem.Basis(skfem.MeshLine(nodes), skfem.ElementLineP1()), np.array([], dtype=int)
    mass = skfem.BilinearForm(lambda u, v, _: u * v).assemble(basis)
    stiffness = NU * skfem.BilinearForm(lambda u, v, _: u.grad[0] * v.grad[0]).assemble(basis)
    convection = skfem.LinearForm(lambda v, w: w.u * w.u.grad[0] * v)
    jacobian = skfem.BilinearForm(lambda u, v, w: (u * w.u.grad[0] + w.u * u.grad[0]) * v)
    ends, left, right = basis.nodal_dofs[0, [0, -1]], 2 / DT * mass + stiffness, 2 / DT * mass - stiffness
    initial = skfem.LinearForm(lambda v, w: np.cos(np.pi * w.x[0]) * v).assemble(basis)
    c, held = skfem.solve(*skfem.condense(mass, initial, D=unused)), np.union1d(ends, unused)
    for _ in range(steps):
        known = right @ c - convection.assemble(basis, u=basis.interpolate(c))
        c[ends] = 1, -1
        for _ in range(2):
            u = basis.interpolate(c)
            residual = left @ c + convection.assemble(basis, u=u) - known
            c = c - skfem.solve(*skfem.condense(left + jacobian.assemble(basis, u=u), residual, D=held))
    return c[basis.nodal_dofs[0]]


@numba.njit(error_model="numpy", fastmath=True)
def fused(c: np.ndarray, steps: int) -> np.ndarray:
    """Equal linear elements and nothing else: two Newton iterations a step, each one sweep up and one down."""
    n = len(c) - 1
    m, k = 1 / (3 * n * DT), NU * n
    c, known, ratio, rest = c.copy(), np.zeros(n), np.zeros(n), np.zeros(n)
    for _ in range(steps):
        for i in range(1, n):
            a, b, d = c[i - 1], c[i], c[i + 1]
            known[i] = m * (a + 4 * b + d) - k * (2 * b - a - d) - (d - a) * (a + b + d) / 6
        c[0], c[n] = 1.0, -1.0
        for _ in range(2):
            r = y = 0.0
            for i in range(1, n):
                a, b, d = c[i - 1], c[i], c[i + 1]
                residual = m * (a + 4 * b + d) + k * (2 * b - a - d) + (d - a) * (a + b + d) / 6 - known[i]
                lower = m - k - (2 * a + b) / 6
                inverse = 1 / (4 * m + 2 * k + (d - a) / 6 - lower * r)
                ratio[i] = r = (m - k + (2 * d + b) / 6) * inverse
                rest[i] = y = (residual - lower * y) * inverse
            y = 0.0
            for i in range(n - 1, 0, -1):
                y = rest[i] - ratio[i] * y
                c[i] -= y
    return c


def peak_memory(steps: int) -> float:
    tracemalloc.start()
    ours(5000, steps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against_scikit_fem(elements: int, sample: int, enriched: bool) -> list:
    """A row of the table. scikit-fem is timed on `sample` steps, and the two codes must agree."""
    own, _ = best_time(lambda: ours(elements, STEPS, enriched), 3)
    library, u = best_time(lambda: with_scikit_fem(elements, sample, enriched))
    library *= STEPS / sample
    np.testing.assert_allclose(ours(elements, sample, enriched), u, atol=1e-6)
    return ["GFEM" if enriched else "FEM", elements, own, library, library / own]


def against_the_loop(elements: int) -> list:
    start = ours(elements, 0)
    fused(start, 1)
    (own, u), (loop, v) = best_time(lambda: ours(elements, STEPS), 3), best_time(lambda: fused(start, STEPS), 3)
    np.testing.assert_allclose(u, v, atol=1e-8)
    return [elements, own, loop, own / loop]


def against_the_shortcut(elements: int, enriched: bool) -> list:
    """A function as the space makes `solve` take the general stepper."""
    space = gf.Space(np.linspace(0, 1, elements + 1), [SHOCK] if enriched else [])
    general, u = best_time(lambda: gf.solve(PROBLEM, STEPS * DT, space=lambda t, u: space, dt=DT), 3)
    shortcut, v = best_time(lambda: ours(elements, STEPS, enriched), 3)
    np.testing.assert_allclose(u(space.nodes, STEPS * DT), v, atol=1e-8)
    return ["GFEM" if enriched else "FEM", elements, general, shortcut, general / shortcut]


if __name__ == "__main__":
    ours(11, 1, enriched=True)  # compile first; startup.py measures that
    runs = [(95, STEPS, False), (95, STEPS, True), (5000, 200, False)]
    header = ["Method", "Elements", "gfemcore, s", "scikit-fem, s", "scikit-fem / gfemcore"]
    markdown(header, [against_scikit_fem(*run) for run in runs])
    markdown(["Elements", "gfemcore, s", "Fused loop, s", "gfemcore / loop"], map(against_the_loop, (95, 5000)))
    header = ["Method", "Elements", "General stepper, s", "Shortcut, s", "Ratio"]
    markdown(header, [against_the_shortcut(elements, enriched) for elements, _, enriched in runs])
    sizes = [(500, STEPS), (5000, STEPS), (50_000, STEPS), (5000, 10 * STEPS)]
    seconds = [best_time(partial(ours, *size), 8, 3)[0] for size in sizes]
    markdown(["Elements", "Steps", "Time / that of row 2"], [[*s, t / seconds[1]] for s, t in zip(sizes, seconds)])
    markdown(
        ["Steps on 5000 elements", "Peak memory, MB"], [[steps, peak_memory(steps)] for steps in (STEPS, 10 * STEPS)]
    )
