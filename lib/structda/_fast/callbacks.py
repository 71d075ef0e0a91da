"""Calls from compiled code out to a model's functions, whether they are Python's or kernels."""

import ctypes
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, is_jitted, models, register_model, unbox
from numba.np.arrayobj import populate_array

from structda._fast.matrix import (
    MATRIX,
    NOTHING,
    WORD,
    Matrix,
    fields,
    from_array,
    operation,
    scratch_ends,
)
from structda._fast.routines import KINDS, call_address, machine_code

_VECTOR, _TABLE = types.float64[::1], types.float64[:, ::1]
_KERNEL = types.none(_TABLE, types.int64, _VECTOR, _TABLE, _TABLE)


@lru_cache(maxsize=256)
def _view(address: int, rows: int, columns: int) -> Matrix:
    if not rows * columns:
        return np.empty((rows, columns))
    memory: Any = (ctypes.c_double * (rows * columns)).from_address(address)
    return np.frombuffer(memory).reshape(rows, columns)


class Callback:
    """A Python function f(k, a, b) that compiled code can `call`.

    It may change the matrices a and b, but must not keep them: they are views of scratch. It
    returns nothing, or a C-ordered matrix of floats, which lasts until its next call.
    """

    def __init__(self, function: Callable[[int, Matrix, Matrix], Matrix | None]) -> None:
        self.function, self._result = function, NOTHING

    def __call__(self, k: int, *places: int) -> Matrix:
        result = self.function(k, _view(*places[:3]), _view(*places[3:]))
        self._result = NOTHING if result is None else result
        return self._result


NEVER_CALLED = Callback(lambda k, a, b: None)


class _CallbackType(types.Type):
    """numba's name for `Callback`."""


KINDS[Callback] = _CALLBACK = _CallbackType("Callback")
register_model(_CallbackType)(models.OpaqueModel)
unbox(_CallbackType)(lambda _, callback, c: NativeValue(callback))


def call(callback: Callback, k: int, a: Matrix, b: Matrix) -> Matrix:
    """What the callback returns. An exception that it raises ends the loop, and is passed on."""
    result = callback.function(k, a, b)
    return NOTHING if result is None else result


@operation(call, MATRIX, _CALLBACK, types.intp, MATRIX, MATRIX)
def _call(context: Any, builder: Any, callback: Any, k: Any, *matrices: Any) -> Any:
    python, numbers = context.get_python_api(builder), [k]
    for matrix in matrices:
        data, *shape = fields(builder, matrix)
        numbers += [builder.ptrtoint(data, WORD), *shape]
    boxed = [python.long_from_ssize_t(number) for number in numbers]
    saved = [(pointer, builder.load(pointer)) for pointer in scratch_ends(builder)]
    result = python.call_function_objargs(callback, boxed)
    for pointer, value in saved:
        builder.store(value, pointer)
    for number in boxed:
        python.decref(number)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
        context.call_conv.return_exc(builder)
    matrix = from_array(context, builder, result)
    python.decref(result)  # the callback still holds it
    return matrix


def kernel_address(kernel: Any) -> int:
    """Where the code of a compiled kernel(x, k, constants, inputs, out) is; 0 for a Python one."""
    return _address_of(kernel) if is_jitted(kernel) else 0


@lru_cache(maxsize=64)
def _address_of(kernel: Any) -> int:
    return machine_code(kernel, _KERNEL)


def run_kernel(
    address: int, x: Matrix, k: int, constants: Matrix, inputs: Matrix, out: Matrix
) -> None:
    """Call the kernel at that address. `constants` is one row."""
    raise TypeError("a kernel has an address inside compiled code only")


@operation(run_kernel, types.none, types.intp, MATRIX, types.intp, MATRIX, MATRIX, MATRIX)
def _run_kernel(context: Any, builder: Any, address: Any, *given: Any) -> Any:
    def as_array(kind: Any, value: Any) -> Any:
        if not isinstance(kind, types.Array):
            return value
        data, rows, columns = fields(builder, value)
        array = context.make_array(kind)(context, builder)
        shape, strides = [rows, columns], [builder.mul(columns, WORD(8)), WORD(8)]
        populate_array(array, data, shape[-kind.ndim :], strides[-kind.ndim :], WORD(8), None)
        return array._getvalue()

    values = list(map(as_array, _KERNEL.args, given))
    call_address(context, builder, builder.inttoptr(address, cgutils.voidptr_t), _KERNEL, values)
    return context.get_dummy_value()
