"""Mending a mesh that a step has found too coarse, before the step is tried again.

An element's `excess` is its error in space over what it is allowed. Modes are added if the coefficients fall fast
enough for that to help. If not, the element is split.
"""

import math
from typing import NamedTuple

import numpy as np

from ..frames import LEFT_FLANK, MAX_FUNCTIONS, PLAIN, Mesh
from ..numerics.arrays import TINY, Array
from ..numerics.compiled import compiled, inner, leaf
from .budget import Budget, allowed_in_space
from .curve import at, of_mesh
from .elements import Shapes
from .projection import LAST_MODES_SHARE, MIN_FUNCTIONS, project
from .remesh import cut_of, first_elements, room_for, set_element

# Below the first excess, an element hands back modes. Above the second it gains some, as it is about to fail too.
# It then aims at the third.
COMFORTABLE, TIGHT, AIMED_EXCESS = LAST_MODES_SHARE / 3, 0.7, 0.5
SPARE_SHARE = LAST_MODES_SHARE / 2  # of the allowed error, that the modes handed back may hold
MAX_ADDED_MODES = 4  # at a time: the estimate of the decay does not reach further
# The decay is the factor from one coefficient to the next. It takes more than this many functions to measure it;
# with fewer we assume the usual one. A measured one is kept within the bounds.
TOO_FEW_FOR_DECAY, USUAL_DECAY, DECAY_BOUNDS = 7, 0.5, (0.2, 0.95)
SLOW_DECAY = 0.8  # slower than this shows a kink or a layer, which takes one more graded cut
DECADES_PER_CUT, MAX_FURTHER_CUTS = 2.5, 2  # so many decades of excess take one more graded cut, up to so many
PART_FUNCTIONS = 9  # the fewest that a part of a split gets, so that its decay can be measured
# A flank that fails becomes plain elements, cut at these shares of its length from the front. Three hold a tanh to
# about nine digits. If the allowed error is below FINE_ERROR of the front's height, it takes seven.
FLANK_CUTS, FINE_FLANK_CUTS, FINE_ERROR = np.array([0.15, 0.45]), 0.6 ** np.arange(6.0, 0, -1), 1e-7
MAX_PARTS = len(FINE_FLANK_CUTS) + 1
SPLIT = 0  # in place of a new size


class Element(NamedTuple):
    kind: int
    size: int  # functions in use
    before: Array  # its coefficients at the start of the failed step
    after: Array  # and at the end
    allowed: float
    excess: float


@compiled
def refine(shapes: Shapes, mesh: Mesh, budget: Budget, excesses: Array, after: Array) -> Mesh:
    """The same function on a better mesh. `after` holds the coefficients in which the failed step ended."""
    curve, c = of_mesh(shapes, mesh), np.empty(MAX_FUNCTIONS)
    out, count = room_for(MAX_PARTS * len(mesh.kinds)), 0
    out.nodes[0] = mesh.nodes[0]
    for e in range(len(mesh.kinds)):
        a, b = mesh.nodes[e], mesh.nodes[e + 1]
        element = Element(
            mesh.kinds[e], mesh.sizes[e], mesh.coefficients[e], after[e], allowed_in_space(budget, a, b), excesses[e]
        )
        size = _new_size(shapes, element)
        if size != SPLIT:
            set_element(out, count, b, element.kind, size, element.before)
            count += 1
            continue

        c[1] = element.before[0]
        for cut in _cuts(element):  # plain elements, each with one mode more than it needs now
            left, right = out.nodes[count], b if cut == 1 else a + (b - a) * cut
            if left < right and (right < b or cut == 1):
                c[0], c[1] = c[1], element.before[1] if cut == 1 else at(curve, right)[0]
                out.kinds[count] = PLAIN  # Numba would compile `project` anew for a constant argument
                needed = project(curve, shapes, budget, out.kinds[count], left, right, c)
                set_element(out, count, right, PLAIN, min(max(needed + 1, PART_FUNCTIONS), MAX_FUNCTIONS), c)
                count += 1
    return first_elements(out, count)


@leaf
def _new_size(shapes: Shapes, element: Element) -> int:
    """The number of functions that the element should have, or SPLIT."""
    if element.excess < COMFORTABLE:
        return _size_in_use(shapes, element)
    if element.excess <= TIGHT:
        return element.size
    wanted = element.size + math.ceil(math.log(element.excess / AIMED_EXCESS) / -math.log(_decay(element)))
    modes_will_do = element.size < MAX_FUNCTIONS and wanted <= MAX_FUNCTIONS + 1
    if element.excess <= 1 or modes_will_do or (element.kind == PLAIN and element.size <= TOO_FEW_FOR_DECAY):
        return min(wanted, MAX_FUNCTIONS, element.size + MAX_ADDED_MODES)
    return SPLIT


@leaf
def _size_in_use(shapes: Shapes, element: Element) -> int:
    """The functions that either end of the step has a use for, and two more to show the error."""
    size, spare = MAX_FUNCTIONS, 0.0
    while size > 0:
        spare += max(abs(element.after[size - 1]), abs(element.before[size - 1])) * shapes.peak[element.kind, size - 1]
        if spare >= SPARE_SHARE * element.allowed:
            break
        size -= 1
    return min(element.size, max(size + 2, MIN_FUNCTIONS[element.kind]))


@leaf
def _decay(element: Element) -> float:
    """From the last two modes, and the two that lie four places before them. Pairs, as every other one may vanish."""
    c, n = element.after, element.size
    if element.kind != PLAIN or n <= TOO_FEW_FOR_DECAY:
        return USUAL_DECAY
    earlier, last = abs(c[n - 6]) + abs(c[n - 5]), abs(c[n - 2]) + abs(c[n - 1])
    return min(max((last / (earlier + TINY)) ** (1 / 4), DECAY_BOUNDS[0]), DECAY_BOUNDS[1])


@inner
def _cuts(element: Element) -> list[float]:
    """Where the parts of a split end, as increasing shares of its length. They are graded towards the trouble."""
    if element.kind == PLAIN:
        cut, count = cut_of(element.after, element.size), 1
        if cut != 0.5:
            count += _decay(element) > SLOW_DECAY
            count += min(int(math.log10(element.excess) / DECADES_PER_CUT), MAX_FURTHER_CUTS)
        from_the_end, at_right = [min(cut, 1 - cut) ** float(count - k) for k in range(count)], cut > 0.5
    else:
        fine = element.allowed < FINE_ERROR * abs(element.before[1] - element.before[0])
        from_the_end, at_right = list(FINE_FLANK_CUTS if fine else FLANK_CUTS), element.kind == LEFT_FLANK
    cuts = [1 - from_the_end[-1 - k] if at_right else from_the_end[k] for k in range(len(from_the_end))]
    cuts.append(1.0)
    return cuts
