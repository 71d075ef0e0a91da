"""Carry a Gaussian through a function: by its Jacobian, by differences, or by sigma points.

The Gaussian is a mean, (n,), and a square root of its covariance, (n, columns). The result is a
mean and a square root whose first columns are the images of the given ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from structda.compiled import Array, Kernel, kernel
from structda.filters.triangular import product, squares

JACOBIAN, DIFFERENCES, SECANTS, SIGMA_POINTS = range(4)


class Rule(NamedTuple):
    """How to carry a Gaussian through one of the model's functions, and that function's data."""

    mode: int
    width: int
    constants: Array
    inputs: Array
    alpha: float
    beta: float
    kappa: float


@kernel
def _axis_offsets(mean: Array, factor: Array, secants: bool) -> Array:
    """A step along each axis, in that state's own units: (n, n), diagonal.

    For a derivative it is the usual ε^⅓ |x|. It is cut to the standard deviation where the state
    has a large offset, and raised to ε^⅓ of it where the state is near zero.
    """
    offsets = np.zeros((len(factor), len(factor)))
    for i in range(len(factor)):
        size, std = abs(mean[i]), math.sqrt(squares(factor, i, 0))
        step = max(6e-6 * std, min(6e-6 * size, std), 1.5e-8 * size)
        offsets[i, i] = max(size, std) if secants else step
    return offsets


@kernel
def _points(mean: Array, offsets: Array, reach: float) -> Array:
    """The mean, then the mean ± reach × each column of `offsets`: (n, 1 + 2 columns)."""
    states, columns = offsets.shape
    points = np.empty((states, 1 + 2 * columns))
    for i in range(states):
        points[i, 0] = mean[i]
        for j in range(columns):
            points[i, 1 + 2 * j] = mean[i] + reach * offsets[i, j]
            points[i, 2 + 2 * j] = mean[i] - reach * offsets[i, j]
    return points


@kernel
def _central_differences(images: Array, offsets: Array) -> tuple[Array, Array]:
    value, jacobian = np.empty(len(images)), np.zeros((len(images), len(offsets)))
    for i in range(len(images)):
        value[i] = images[i, 0]
        for j in range(len(offsets)):
            if offsets[j, j] > 0.0:
                jacobian[i, j] = (images[i, 1 + 2 * j] - images[i, 2 + 2 * j]) / (2 * offsets[j, j])
    return value, jacobian


@kernel
def _unscented(images: Array, reach: float, excess: float) -> tuple[Array, Array]:
    """The scaled unscented transform (Julier 2002), regrouped so that no weight is negative.

    Each pair of points gives a slope, its half difference, and a bend, its mean less the centre.
    The usual weighted covariance is slopes slopesᵀ + bends bendsᵀ + `excess` shift shiftᵀ, where
    `excess` is β − α²; `lift` folds the last term into the bends.
    """
    columns = images.shape[1] // 2
    value, spread = np.empty(len(images)), np.empty((len(images), 2 * columns))
    lift = math.sqrt(max(0.0, 1 + columns * excess / reach**2)) - 1
    for i in range(len(images)):
        total = 0.0
        for j in range(columns):
            ahead, behind = images[i, 1 + 2 * j] - images[i, 0], images[i, 2 + 2 * j] - images[i, 0]
            spread[i, j] = (ahead - behind) / (2 * reach)
            spread[i, columns + j] = (ahead + behind) / (2 * reach)
            total += spread[i, columns + j]
        for j in range(columns):
            spread[i, columns + j] += lift * total / columns
        value[i] = images[i, 0] + total / reach
    return value, spread


@register_jitable
def transform(
    function: Kernel, jacobian: Kernel, rule: Rule, mean: Array, factor: Array, k: int
) -> tuple[Array, Array]:
    """The mean and square root after `function`. Plain Python, or compiled inside its caller."""
    if rule.mode == JACOBIAN:
        point = mean.copy().reshape((len(mean), 1))
        value, slopes = np.empty((rule.width, 1)), np.empty((rule.width, len(mean)))
        jacobian(point, k, rule.constants, rule.inputs, slopes)
        function(point, k, rule.constants, rule.inputs, value)
        return value.reshape(rule.width), product(slopes, factor)
    if rule.mode == SIGMA_POINTS:
        offsets, reach = factor, rule.alpha * math.sqrt(factor.shape[1] + rule.kappa)
    else:
        offsets, reach = _axis_offsets(mean, factor, rule.mode == SECANTS), 1.0
    images = np.empty((rule.width, 1 + 2 * offsets.shape[1]))
    function(_points(mean, offsets, reach), k, rule.constants, rule.inputs, images)
    if rule.mode == SIGMA_POINTS:
        return _unscented(images, reach, rule.beta - rule.alpha**2)
    centre, slopes = _central_differences(images, offsets)
    return centre, product(slopes, factor)
