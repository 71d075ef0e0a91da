"""The particle filter's weights, and its loop over the rows."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from structda._fast.algebra import inverse_of_lower, row_norms, triangular_part
from structda._fast.callbacks import Callback, call
from structda._fast.matrix import Matrix, empty, reuse, scratch_for, zeros
from structda._fast.routines import equations, long_loops, loop
from structda.draws import Seed
from structda.estimate import Estimate
from structda.filters.shared.cloud import Cloud, Ensemble, advance, read_sensors, record
from structda.filters.shared.innovations import LOG_2PI, Row, careful_gain, invert, present, score
from structda.filters.shared.run import (
    FINISHED,
    INFLUENCE,
    LOG_DENSITY,
    NIS,
    OWN,
    SPREAD_BLEW_UP,
    Run,
    Sheet,
)
from structda.support.calling import Function, System

FARTHEST = 1e100  # standard deviations; far beyond this, a square would overflow
SINGULAR = -1  # how the loop ends at an R that gives no particle any weight


class Steps(NamedTuple):
    """The filter's equations, as in `particle.py`."""

    forecast: Callable[[Matrix, Function, Matrix, Matrix, int], Matrix]
    analysis: Callable[[Matrix, Matrix, Matrix, Matrix, Row], tuple[float, float]]


@equations
@long_loops
def log_likelihoods(innovation: Matrix, anomalies: Matrix, row: Row) -> tuple[float, Matrix]:
    """The Gaussian ln p(y | x) of each particle, as the part that all share and a row of the rest.

    In units of the noise, a particle misses by m − a, with m the innovation and a its anomaly, and
    −(m − a)² / 2 = −m² / 2 + a (m − a / 2). Kept apart, a is not lost beside a huge m. The first
    result is NaN if R is singular.
    """
    noise_std = row_norms(row.noise_root)
    whiten, nearer = inverse_of_lower(triangular_part(row.noise_root, 3e-7 * noise_std)), 1.0
    for i in range(len(innovation)):  # an absurd outlier is brought in along its own direction
        nearer = min(nearer, FARTHEST * noise_std[i, 0] / max(abs(innovation[i, 0]), 1e-100))
    miss, apart = whiten @ (nearer * innovation), whiten @ anomalies
    common, own = 0.0, zeros(1, apart.shape[1])
    for i in range(len(miss)):
        m = miss[i, 0]
        common += math.log(whiten[i, i]) - (LOG_2PI + m * m) / 2 if whiten[i, i] else math.nan
        for j in range(apart.shape[1]):
            own[0, j] += apart[i, j] * (m - apart[i, j] / 2)
    return common, own


@equations
@long_loops
def normalise(log_weights: Matrix, weights: Matrix) -> float:
    """Scale the weights to sum to one, and fill `weights`. Returns the old sum's logarithm."""
    largest, total = -math.inf, 0.0
    for j in range(weights.shape[1]):
        largest = max(largest, log_weights[0, j])
    for j in range(weights.shape[1]):
        log_weights[0, j] -= largest
        weights[0, j] = math.exp(log_weights[0, j])
        total += weights[0, j]
    log_total, scale = math.log(total), 1 / total
    for j in range(weights.shape[1]):
        weights[0, j] *= scale
        log_weights[0, j] -= log_total
    return largest + log_total


@equations
@long_loops
def weighted_root(anomalies: Matrix, weights: Matrix) -> Matrix:
    """A square root of the weighted covariance of these anomalies."""
    root = empty(len(anomalies), anomalies.shape[1])
    for i in range(len(root)):
        for j in range(root.shape[1]):
            root[i, j] = anomalies[i, j] * math.sqrt(weights[0, j])
    return root


@loop
def _square_root(anomalies: Matrix, weights: Matrix, out: Matrix, scratch: Matrix) -> None:
    reuse(scratch)
    root = weighted_root(anomalies, weights)
    out[:] = triangular_part(root, 3e-7 * row_norms(root))


