"""What a filter returns, and the error that carries it when a run breaks off."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda.support import diagnosis
from structda.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

SHOWN = 12  # states in a printed summary
_OF_SENSORS = ("forecast", "forecast_std", "innovation")


@dataclass(eq=False)
class Checkpoint:
    """All that a filter needs to go on after an estimate's last row. Only the filters read it."""

    state: dict[str, Any]
    model: dict[str, str]  # a fingerprint of each of its arguments
    options: dict[str, Any] = field(default_factory=dict)
    format: int = 1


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
        forecast, forecast_std: what the filter expected each sensor to read before it saw the row,
            and the standard deviation of that, noise included, (rows, p). Empty rows have them too.
        start: the k of the first row: 0, unless the run was resumed.
        index, sensor_names: y's own index and column names, if it had them.
        notes: what the filter left unused of its model.
        checkpoint: what `resume=` goes on from.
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
    forecast: Array = field(default_factory=lambda: np.empty((0, 0)))
    forecast_std: Array = field(default_factory=lambda: np.empty((0, 0)))
    start: int = 0
    index: Any = None
    sensor_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    checkpoint: Checkpoint | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An estimate pickled by version 0.1 has no forecast."""
        unknown = np.full_like(state["innovation"], np.nan)
        vars(self).update({"forecast": unknown, "forecast_std": state["innovation_std"]} | state)

    @property
    def log_likelihood(self) -> float:
        """ln p(y), summed over the rows."""
        return float(self.log_density.sum())

    @property
    def observed(self) -> NDArray[np.int64]:
        """How many sensors each row had."""
        return np.einsum("ij->i", ~np.isnan(self.innovation), dtype=np.int64)  # a fast sum

    def nis_band(self, level: float = 0.95) -> tuple[Array, Array]:
        """The χ² limits, row by row, that hold `level` of `nis` when the model is right."""
        return diagnosis.chi_square_band(self.observed, level)

    def diagnose(self) -> list[str]:
        """Reasons, in words, not to trust this estimate. Empty when none shows."""
        return [
            *diagnosis.of_innovations(self.nis, self.influence, self.observed),
            *diagnosis.of_members(self.lost, self.ess, self.start),
            *self.notes,
        ]

    def to_frame(self) -> "DataFrame":
        """A table on y's own index, or else on k.

        Each state has a column under its name, and one with `_std`. Each sensor has `_forecast`,
        `_forecast_std` and `_innovation`. Then come `nis`, `log_density` and the filter's own.
        """
        import pandas as pd  # slow to import

        sensors = self.sensor_names or [f"y[{i}]" for i in range(self.innovation.shape[1])]
        columns = []
        for names, arrays in (
            (self.names, {"": self.mean, "_std": self.std}),
            (sensors, {f"_{name}": getattr(self, name) for name in _OF_SENSORS}),
        ):
            for i, name in enumerate(names):
                columns += [(f"{name}{suffix}", array[:, i]) for suffix, array in arrays.items()]
        own = ["lost"] * (self.ess is not None) + ["ess", "outliers", "forgetting"]
        scores = [(name, getattr(self, name)) for name in ("nis", "log_density", *own)]
        columns += [(name, values) for name, values in scores if values is not None]
        k = pd.RangeIndex(self.start, self.start + len(self.mean), name="k")
        table = pd.DataFrame(dict(enumerate(values for _, values in columns)))
        table.columns = pd.Index([name for name, _ in columns])  # names may repeat
        table.index = k if self.index is None else self.index
        return table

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
            last = zip(self.names[:SHOWN], self.mean[-1], self.std[-1], strict=False)
            lines += [f"  last {name} = {mean:.4g} ± {std:.2g}" for name, mean, std in last]
            if states > SHOWN:
                lines.append(
                    f"  and {states - SHOWN} more, up to {self.names[-1]}: see .to_frame()"
                )
        return "\n".join(lines + [f"  Warning: {finding}" for finding in self.diagnose()])


class DivergenceError(ValueError):
    """A filter could not go on. `row` says where, and `estimate` holds the rows before it."""

    def __init__(self, cause: str, row: int, estimate: Estimate) -> None:
        rows = row - estimate.start
        before = {
            item.name: value[:rows]
            for item in fields(estimate)
            if isinstance(value := getattr(estimate, item.name), np.ndarray)
        }
        before["index"] = None if estimate.index is None else estimate.index[:rows]  # type: ignore[assignment]
        self.cause, self.row = cause, row
        self.estimate = replace(estimate, **before, checkpoint=None)  # type: ignore[arg-type]
        super().__init__(
            f"the {estimate.method} broke off at row {row}: {cause}. "
            "The rows before it are in this error's .estimate"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.row, self.estimate)
