"""The partition-of-unity space: hats, polynomial bubbles, and hats times enrichments."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from . import panels
from .enrichment import Profile
from .errors import MAX_DEGREE, MAX_ELEMENTS, MAX_TENSOR_ENTRIES, Array, Indices, InputError, count, reals


class Space:
    """Continuous polynomials of `degree` between `nodes`, plus the `enrichments`.

    An enrichment E gives each node x_a in its region the shape function hat_a(x) (E(x) - E(x_a)).
    `degree` is one number, or one for each element.

    Unknowns are numbered from left to right: a node's hat, its enrichments, the bubbles of the next
    element, the next node. An element's unknowns are thus the `sizes[e]` from `first[e]` on.
    `panels` are the nodes and the further cuts between which every shape function is smooth.
    """

    def __init__(self, nodes: Any, enrichments: Iterable[Profile] = (), degree: Any = 1) -> None:
        self.nodes = _checked_nodes(nodes)
        self.degrees = _checked_degrees(degree, len(self.nodes) - 1)
        self.enrichments = _checked_enrichments(enrichments)
        self.carried = np.ones(len(self.nodes), dtype=np.int64)  # functions that each node carries
        self._enriched: list[tuple[int, Indices]] = []  # first node, and the place among each node's functions
        for enrichment in self.enrichments:
            low, high = self._nodes_of(enrichment)
            self._enriched.append((low, self.carried[low:high].copy()))
            self.carried[low:high] += 1
        self.first = np.concatenate([[0], np.cumsum(self.carried[:-1] + self.degrees - 1)])
        self.sizes = np.diff(self.first) + self.carried[1:]
        self.dofs = int(self.first[-1] + self.carried[-1])
        if (self.sizes.astype(float) ** 3).sum() > MAX_TENSOR_ENTRIES:
            raise InputError(
                f"the space needs over {MAX_TENSOR_ENTRIES:,} tensor entries: "
                "use fewer nodes or enrichments, or a lower degree"
            )
        cuts = [np.clip(e.breaks(nodes), nodes[0], nodes[-1]) for e, nodes in self.supports()]
        self.panels = np.unique(np.concatenate([self.nodes, *cuts]))

    def __repr__(self) -> str:
        low, high = self.degrees.min(), self.degrees.max()
        return (
            f"Space({len(self.degrees)} elements on [{self.nodes[0]:g}, {self.nodes[-1]:g}], "
            f"degree {low if low == high else f'{low} to {high}'}, "
            f"{len(self.enrichments)} enrichment(s), {self.dofs} unknowns)"
        )

    def _nodes_of(self, enrichment: Profile) -> tuple[int, int]:
        a, b = enrichment.span(self.nodes)
        slack = 4 * np.spacing(max(abs(self.nodes[0]), abs(self.nodes[-1])))
        low, high = np.searchsorted(self.nodes, [a - slack, b + slack])
        if low == high:
            raise InputError(
                f"the region [{a:g}, {b:g}] of {type(enrichment).__name__} holds no node: "
                "move or widen it, or add a node there"
            )
        return int(low), int(high)

    def supports(self) -> Iterator[tuple[Profile, Array]]:
        """Each enrichment, with the nodes of the elements that it reaches."""
        for enrichment, (low, places) in zip(self.enrichments, self._enriched):
            yield enrichment, self.nodes[max(low - 1, 0) : low + len(places) + 1]

    def gauss_count(self, factors: int) -> int:
        """How many Gauss points a panel needs for a product of so many shape functions."""
        return factors * int(self.degrees.max()) // 2 + (12 if self.enrichments else 1)

    def shapes(self, x: Array) -> tuple[Indices, Array, Array]:
        """The element of each x, and the values and slopes there of its shape functions, padded with zeros."""
        element = panels.locate(self.nodes, x)
        h = self.nodes[element + 1] - self.nodes[element]
        s = (x - self.nodes[element]) / h
        value, slope = np.zeros((2, len(x), self.sizes.max()))
        hats, hat_slopes = (1 - s, s), (-1 / h, 1 / h)
        columns = (np.zeros_like(element), self.first[element + 1] - self.first[element])
        rows = np.arange(len(x))
        for side in (0, 1):
            value[rows, columns[side]] = hats[side]
            slope[rows, columns[side]] = hat_slopes[side]

        # Bubbles are integrated Legendre polynomials, whose slopes are orthonormal on the unit element.
        top = int(self.degrees.max())
        if top > 1:
            p, k = legendre.legvander(2 * s - 1, top), np.arange(2, top + 1)
            bubbles = (p[:, 2:] - p[:, :-2]) / (2 * np.sqrt(2 * k - 1))
            bubble_slopes = p[:, 1:-1] * np.sqrt(2 * k - 1) / h[:, None]
            used = at, mode = np.nonzero(k <= self.degrees[element][:, None])
            value[at, self.carried[element[at]] + mode] = bubbles[used]
            slope[at, self.carried[element[at]] + mode] = bubble_slopes[used]

        for enrichment, (low, places) in zip(self.enrichments, self._enriched):
            for side in (0, 1):
                at = np.flatnonzero((element + side >= low) & (element + side < low + len(places)))
                if len(at):
                    node = element[at] + side
                    profile, derivative = enrichment.evaluate(x[at], self._patch(node))
                    shifted = profile - enrichment.evaluate(self.nodes[node], self._patch(node))[0]
                    column = columns[side][at] + places[node - low]
                    value[at, column] = hats[side][at] * shifted
                    slope[at, column] = hat_slopes[side][at] * shifted + hats[side][at] * derivative
        return element, value, slope

    def _patch(self, node: Indices) -> Array:
        return self.nodes[np.clip([node - 1, node + 1], 0, len(self.nodes) - 1)]

    def levels(self) -> Array:
        """|E(x_a)| for each enriched shape function, and 0 for the others: what the shift cancels."""
        levels = np.zeros(self.dofs)
        for enrichment, (low, places) in zip(self.enrichments, self._enriched):
            node = low + np.arange(len(places))
            levels[self.first[node] + places] = np.abs(enrichment.evaluate(self.nodes[node], self._patch(node))[0])
        return levels

    def matrices(self, x: Array) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The matrices that take coefficients to the values and to the slopes at x."""
        element, value, slope = self.shapes(x)
        local = np.arange(value.shape[1])
        used = local < self.sizes[element][:, None]
        columns = (self.first[element][:, None] + local)[used]
        starts = np.concatenate([[0], np.cumsum(self.sizes[element])])
        values, slopes = (
            sparse.csr_array((table[used], columns, starts), shape=(len(x), self.dofs)) for table in (value, slope)
        )
        return values, slopes


