"""A function's value and Jacobian at the mean, and the test of whether it is linear throughout."""

import math

import numpy as np

from structda._fast.algebra import row_norms
from structda._fast.matrix import Matrix, empty, zeros
from structda._fast.routines import equations
from structda.draws import Normals
from structda.filters.shared.run import Run
from structda.support.calling import ABSENT, Function, apply, given_jacobian
from structda.support.functions import Compiled, Linear


@equations
def linearise(function: Function, mean: Matrix, root: Matrix, k: int) -> tuple[Matrix, Matrix]:
    """function(mean), and its Jacobian there: the model's own, or else by central differences."""
    if function.jacobian != ABSENT:
        return apply(function, mean, k), given_jacobian(function, mean, k)
    precision = function.precision[0, 0]
    value, jacobian = differences(function, mean, row_norms(root), k)
    if function.precision[0, 0] != precision:  # it has just shown that it rounds more coarsely
        return differences(function, mean, row_norms(root), k)
    return value, jacobian


@equations
def differences(function: Function, mean: Matrix, std: Matrix, k: int) -> tuple[Matrix, Matrix]:
    """The same, from one call on the mean and on a pair of points along each state's axis.

    With ε the function's rounding, the step is the usual ε^⅓ |x|. It is cut to the standard
    deviation where the state has a large offset, and raised to ε^⅓ of it where the state is near
    zero. A linear function has no error to fear from a long step, and gets one.
    """
    n, rounding = len(mean), function.precision[0, 0]
    share, least = (
        (6e-6, 1.5e-8) if rounding < 1e-15 else (rounding ** (1 / 3), math.sqrt(rounding))
    )
    steps, points = empty(n, 1), zeros(n, 1 + 2 * n) + mean
    for i in range(n):
        size, spread = abs(mean[i, 0]), std[i, 0]
        short = max(share * spread, min(share * size, spread), least * size)
        steps[i, 0] = max(size, spread) if function.straight else short
        points[i, 1 + 2 * i] += steps[i, 0]
        points[i, 2 + 2 * i] -= steps[i, 0]
    images, jacobian = apply(function, points, k), zeros(function.width, n)
    for j in range(n):
        if steps[j, 0] > 0.0:
            for i in range(function.width):
                jacobian[i, j] = (images[i, 1 + 2 * j] - images[i, 2 + 2 * j]) / (2 * steps[j, 0])
    return images[:, :1], jacobian


def check_linear(run: Run) -> None:
    """Refuse a model whose step or observation is seen to be nonlinear."""
    if len(run.y) == 1 and run.start > 1:
        return  # a live record: its first rows were checked
    end = run.start + len(run.y)
    for name, function, rows in (
        ("step", run.parts.step, range(max(run.start - 1, 0), end - 1)),
        ("observe", run.parts.observe, range(run.start, end)),
    ):
        if callable(getattr(run.model, name)) and rows and not _is_linear(function, run, rows):
            raise ValueError(
                f"{name} must be linear in the state for kalman; got a function that is not. "
                "Use ekf, ukf, enkf or particle_filter"
            )


def _is_linear(function: Compiled, run: Run, rows: range) -> bool:
    """Whether midpoints map to midpoints, for a few pairs of states at a few rows."""
    if isinstance(function, Linear):
        return True
    ends, normals = np.repeat(run.parts.mean[:, None], 16, axis=1), Normals(0, "linearity")
    for covariance in (run.parts.prior, run.parts.process.at(max(run.start - 1, 0))):
        normals.disturb(ends, covariance)
    points = np.hstack([ends, (ends[:, :8] + ends[:, 8:]) / 2]).T
    for k in sorted({rows[0], rows[len(rows) // 2], rows[-1]}):
        with np.errstate(all="ignore"):
            first, second, middle = np.split(function(points, k), 3)
            rounding = float(np.max(getattr(function.kernel, "precision", 0)))
            allowed = max(1e-9, 100 * rounding) * (np.abs(first) + np.abs(second)).max(axis=0)
            if (np.abs(first + second - 2 * middle) > allowed).any():
                return False
    return True
