"""A mesh as an ordinary generalized finite element `Space`, and back."""

from dataclasses import dataclass

import numpy as np

from gfemcore.enrichment import Profile, Region, Tanh, tanh_and_slope
from gfemcore.numerics.arrays import Array, Indices
from gfemcore.space import Snapshot, Space

from .meshes import LAYER_DEGREE, LAYER_LENGTH, LEFT_LAYER, MAX_FUNCTIONS, POLYNOMIAL, POWERS, RIGHT_LAYER, Mesh


@dataclass(frozen=True)
class TanhPower(Profile):
    """tanh(|x - center| / (2 rho))**power on a region to one side of `center`, and constant beyond it."""

    center: float
    rho: float
    power: float
    region: Region

    def span(self, nodes: Array) -> Region:
        return self.region

    def evaluate(self, x: Array, patch: Array) -> tuple[Array, Array]:
        a, b = self.region
        rate = np.sign((a + b) / 2 - self.center) / (2 * self.rho)
        value, slope = tanh_and_slope(rate * (np.clip(x, a, b) - self.center))
        inside = (x >= a) & ((x < b) | (patch[1] == b))
        return value**self.power, inside * self.power * value ** (self.power - 1) * slope * rate

    def breaks(self, nodes: Array) -> Array:
        return np.clip(Tanh(self.center, self.rho).breaks(nodes), *self.region)


def space_of(nodes: Array, kinds: Indices, sizes: Indices) -> tuple[Space, Indices]:
    """The space of a mesh, and the number in it of each [element, function], or -1.

    An element lists its two hats and then its bubbles. A layer element goes on with the left node's enriched functions,
    and then with the right one's.
    """
    layers = np.flatnonzero(kinds != POLYNOMIAL)
    enrichments = [power for e in layers for power in _enrichments(kinds[e], nodes[e], nodes[e + 1])]
    space = Space(nodes, enrichments, np.where(kinds == POLYNOMIAL, sizes - 1, LAYER_DEGREE))
    return space, _numbers(space, layers)


def _enrichments(kind: int, a: float, b: float) -> list[TanhPower]:
    center = a if kind == RIGHT_LAYER else b
    return [TanhPower(center, (b - a) / LAYER_LENGTH, k, (a, b)) for k in range(1, POWERS + 1)]


def _numbers(space: Space, layers: Indices) -> Indices:
    left, right, function = space.first[:-1], space.first[1:], np.arange(MAX_FUNCTIONS)
    first_bubble = left + space.carried[:-1]
    numbers = np.where(function <= space.degrees[:, None], first_bubble[:, None] + function - 2, -1)
    numbers[:, 0], numbers[:, 1] = left, right
    # A node has the enrichments of the element to its left first, and then those of the one to its right.
    numbers[layers, -2 * POWERS : -POWERS] = first_bubble[layers, None] - POWERS + np.arange(POWERS)
    numbers[layers, -POWERS:] = right[layers, None] + 1 + np.arange(POWERS)
    return numbers


def snapshot_of(mesh: Mesh) -> Snapshot:
    space, numbers = space_of(mesh.nodes, mesh.kinds, mesh.sizes)
    coefficients = np.zeros(space.dofs + 1)
    coefficients[numbers] = mesh.coefficients
    return Snapshot(space, coefficients[:-1])


def mesh_of(snapshot: Snapshot) -> Mesh | None:
    """The inverse of `snapshot_of`; None if the space is not of that form."""
    space, coefficients = snapshot
    nodes, kinds = space.nodes.copy(), np.full(len(space.degrees), POLYNOMIAL)
    for power in space.enrichments[::POWERS]:
        if isinstance(power, TanhPower):
            kinds[nodes[:-1] == power.region[0]] = RIGHT_LAYER if power.center == power.region[0] else LEFT_LAYER
    layers = np.flatnonzero(kinds != POLYNOMIAL)
    expected = tuple(power for e in layers for power in _enrichments(kinds[e], nodes[e], nodes[e + 1]))
    fitting = space.degrees.max() < MAX_FUNCTIONS and (space.degrees[layers] == LAYER_DEGREE).all()
    if not fitting or space.enrichments != expected:
        return None
    return Mesh(nodes, kinds, space.degrees + 1, np.append(coefficients, 0)[_numbers(space, layers)])
