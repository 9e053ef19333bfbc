"""hp-refinement of a mesh that a step has found too coarse, before the step is tried again.

An element's error ratio is its error in space over what it is allowed. Its degree is raised if its coefficients decay
fast enough for that to help. If not, it is split.
"""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import TINY, Array
from gfemcore.numerics.compiled import allocating, inner, leaf

from .local_tolerance import LocalTolerance, allowed_in_space
from .meshes import LEFT_LAYER, MAX_FUNCTIONS, POLYNOMIAL, Mesh, empty_mesh, first_elements, set_element
from .piecewise import Curve, at, of_mesh
from .projection import MIN_FUNCTIONS, project
from .reference_elements import Shapes
from .remesh import cut_of

SPLIT = 0  # in place of a new size
MAX_PARTS = 7  # of a split
COARSEN_BELOW = 0.1  # an element with a smaller error ratio drops modes
DROPPED_SHARE = 0.15  # of the allowed error, that those modes may hold
REFINE_ABOVE = 0.7  # with a larger ratio it gains modes, as it is about to fail too
AIMED_RATIO = 0.5  # that those modes are to bring
MOST_ADDED_MODES = 4  # at a time: the estimate of the decay does not reach further
TOO_FEW_FOR_DECAY = 7  # it takes more functions than this to measure the decay


class Element(NamedTuple):
    kind: int
    size: int  # functions in use
    before: Array  # its coefficients at the start of the rejected step
    after: Array  # and at the end
    allowed: float
    error_ratio: float


def refine(shapes: Shapes, mesh: Mesh, tolerance: LocalTolerance, ratios: Array, after: Array) -> Mesh:
    """The same function on a better mesh. `after` holds the coefficients in which the rejected step ended."""
    out = empty_mesh(MAX_PARTS * len(mesh.kinds))
    return first_elements(out, _refine(shapes, mesh, of_mesh(shapes, mesh), tolerance, ratios, after, out))


@allocating
def _refine(
    shapes: Shapes, mesh: Mesh, curve: Curve, tolerance: LocalTolerance, ratios: Array, after: Array, out: Mesh
) -> int:
    c, count = np.empty(MAX_FUNCTIONS), 0
    out.nodes[0] = mesh.nodes[0]
    for e in range(len(mesh.kinds)):
        a, b = mesh.nodes[e], mesh.nodes[e + 1]
        element = Element(
            mesh.kinds[e], mesh.sizes[e], mesh.coefficients[e], after[e], allowed_in_space(tolerance, a, b), ratios[e]
        )
        size = _new_size(shapes, element)
        if size != SPLIT:
            set_element(out, count, b, element.kind, size, element.before)
            count += 1
            continue

        c[1] = element.before[0]
        for cut in _cuts(element):  # polynomial elements, each with one mode more than it needs now
            left, right = out.nodes[count], b if cut == 1 else a + (b - a) * cut
            if left < right and (right < b or cut == 1):
                c[0], c[1] = c[1], element.before[1] if cut == 1 else at(curve, right)[0]
                # For a bare constant, Numba would compile `project` once more.
                needed = project(curve, shapes, tolerance, int(POLYNOMIAL), left, right, c)
                size = max(needed + 1, TOO_FEW_FOR_DECAY + 2)
                set_element(out, count, right, POLYNOMIAL, min(size, MAX_FUNCTIONS), c)
                count += 1
    return count


@leaf
def _new_size(shapes: Shapes, element: Element) -> int:
    """The number of functions that the element should have, or SPLIT."""
    if element.error_ratio < COARSEN_BELOW:
        return _size_in_use(shapes, element)
    if element.error_ratio <= REFINE_ABOVE:
        return element.size
    wanted = element.size + math.ceil(math.log(element.error_ratio / AIMED_RATIO) / -math.log(_decay(element)))
    modes_will_do = element.size < MAX_FUNCTIONS and wanted <= MAX_FUNCTIONS + 1
    if element.error_ratio <= 1 or modes_will_do or (element.kind == POLYNOMIAL and element.size <= TOO_FEW_FOR_DECAY):
        return min(wanted, MAX_FUNCTIONS, element.size + MOST_ADDED_MODES)
    return SPLIT


@leaf
def _size_in_use(shapes: Shapes, element: Element) -> int:
    """The functions that either end of the step has a use for, and two more to show the error."""
    size, spare = MAX_FUNCTIONS, 0.0
    while size > 0:
        spare += max(abs(element.after[size - 1]), abs(element.before[size - 1])) * shapes.peak[element.kind, size - 1]
        if spare >= DROPPED_SHARE * element.allowed:
            break
        size -= 1
    return min(element.size, max(size + 2, MIN_FUNCTIONS[element.kind]))


@leaf
def _decay(element: Element) -> float:
    """The factor from one coefficient to the next. It is measured on pairs, as every other one may vanish."""
    c, n = element.after, element.size
    if element.kind != POLYNOMIAL or n <= TOO_FEW_FOR_DECAY:
        return 0.5  # a usual one
    earlier, last = abs(c[n - 6]) + abs(c[n - 5]), abs(c[n - 2]) + abs(c[n - 1])
    return min(max((last / (earlier + TINY)) ** (1 / 4), 0.2), 0.95)


@inner
def _cuts(element: Element) -> list[float]:
    """Where the parts of a split end, as increasing shares of its length. They are graded geometrically."""
    if element.kind == POLYNOMIAL:
        cut, count = cut_of(element.after, element.size), 1
        if cut != 0.5:  # a slow decay shows a kink or a layer. That takes a further cut, as do 2.5 decades of error
            count += (_decay(element) > 0.8) + min(int(math.log10(element.error_ratio) / 2.5), 2)
        grading, nearest_middle, at_right = min(cut, 1 - cut), min(cut, 1 - cut), cut > 0.5
    else:  # three polynomial elements hold a tanh to about nine digits. For more, it takes seven
        fine = element.allowed < 1e-7 * abs(element.before[1] - element.before[0])
        count, grading, nearest_middle = (MAX_PARTS - 1, 0.6, 0.6) if fine else (2, 1 / 3, 0.45)
        at_right = element.kind == LEFT_LAYER
    cuts = []
    for k in range(count):
        share = nearest_middle * grading ** float(k if at_right else count - 1 - k)
        cuts.append(1 - share if at_right else share)
    cuts.append(1.0)
    return cuts
