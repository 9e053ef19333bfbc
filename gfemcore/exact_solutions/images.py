"""The Hopf-Cole integrals, with an image of the domain for each boundary or period.

With u = -2 nu theta_x / theta, theta solves the heat equation from exp(-Phi / (2 nu)), where Phi' = u0.
So theta(x, t) is a sum over images of the domain of

    int exp(-F / (2 nu)) amplitude(s) ds,    with the exponent F = Phi(y) + C(s),

where s is the distance from the image of the starting point y to x. For a plain image C = s**2 / (2 t), and the
amplitude is 1. A boundary that holds u = g makes theta_x = -g theta / (2 nu) there. Its mirror image gains the term

    W = (g / nu) int_0^inf exp(g z / (2 nu) - (s + z)**2 / (4 nu t)) dz.

If the boundary lets fluid in, that fluid has filled s < g t. There W sets the exponent: C = g s - g**2 t / 2.
"""

from typing import NamedTuple

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import leaf


class Image(NamedTuple):
    """A copy of the domain, in which the point y appears at shift + flip y."""

    flip: float  # -1 for a mirror image, and otherwise 1
    shift: float
    side: float  # s = side (x - shift - flip y). It is -1 beyond the right boundary, so that s > 0 there too
    inflow: float  # g, counted positive into the domain; 0 for an image with no term W


@leaf
def image_in(images: Array, number: int) -> Image:
    """The rows of `images` hold the fields of Image."""
    return Image(images[number, 0], images[number, 1], images[number, 2], images[number, 3])


@leaf
def origin(image: Image, x: float) -> float:
    """The starting point y whose image lies at x."""
    return image.flip * (x - image.shift)


@leaf
def direction(image: Image) -> float:
    """ds / dy."""
    return -image.flip * image.side


@leaf
def distance(image: Image, x: float, y: float) -> float:
    """s."""
    return direction(image) * (y - origin(image, x))


@leaf
def is_inflow(image: Image, s: float, t: float) -> bool:
    """Whether fluid that came in through the boundary has covered the distance s."""
    return (image.inflow > 0) & (s < image.inflow * t)


@leaf
def travel_cost(image: Image, s: float, t: float) -> float:
    """C(s)."""
    return image.inflow * (s - image.inflow * t / 2) if is_inflow(image, s, t) else s * s * (0.5 / t)
