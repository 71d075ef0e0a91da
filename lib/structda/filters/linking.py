"""Run a loop that calls a model's kernels: compiled whole if they are compiled, else as Python."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba import types
from numba.extending import is_jitted

from structda._fast.compiling import specialised

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_KERNEL = types.none(_MATRIX, types.int64, _VECTOR, _MATRIX, _MATRIX)
_COMPILED: dict[Callable[..., Any], Callable[..., Any]] = {}


class _Pointer(types.WrapperAddressProtocol):
    """A compiled kernel's address. numba would look it up on every call, at 0.1 ms a kernel."""

    def __init__(self, function: Any) -> None:
        result = function.get_compile_result(_KERNEL)
        self._address = result.library.get_pointer_to_function(
            result.fndesc.llvm_cfunc_wrapper_name
        )
        self._numba_type_ = types.FunctionType(_KERNEL)

    def __wrapper_address__(self) -> int:
        return int(self._address)

    def signature(self) -> Any:
        return _KERNEL


_pointer_to = cache(_Pointer)


def run_with_kernels(
    loop: Callable[..., Any], kernels: tuple[Any, ...], data: tuple[Any, ...]
) -> Any:
    """loop(*kernels, *data). The types of `data` must be the same in every call.

    Kernels go in as pointers, so that one cached compilation of the loop serves every model.
    """
    if not all(map(is_jitted, kernels)):
        return loop(*kernels, *data)
    arguments = (*map(_pointer_to, kernels), *data)
    if loop not in _COMPILED:
        _COMPILED[loop] = specialised(loop, tuple(map(numba.typeof, arguments)))
    return _COMPILED[loop](*arguments)
