"""The Rauch-Tung-Striebel smoother, in a form that inverts nothing.

The textbook gain P Φᵀ M⁻¹ fails when the forecast covariance M is singular, and amplifies rounding
when Q = 0. Here the backward pass runs on z, where the state is the filter's mean + S z. The
forward pass leaves each z as a contraction of the next plus independent noise: errors cannot grow.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from structda._fast.compiling import kernel
from structda.estimate import Estimate
from structda.filters import gaussian
from structda.filters.triangular import multiply, place, squares, triangularise
from structda.model import Model
from structda.support.arrays import Array


@kernel
def _backward(mean: Array, std: Array, factors: Array, links: Array) -> None:
    """Turn the filter's `mean`, `std` and `factors` into the smoother's, in place."""
    rows, n = mean.shape
    z = np.eye(n, n + 1)  # a square root of z's covariance, then its mean
    moved, link = np.empty((n, n + 1)), np.empty((n, n))
    for k in range(rows - 1, -1, -1):
        multiply(factors[k], z, moved)
        place(factors[k], 0, moved, 0, n)
        for i in range(n):
            mean[k, i] += moved[i, n]
            std[k, i] = math.sqrt(squares(moved, i, 0, n))
        place(link, 0, links[k], 0, n)
        multiply(link, z, moved)
        place(links[k], 0, moved, 0, n)
        triangularise(links[k], n, 0, 2 * n)
        place(z, 0, links[k], 0, n)
        for i in range(n):
            z[i, n] = moved[i, n] + links[k, i, 2 * n]


def rts_smoother(
    model: Model, y: Any, *, huber: float | None = None, history: bool = False
) -> Estimate:
    """Each row's state given all rows (Rauch, Tung and Striebel 1965).

    For a nonlinear model this is the extended smoother, linearised along the EKF's path. The
    innovations and the likelihood are the forward filter's, as is the partial estimate of a run
    that diverges. The arguments are `kalman`'s.
    """
    estimate, path = gaussian.run(
        "RTS smoother", model, y, huber=huber, history=history, links=True
    )
    _backward(*path)
    return replace(estimate, cov=gaussian.covariances(path.factors) if history else None)
