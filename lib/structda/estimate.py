"""What a filter returns, and the error that carries it when a run breaks off."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda.support import diagnosis
from structda.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A filter's result, row by row. Print it for a summary and a diagnosis.

    With e the innovation, P the forecast covariance and S = H P Hᵀ + R:

    Attributes:
        method: the filter's name.
        mean, std: the state given the rows so far (for a smoother, all rows), (rows, n).
        innovation: e, the measurement less its forecast, (rows, p). NaN where missing.
        innovation_std: the root of S's diagonal: the size that the filter expects of e.
        nis: the normalised innovation squared, eᵀ S⁻¹ e, (rows,). NaN for an empty row.
        log_density: each row's term of the log-likelihood. 0 for an empty row.
        influence: trace(S⁻¹ H P Hᵀ): how many sensors' worth of the row the filter believed.
        lost: members dropped or redrawn at each row.
        names: the states' labels.
        ess: the effective sample size before resampling (ensemble and particle filters).
        outliers: sensors that the Huber update weighted down at each row.
        forgetting, abic: each row's factor λ, and the run's ABIC (forgetting filter).
        cov: with `history=True`, the covariances of a Kalman-type filter, (rows, n, n).
        ensemble, weights: with `history=True`, the members (rows, members, n) and their weights.
    """

    method: str
    mean: Array
    std: Array
    innovation: Array
    innovation_std: Array
    nis: Array
    log_density: Array
    influence: Array
    lost: NDArray[np.int64]
    names: tuple[str, ...]
    ess: Array | None = None
    outliers: NDArray[np.int64] | None = None
    forgetting: Array | None = None
    abic: float | None = None
    cov: Array | None = None
    ensemble: Array | None = None
    weights: Array | None = None

    @property
    def log_likelihood(self) -> float:
        """ln p(y), summed over the rows."""
        return float(self.log_density.sum())

    @property
    def observed(self) -> NDArray[np.int64]:
        """How many sensors each row had."""
        return np.count_nonzero(~np.isnan(self.innovation), axis=1)

    def nis_band(self, level: float = 0.95) -> tuple[Array, Array]:
        """The χ² limits, row by row, that hold `level` of `nis` when the model is right."""
        return diagnosis.chi_square_band(self.observed, level)

    def diagnose(self) -> list[str]:
        """Reasons, in words, not to trust this estimate. Empty when none shows."""
        return [
            *diagnosis.of_innovations(self.nis, self.influence, self.observed),
            *diagnosis.of_members(self.lost, self.ess),
        ]

    def plot(self, time: ArrayLike | None = None, states: list[int] | None = None) -> "Figure":
        """The chosen `states` (the first four by default) with ±2σ, above the diagnostics."""
        from structda.support.plot import plot_estimate  # matplotlib is slow to import

        return plot_estimate(self, time, states)

    def __repr__(self) -> str:
        rows, states = self.mean.shape
        lines = [f"{self.method}: {rows} rows, {states} states, {self.observed.sum()} measurements"]
        if self.observed.any():
            low, high = self.nis_band()
            inside = ((low <= self.nis) & (self.nis <= high))[self.observed > 0].mean()
            lines.append(
                f"  log-likelihood {self.log_likelihood:.5g}; "
                f"{inside:.0%} of innovations inside their 95% band"
            )
        if rows:
            last = zip(self.names[:6], self.mean[-1], self.std[-1], strict=False)
            lines += [f"  last {name} = {mean:.4g} ± {std:.2g}" for name, mean, std in last]
        return "\n".join(lines + [f"  Warning: {finding}" for finding in self.diagnose()])


class DivergenceError(ValueError):
    """A filter could not go on. `row` says where, and `estimate` holds the rows before it."""

    def __init__(self, cause: str, row: int, estimate: Estimate) -> None:
        before = {
            item.name: value[:row]
            for item in fields(estimate)
            if isinstance(value := getattr(estimate, item.name), np.ndarray)
        }
        self.cause, self.row = cause, row
        self.estimate = replace(estimate, **before)  # type: ignore[arg-type]
        super().__init__(
            f"the {estimate.method} broke off at row {row}: {cause}. "
            "The rows before it are in this error's .estimate"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.row, self.estimate)