@loop
def _recurse(
    steps: Steps,
    threshold: float,
    resample: Callback,
    log_weights: Matrix,
    ess: Matrix,
    model: System,
    ensemble: Ensemble,
    sheet: Sheet,
    scratch: Matrix,
) -> tuple[int, int]:
    """Fill `sheet`. Returns how the run ended, and at which of its rows."""
    for i in range(len(sheet.y)):
        reuse(scratch)
        k, y = sheet.start + i, sheet.y[i : i + 1]
        if k > 0:
            advance(steps.forecast, model, ensemble, k)
        reuse(scratch)
        predicted, row = read_sensors(model, ensemble, sheet, i)
        if len(row.measurement):
            mean = present(sheet.forecast[i : i + 1].T, y.T)
            innovation, anomalies = row.measurement - mean, predicted - mean
            spread = weighted_root(anomalies, ensemble.weights)  # the scores take it as Gaussian
            innovation_cov = invert(spread @ spread.T + row.noise_cov, row)
            if innovation_cov.nearly_singular:
                innovation_cov = careful_gain(spread[:0], spread, row)[1]
            sheet.scores[NIS, i], _, sheet.scores[INFLUENCE, i], _ = score(
                innovation, innovation_cov, row
            )

            log_density, ess[0, 0] = steps.analysis(
                ensemble.weights, log_weights, innovation, anomalies, row
            )
            if math.isnan(log_density) and row.floor[0, 0] > 0.0:
                return SINGULAR, i
            sheet.scores[LOG_DENSITY, i] += log_density
        sheet.scores[OWN, i] = ess[0, 0]
        if not record(ensemble, sheet, i):
            return SPREAD_BLEW_UP, i
        if ess[0, 0] < threshold:
            call(resample, k, ess, ess)
    return FINISHED, len(sheet.y)


class WeightedCloud(Cloud):
    """A cloud whose members carry unequal weights."""

    fewest = 1

    def __init__(self, run: Run, size: int, seed: Seed, history: bool) -> None:
        super().__init__(run, size, seed, history)
        if "log_weights" not in self.state:
            self.state |= {"log_weights": np.log(self.weights), "ess": np.full((1, 1), float(size))}
        self._log_weights, self._ess = self.state["log_weights"], self.state["ess"]

    def mean(self) -> Matrix:
        """The weighted mean, as a column. It is exact where the particles all agree."""
        return self.members[:, :1] + (self.members - self.members[:, :1]) @ self.weights.T

    def root(self, mean: Matrix) -> Matrix:
        """The Cholesky factor of the weighted covariance."""
        n = len(mean)
        root, room = np.empty((n, n)), (n + 4) * 2 * (self.size + n + 8)
        _square_root(self.members - mean, self.weights, root, scratch_for(room))
        return root

    def equalise(self) -> None:
        """Give all particles the same weight."""
        self.weights[:], self._log_weights[:] = 1 / self.size, -math.log(self.size)
        self._ess[:] = self.size

    def replace(self, lost: Any, k: int) -> Any:
        """Give the lost particles no weight. Their places hold copies, to keep the sums finite."""
        donors = super().replace(lost, k)
        self.weights[0, lost], self._log_weights[0, lost] = 0, -np.inf
        log_total = math.log(total := self.weights.sum())
        self.weights /= total
        self._log_weights -= log_total
        self._ess[:] = 1 / (self.weights @ self.weights.T)
        self.sheet.scores[LOG_DENSITY, k - self.run.start] += log_total
        return donors

    def ess(self) -> Matrix:
        """The effective sample size at each row, before resampling."""
        return self.sheet.scores[OWN]

    def filter(self, steps: Steps, threshold: float, resample: Callable[[], None]) -> Estimate:
        """Run the filter. It calls `resample` if the effective sample size is under `threshold`."""
        weighing = steps, threshold, Callback(lambda *_: resample()), self._log_weights, self._ess
        model, scratch = self.run.system(), self.scratch(self.run.model.sensors)

        def rows() -> tuple[int, int]:
            ending, done = _recurse(*weighing, model, self.ensemble(1.0), self.sheet, scratch)
            if ending == SINGULAR:
                raise ValueError(
                    "measurement_cov must be positive definite for the particle filter, or no "
                    "particle has any weight; got a singular one at row "
                    f"{self.run.start + done}. Other filters accept it"
                )
            return ending, done

        return self.follow(rows)
