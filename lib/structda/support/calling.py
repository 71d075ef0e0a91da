"""A model as the equations see it: `apply` calls one of its functions, `root_at` gets a noise."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from structda._fast.algebra import add_sparse_product
from structda._fast.callbacks import NEVER_CALLED, Callback, call, kernel_address, run_kernel
from structda._fast.matrix import NOTHING, Matrix, empty, zeros
from structda._fast.routines import equations
from structda.support.arrays import Kernel
from structda.support.covariance import Noise
from structda.support.functions import Compiled, Linear
from structda.support.users_functions import DOUBLE

ABSENT, IN_PYTHON, DENSE, SPARSE = range(-1, 3)  # any other value of a `Function`'s is an address
FEW = 300
Excuse = Callable[[int], bool]  # whether a function need not answer at this row


class Function(NamedTuple):
    """A step, an observation or a test of validity. The fields are for this module."""

    width: int
    value: int
    callback: Callback
    jacobian: int
    jacobian_callback: Callback
    constants: Matrix  # of a matrix: its push
    inputs: Matrix
    precision: Matrix  # the relative rounding of its results, (1, 1)
    straight: bool  # it is known to be linear in the state


class NoiseRoot(NamedTuple):
    """A noise's `packed` square root, or else the function that gives it for each row."""

    size: int
    constant: Matrix
    unpacked: Matrix  # the same in full, where that is small
    callback: Callback


class System(NamedTuple):
    """A whole model."""

    step: Function
    observe: Function
    process: NoiseRoot
    measurement: NoiseRoot
    noise_first: bool


@equations
def matrix_at(function: Function, k: int) -> Matrix:
    """The matrix of a function that is one, or a stack of them."""
    if len(function.inputs) == function.width:
        return function.inputs
    return function.inputs[k * function.width : (k + 1) * function.width]


@equations
def apply(function: Function, x: Matrix, k: int) -> Matrix:
    """The function at row k, of each column of x."""
    if function.value == DENSE or function.value == SPARSE:
        if function.value == SPARSE and x.shape[1] > 4:
            out = zeros(function.width, x.shape[1])
            add_sparse_product(out, matrix_at(function, k), x)
        else:
            out = matrix_at(function, k) @ x
        return out + function.constants[k : k + 1].T if len(function.constants) else out
    out = empty(function.width, x.shape[1])
    if function.value == IN_PYTHON:
        call(function.callback, k, x, out)
    else:
        run_kernel(function.value, x, k, function.constants, function.inputs, out)
    return out


@equations
def given_jacobian(function: Function, x: Matrix, k: int) -> Matrix:
    """The Jacobian at the one state x, of a function whose `jacobian` is not ABSENT."""
    if function.jacobian == DENSE:
        return matrix_at(function, k)
    out = empty(function.width, len(x))
    if function.jacobian == IN_PYTHON:
        call(function.jacobian_callback, k, x, out)
    else:
        run_kernel(function.jacobian, x, k, function.constants, function.inputs, out)
    return out


@equations
def packed_root_at(noise: NoiseRoot, k: int) -> Matrix:
    """The noise's square root at row k, packed as `add_noise` takes it."""
    none = empty(0, 0)
    return noise.constant if len(noise.constant) else call(noise.callback, k, none, none)


@equations
def root_at(noise: NoiseRoot, k: int) -> Matrix:
    """G, (size, rank), with G Gᵀ the noise's covariance at row k."""
    if len(noise.unpacked):
        return noise.unpacked
    packed = packed_root_at(noise, k)
    if len(packed) == noise.size:
        return packed
    rank = 0
    for i in range(noise.size):
        rank += packed[0, i] != 0.0
    root, column = zeros(noise.size, rank), 0
    for i in range(noise.size):
        if packed[0, i] != 0.0:
            root[i, column] = packed[0, i]
            column += 1
    return root


def _excused(function: Any, excuse: Excuse | None, fallback: Any) -> Callback:
    """The sensors are forecast on rows with no measurement too, but need not be defined there."""

    def forgiving(k: int, a: Matrix, b: Matrix) -> Any:
        try:
            return function(k, a, b)
        except Exception:
            if excuse is None or not excuse(k):
                raise
            b[:] = np.nan
            return fallback

    return Callback(forgiving if excuse else function)


_DOUBLE = np.full((1, 1), DOUBLE)
NO_FUNCTION = Function(0, ABSENT, NEVER_CALLED, ABSENT, NEVER_CALLED, *[NOTHING] * 3, False)  # type: ignore[arg-type,call-arg]


def link(function: Compiled | None, excuse: Excuse | None = None) -> Function:
    """The form of `function` that `apply` takes."""
    if function is None:
        return NO_FUNCTION
    constants, inputs, width = function.constants, function.inputs, function.width
    if isinstance(function, Linear):
        form = SPARSE if 4 * np.count_nonzero(inputs[:width]) <= inputs[:width].size else DENSE
        push = constants.reshape(-1, width)
        return Function(width, form, NEVER_CALLED, DENSE, NEVER_CALLED, push, inputs, _DOUBLE, True)

    def way_to(kernel: Kernel | None) -> tuple[int, Callback]:
        if kernel is None:
            return ABSENT, NEVER_CALLED
        if address := kernel_address(kernel):
            return address, NEVER_CALLED
        return IN_PYTHON, _excused(
            lambda k, x, out: kernel(x, k, constants, inputs, out), excuse, None
        )

    precision = getattr(function.kernel, "precision", _DOUBLE)
    ways = *way_to(function.kernel), *way_to(function.jacobian)
    return Function(width, *ways, constants[None], inputs, precision, False)


def link_noise(noise: Noise, excuse: Excuse | None = None) -> NoiseRoot:
    """The form of `noise` that `root_at` takes."""
    if constant := noise.constant:
        return NoiseRoot(
            noise.size,
            constant.packed,
            constant.root if noise.size <= FEW else NOTHING,
            NEVER_CALLED,
        )
    unknown = np.full((1, noise.size), np.nan)
    return NoiseRoot(
        noise.size, NOTHING, NOTHING, _excused(lambda k, *_: noise.at(k).packed, excuse, unknown)
    )
