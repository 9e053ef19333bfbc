"""Choosing elements for a function: as few as will hold it, each with two modes to spare."""

import math

import numpy as np
from numpy.typing import NDArray

from ..compiled import compiled
from ..errors import Array, Indices
from ..panels import unit_gauss
from .budget import Budget, allowed
from .curve import FALL, RISE, Curve, at, of_mesh, piece_at, values
from .elements import LEFT_FLANK, PLAIN, TERMS, WIDTH, Mesh, Tables, tables

MARGIN = 0.3  # the share of its allowed error that an element's last two modes may hold before a step
LOSS = 0.3  # and the share that a projection may lose
SMALLEST = np.array([5, 10, 10])  # sizes, for each kind
MERGED = 15  # the largest size that a merger makes: less than WIDTH, or it would be split again at once
MAX_ELEMENTS = 2000
_SHORT, _SHORT_WEIGHTS = unit_gauss(WIDTH)
_LONG, _LONG_WEIGHTS = unit_gauss(48)


@compiled
def fit(curve: Curve, table: Tables, budget: Budget, kind: int, a: float, b: float, c: Array) -> int:
    """Project the curve on one element over [a, b], and return the size needed; over WIDTH if none will do.

    The caller sets the node values c[0] and c[1], and this sets the modes. The projection is best in the
    slope, is local, and keeps the integral of u.
    """
    low, high = piece_at(curve.edges, a), piece_at(curve.edges, b)
    terms = WIDTH if kind == PLAIN else TERMS
    work = np.empty((4, (high - low + 1) * len(_LONG)))
    z, weights, rest, scratch = work[0], work[1], work[2], work[3]
    count = 0
    for e in range(low, high + 1):
        left, right = curve.edges[e], curve.edges[e + 1]
        start, stop = max(a, left), min(b, right)
        if stop <= start:
            continue
        short = kind == PLAIN and curve.terms[e] <= WIDTH + 1
        n = len(_SHORT) if short else len(_LONG)
        for q in range(n):
            offset = (stop - start) * (_SHORT[q] if short else _LONG[q])
            weights[count + q] = (stop - start) / (b - a) * (_SHORT_WEIGHTS[q] if short else _LONG_WEIGHTS[q])
            s = (start - a + offset) / (b - a)
            z[count + q] = 2 * s - 1
            scratch[q] = 2 * (start - left + offset) / (right - left) - 1
            rest[count + q] = -c[0] - (c[1] - c[0]) * s
        _add_series(curve.series[e], curve.terms[e], scratch[:n], rest[count : count + n])
        count += n

    moments = _moments(terms, z[:count], weights, rest)
    series = np.zeros(TERMS)
    for k in range(2, WIDTH):
        total = 0.0
        for m in range(terms):
            total += table.dual[kind, k, m] * moments[m]
        c[k] = total
        for m in range(terms):
            series[m] -= total * table.series[kind, k, m]
    _add_series(series, terms, z[:count], rest[:count])
    error = 0.0
    for q in range(count):
        error = max(error, abs(rest[q]))

    limit, best = allowed(budget, b - a, 1.0), WIDTH + 1
    error *= error
    for size in range(WIDTH, SMALLEST[kind] - 1, -1):
        if not error <= (LOSS * limit) ** 2:
            break
        last = abs(c[size - 1]) * table.peak[kind, size - 1]
        if last + abs(c[size - 2]) * table.peak[kind, size - 2] <= MARGIN * limit:
            best = size
        error += last**2
    return best


@compiled
def _add_series(row: Array, terms: int, z: Array, out: Array) -> None:
    """Add a Legendre series at the points z to `out`."""
    p = np.zeros((2, len(z)))
    for q in range(len(z)):
        p[1, q] = 1.0
    for k in range(terms):
        weight, rise, fall = row[k], RISE[k], FALL[k]
        for q in range(len(z)):
            out[q] += weight * p[1, q]
            p[0, q], p[1, q] = p[1, q], rise * z[q] * p[1, q] - fall * p[0, q]


@compiled
def _moments(terms: int, z: Array, weights: Array, f: Array) -> Array:
    """The integrals of f times each Legendre polynomial."""
    moments, p = np.zeros(terms), np.zeros((2, len(z)))
    for q in range(len(z)):
        p[1, q] = weights[q] * f[q]
    for k in range(terms):
        total, rise, fall = 0.0, RISE[k], FALL[k]
        for q in range(len(z)):
            total += p[1, q]
            p[0, q], p[1, q] = p[1, q], rise * z[q] * p[1, q] - fall * p[0, q]
        moments[k] = total
    return moments


@compiled
def _cut(c: Array, size: int) -> float:
    """Where to split a plain element: towards the end at which its last modes add up, if there is one."""
    left = right = 0.0
    for k in range(max(size - 4, 2), size):
        right += c[k]
        left += c[k] * (-1) ** (k % 2)
    return 0.23 if abs(left) > 3 * abs(right) else 0.77 if abs(right) > 3 * abs(left) else 0.5


