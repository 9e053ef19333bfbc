"""The vectors of `simd` as LLVM's own, which live in registers; and loops that then need no reference counts.

This is written with `numba.extending`. What is not promised are `cgutils`, the methods of `context`, and the
options in `options_for`.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from gfemcore.numerics.arrays import Array
from gfemcore.numerics.simd import LANES, add, broadcast, get, put, sum_of

in_use = False  # until it is, compiled code makes no such vector


def options_for(is_loop: bool, allocates: bool) -> dict[str, bool]:
    """A function that makes no arrays counts no references. Nothing calls ours from C, and Python calls only loops."""
    return {"_nrt": allocates, "no_cfunc_wrapper": True, "no_cpython_wrapper": not is_loop}


def check(jit: Callable[..., Any]) -> None:
    """Put the vectors to use if they give in compiled code what they give in Python. Otherwise, raise."""
    global in_use
    table = np.arange(4.0 * LANES).reshape(2, 2, LANES)
    in_use = True
    try:
        if jit(_use_everything)(table.copy()) != _use_everything(table):
            raise ArithmeticError("the vectors give a wrong result")
    except BaseException:
        in_use = False
        raise


def _use_everything(table: Array) -> float:
    put(table[0], 1, (get(table, (1, 0)) + 1) * get(table, (1, 1)) / 4 - broadcast(2))
    add(table, (1, 0), 0.5 * get(table[0], 1))
    return sum_of(get(table, (1, 0))) + get(table, (1, 0))[3]


class _VectorType(types.Type):
    """What Numba's type inference knows a vector by."""


_TYPE = _VectorType("Vector")
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FAST_MATH = ("contract", "reassoc")  # as in all compiled code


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


# The type of each function's result, or None for arguments that it does not take. Only two of them make a vector.
type_callable(get)(lambda _: lambda array, index: _TYPE if in_use and _is_table(array, index) else None)
type_callable(broadcast)(lambda _: lambda value: _TYPE if in_use else None)
type_callable(put)(lambda _: _writes)
type_callable(add)(lambda _: _writes)
type_callable(sum_of)(lambda _: lambda vector: types.float64 if vector == _TYPE else None)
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


@lower_builtin(add, types.Array, types.Any, _VectorType)
def _add(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    total = builder.fadd(_get(context, builder, signature, values), values[2], flags=_FAST_MATH)
    return _put(context, builder, signature, (*values[:2], total))


@lower_builtin(broadcast, types.Number)
def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _as_vector(context, builder, values[0], signature.args[0])


@lower_builtin(sum_of, _VectorType)
def _sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes = (builder.extract_element(values[0], ir.IntType(32)(i)) for i in range(LANES))
    return functools.reduce(functools.partial(builder.fadd, flags=_FAST_MATH), lanes)


@lower_builtin(operator.getitem, _VectorType, types.Integer)
def _pick(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


def _teach(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (_as_vector(context, builder, value, kind) for value, kind in zip(values, signature.args))
        return getattr(builder, instruction)(left, right, flags=_FAST_MATH)

    for function in operators:
        type_callable(function)(lambda _: _combines)
        for kinds in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            lower_builtin(function, *kinds)(generate)


_teach("fadd", operator.add, operator.iadd)
_teach("fsub", operator.sub, operator.isub)
_teach("fmul", operator.mul)
_teach("fdiv", operator.truediv)
