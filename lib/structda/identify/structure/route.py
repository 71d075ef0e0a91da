"""What a route to a fit is given, and what it hands back. All values are SI.

A route is a function `(description, measurements, tick) -> Solution`. It never sees a channel that
is held out, and it calls `tick(stage, share)` now and then to move the progress bar.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from structda.support.arrays import Array

Tick = Callable[[str, float], None]  # what is being done, and the share of all work that is done
Band = tuple[Array, Array]  # a mean and its standard deviation, each (rows,)


@dataclass(frozen=True, eq=False)
class Measurements:
    """Channels on one clock, by the name of their sensor or input, in the model's own sign.

    Each of `values` is (rows,), with NaN in its gaps and between the samples of a slower sensor. A
    sensor that is not among them is virtual, and an input that is not is to be estimated.
    """

    values: Mapping[str, Array]
    rate: float
    start: float = 0.0

    @property
    def rows(self) -> int:
        """The length of each channel."""
        return len(next(iter(self.values.values())))

    @property
    def time(self) -> Array:
        """Seconds from the first row that the channels share."""
        return self.start + np.arange(self.rows) / self.rate

    def after(self, rows: int) -> "Measurements":
        """Without the first few rows."""
        kept = {name: values[rows:] for name, values in self.values.items()}
        return Measurements(kept, self.rate, self.start + rows / self.rate)


@dataclass(frozen=True, eq=False)
class Solution:
    """A fit.

    Attributes:
        route: "linear" or "nonlinear".
        method: what ran, in a few words.
        values: each unknown; one that drifts, at the last row.
        log_cov: the covariance of their logarithms, in the order of `values`.
        frequencies: in Hz, lowest first, of the modes that the record holds; none for rigid motion.
        signals: every sensor and every estimated input, on the rows of the measurements. Neither
            the sensor's noise nor its zero offset is included. NaN on rows that were left out.
        noise: the standard deviation of the noise of each sensor that was used.
        drifting: the course of each unknown that drifts.
        frequencies_std, damping_ratios: for each of `frequencies`, where the route has them.
        warnings: reasons not to trust the fit. Those that `log_cov` shows are added later.
        notes: what the route assumed or did to the record.
        turn: the largest rotation of any element in radians, by which the linear route is judged.
    """

    route: str
    method: str
    values: Mapping[str, float]
    log_cov: Array
    frequencies: Array
    signals: Mapping[str, Band]
    noise: Mapping[str, float]
    drifting: Mapping[str, Band] = field(default_factory=dict)
    frequencies_std: Array | None = None
    damping_ratios: Array | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    turn: float = 0.0
