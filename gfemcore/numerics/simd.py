"""SIMD vectors: eight numbers, or lanes, on which one instruction of the processor works at once.

Numba vectorises long loops by itself, but leaves short ones scalar. A `Vector` is for those. It has + - * /, with
others and with numbers, and `vector[i]` picks a lane. It comes from and goes to arrays whose last axis is LANES long,
where no index is checked and none may be negative.

In Python a vector is a NumPy array, so all code also runs uncompiled. From `_VectorType` on, this file has Numba keep
it in a register instead, through `numba.extending`. Numba's manual does not promise `cgutils` or `context`'s methods.
"""

import ctypes
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .arrays import Array
from .compiled import FAST_MATH, leaf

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


@leaf
def add(array: Array, index: Index, vector: Vector) -> None:
    put(array, index, get(array, index) + vector)


def broadcast(value: float) -> Vector:
    """The same number in every lane."""
    return np.full(LANES, float(value))


@leaf
def sum_of(vector: Vector) -> float:
    total = vector[0]
    for lane in range(1, LANES):
        total += vector[lane]
    return total


class _VectorType(types.Type):
    """What Numba's type inference knows a vector by."""


_TYPE = _VectorType("Vector")
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


@register_model(_VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _is_table(array: Any, index: Any) -> bool:
    axes = len(index) if isinstance(index, types.BaseTuple) else 1
    return isinstance(array, types.Array) and (array.dtype, array.layout, array.ndim) == (types.float64, "C", axes + 1)


def _writes(array: Any, index: Any, vector: Any) -> Any:
    return types.none if vector == _TYPE and _is_table(array, index) else None


def _combines(left: Any, right: Any) -> Any:
    others = [kind for kind in (left, right) if kind != _TYPE]
    return _TYPE if len(others) < 2 and all(isinstance(kind, types.Number) for kind in others) else None


# The type of each function's result, or None for arguments that it does not take.
type_callable(get)(lambda _: lambda array, index: _TYPE if _is_table(array, index) else None)
type_callable(broadcast)(lambda _: lambda value: _TYPE)
type_callable(put)(lambda _: _writes)
type_callable(operator.getitem)(lambda _: lambda vector, i: types.float64 if vector == _TYPE else None)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of array[index], for the first two arguments of a call."""
    array_type, index_type = signature.args[:2]
    several = isinstance(index_type, types.BaseTuple)
    parts = zip(cgutils.unpack_tuple(builder, values[1]), index_type) if several else [(values[1], index_type)]
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    array = context.make_array(array_type)(context, builder, values[0])
    row = indices[0]
    for length, index in zip(cgutils.unpack_tuple(builder, array.shape)[1:], indices[1:]):
        row = builder.add(builder.mul(row, length), index)
    first = builder.gep(array.data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _TYPE:
        return value
    index = ir.IntType(32)
    one = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float64), index(0))
    return builder.shuffle_vector(one, one, ir.VectorType(index, LANES)(None))


@lower_builtin(get, types.Array, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


@lower_builtin(put, types.Array, types.Any, _VectorType)
def _put(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


@lower_builtin(broadcast, types.Number)
def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _as_vector(context, builder, values[0], signature.args[0])


@lower_builtin(operator.getitem, _VectorType, types.Integer)
def _pick(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


def _teach(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (_as_vector(context, builder, value, kind) for value, kind in zip(values, signature.args))
        return getattr(builder, instruction)(left, right, flags=FAST_MATH)

    for function in operators:
        type_callable(function)(lambda _: _combines)
        for kinds in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            lower_builtin(function, *kinds)(generate)


_teach("fadd", operator.add, operator.iadd)
_teach("fsub", operator.sub, operator.isub)
_teach("fmul", operator.mul)
_teach("fdiv", operator.truediv)