def _checked_nodes(given: Any) -> Array:
    if count(given) > MAX_ELEMENTS + 1:
        raise InputError(f"nodes make over {MAX_ELEMENTS:,} elements: use fewer, with a higher degree")
    nodes = reals(given, "nodes")
    if nodes.ndim != 1 or len(nodes) < 2:
        raise InputError("nodes must be a flat list of two or more points, such as np.linspace(0, 1, 12)")
    wrong = np.flatnonzero(np.diff(nodes) <= 0)
    if len(wrong):
        i = wrong[0]
        raise InputError(
            f"nodes must increase, but nodes[{i + 1}] = {nodes[i + 1]:g} follows {nodes[i]:g}: "
            "sort them and drop repeats, as np.unique does"
        )
    nodes.flags.writeable = False
    return nodes


def _checked_degrees(degree: Any, elements: int) -> Indices:
    degrees = reals(degree, "degree")
    if degrees.shape not in ((), (elements,)) or np.any((degrees % 1 != 0) | (degrees < 1) | (degrees > MAX_DEGREE)):
        raise InputError(
            f"degree must be a whole number from 1 to {MAX_DEGREE}, or one for each element, not {degree!r:.60}"
        )
    return np.broadcast_to(degrees.astype(np.int64), elements)


def _checked_enrichments(given: Any) -> tuple[Profile, ...]:
    enrichments = tuple(given) if isinstance(given, Iterable) else (given,)
    for enrichment in enrichments:
        if not isinstance(enrichment, Profile):
            raise InputError(
                f"enrichments must list Tanh, Exponential, Heaviside or Enrichment objects, not {enrichment!r}; "
                "wrap a function as Enrichment(value, derivative, region)"
            )
    return enrichments
