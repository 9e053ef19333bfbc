"""SIMD vectors: eight numbers, or lanes, on which one instruction of the processor works at once.

Numba vectorises long loops by itself, but leaves short ones scalar. A `Vector` is for those. It has + - * /, with
others and with numbers, and `vector[i]` picks a lane. It comes from and goes to arrays whose last axis is LANES long,
where no index is checked and none may be negative.

Here a vector is a NumPy array, so all code also runs uncompiled. `numba_private.vectors` puts it into a register.
"""

import ctypes

import numpy as np

from .arrays import Array

LANES = 8
Vector = Array
Index = int | tuple[int, ...]  # of all axes but the last


def empty_vectors(count: int) -> Array:
    """Room for so many, each on a cache line of its own. Python makes it, for compiled code to use."""
    room = np.empty((count + 1) * LANES)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) // room.itemsize % LANES
    return room[start : start + count * LANES].reshape(count, LANES)


def get(array: Array, index: Index) -> Vector:
    return array[index].copy()


def put(array: Array, index: Index, vector: Vector) -> None:
    array[index] = vector


def add(array: Array, index: Index, vector: Vector) -> None:
    array[index] += vector


def broadcast(value: float) -> Vector:
    """The same number in every lane."""
    return np.full(LANES, float(value))


def sum_of(vector: Vector) -> float:
    return vector.sum()


OPERATIONS = get, put, add, broadcast, sum_of
