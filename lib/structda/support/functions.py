"""A model's step or observation in the one form that the filters call, however it was given."""

import operator
import pkgutil
import sys
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda.support.arguments import as_finite, as_floats
from structda.support.arrays import Array, Kernel
from structda.support.users_functions import UsersFunction, UsersJacobian


@dataclass(frozen=True, eq=False)
class Compiled:
    """A kernel with its data, usable as a model's `step`, `observe` or `valid`.

    It is called like any f(x, k). The filters call a compiled kernel without returning to Python.

    The kernel is `kernel(x, k, constants, inputs, out)`. It reads `x`, (n, members), and fills
    `out`, (width, members): members lie innermost. The optional `jacobian` has the same arguments,
    gets one member and fills (width, n). Kernels check no index, so every call is checked here
    against `rows`, the longest record that `inputs` covers, and `states`, the n that they expect.
    """

    kernel: Kernel
    width: int
    constants: Array = field(default_factory=lambda: np.empty(0))
    inputs: Array = field(default_factory=lambda: np.empty((0, 0)))
    rows: int = sys.maxsize
    jacobian: Kernel | None = None
    states: int | None = None

    def __post_init__(self) -> None:
        for name, axes in (("constants", 1), ("inputs", 2)):
            array = np.array(getattr(self, name), dtype=float, order="C")
            if array.ndim != axes:
                raise ValueError(f"{name} must have {axes} axes; got shape {array.shape}")
            object.__setattr__(self, name, array)

    def __call__(self, x: Array, k: int) -> Array:
        """States (members, n) at row k -> (members, width)."""
        if not 0 <= operator.index(k) < self.rows:
            raise ValueError(f"row {k} is outside the model's input, which has {self.rows} rows")
        columns = as_floats("x", np.transpose(x))
        if columns.ndim != 2 or not len(columns) or self.states not in (None, len(columns)):
            hint = "; is it transposed?" if columns.shape[1:] == (self.states,) else ""
            raise ValueError(
                f"x must have shape (members, {self.states or 'states'}), a row for each member; "
                f"got shape {np.shape(x)}{hint}"
            )
        out = np.empty((self.width, columns.shape[1]))
        self.kernel(columns, int(k), self.constants, self.inputs, out)
        return out.T

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: _by_name(getattr(self, item.name)) for item in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # joblib hands large arrays over read-only


@dataclass
class _Name:
    """Unpickles as the object of this name."""

    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self.name,)


def _by_name(value: Any) -> Any:
    """numba would pickle one of our kernels as its source, to be compiled again on arrival."""
    module, name = str(getattr(value, "__module__", "")), getattr(value, "__name__", "")
    ours = module.startswith("structda.") and getattr(sys.modules[module], name, None) is value
    return _Name(f"{module}:{name}") if ours else value


class Linear(Compiled):
    """matrix @ x + push[k], where `push`, (rows, outputs), is a known input and may be left out.

    `matrix` is (outputs, n), or a stack of them, one for each row. They are kept in `inputs`, one
    above the other, and the push in `constants`.
    """

    def __init__(self, matrix: ArrayLike, push: ArrayLike | None = None) -> None:
        given = np.atleast_2d(as_finite("matrix", matrix))
        if given.ndim > 3 or not given.size:
            raise ValueError(f"matrix must have two or three axes; got shape {given.shape}")
        width, states = given.shape[-2:]
        rows, pushes = len(given) if given.ndim == 3 else sys.maxsize, np.empty((0, width))
        if push is not None:
            pushes = as_finite("push", push)
            if pushes.shape[1:] != (width,):
                raise ValueError(f"push must have shape (rows, {width}); got shape {pushes.shape}")
            rows = min(rows, len(pushes))
        stacked = given.reshape(-1, states)
        super().__init__(_multiply, width, pushes.ravel(), stacked, rows, _own_matrix, states)


def _matrix_at(stacked: Array, k: int, width: int) -> Array:
    return stacked if len(stacked) == width else stacked[k * width : (k + 1) * width]


def _multiply(x: Array, k: int, pushes: Array, stacked: Array, out: Array) -> None:
    np.matmul(_matrix_at(stacked, k, len(out)), x, out=out)
    if len(pushes):
        out += pushes.reshape(-1, len(out), 1)[k]


def _own_matrix(x: Array, k: int, pushes: Array, stacked: Array, out: Array) -> None:
    out[:] = _matrix_at(stacked, k, len(out))


def _from_matrix(name: str, value: Any, states: int, width: int | None) -> Linear:
    given = as_finite(name, value)
    shape = np.atleast_2d(given).shape[-2:]
    if shape != (width or shape[0], states) or not given.size or given.ndim > 3:
        hint = "; is it transposed?" if not width and shape[0] == states else ""
        raise ValueError(
            f"{name} must be a function, a ({width or 'sensors'}, {states}) matrix or a stack of "
            f"them by row, since prior_mean has length {states}; got shape {given.shape}{hint}"
        )
    return Linear(given)


def uniform(
    name: str, value: Any, jacobian: Any, state: Array, width: int | None, vectorized: bool
) -> Compiled:
    """A matrix, a Python function or a `Compiled`, as a `Compiled` with `width` outputs.

    With `width` None, the outputs are counted, by one call at `state` if need be.
    """
    states = len(state)
    if isinstance(value, Compiled):
        if value.states not in (None, states):
            raise ValueError(f"{name} has {value.states} states, but prior_mean has {states}")
        if width not in (None, value.width):
            raise ValueError(f"{name} must give {width} numbers for a state; got {value.width}")
        function = value
    elif callable(value):
        kernel = UsersFunction(name, value, vectorized)
        function = Compiled(kernel, width or kernel.count_outputs(state), states=states)
    else:
        function = _from_matrix(name, value, states, width)
    if jacobian is None:
        return function
    if not callable(jacobian):
        raise ValueError(f"{name}_jacobian must be a function J(x, k); got {jacobian!r}")
    given: dict[str, Any] = {item.name: getattr(function, item.name) for item in fields(function)}
    given["jacobian"] = UsersJacobian(f"{name}_jacobian", jacobian)
    return Compiled(**given)
