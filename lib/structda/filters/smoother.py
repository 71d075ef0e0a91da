"""The Rauch-Tung-Striebel smoother, in a form that inverts nothing.

The textbook's backward gain, P Φᵀ M⁻¹, fails when the forecast covariance M is singular, and
amplifies rounding when Q = 0. So write each row's filtered state as mean + root z, with z standard
normal, and smooth z. The forward pass is the Kalman filter of `kalman.py`, with the last row's z
stacked under the state. The analysis corrects that z like any other state, which leaves

    z before = shift + gain z now + rest × (fresh standard normal numbers).

This gain never exceeds one, so no error can grow on the way back.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from structda._fast.algebra import above, beside, identity, row_norms, triangular
from structda._fast.matrix import Matrix, reuse, scratch_for, zeros
from structda._fast.routines import equations, loop
from structda.estimate import Estimate
from structda.filters.kalman import analysis
from structda.filters.kalman import forecast as kalman_forecast
from structda.filters.kalman import predict as kalman_predict
from structda.filters.shared.gaussian import Steps, Trail, filter_rows
from structda.filters.shared.resuming import resumable
from structda.filters.shared.run import Run
from structda.filters.shared.settling import CALM_ROWS, count_calm
from structda.model import Model
from structda.support.calling import Function


@equations
def forecast(
    mean: Matrix, root: Matrix, step: Function, process_root: Matrix, k: int, _: Matrix
) -> tuple[Matrix, Matrix]:
    """The Kalman filter's forecast, above this row's z, whose mean is 0 and whose root is I."""
    n = len(mean)
    mean, root = kalman_forecast(mean, root, step, process_root, k, _)
    return above(mean, zeros(n, 1)), above(root, identity(n, root.shape[1]))


@equations
def predict(
    mean: Matrix, root: Matrix, observe: Function, k: int, _: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """The sensors see the state, and not the z beneath it."""
    n = len(mean) // 2 if k > 0 else len(mean)
    predicted, spread = kalman_predict(mean[:n], root[:n], observe, k, _)[1:]
    return root, predicted, spread


@loop
def backward(
    means: Matrix,
    stds: Matrix,
    trail: Trail,
    z: Matrix,
    z_root: Matrix,
    watch: Matrix,
    scratch: Matrix,
) -> None:
    """Turn the filter's means, stds and roots into the smoother's. z starts as 0, with root I."""
    n, calm, last = len(z), 0, -1
    for back in range(len(means)):
        k = len(means) - 1 - back
        reuse(scratch)
        at = int(trail.places[0, k])  # rows with a settled covariance share one root and one link
        root, link = trail.roots[at * n : (at + 1) * n], trail.links[at * n : (at + 1) * n]
        gain, rest, shift = link[:, :n], link[:, n:], trail.shifts[k : k + 1].T

        means[k : k + 1] = means[k : k + 1] + (root @ z).T
        z[:] = shift + gain @ z
        if at != last or calm < CALM_ROWS:
            smoothed = root @ z_root
            z_root[:] = triangular(beside(gain @ z_root, rest))

            stds[k : k + 1] = row_norms(smoothed).T
            calm = count_calm(calm, at == last, z_root, row_norms(z_root), watch)
            if len(trail.smoothed):
                trail.smoothed[k * n : (k + 1) * n] = smoothed @ smoothed.T
        else:
            stds[k : k + 1] = stds[k + 1 : k + 2]
            if len(trail.smoothed):
                trail.smoothed[k * n : (k + 1) * n] = trail.smoothed[(k + 1) * n : (k + 2) * n]
        last = at


@resumable("RTS smoother")
def rts_smoother(
    model: Model,
    y: Any,
    *,
    huber: float | None = None,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """Each row's state given all rows (Rauch, Tung and Striebel 1965).

    For a nonlinear model this is the extended smoother, linearised along the EKF's path. The
    innovations, the forecasts and the likelihood are the forward filter's, as is the partial
    estimate of a run that diverges. The arguments are `kalman`'s. With `resume`, the new rows are
    smoothed given all rows so far, and the earlier estimate stays as it was.
    """
    run, n = Run("RTS smoother", model, y, resume), model.states
    steps = Steps(forecast, predict, analysis)
    estimate, trail = filter_rows(run, steps, huber=huber, history=history, smooths=True)
    z, watch = np.zeros((n, 1)), np.zeros((n, n))
    backward(
        estimate.mean, estimate.std, trail, z, np.eye(n), watch, scratch_for(16 * (n + 4) ** 2)
    )
    return replace(estimate, cov=trail.smoothed.reshape(-1, n, n) if history else None)
