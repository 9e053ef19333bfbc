"""What compiled code needs to know of the problem and of the request."""

from typing import NamedTuple

from ..field import Field
from ..numerics.arrays import Array
from ..numerics.compiled import leaf
from ..problem import Burgers
from ..samples import Samples

# Elements are merged up to the domain's length over this, and split above twice that. A source that is a function is
# known only at the quadrature points, and needs shorter elements to be seen.
PARTS, PARTS_WITH_SOURCE = 1.5, 8
MAX_MESH_ELEMENTS = 2000  # a solution that needs more is no longer a matter of a few fronts
ELEMENTS_PER_SAMPLE = 6  # more for gridded data, which may be rough everywhere until they have diffused


class Setting(NamedTuple):
    nu: float
    domain: tuple[float, float]
    length: float
    periodic: bool
    dirichlet: tuple[bool, bool]
    gains: tuple[float, float]  # as `Burgers.end_gains`
    posts: Array  # the places where the source jumps
    longest: float  # elements stay near or below this length
    gridded: bool  # whether the initial data come from a grid or an earlier run
    most_elements: int
    enrich: bool  # without it, fronts are tracked but get no flanks


def setting_of(problem: Burgers, posts: Array, panels: int, enrich: bool) -> Setting:
    """`panels` is the number of those that hold the initial data."""
    gridded = isinstance(problem.initial, Samples | Field)
    most_elements = MAX_MESH_ELEMENTS + gridded * ELEMENTS_PER_SAMPLE * panels
    longest = problem.length / (PARTS_WITH_SOURCE if callable(problem.source) else PARTS)
    return Setting(
        problem.nu, problem.domain, problem.length, bool(problem.periodic), problem.dirichlet, problem.end_gains,
        posts, longest, gridded, most_elements, enrich,
    )  # fmt: skip


@leaf
def is_open(setting: Setting, side: int) -> bool:
    """Whether there is an end on this side, 0 or 1, at which u is not given."""
    return not (setting.periodic or setting.dirichlet[side])


@leaf
def separation(setting: Setting, x: float, y: float) -> float:
    """The distance between two points, the shorter way round if the domain is periodic."""
    gap = abs(x - y)
    return min(gap % setting.length, -gap % setting.length) if setting.periodic else gap


@leaf
def wrapped_from(setting: Setting, start: float, x: float) -> float:
    """On a periodic domain, x moved by whole periods into the one from `start`."""
    return start + (x - start) % setting.length if setting.periodic else x
