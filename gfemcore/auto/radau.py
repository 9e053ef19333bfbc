"""The equations of one Radau IIA step on the moving mesh, with the paths of the fronts among the unknowns.

On an element of length h(t) whose nodes move at v, the weak form is

    d/dt (h M c) + int phi (u**2 / 2 - v u)_x + nu K c / h = int phi source,

which takes in the time derivative of the basis and conserves the integral of u exactly. Each front adds its
displacement as an unknown, and as an equation that it stays centred. In that frame a front of any width is
nearly steady, so it does not limit the step.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .. import banded
from ..compiled import compiled
from ..errors import Array, Indices
from .curve import piece_at, sum_series
from .elements import PLAIN, TERMS, WIDTH, Mesh, Tables
from .fronts import REACH
from .motion import Motion

STAGES = 5


def _collocation() -> tuple[Array, Array, Array]:
    inner = np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)[:-1]
    z = np.concatenate([[-1], inner, [1]])
    analysis = np.linalg.inv(legendre.legvander(z, STAGES))
    slopes = legendre.legvander(z[1:], STAGES - 1) @ legendre.legder(analysis, scl=2)
    return (z[1:] + 1) / 2, slopes[:, 1:].copy(), analysis[:, 1:].copy()


# Stage times in a unit step, and the matrices that take the changes since its start to the rates at the
# stages and to Legendre coefficients in time.
TIMES, RATES, ANALYSIS = _collocation()


class Step(NamedTuple):
    """What is given for a step."""

    dt: float
    nu: float
    periodic: bool
    dirichlet: NDArray[np.bool_]
    end_values: Array  # [stage, side]
    fronts: Array  # rows of Front fields


class System(NamedTuple):
    """The numbering and storage of Newton's equations. Unknown g at stage i has row STAGES g + i."""

    unknown: Indices  # [element, function], and 0 where there is none; front k is unknown `border + k`
    border: int
    diagonal: NDArray[np.uint64]
    first: NDArray[np.uint64]
    centring: Array  # [front, point, function]: weights of the condition that keeps a front centred
    centring_elements: Indices


