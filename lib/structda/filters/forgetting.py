"""The adaptive Kalman filter of Sato and Takei (1997): an EKF that forgets old measurements.

The equation numbers are those of their *Development of an adaptive Kalman filter and its
applications*. They write M for the forecast covariance. The forecast, their eq 7, is `kalman.py`'s,
and that file explains `root` and `spread`.

Before each analysis M is divided by a factor λ ≤ 1, so a measurement's weight fades by λ with every
later one. A row with no measurement forgets nothing.

λ is chosen by ABIC, Akaike's Bayesian information criterion: here, minus twice the log-likelihood
of the innovation. The paper takes the noise to be known only up to a scale a (eq 14), and fits that
too. With one sensor, a alone explains any innovation, so every λ does equally well.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.candidates import forms_and_determinants
from structda._fast.matrix import Matrix
from structda._fast.routines import equations
from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import analysis as kalman_analysis
from structda.filters.kalman import forecast, read_sensors
from structda.filters.shared.gaussian import Steps, Update, filter_rows
from structda.filters.shared.innovations import LOG_2PI, Row
from structda.filters.shared.resuming import keep_options, resumable
from structda.filters.shared.run import Run
from structda.filters.shared.sweeping import sweep_together
from structda.model import Model
from structda.support.arguments import as_finite
from structda.support.arrays import Array

TINY = 1e-300  # keeps the logarithm finite when an innovation is exactly zero
TIE = 1e-9  # of equal candidates the largest wins; with one sensor, all are equal


@equations
def analysis(
    mean: Matrix, root: Matrix, predicted: Matrix, spread: Matrix, row: Row, factors: Matrix
) -> Update:
    """Correct the state with one row, after forgetting by the best of the candidate `factors`.

    Eq 19 is P = (λ M⁻¹ + Hᵀ R⁻¹ H)⁻¹, and eq 21 the gain K = P Hᵀ R⁻¹. By the matrix inversion
    lemma these are the Kalman filter's own P and K, with M / λ in the place of M.
    """
    factor = factors[0, 0]
    if factors.shape[1] > 1:
        innovation = row.measurement - predicted
        factor = least_abic(innovation, spread @ spread.T, row.noise_cov, factors)
    root, spread = root / math.sqrt(factor), spread / math.sqrt(factor)  # M / λ, and H M Hᵀ / λ
    update = kalman_analysis(mean, root, predicted, spread, row, factors)  # eqs 18, 19 and 21
    return Update(update.mean, update.root, update.gain, update.innovation_cov, factor)


@equations
def least_abic(innovation: Matrix, signal_cov: Matrix, noise_cov: Matrix, factors: Matrix) -> float:
    """The λ under which this row's innovation e is likeliest. `signal_cov` is H M Hᵀ.

    The three determinants of eq 35 make up ln|A|, and its 2s is the same for every λ.
    """
    # eᵀ A⁻¹ e and ln|A| for each λ, with A = signal_cov / λ + noise_cov: eq 33
    squares, log_determinants = forms_and_determinants(signal_cov, noise_cov, innovation, factors)
    best, least, sensors = factors[0, 0], math.inf, len(innovation)
    for i in range(factors.shape[1]):
        scale = max(squares[0, i] / sensors, TINY)  # a = eᵀ A⁻¹ e / m: eq 36
        abic = sensors * (LOG_2PI + math.log(scale) + 1) + log_determinants[0, i]  # eq 35
        if abic < least - TIE or (abic < least + TIE and factors[0, i] > best):
            best, least = factors[0, i], abic
    return best


def total_abic(estimate: Estimate) -> float:
    """Eq 35, summed over the rows that have a measurement.

    A row's `nis` is eᵀ A⁻¹ e, and its `log_density` is −(eᵀ A⁻¹ e + ln|A| + m ln 2π) / 2.
    """
    sensors, squares = estimate.observed, estimate.nis
    with np.errstate(all="ignore"):
        log_determinants = -2 * estimate.log_density - squares - sensors * LOG_2PI
        scales = np.maximum(squares / sensors, TINY)
        return float(
            (sensors * (LOG_2PI + np.log(scales) + 1) + log_determinants)[sensors > 0].sum()
        )


def _as_factors(name: str, value: ArrayLike) -> Array:
    factors = np.atleast_1d(as_finite(name, value))
    if factors.ndim != 1 or not factors.size or factors.min() <= 0 or factors.max() > 1:
        raise ValueError(f"{name} must be one or more numbers above 0 and up to 1; got {value!r}")
    return factors


@resumable("forgetting filter")
def forgetting_filter(
    model: Model,
    y: Any,
    factor: ArrayLike,
    *,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """Filter y with a forgetting factor. The estimate also has `.forgetting` and `.abic`.

    Args:
        factor: one λ for all rows, where 1 gives the EKF; or several candidates, of which each row
            takes the one with the least ABIC (eq 35). That choice needs two sensors or more: with
            one, a row's ABIC is the same for every λ, and the largest is taken.
        history, resume: as for `kalman`.
    """
    factors = _as_factors("factor", factor)[None]
    run, steps = Run("forgetting filter", model, y, resume), Steps(forecast, read_sensors, analysis)
    estimate = filter_rows(run, steps, factors, history=history, forgets=True)[0]
    return replace(estimate, abic=total_abic(estimate))


@dataclass(frozen=True, eq=False)
class Sweep:
    """One run for each constant factor. A run that diverged has no estimate and infinite ABIC."""

    factors: Array
    abic: Array
    estimates: list[Estimate | None]

    @property
    def diverged(self) -> Array:
        """The factors whose run diverged."""
        return self.factors[np.isinf(self.abic)]

    @property
    def best_factor(self) -> float:
        """The factor with the least ABIC."""
        return float(self.factors[self.abic.argmin()])

    @property
    def best(self) -> Estimate:
        """The estimate with the least ABIC."""
        estimate = self.estimates[self.abic.argmin()]
        assert estimate is not None  # a sweep in which every run diverged raises instead
        return estimate

    def __repr__(self) -> str:
        return (
            f"Sweep of {len(self.factors)} factors, of which {len(self.diverged)} diverged: "
            f"least ABIC {self.abic.min():.5g} at λ = {self.best_factor:.4g}"
        )


def forgetting_sweep(
    model: Model, y: Any, factors: ArrayLike, *, resume: Sweep | None = None
) -> Sweep:
    """Run the filter with each constant factor. One that diverges loses, and is listed.

    With `resume`, an earlier sweep of the same factors, each run goes on. The sweep's `abic` then
    counts the earlier rows too.
    """
    factors = _as_factors("factors", factors)
    if resume is not None and not (
        isinstance(resume, Sweep) and np.array_equal(resume.factors, factors)
    ):
        raise ValueError(f"resume must be a forgetting_sweep of the same factors; got {resume!r}")
    abic = np.zeros(len(factors)) if resume is None else resume.abic.copy()
    estimates: list[Estimate | None] = [None] * len(factors)
    if resume is None:
        for i, estimate in sweep_together(Run("forgetting filter", model, y, None), factors):
            abic[i] = total_abic(estimate)
            estimates[i] = replace(
                keep_options(estimate, {"factor": factors[i]}), abic=abic[i].item()
            )
    for i in np.flatnonzero(
        [estimate is None for estimate in estimates] & (abic < np.inf)
    ).tolist():
        try:
            earlier = resume.estimates[i] if resume else None
            estimate = estimates[i] = forgetting_filter(model, y, factors[i], resume=earlier)
            abic[i] += estimate.abic
        except DivergenceError:
            abic[i] = np.inf
            if (abic == np.inf).all():
                raise
    return Sweep(factors, np.where(np.isnan(abic), np.inf, abic), estimates)
