"""Where to enrich: a layer element on each side of a formed front, and one on the boundary layer at a wall."""

import math
from typing import NamedTuple

import numpy as np

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.compiled import inner
from gfemcore.numerics.searching import wrap

from .fronts import FORMED, front_at
from .local_tolerance import LocalTolerance
from .meshes import LAYER_LENGTH, LEFT_LAYER, MAX_FUNCTIONS, RIGHT_LAYER
from .piecewise import Curve, at
from .projection import project
from .reference_elements import Shapes
from .task import Setting

CLEARANCE = 1.2  # a layer element needs this many times its length, so that a polynomial one fits beyond it


class Layer(NamedTuple):
    """Half a tanh, which runs from `center` to the side that `kind` names."""

    center: float
    rho: float
    kind: int


class LayerElement(NamedTuple):
    start: float
    stop: float
    kind: int


@inner
def choose_layer_elements(
    setting: Setting, shapes: Shapes, curve: Curve, tolerance: LocalTolerance, fronts: Array
) -> list[LayerElement]:
    """The layer elements that have room, and whose functions do hold the solution there."""
    layers = _wall_layers(setting, curve, tolerance.least_height)
    obstacles = [(layer.center, layer.rho) for layer in layers]
    for x in setting.fixed_nodes:
        obstacles.append((x, 0.0))
    for k in range(len(fronts)):
        front = front_at(fronts, k)
        obstacles.append((front.center, front.rho))
        if front.slope_ratio < FORMED:
            layers.append(Layer(front.center, front.rho, LEFT_LAYER))
            layers.append(Layer(front.center, front.rho, RIGHT_LAYER))

    elements, c = [], np.empty(MAX_FUNCTIONS)
    for layer in layers:
        direction, length = 1 if layer.kind == RIGHT_LAYER else -1, LAYER_LENGTH * layer.rho
        if setting.enrich and length < _room(setting, layer.center, direction, obstacles):
            a, b = (layer.center, layer.center + length) if direction > 0 else (layer.center - length, layer.center)
            c[0], c[1] = at(curve, a)[0], at(curve, b)[0]
            if project(curve, shapes, tolerance, layer.kind, a, b, c) <= MAX_FUNCTIONS:
                elements.append(LayerElement(a, b, layer.kind))
    return elements


@inner
def _room(setting: Setting, center: float, direction: int, obstacles: list[tuple[float, float]]) -> float:
    """The longest layer element that can run from `center`. An obstacle has a place, and a width."""
    if setting.periodic:
        room = setting.length / (1 + CLEARANCE)  # the front's other layer element comes round the other way
    else:
        room = direction * (setting.domain[1 if direction > 0 else 0] - center) / CLEARANCE
    for x, rho in obstacles:
        gap = wrap(direction * (x - center), 0.0, setting.period)
        if gap > 0:
            room = min(room, gap / CLEARANCE - LAYER_LENGTH * rho)
    return room


@inner
def _wall_layers(setting: Setting, curve: Curve, least_height: float) -> list[Layer]:
    """A layer for each boundary at which a Dirichlet value holds back the outflow."""
    layers = []
    for side in range(2):
        wall, outward = setting.domain[side], 2 * side - 1
        u, slope = at(curve, wall)
        # The flux u**2 / 2 - nu u_x is the same across the layer, which gives the speed of the flow outside it.
        speed = math.sqrt(max(u * u - 2 * setting.nu * slope, 0.0))
        thin = speed * setting.length > 2 * LAYER_LENGTH * setting.nu  # its layer element takes under half the domain
        if setting.dirichlet[side] and thin and abs(outward * speed - u) > least_height:
            rho = setting.nu / speed
            arriving = outward * at(curve, wall - outward * LAYER_LENGTH * rho)[0]
            if abs(arriving - speed) < speed / 2:  # there is a plateau beyond the layer
                layers.append(Layer(wall, rho, LEFT_LAYER if side else RIGHT_LAYER))
    return layers