@compiled
def layout(mesh: Mesh, table: Tables, motion: Motion, step: Step) -> System:
    count, fronts = len(mesh.kinds), len(step.fronts)
    unknown = np.zeros((count, WIDTH), np.int64)
    border = 0 if step.periodic else 1
    for e in range(count):
        unknown[e, 0] = border - 1
        for k in range(2, mesh.sizes[e]):
            unknown[e, k] = border + k - 2
        border += mesh.sizes[e] - 1
        unknown[e, 1] = border - 1
    if step.periodic:
        unknown[0, 0] = border - 1

    centring, elements = np.zeros((fronts, 3, WIDTH)), np.zeros((fronts, 3), np.int64)
    reach = np.zeros(border + fronts, np.int64)
    for g in range(len(reach)):
        reach[g] = min(g, border)
    for e in range(count):
        lowest = min(unknown[e, 0], unknown[e, 2])
        for k in range(mesh.sizes[e]):
            reach[unknown[e, k]] = min(reach[unknown[e, k]], lowest)
        for m in range(4):
            f = motion.fronts[e + m // 2, m % 2]
            if f >= 0 and motion.shares[e + m // 2, m % 2] != 0:
                reach[border + f] = min(reach[border + f], lowest)
    start, length = mesh.nodes[0], mesh.nodes[-1] - mesh.nodes[0]
    for f in range(fronts):
        for point in range(3):
            x = step.fronts[f, 0] + (point - 1) * REACH * step.fronts[f, 1]
            x -= length * math.floor((x - start) / length)
            elements[f, point] = e = piece_at(mesh.nodes, x)
            z = 2 * (x - mesh.nodes[e]) / (mesh.nodes[e + 1] - mesh.nodes[e]) - 1
            for k in range(mesh.sizes[e]):
                value = sum_series(table.series[mesh.kinds[e], k], WIDTH if mesh.kinds[e] == PLAIN else TERMS, z)[0]
                centring[f, point, k] = value * (1.0 if point == 1 else -0.5)
                reach[border + f] = min(reach[border + f], unknown[e, k])

    diagonal, first = np.zeros(STAGES * len(reach), np.uint64), np.zeros(STAGES * len(reach), np.uint64)
    stored = 0
    for row in range(len(first)):
        first[row] = STAGES * reach[row // STAGES]
        stored += 2 * (row - STAGES * reach[row // STAGES]) + 1
        diagonal[row] = stored - 1
    return System(unknown, border, diagonal, first, centring, elements)


@compiled
def _contract(tensor: Array, n: int, w: Array, out: Array) -> None:
    """out[a * WIDTH + b] = sum over k of int phi_a (phi_b phi_k)' w[k]."""
    for p in range(n * WIDTH):
        out[p] = 0.0
    for k in range(n):
        weight = w[k]
        for p in range(n * WIDTH):
            out[p] += weight * tensor[k, p]


@compiled
def assemble(
    mesh: Mesh, table: Tables, motion: Motion, step: Step, system: System,
    c: Array, moved: Array, loads: Array, residual: Array, matrix: Array,
) -> bool:  # fmt: skip
    """Add up the residual, and its Jacobian unless `matrix` is empty. False if an element has collapsed.

    c is indexed by [stage, element, function], and the displacements `moved` by [stage, node]. `loads` holds
    int phi source and its derivatives by the left and the right node, each indexed like c; or it is empty.
    """
    dt, nu, diagonal, first = step.dt, step.nu, system.diagonal, system.first
    h, v, w, flux = np.zeros(STAGES), np.zeros((STAGES, 2)), np.zeros(WIDTH), np.zeros(WIDTH * WIDTH)
    weighed, diffusive, change = np.zeros((STAGES, WIDTH)), np.zeros(WIDTH), np.zeros((STAGES, WIDTH))
    for e in range(len(mesh.kinds)):
        kind, n, old, unknown = mesh.kinds[e], mesh.sizes[e], mesh.coefficients[e], system.unknown[e]
        mass, stiffness, tensor = table.mass[kind], table.stiffness[kind], table.convection[kind]
        length = mesh.nodes[e + 1] - mesh.nodes[e]
        for i in range(STAGES):
            growth = moved[i, e + 1] - moved[i, e]
            h[i] = length + growth
            if not h[i] > 0.05 * length:
                return False
            for side in range(2):
                v[i, side] = 0.0
                for j in range(STAGES):
                    v[i, side] += RATES[i, j] * moved[j, e + side] / dt
            for a in range(n):
                whole = part = 0.0
                for b in range(n):
                    whole += mass[a, b] * c[i, e, b]
                    part += mass[a, b] * (c[i, e, b] - old[b])
                weighed[i, a], change[i, a] = whole, length * part + growth * whole

        # Damping the top mode by this much makes a steady error stay in its element, as upwinding does.
        damping = 0.0
        if kind == PLAIN:
            for side in range(2):
                slip = old[side] - motion.drift[e + side]
                for m in range(2):
                    if motion.fronts[e + side, m] >= 0:
                        slip -= motion.shares[e + side, m] * step.fronts[motion.fronts[e + side, m], 2]
                damping = max(damping, abs(slip) / (4 * n - 6))

        for i in range(STAGES):
            now = c[i, e]
            for k in range(n):
                w[k] = now[k] / 2 - (v[i, k] if k < 2 else 0.0)
            _contract(tensor, n, w, flux)
            for a in range(n):
                total = bend = 0.0
                for b in range(n):
                    total += flux[a * WIDTH + b] * now[b]
                    bend += stiffness[a, b] * (now[b] - (now[0] if b < 2 else 0.0))
                diffusive[a] = nu * bend / h[i]
                for j in range(STAGES):
                    total += RATES[i, j] * change[j, a] / dt
                if len(loads):
                    total -= loads[0, i, e, a]
                residual[STAGES * unknown[a] + i] += total + diffusive[a]
            residual[STAGES * unknown[n - 1] + i] += damping * now[n - 1]
            if not len(matrix):
                continue

            for k in range(n):
                w[k] += now[k] / 2
            _contract(tensor, n, w, flux)
            flux[(n - 1) * (WIDTH + 1)] += damping
            for a in range(n):
                row = STAGES * unknown[a] + i
                for b in range(n):
                    column = STAGES * unknown[b]
                    local = flux[a * WIDTH + b] + nu * stiffness[a, b] / h[i]
                    matrix[banded.position(diagonal, first, row, column + i)] += local
                    for j in range(STAGES):
                        matrix[banded.position(diagonal, first, row, column + j)] += (
                            RATES[i, j] * h[j] * mass[a, b] / dt
                        )
                for side in range(2):  # the derivatives by the paths, through h and v
                    carried = 0.0
                    for b in range(n):
                        carried += tensor[side, a * WIDTH + b] * now[b]
                    for m in range(2):
                        f, share = motion.fronts[e + side, m], motion.shares[e + side, m]
                        if f < 0 or share == 0:
                            continue
                        for j in range(STAGES):
                            entry = RATES[i, j] / dt * ((2 * side - 1) * weighed[j, a] - carried)
                            if i == j:
                                entry -= (2 * side - 1) * diffusive[a] / h[i]
                                entry -= loads[1 + side, i, e, a] if len(loads) else 0.0
                            column = STAGES * (system.border + f) + j
                            matrix[banded.position(diagonal, first, row, column)] += share * entry

    for i in range(STAGES):
        for f in range(len(step.fronts)):
            row = STAGES * (system.border + f) + i
            for point in range(3):
                e = system.centring_elements[f, point]
                for k in range(mesh.sizes[e]):
                    weight = system.centring[f, point, k]
                    residual[row] += weight * (c[i, e, k] - mesh.coefficients[e, k])
                    if len(matrix):
                        matrix[banded.position(diagonal, first, row, STAGES * system.unknown[e, k] + i)] += weight
        for side in range(0 if step.periodic else 2):
            row = STAGES * system.unknown[-side, side] + i
            if step.dirichlet[side]:  # the value is in place already: a huge penalty keeps it there
                residual[row] = 0.0
                if len(matrix):
                    matrix[diagonal[row]] = 1e100
            else:
                residual[row] -= (2 * side - 1) * nu * step.end_values[i, side]
    return True
