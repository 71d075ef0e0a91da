"""The Kalman filter, and the extended Kalman filter.

The equation numbers are those of Khalil, Sarkar and Adhikari, *Data assimilation in structural
dynamics: extended-, ensemble Kalman and particle filters*; of a pair, the second is the extended
filter's. They write C, Γ and d for our H, R and y.

A covariance P is held as a square root: a matrix `root` with P = root rootᵀ. Whatever the rounding,
such a product has no negative variance. Roots side by side add their covariances, since
[A, B] [A, B]ᵀ = A Aᵀ + B Bᵀ, and `beside(A, B)` is [A, B]. After each row the loop folds the
columns back into n, which leaves P as it is.

Likewise `process_root` is a root of Q, and `spread` one of H P Hᵀ. `row` holds one row's y and R.
The last argument, `_`, is for the options of other filters that take these steps' place.
"""

from typing import Any

from structda._fast.algebra import beside
from structda._fast.matrix import Matrix
from structda._fast.routines import equations
from structda.estimate import Estimate
from structda.filters.shared.gaussian import Steps, Update, filter_rows
from structda.filters.shared.innovations import Row, careful_gain, invert
from structda.filters.shared.linearising import check_linear, linearise
from structda.filters.shared.resuming import resumable
from structda.filters.shared.run import Run
from structda.model import Model
from structda.support.calling import Function


@equations
def forecast(
    mean: Matrix, root: Matrix, step: Function, process_root: Matrix, k: int, _: Matrix
) -> tuple[Matrix, Matrix]:
    """Move the state from row k to the next. `transition` is Φ, the step's Jacobian."""
    mean, transition = linearise(step, mean, root, k)  # x = Φ x + f, or Ψ(x, f): eqs 6, 16
    root = beside(transition @ root, process_root)  # P = Φ P Φᵀ + Q: eqs 7, 17
    return mean, root


@equations
def read_sensors(
    mean: Matrix, root: Matrix, observe: Function, k: int, _: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """What the sensors should read, H x, with its spread. (Only the UKF changes `root` here.)"""
    predicted, sensitivity = linearise(observe, mean, root, k)  # `sensitivity` is H
    spread = sensitivity @ root
    return root, predicted, spread


@equations
def analysis(
    mean: Matrix, root: Matrix, predicted: Matrix, spread: Matrix, row: Row, _: Matrix
) -> Update:
    """Correct the state with one row of measurements."""
    innovation = row.measurement - predicted  # y − H x
    innovation_cov = invert(spread @ spread.T + row.noise_cov, row)  # S = H P Hᵀ + R, with S⁻¹
    gain = root @ spread.T @ innovation_cov.inverse  # K = P Hᵀ S⁻¹: eqs 3, 13
    if innovation_cov.nearly_singular:
        gain, innovation_cov = careful_gain(root, spread, row)
    mean = mean + gain @ innovation  # eqs 4, 14
    # Eqs 5, 15: P = (I − K H) P. For this K, that equals (I − K H) P (I − K H)ᵀ + K R Kᵀ.
    root = beside(root - gain @ spread, gain @ row.noise_root)
    return Update(mean, root, gain, innovation_cov, forgetting=1.0)


STEPS = Steps(forecast, read_sensors, analysis)


@resumable("Kalman filter")
def kalman(
    model: Model,
    y: Any,
    *,
    huber: float | None = None,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """The exact filter for a linear model (Kalman 1960).

    `step` and `observe` are matrices, or functions that are linear in the state, such as
    x @ A(k).T + input(k). A function that is seen to be nonlinear is refused.

    Args:
        y: measurements, (rows, p), or (rows,) for one sensor. NaN is a missing value.
        huber: bound the pull of any measurement more than this many σ from its forecast.
        history: keep every row's covariance, as `.cov`.
        resume: this filter's estimate of the rows before y. The run goes on from there, with that
            run's options, as if the two records were one.
    """
    run = Run("Kalman filter", model, y, resume)
    check_linear(run)
    return filter_rows(run, STEPS, huber=huber, history=history, straight=True)[0]


@resumable("extended Kalman filter")
def ekf(
    model: Model,
    y: Any,
    *,
    huber: float | None = None,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """The extended Kalman filter: the Kalman filter on the model linearised at the current mean.

    It uses the model's Jacobians, or else central differences. The arguments are `kalman`'s.
    """
    run = Run("extended Kalman filter", model, y, resume)
    return filter_rows(run, STEPS, huber=huber, history=history)[0]
