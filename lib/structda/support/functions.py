"""A model's step or observation in the one form that the filters call, however it was given."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from structda._fast.compiling import borrowing, kernel
from structda.support.arguments import as_finite
from structda.support.arrays import Array, Kernel


@dataclass(frozen=True, eq=False)
class Compiled:
    """A kernel with its data, usable as a model's `step` or `observe`.

    It is called like any f(x, k). When both of a model's functions are `Compiled` or matrices, the
    Kalman-type filters run their whole loop in machine code.

    The kernel is `kernel(x, k, constants, inputs, out)`. It reads `x`, (n, members), and fills
    `out`, (width, members): members lie innermost. The optional `jacobian` has the same arguments,
    gets one member and fills (width, n). `rows` is the longest record that `inputs` covers, since
    kernels check no index. For the same reason, `states` is the n that the kernel expects.
    """

    kernel: Kernel
    width: int
    constants: Array = field(default_factory=lambda: np.empty(0))
    inputs: Array = field(default_factory=lambda: np.empty((0, 0)))
    rows: int = sys.maxsize
    jacobian: Kernel | None = None
    states: int | None = None

    def __post_init__(self) -> None:
        for name in ("constants", "inputs"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float, order="C"))

    def __call__(self, x: Array, k: int) -> Array:
        """States (members, n) at row k -> (members, width)."""
        if not 0 <= k < self.rows:
            raise ValueError(f"row {k} is outside the model's input, which has {self.rows} rows")
        columns = np.require(np.transpose(x), float, ["C", "W"])
        out = np.empty((self.width, columns.shape[1]))
        self.kernel(columns, k, self.constants, self.inputs, out)
        return out.T


@borrowing
@kernel
def _multiply(x: Array, k: int, constants: Array, matrix: Array, out: Array) -> None:
    for i in range(matrix.shape[0]):
        for member in range(x.shape[1]):
            out[i, member] = 0.0
        for j in range(matrix.shape[1]):
            entry = matrix[i, j]
            if entry != 0.0:
                for member in range(x.shape[1]):
                    out[i, member] += entry * x[j, member]


@borrowing
@kernel
def _own_jacobian(x: Array, k: int, constants: Array, matrix: Array, out: Array) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            out[i, j] = matrix[i, j]


def _from_matrix(name: str, value: Any, states: int, width: int | None) -> Compiled:
    given = as_finite(name, value)
    matrix = np.atleast_2d(given)
    if matrix.shape != (width or len(matrix), states) or not matrix.size:
        hint = "; is it transposed?" if not width and len(matrix) == states else ""
        raise ValueError(
            f"{name} must be a function or a ({width or 'sensors'}, {states}) matrix, since "
            f"prior_mean has length {states}; got shape {given.shape}{hint}"
        )
    return Compiled(_multiply, len(matrix), inputs=matrix, jacobian=_own_jacobian)


def _checked(name: str, result: Any, shape: tuple[int, ...], meaning: str, k: int) -> Array:
    """A function's result in `shape`. An axis of length one may be left out."""
    array = np.asarray(result)
    if array.shape != shape and array.shape != tuple(size for size in shape if size != 1):
        if array.shape == shape[:1] and shape[1] == 1:
            return array[:, None]
        came = "None" if result is None else f"shape {array.shape}"
        raise ValueError(f"{name} must return shape {shape}, {meaning}; got {came} at row {k}")
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must return real numbers; got {array.dtype} at row {k}")
    return array.reshape(shape)


def _from_function(name: str, function: Callable[[Array, int], Any], in_place: bool) -> Kernel:
    """`in_place` says that the filter has no further use for x, so `function` may spoil it."""

    def call(x: Array, k: int, constants: Array, inputs: Array, out: Array) -> None:
        try:
            result = function(x.T if in_place else x.copy().T, k)
        except (ArithmeticError, np.linalg.LinAlgError):
            out[:] = np.nan  # the model blew up: the filter reports the row
            return
        out.T[:] = _checked(name, result, out.shape[::-1], "a row for each member", k)

    return call


def _from_jacobian(name: str, jacobian: Callable[[Array, int], Any]) -> Kernel:
    def call(x: Array, k: int, constants: Array, inputs: Array, out: Array) -> None:
        out[:] = _checked(name, jacobian(x[:, 0].copy(), k), out.shape, "outputs by states", k)

    return call


def _count_outputs(name: str, function: Callable[[Array, int], Any], state: Array) -> int:
    members = 7 if len(state) != 7 else 5  # not square, so that a transposed result shows
    with np.errstate(all="ignore"):
        shape = np.shape(function(np.tile(state, (members, 1)), 0))
    if shape[:1] != (members,) or len(shape) > 2 or 0 in shape:
        raise ValueError(
            f"{name} must return shape (members, sensors), a row for each member; "
            f"got shape {shape} for {members} members"
        )
    return shape[1] if len(shape) == 2 else 1


def uniform(name: str, value: Any, jacobian: Any, state: Array, width: int | None) -> Compiled:
    """A matrix, a Python function or a `Compiled`, as a `Compiled` with `width` outputs.

    With `width` None, the outputs are counted, by one call at `state` if need be.
    """
    if isinstance(value, Compiled):
        if width not in (None, value.width):
            raise ValueError(f"{name} has {value.width} states, but prior_mean has {width}")
        function = value
    elif callable(value):
        outputs = width or _count_outputs(name, value, state)
        function = Compiled(_from_function(name, value, in_place=name == "step"), outputs)
    else:
        function = _from_matrix(name, value, len(state), width)
    if jacobian is None:
        return function
    if not callable(jacobian):
        raise ValueError(f"{name}_jacobian must be a function J(x, k); got {jacobian!r}")
    return replace(function, jacobian=_from_jacobian(f"{name}_jacobian", jacobian))
