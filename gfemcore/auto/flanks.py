"""Choosing where to lay flanks, the enriched elements: on both sides of a formed front, and on a layer at a wall."""

import math
from typing import NamedTuple

import numpy as np

from ..frames import FLANK_LENGTH, LEFT_FLANK, MAX_FUNCTIONS, RIGHT_FLANK
from ..numerics.arrays import Array
from ..numerics.compiled import inner
from .budget import Budget
from .curve import Curve, at
from .elements import Shapes
from .fronts import FORMED, front_at
from .projection import project
from .setting import Setting

ELBOW_ROOM = 1.2  # a flank needs this many times its length, so that a plain element fits beyond it
PLATEAU_MATCH = 0.5  # at the far end of a wall's flank, u must be within this share of the layer's height


class Layer(NamedTuple):
    """Half a tanh, which runs from `center` to the side that `kind` names."""

    center: float
    rho: float
    kind: int


class Flank(NamedTuple):
    start: float
    stop: float
    kind: int


@inner
def choose_flanks(setting: Setting, shapes: Shapes, curve: Curve, budget: Budget, fronts: Array) -> list[Flank]:
    """The flanks that have room, and whose functions do hold the solution there."""
    layers = _wall_layers(setting, curve, budget.least_height)
    obstacles = [(layer.center, layer.rho) for layer in layers]
    for x in setting.posts:
        obstacles.append((x, 0.0))
    for k in range(len(fronts)):
        front = front_at(fronts, k)
        obstacles.append((front.center, front.rho))
        if front.shape < FORMED:
            layers.append(Layer(front.center, front.rho, LEFT_FLANK))
            layers.append(Layer(front.center, front.rho, RIGHT_FLANK))

    flanks, c = [], np.empty(MAX_FUNCTIONS)
    for layer in layers:
        direction, length = 1 if layer.kind == RIGHT_FLANK else -1, FLANK_LENGTH * layer.rho
        if setting.enrich and length < _room(setting, layer.center, direction, obstacles):
            a, b = (layer.center, layer.center + length) if direction > 0 else (layer.center - length, layer.center)
            c[0], c[1] = at(curve, a)[0], at(curve, b)[0]
            if project(curve, shapes, budget, layer.kind, a, b, c) <= MAX_FUNCTIONS:
                flanks.append(Flank(a, b, layer.kind))
    return flanks


@inner
def _room(setting: Setting, center: float, direction: int, obstacles: list[tuple[float, float]]) -> float:
    """The longest flank that can run from `center`. An obstacle has a place, and the width of its own flanks."""
    if setting.periodic:
        room = setting.length / (1 + ELBOW_ROOM)  # the front's other flank comes round the other way
    else:
        room = direction * (setting.domain[1 if direction > 0 else 0] - center) / ELBOW_ROOM
    for x, rho in obstacles:
        gap = (direction * (x - center)) % setting.length if setting.periodic else direction * (x - center)
        if gap > 0:
            room = min(room, gap / ELBOW_ROOM - FLANK_LENGTH * rho)
    return room


@inner
def _wall_layers(setting: Setting, curve: Curve, least_height: float) -> list[Layer]:
    """A layer for each end at which a Dirichlet value holds back the outflow."""
    layers = []
    for side in range(2):
        wall, outward = setting.domain[side], 2 * side - 1
        u, slope = at(curve, wall)
        # The flux u**2 / 2 - nu u_x is the same across the layer, which gives the speed of the flow outside it.
        speed = math.sqrt(max(u * u - 2 * setting.nu * slope, 0.0))
        thin = speed * setting.length > 2 * FLANK_LENGTH * setting.nu  # its flank takes under half the domain
        if setting.dirichlet[side] and thin and abs(outward * speed - u) > least_height:
            rho = setting.nu / speed
            arriving = outward * at(curve, wall - outward * FLANK_LENGTH * rho)[0]
            if abs(arriving - speed) < PLATEAU_MATCH * speed:
                layers.append(Layer(wall, rho, LEFT_FLANK if side else RIGHT_FLANK))
    return layers
