"""The Rauch-Tung-Striebel smoother, in a form that inverts nothing.

A filter knows each state from the rows up to it. A smoother goes back from the end of the record,
and corrects each state by what the later rows taught about the next one. Textbooks write

    smoothed[k] = filtered[k] + P Φᵀ M⁻¹ (smoothed[k + 1] − forecast[k + 1]),

with M the forecast's covariance. That fails when M is singular, and amplifies rounding when Q = 0.

So write each row's filtered state as mean + root z, where z is standard normal, and smooth z. The
forward pass is the Kalman filter of `kalman.py`, with the last row's z stacked under the state. The
analysis corrects that z like any other state, to a mean that we call `shift`. Made triangular, the
stack's root then says how that z depends on this row's:

    [ root   0    ]      state    = mean  + root z
    [ gain   rest ]      z before = shift + gain z + rest × (fresh standard normal numbers)

A standard normal number can shrink but not grow by this, so no error grows on the way back.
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
from structda.filters.kalman import read_sensors as kalman_read_sensors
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
def read_sensors(
    mean: Matrix, root: Matrix, observe: Function, k: int, _: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """The sensors see the state, and not the z beneath it."""
    n = len(mean) // 2 if k > 0 else len(mean)
    predicted, spread = kalman_read_sensors(mean[:n], root[:n], observe, k, _)[1:]
    return root, predicted, spread


@equations
def backward(z: Matrix, z_root: Matrix, link: Matrix, shift: Matrix, settled: bool) -> None:
    """From one row's smoothed z to that of the row before, in place. `link` is [gain, rest]."""
    gain, rest = link[:, : len(z)], link[:, len(z) :]
    z[:] = shift + gain @ z
    if not settled:
        z_root[:] = triangular(beside(gain @ z_root, rest))


@loop
def _go_back(
    means: Matrix,
    stds: Matrix,
    trail: Trail,
    z: Matrix,
    z_root: Matrix,
    watch: Matrix,
    scratch: Matrix,
) -> None:
    """Turn the filter's results into the smoother's. The last row's z is 0, with the root I."""
    n, calm, last = len(z), 0, -1
    for back in range(len(means)):
        reuse(scratch)
        k = len(means) - 1 - back
        at = int(trail.places[0, k])  # rows with a settled covariance share one root and one link
        root, settled = trail.roots[at * n : (at + 1) * n], at == last and calm >= CALM_ROWS
        means[k : k + 1] = means[k : k + 1] + (root @ z).T
        if settled:
            stds[k : k + 1] = stds[k + 1 : k + 2]
            trail.smoothed[k * n : (k + 1) * n] = trail.smoothed[(k + 1) * n : (k + 2) * n]
        else:
            root = root @ z_root
            stds[k : k + 1] = row_norms(root).T
            if len(trail.smoothed):
                trail.smoothed[k * n : (k + 1) * n] = root @ root.T
            calm = count_calm(calm, at == last, z_root, row_norms(z_root), watch)
        backward(z, z_root, trail.links[at * n : (at + 1) * n], trail.shifts[k : k + 1].T, settled)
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
    steps = Steps(forecast, read_sensors, analysis)
    estimate, trail = filter_rows(run, steps, huber=huber, history=history, smooths=True)
    z, watch = np.zeros((n, 1)), np.zeros((n, n))
    _go_back(
        estimate.mean, estimate.std, trail, z, np.eye(n), watch, scratch_for(16 * (n + 4) ** 2)
    )
    return replace(estimate, cov=trail.smoothed.reshape(-1, n, n) if history else None)
