"""Enrichments in a saved file. A file holds no code, so one of a user's own is saved as series that match it."""

import dataclasses
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from gfemcore.enrichment import Enrichment, Exponential, Heaviside, Profile, Region, SechSquared, Tanh
from gfemcore.errors import InputError
from gfemcore.moving.profile_sum import ProfileSum
from gfemcore.numerics import chebyshev
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.numerics.quadrature import gauss
from gfemcore.space import Space

from .archive import Archive

# These are saved by name and fields.
BUILT_IN: dict[str, Any] = {kind.__name__: kind for kind in (Tanh, SechSquared, Exponential, Heaviside, ProfileSum)}


@dataclasses.dataclass(frozen=True)
class Tabulated(Profile):
    """A user's enrichment as it is saved."""

    value: Piecewise
    derivative: Piecewise
    region: Region

    def span(self, nodes: Array) -> Region:
        return self.region

    def evaluate(self, x: Array, patch: Array) -> tuple[Array, Array]:
        return self.value(x), self.derivative(x)

    def breaks(self, nodes: Array) -> Array:
        return self.derivative.edges

    def _support(self, nodes: Array, enriched: range, blend: bool) -> range:
        """The profile acts as far as its series go.

        They may stand for a step, or for one node's part of an enrichment.
        """
        touching = super()._support(nodes, enriched, blend=True)
        if blend:
            return touching
        first, last = np.searchsorted(nodes, self.value.edges[[0, -1]])
        return range(max(touching.start, first), min(touching.stop, last + 1))


def describe(space: Space, arrays: dict[str, Any]) -> list[dict[str, Any]]:
    """The entries of a space's enrichments in the header. Their series, if they need any, are added to `arrays`."""
    entries = []
    for profile in _savable(space):
        if isinstance(profile, Tabulated):
            key = f"table{len(arrays)}"
            for part, table in (("value", profile.value), ("derivative", profile.derivative)):
                arrays[f"{key}_{part}_edges"], arrays[f"{key}_{part}_series"] = table.edges, table.series
            entries.append({"kind": "Tabulated", "key": key, "region": profile.region})
        else:
            entries.append({"kind": type(profile).__name__, **dataclasses.asdict(profile)})
    return entries


def tabulated(space: Space) -> Space:
    """The space with series in place of a user's enrichments. If it has none, or no series match, it is kept."""
    if all(type(profile) in BUILT_IN.values() for profile in space.enrichments):
        return space
    try:
        return Space(space.nodes, list(_savable(space)), space.degrees, space.blend, space.stable)
    except InputError:
        return space


def _savable(space: Space) -> Iterator[Any]:
    """Built-in and tabulated enrichments that give the space the same shape functions, in the same order."""
    for profile, nodes, _, support, _ in space.placements:
        if type(profile) in (*BUILT_IN.values(), Tabulated):
            yield profile
        elif type(profile) is Enrichment:
            yield Tabulated(*profile.tables(space.nodes[support]), profile.region)
        elif _same_on_all_patches(profile, space, nodes, support):
            yield _tabulated(profile, space, nodes, support)
        else:
            yield from (_tabulated(profile, space, range(node, node + 1), _patch(node, support)) for node in nodes)


def _patch(node: int, support: range) -> range:
    """The numbers of a node and of its neighbours, as far as they lie in the support."""
    return range(max(node - 1, support.start), min(node + 2, support.stop))


def _evaluate(profile: Profile, patch: Array, order: int, x: Array) -> Array:
    """E (order 0) or E' (order 1) at points of any shape, as the node with this patch sees it."""
    flat = x.ravel()
    values = profile.evaluate(flat, np.repeat(patch[:, None], len(flat), axis=1))[order]
    return np.broadcast_to(np.asarray(values, dtype=float), flat.shape).reshape(x.shape)


def _same_on_all_patches(profile: Profile, space: Space, nodes: range, support: range) -> bool:
    """Whether E ignores its `patch` argument, so that one series serves all nodes."""
    whole = space.nodes[[support[0], support[-1]]]
    for node in nodes:
        patch = space.nodes[_patch(node, support)]
        x = np.append(gauss(patch, 3)[0], patch)
        with np.errstate(all="ignore"):  # one that is scaled on each patch may overflow on them all
            if not np.array_equal(_evaluate(profile, patch[[0, -1]], 0, x), _evaluate(profile, whole, 0, x)):
                return False
    return True


def _tabulated(profile: Profile, space: Space, nodes: range, support: range) -> Tabulated:
    reach = space.nodes[support]
    edges = space.panels[(space.panels >= reach[0]) & (space.panels <= reach[-1])]
    x = gauss(edges, 5)[0]
    tables = []
    for order in (0, 1):
        function = partial(_evaluate, profile, reach[[0, -1]], order)
        tables.append(chebyshev.approximate_on(function, edges))
        wanted = function(x)
        # The series mostly match to 1e-13. A steep function may also differ by what rounding x does to it.
        rounding_of_x = 100 * np.spacing(np.abs(edges).max()) * np.abs(tables[-1].derivative()(x))
        if not (np.abs(tables[-1](x) - wanted) <= 1e-9 * np.abs(wanted).max() + rounding_of_x).all():
            raise InputError(
                f"solution cannot be saved, as no series matches its enrichment {type(profile).__name__}: "
                "make that smooth between its breaks, and in float64"
            )
    value, derivative = tables
    return Tabulated(value, derivative, (float(space.nodes[nodes[0]]), float(space.nodes[nodes[-1]])))


class UnknownProfileError(Exception):
    """The file names a class that is not defined here."""


def restore(entry: dict[str, Any], archive: Archive) -> Profile:
    """The enrichment for an entry of the header."""
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in entry.items() if k != "kind"}
    if entry["kind"] != "Tabulated":
        return _class_named(entry["kind"])(**fields)
    value, derivative = (_series(archive, f"{fields['key']}_{part}") for part in ("value", "derivative"))
    return Tabulated(value, derivative, fields["region"])


def _series(archive: Archive, name: str) -> Piecewise:
    edges = archive.read(f"{name}_edges").astype(float)
    series = archive.read(f"{name}_series", most=len(edges) * chebyshev.CHEBYSHEV_TERMS).astype(float)
    if edges.ndim != 1 or series.ndim != 2 or not series.size or len(series) != len(edges) - 1:
        raise ValueError(f"the series {name} does not match its edges")
    return Piecewise(edges, series)


def _class_named(name: str) -> Any:
    """Earlier files hold a user's own dataclass by its name and fields. They load if that class is defined again."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    classes: list[Any] = [Profile]
    for known in classes:
        classes += known.__subclasses__()
    named = [known for known in classes if known.__name__ == name and dataclasses.is_dataclass(known)]
    if not named:
        raise UnknownProfileError(name)
    return named[-1]  # the latest definition, if a notebook's cell ran twice
