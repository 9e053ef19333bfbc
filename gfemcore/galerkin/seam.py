"""Enrichments that reach across the seam of a periodic domain."""

from contextlib import suppress
from dataclasses import replace

from gfemcore.enrichment import Enrichment, Profile, Region, SechSquared, Tanh
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array
from gfemcore.space import Space


def wrapped_around(space: Space) -> Space:
    """The space with a copy, one period on, of each enrichment that reaches across a boundary.

    That is for `Tanh`, `SechSquared` and `Enrichment`. The other built-in ones belong to a wall or a point, and a class
    of the user's may depend on the mesh.
    """
    (a, b), copies = space.nodes[[0, -1]], []
    for profile in space.enrichments:
        low, high = _reach(profile, space.nodes)
        for shift in [b - a] * bool(low < a) + [a - b] * bool(high > b):
            with suppress(InputError):  # the copy acts on no element, or a user's function is not defined there
                if (copy := _moved(profile, shift)) and not _is_among(copy, space.enrichments):
                    Space(space.nodes, [copy], blend=space.blend)  # which raises that error
                    copies.append(copy)
    if not copies:
        return space
    return Space(space.nodes, [*space.enrichments, *copies], space.degrees, space.blend, space.stable)


def _reach(profile: Profile, nodes: Array) -> Region:
    """Its region, and for a tanh the paper's region too. A region longer than the period only means every node."""
    low, high = profile.span(nodes)
    if high - low > nodes[-1] - nodes[0]:
        low, high = max(low, nodes[0]), min(high, nodes[-1])
    if isinstance(profile, Tanh):
        core = Tanh(profile.center, profile.rho).span(nodes)
        return min(low, core[0]), max(high, core[1])
    return low, high


def _moved(profile: Profile, shift: float) -> Profile | None:
    if type(profile) is Tanh or type(profile) is SechSquared:
        region = profile.region and (profile.region[0] + shift, profile.region[1] + shift)
        return replace(profile, center=profile.center + shift, region=region)
    if type(profile) is Enrichment:
        region = profile.region[0] + shift, profile.region[1] + shift
        return Enrichment(lambda x: profile.value(x - shift), lambda x: profile.derivative(x - shift), region)
    return None


def _is_among(copy: Profile, enrichments: tuple[Profile, ...]) -> bool:
    """Whether the user has added this copy already. Any other duplicate does no harm either, but counts in `dofs`."""
    return isinstance(copy, Tanh) and any(
        type(other) is type(copy) and other.rho == copy.rho and abs(other.center - copy.center) < 1e-9 * copy.rho
        for other in enrichments
    )
