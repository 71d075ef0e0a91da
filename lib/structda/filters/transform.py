"""Carry a Gaussian through a function: by its Jacobian, by differences, or by sigma points.

The Gaussian is a mean and the first columns of a square root of its covariance. The result is a
mean and a square root whose first columns are the images of the given ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from structda._fast.compiling import borrowing, kernel
from structda.filters.triangular import multiply, squares
from structda.support.arrays import Array, Kernel
from structda.support.functions import Compiled

JACOBIAN, DIFFERENCES, SECANTS, SIGMA_POINTS = range(4)


class Rule(NamedTuple):
    """How to carry a Gaussian through one of the model's functions, with room to do so."""

    mode: int
    reach: float  # of the sigma points, in standard deviations
    excess: float  # β − α² of the sigma points
    constants: Array
    inputs: Array
    points: Array  # (n, points): the mean, then pairs on either side of it
    images: Array  # (outputs, points); afterwards the first column is the new mean
    slopes: Array  # (outputs, n)
    spread: Array  # afterwards, the new square root


def rule_for(
    function: Compiled, mode: int, sigma: tuple[float, float, float], states: int, columns: int
) -> Rule:
    """The rule for a square root with `columns` columns. `sigma` is the UKF's (α, β, κ)."""
    if function.jacobian is not None and mode != SIGMA_POINTS:
        mode = JACOBIAN
    pairs = {JACOBIAN: 0, SIGMA_POINTS: columns}.get(mode, states)
    (alpha, beta, kappa), outputs = sigma, function.width
    return Rule(
        mode,
        reach=alpha * math.sqrt(columns + kappa),
        excess=beta - alpha**2,
        constants=function.constants,
        inputs=function.inputs,
        points=np.empty((states, 1 + 2 * pairs)),
        images=np.empty((outputs, 1 + 2 * pairs)),
        slopes=np.empty((outputs, states)),
        spread=np.empty((outputs, 2 * columns if mode == SIGMA_POINTS else columns)),
    )


@borrowing
@kernel
def _axis_step(mean: Array, factor: Array, state: int, mode: int) -> float:
    """How far to move one state for a difference, in that state's own units.

    For a derivative it is the usual ε^⅓ |x|. It is cut to the standard deviation where the state
    has a large offset, and raised to ε^⅓ of it where the state is near zero.
    """
    size, std = abs(mean[state]), math.sqrt(squares(factor, state, 0, factor.shape[1]))
    if mode == SECANTS:
        return max(size, std)
    return max(6e-6 * std, min(6e-6 * size, std), 1.5e-8 * size)


@borrowing
@kernel
def _lay_points(mean: Array, factor: Array, mode: int, reach: float, points: Array) -> None:
    for i in range(len(points)):
        points[i, 0] = mean[i]
        for j in range(points.shape[1] // 2):
            if mode == SIGMA_POINTS:
                offset = reach * factor[i, j]
            else:
                offset = _axis_step(mean, factor, i, mode) if i == j else 0.0
            points[i, 1 + 2 * j], points[i, 2 + 2 * j] = mean[i] + offset, mean[i] - offset


@borrowing
@kernel
def _differences(images: Array, mean: Array, factor: Array, mode: int, slopes: Array) -> None:
    for j in range(slopes.shape[1]):
        step = _axis_step(mean, factor, j, mode)
        for i in range(len(slopes)):
            rise = images[i, 1 + 2 * j] - images[i, 2 + 2 * j]
            slopes[i, j] = rise / (2 * step) if step > 0.0 else 0.0


@borrowing
@kernel
def _unscented(images: Array, reach: float, excess: float, spread: Array) -> None:
    """The scaled unscented transform (Julier 2002), regrouped so that no weight is negative.

    Each pair of points gives a slope, its half difference, and a bend, its mean less the centre.
    The usual weighted covariance is slopes slopesᵀ + bends bendsᵀ + `excess` shift shiftᵀ, where
    the shift is that of the mean; `lift` folds the last term into the bends.
    """
    columns = images.shape[1] // 2
    lift = math.sqrt(max(0.0, 1 + columns * excess / reach**2)) - 1
    for i in range(len(images)):
        centre, total = images[i, 0], 0.0
        for j in range(columns):
            ahead, behind = images[i, 1 + 2 * j] - centre, images[i, 2 + 2 * j] - centre
            spread[i, j] = (ahead - behind) / (2 * reach)
            spread[i, columns + j] = (ahead + behind) / (2 * reach)
            total += spread[i, columns + j]
        for j in range(columns):
            spread[i, columns + j] += lift * total / columns
        images[i, 0] = centre + total / reach


@register_jitable
def transform(
    function: Kernel, jacobian: Kernel, rule: Rule, mean: Array, factor: Array, k: int
) -> None:
    """Fill the rule's `images` and `spread`. Plain Python, or compiled inside its caller."""
    _lay_points(mean, factor, rule.mode, rule.reach, rule.points)
    if rule.mode == JACOBIAN:
        jacobian(rule.points, k, rule.constants, rule.inputs, rule.slopes)
    function(rule.points, k, rule.constants, rule.inputs, rule.images)
    if rule.mode == SIGMA_POINTS:
        _unscented(rule.images, rule.reach, rule.excess, rule.spread)
        return
    if rule.mode != JACOBIAN:
        _differences(rule.images, mean, factor, rule.mode, rule.slopes)
    multiply(rule.slopes, factor, rule.spread)
