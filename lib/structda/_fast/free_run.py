"""The loop that runs a model's kernels over a record, with no measurement to correct them."""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from structda._fast.compiling import kernel
from structda.support.arrays import Array, Kernel


def _run(
    step: Kernel,
    observe: Kernel,
    data: tuple[Array, Array, Array, Array],
    path: Array,
    taken: NDArray[np.bool_],
    shifts: Array,
    x: Array,
    following: Array,
    out: Array,
) -> None:
    for k in range(len(path)):
        for i in range(len(x)):
            if taken[k, i]:
                for member in range(x.shape[1]):
                    x[i, member] = path[k, i] + shifts[i, member]
        observe(x, k, data[2], data[3], out[k])
        step(x, k, data[0], data[1], following)
        for i in range(len(x)):
            for member in range(x.shape[1]):
                x[i, member] = following[i, member]


@cache
def _compiled() -> Any:
    """One compiled loop for all models, which it calls through pointers."""
    run: Any = kernel(_run)
    if is_jitted(run):
        types = numba.types
        vector, matrix = types.float64[::1], types.float64[:, ::1]
        function = types.FunctionType(types.none(matrix, types.int64, vector, matrix, matrix))
        arrays = matrix, types.boolean[:, ::1], matrix, matrix, matrix, types.float64[:, :, ::1]
        run.compile((function, function, types.Tuple([vector, matrix] * 2), *arrays))
        run.disable_compile()
    return run


def readings(
    step: Any, observe: Any, path: Array, taken: NDArray[np.bool_], shifts: Array
) -> Array:
    """What two `Compiled` functions read, (rows, p, members).

    Where `taken`, (rows, n), a member's state is set to `path` plus its column of `shifts`.
    """
    rows, states = path.shape
    sizes = {states, len(shifts), step.width, step.states or states, observe.states or states}
    if len(sizes) > 1 or taken.shape != path.shape or rows > min(step.rows, observe.rows):
        raise ValueError(f"the model does not cover {rows} rows of {states} states")
    out = np.empty((rows, observe.width, shifts.shape[1]))
    data = step.constants, step.inputs, observe.constants, observe.inputs
    path, taken, shifts = (np.array(part, order="C") for part in (path, taken, shifts))
    _compiled()(step.kernel, observe.kernel, data, path, taken, shifts, 0 * shifts, 0 * shifts, out)
    return out
