"""The loop of a Kalman filter whose gains are known beforehand."""

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import kernel
from structda.support.arrays import Array


@kernel
def _run(both: Array, case: NDArray[np.int64], push: Array, y: Array, v: Array, new: Array) -> None:
    """`v` comes with the first state at its head, and `y` is overwritten with the result."""
    n, p = push.shape[1], y.shape[1]
    for k in range(len(y)):
        c = case[k]
        for i in range(p):
            v[n + i], new[n + i] = y[k, i], 0.0
        for i in range(n):
            new[i] = push[k, i] + 1e-100  # a decay into subnormal numbers would be slow
        for j in range(n + p):
            entry = v[j]
            for i in range(n + p):
                new[i] += entry * both[c, j, i]
        for i in range(n):
            v[i] = new[i]
        for i in range(p):
            y[k, i] = new[n + i]


def whitened(
    step: Array, whiten: Array, case: NDArray[np.int64], push: Array, y: Array, start: Array
) -> Array:
    """Innovations in their own standard deviations, (rows, p), from the state `start`.

    With c = case[k] and the row vector v = (x, y[k]), the next x is v step[c] + push[k], and the
    result's row is v whiten[c].
    """
    (rows, p), n = y.shape, len(start)
    if step.shape[1:] != (n + p, n) or whiten.shape != (len(step), n + p, p):
        raise ValueError("the gains do not match the state and the sensors")
    if push.shape != (rows, n) or len(case) != rows or case.min() < 0 or case.max() >= len(step):
        raise ValueError("the input and the cases do not match the rows")
    both = np.ascontiguousarray(np.concatenate((step, whiten), axis=2))
    out, v = np.array(y, order="C"), np.concatenate((start, y[0]))
    _run(both, case, np.ascontiguousarray(push), out, v, np.empty(n + p))
    return out
