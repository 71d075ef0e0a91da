"""The Rauch-Tung-Striebel smoother, in a form that inverts nothing.

The textbook gain P Φᵀ M⁻¹ fails when the forecast covariance M is singular, and amplifies rounding
when Q = 0. Here the backward pass runs on z, where the state is the filter's mean + S z. The forward
pass leaves each z as a contraction of the next plus independent noise, so errors cannot grow.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from structda.compiled import Array, kernel
from structda.estimate import Estimate
from structda.filters import gaussian
from structda.filters.triangular import place, product, squares, triangularise
from structda.model import Model


@kernel
def _backward(mean: Array, std: Array, factors: Array, links: Array) -> None:
    """Turn the filter's `mean`, `std` and `factors` into the smoother's, in place."""
    rows, n = mean.shape
    z = np.zeros((n, n + 1))  # a square root of z's covariance, then its mean
    for i in range(n):
        z[i, i] = 1.0
    for k in range(rows - 1, -1, -1):
        state = product(factors[k], z)
        place(factors[k], 0, 0, state[:, :n])
        carried, work = product(links[k, :, :n].copy(), z), links[k, :, : 2 * n].copy()
        place(work, 0, 0, carried[:, :n])
        triangularise(work, n)
        place(z, 0, 0, work[:, :n])
        for i in range(n):
            mean[k, i] += state[i, n]
            std[k, i] = math.sqrt(squares(factors[k], i, 0))
            z[i, n] = carried[i, n] + links[k, i, 2 * n]


def rts_smoother(
    model: Model, y: Any, *, huber: float | None = None, history: bool = False
) -> Estimate:
    """Each row's state given all rows (Rauch, Tung and Striebel 1965).

    For a nonlinear model this is the extended smoother, linearised along the EKF's path. The
    innovations and the likelihood are the forward filter's. The arguments are `kalman`'s.
    """
    estimate, path = gaussian.run(
        "RTS smoother", model, y, huber=huber, history=history, links=True
    )
    _backward(*path)
    return replace(estimate, cov=gaussian.covariances(path.factors) if history else None)
