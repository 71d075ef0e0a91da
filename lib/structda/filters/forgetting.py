"""The adaptive Kalman filter of Sato and Takei (1997): an EKF that forgets old measurements.

Before each update the forecast covariance is divided by λ ≤ 1 (their eq 19), so a measurement's
weight fades by λ with every later one. A row with no measurement forgets nothing.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda.estimate import DivergenceError, Estimate
from structda.filters import gaussian
from structda.filters.abic import total_abic
from structda.model import Model
from structda.support.arguments import as_finite
from structda.support.arrays import Array


def _as_factors(name: str, value: ArrayLike) -> Array:
    factors = np.atleast_1d(as_finite(name, value))
    if factors.ndim != 1 or not factors.size or factors.min() <= 0 or factors.max() > 1:
        raise ValueError(f"{name} must be one or more numbers above 0 and up to 1; got {value!r}")
    return factors


def forgetting_filter(
    model: Model, y: Any, factor: ArrayLike, *, history: bool = False
) -> Estimate:
    """Filter y with a forgetting factor. The estimate also has `.forgetting` and `.abic`.

    Args:
        factor: one λ for all rows, where 1 gives the EKF; or several candidates, of which each row
            takes the one with the least ABIC (eq 35). That choice needs two sensors or more: with
            one, a row's ABIC is the same for every λ, and the largest is taken.
    """
    factors = _as_factors("factor", factor)
    estimate = gaussian.run("forgetting filter", model, y, forgetting=factors, history=history)[0]
    return replace(estimate, abic=total_abic(estimate.observed, estimate.nis, estimate.log_density))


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


def forgetting_sweep(model: Model, y: Any, factors: ArrayLike) -> Sweep:
    """Run the filter with each constant factor. One that diverges loses, and is listed."""
    factors = _as_factors("factors", factors)
    estimates: list[Estimate | None] = []
    for factor in factors:
        try:
            estimates.append(forgetting_filter(model, y, factor))
        except DivergenceError:
            if len(estimates) == len(factors) - 1 and not any(estimates):
                raise
            estimates.append(None)
    abic = np.array([estimate.abic if estimate else np.inf for estimate in estimates])
    return Sweep(factors, np.where(np.isnan(abic), np.inf, abic), estimates)