@compiled
def _cover(
    curve: Curve, table: Tables, budget: Budget, nodes: Array, u: Array, kinds: Indices,
    longest: float, fixed: NDArray[np.bool_], out: Mesh,
) -> int:  # fmt: skip
    """Fill `out` from left to right, and return the number of elements, or 0 if they do not fit in it."""
    c, joined, pending = np.zeros(WIDTH), np.zeros(WIDTH), np.empty((200, 2))
    count = 0
    out.nodes[0] = nodes[0]
    for e in range(len(kinds)):
        kind, depth, may_merge = kinds[e], 1, not fixed[e]
        pending[0, 0], pending[0, 1] = nodes[e + 1], u[e + 1]
        while depth:
            a, b = out.nodes[count], pending[depth - 1, 0]
            c[0], c[1] = out.coefficients[count - 1, 1] if count else u[0], pending[depth - 1, 1]
            size = fit(curve, table, budget, kind, a, b, c)
            if kind != PLAIN and size > WIDTH:  # as when an end value is at odds with the initial data
                kind = PLAIN
                continue
            middle = a + (b - a) * _cut(c, WIDTH)
            if kind == PLAIN and (size > WIDTH or b - a > 2 * longest) and a < middle < b and depth < len(pending):
                pending[depth, 0], pending[depth, 1] = middle, at(curve, middle)[0]
                depth += 1
                continue
            depth -= 1
            size = min(size, WIDTH)
            before = a - out.nodes[count - 1] if count else 0.0
            sliver = min(before, b - a) < 0.1 * longest  # must be able to go, or it would be crushed
            if may_merge and count and (sliver or before + b - a <= longest):
                joined[0], joined[1] = out.coefficients[count - 1, 0], c[1]
                together = fit(curve, table, budget, kind, out.nodes[count - 1], b, joined)
                if together <= max(MERGED, size, out.sizes[count - 1]):
                    count, size = count - 1, together
                    c, joined = joined, c
            may_merge = False  # the parts of a split stay apart
            if count == len(out.kinds):
                return 0
            out.nodes[count + 1], out.kinds[count], out.sizes[count] = b, kind, size
            for k in range(WIDTH):
                out.coefficients[count, k] = c[k] if k < size else 0.0
            count += 1
    return count


def cover(
    curve: Curve,
    budget: Budget,
    nodes: Array,
    u: Array,
    kinds: Indices,
    fixed: NDArray[np.bool_],
    longest: float,
) -> Mesh | None:
    """Elements for the curve, made by merging and splitting those proposed; None if it needs too many.

    u holds the values on the proposed nodes. No merger removes a `fixed` node, and elements stay near
    or below the length `longest`.
    """
    room = min(MAX_ELEMENTS, 8 * len(kinds) + 100)
    out = Mesh(np.empty(room + 1), np.empty(room, np.int64), np.empty(room, np.int64), np.empty((room, WIDTH)))
    count = _cover(curve, tables(), budget, nodes, u, kinds, longest, fixed, out)
    return (
        Mesh(out.nodes[: count + 1], out.kinds[:count], out.sizes[:count], out.coefficients[:count]) if count else None
    )


def refine(mesh: Mesh, budget: Budget, excess: Array, after: Array) -> Mesh:
    """The mesh with more modes or more elements where a step, which ended in `after`, found it too coarse.

    `excess` is each element's error over what it is allowed. Modes are added if the coefficients fall fast
    enough for that to help; if not, the element is split.
    """
    curve = of_mesh(mesh)
    parts = []
    for e, (kind, size, over) in enumerate(zip(mesh.kinds.tolist(), mesh.sizes.tolist(), excess.tolist())):
        a, b = mesh.nodes[e : e + 2].tolist()
        wanted, decay = size, 0.5
        if over < MARGIN / 3:  # hand back modes that neither end of the step has use for
            used = np.maximum(np.abs(after[e]), np.abs(mesh.coefficients[e])) * tables().peak[kind]
            dropped = used[::-1].cumsum() < MARGIN / 2 * allowed(budget, b - a, 1.0)
            wanted = min(size, max(WIDTH - dropped.sum() + 2, SMALLEST[kind]))
        elif over > 0.7:
            if kind == PLAIN and size > 7:
                earlier, last = np.abs(after[e, [size - 6, size - 5, size - 2, size - 1]]).reshape(2, 2).sum(axis=1)
                decay = min(max((last / (earlier + 1e-300)) ** 0.25, 0.2), 0.95)
            wanted += math.ceil(math.log(over / 0.5) / -math.log(decay))
        if over <= 1 or (size < WIDTH and wanted <= WIDTH + 1) or (kind == PLAIN and size <= 7):
            wanted = min(wanted, WIDTH, size + 4)
            parts.append((b, kind, wanted, mesh.coefficients[e] * (np.arange(WIDTH) < wanted)))
            continue
        if kind == PLAIN:
            cut = _cut(after[e], size)
            levels = 1 if cut == 0.5 else 1 + (decay > 0.8) + min(int(math.log10(over) / 2.5), 2)
            shares, from_right = min(cut, 1 - cut) ** np.arange(1, levels + 1), cut > 0.5
        else:
            # Polynomials on three pieces hold a tanh to about nine digits, and on seven to rounding error.
            strict = allowed(budget, b - a, 1.0) < 1e-7 * np.ptp(mesh.coefficients[e, :2])
            shares, from_right = 0.6 ** np.arange(1, 7) if strict else np.array([0.45, 0.15]), kind == LEFT_FLANK
        inner = np.unique(a + (b - a) * np.abs(shares - from_right))
        nodes = np.concatenate([[a], inner[(a < inner) & (inner < b)], [b]])
        u = values(curve, nodes)
        u[[0, -1]] = mesh.coefficients[e, :2]
        for i in range(len(nodes) - 1):
            c = np.zeros(WIDTH)
            c[:2] = u[i : i + 2]
            needed = min(max(fit(curve, tables(), budget, PLAIN, nodes[i], nodes[i + 1], c) + 1, 9), WIDTH)
            c[needed:] = 0
            parts.append((nodes[i + 1], PLAIN, needed, c))
    ends, kinds, sizes, rows = map(np.array, zip(*parts))
    return Mesh(np.append(mesh.nodes[0], ends), kinds, sizes, rows)
