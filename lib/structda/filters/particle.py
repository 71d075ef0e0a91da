"""The bootstrap particle filter."""

import math
from typing import Any

import numpy as np

from structda._fast.compiling import kernel
from structda.draws import Normals, Seed, stream
from structda.estimate import Estimate
from structda.filters.cloud import Cloud
from structda.filters.ensemble_update import (
    anomalies_of,
    chosen_rows,
    observed_sensors,
    outer,
    score,
)
from structda.filters.measurements import as_measurements
from structda.filters.resampling import SCHEMES
from structda.filters.triangular import cholesky, invert_lower, multiply
from structda.model import Model
from structda.support.arguments import number_between, one_of, whole_number
from structda.support.arrays import Array
from structda.support.covariance import Covariance

FARTHEST = 1e100  # standard deviations; far beyond this, a square would overflow


def particle_filter(
    model: Model,
    y: Any,
    particles: int = 1000,
    seed: Seed = 0,
    resample_below: float = 0.5,
    jitter: float = 0.0,
    *,
    resampling: str = "systematic",
    history: bool = False,
) -> Estimate:
    """Weight forecasts by their likelihood, and resample (Gordon, Salmond and Smith 1993).

    Weights are kept as logarithms, so an outlier cannot turn them all to zero. A particle that
    blows up or fails the model's `valid` gets no weight, and is counted in `.lost`.

    Args:
        y: measurements, (rows, p), or (rows,) for one sensor. NaN is a missing value.
        resample_below: resample when the effective sample size falls below this share.
        jitter: after resampling, add noise of this share of the cloud's standard deviation, and
            shrink the cloud so that its covariance is kept (Liu and West 2001).
        resampling: "systematic" or "multinomial".
        history: keep every row's particles, as `.ensemble` and `.weights`.
    """
    y = as_measurements(model, y)
    size = whole_number("particles", particles, 2)
    threshold = size * number_between("resample_below", resample_below, 0, 1)
    jitter = number_between("jitter", jitter, 0, 1)
    one_of("resampling", resampling, SCHEMES)
    cloud = _WeightedCloud("particle filter", model, len(y), size, seed, history)
    generator, normals = stream(seed, "resampling"), Normals(seed, "jitter")

    with np.errstate(all="ignore"):
        for k, seen in enumerate((~np.isnan(y).all(axis=1)).tolist()):
            if k > 0 and cloud.forecast(k):
                cloud.drop_lost(k)
            if seen:
                if cloud.predict(k):
                    cloud.drop_lost(k)
                cloud.weigh(k, y[k], model._parts.measurement.at(k))
            cloud.record(k)
            cloud.ess[k] = cloud.effective_size
            if cloud.effective_size < threshold:
                cloud.resample(SCHEMES[resampling](cloud.weights, generator), jitter, normals)
    return cloud.finish()


@kernel
def _add_log_likelihood(
    log_weights: Array,
    weights: Array,
    predicted: Array,
    measurement: Array,
    noise_factor: Array,
    innovation: Array,
    innovation_std: Array,
) -> tuple[float, float, float]:
    """Add ln p(row | particle) to `log_weights`, less a constant that makes the largest zero.

    Returns that constant (NaN if R is singular), the normalised innovation squared and the
    influence. The last two, and the arrays filled, describe the cloud as a Gaussian.
    """
    seen, size = observed_sensors(measurement), len(weights)
    noise = chosen_rows(noise_factor, seen)
    noise_cov = outer(noise, noise, 1.0)
    forecast, spread = anomalies_of(predicted, seen, weights)
    weighted = np.empty_like(spread)
    for i in range(len(seen)):
        for member in range(size):
            weighted[i, member] = weights[member] * spread[i, member]
    signal_cov, unused = outer(weighted, spread, 1.0), np.zeros(len(measurement))
    nis, _, influence = score(
        measurement, seen, forecast, signal_cov, noise_cov, innovation, innovation_std, unused
    )[2]

    whiten = invert_lower(cholesky(noise_cov, np.zeros(len(seen))))
    whitened, constant = weighted, 0.0
    multiply(whiten, spread, whitened)
    nearer = 1.0  # an absurd outlier is brought in along its own direction
    for i in range(len(seen)):
        nearer = min(nearer, FARTHEST * math.sqrt(noise_cov[i, i]) / abs(innovation[seen[i]]))
    for i in range(len(seen)):
        if whiten[i, i] == 0.0:
            return math.nan, nis, influence
        miss = 0.0
        for j in range(i + 1):
            miss += whiten[i, j] * (nearer * innovation[seen[j]])
        # −(miss − w)² / 2, with the part that all particles share set aside
        constant += math.log(whiten[i, i]) - (math.log(2 * math.pi) + miss**2) / 2
        for member in range(size):
            log_weights[member] += whitened[i, member] * (miss - whitened[i, member] / 2)
    largest = -math.inf
    for member in range(size):
        largest = max(largest, log_weights[member])
    for member in range(size):
        log_weights[member] -= largest
    return constant + largest, nis, influence


@kernel
def _normalise(weights: Array, log_weights: Array) -> tuple[float, float]:
    """Scale both to a total weight of one. Returns the old total's logarithm, and 1 / Σ w²."""
    total, squares = 0.0, 0.0
    for member in range(len(weights)):
        total += weights[member]
        squares += weights[member] ** 2
    log_total, scale = math.log(total), 1 / total
    for member in range(len(weights)):
        weights[member] *= scale
        log_weights[member] -= log_total
    return log_total, total**2 / squares


class _WeightedCloud(Cloud):
    """A cloud whose members carry unequal weights."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._log_weights = np.log(self.weights)
        self.effective_size = float(len(self.weights))

    def _renormalise(self, k: int, constant: float) -> None:
        np.exp(self._log_weights, out=self.weights)
        log_total, self.effective_size = _normalise(self.weights, self._log_weights)
        self.estimate.log_density[k] += constant + log_total

    def drop_lost(self, k: int) -> None:
        """Give the lost particles no weight. Their places hold copies, to keep the sums finite."""
        self._log_weights[~self.alive] = -np.inf
        self.replace_lost(k, fewest=1)
        largest = self._log_weights.max()
        self._log_weights -= largest
        self._renormalise(k, largest)

    def weigh(self, k: int, measurement: Array, noise: Covariance) -> None:
        """Multiply each weight by the likelihood of row k."""
        estimate = self.estimate
        constant, estimate.nis[k], estimate.influence[k] = _add_log_likelihood(
            self._log_weights,
            self.weights,
            self.predicted,
            measurement,
            noise.factor,
            estimate.innovation[k],
            estimate.innovation_std[k],
        )
        if math.isnan(constant) and noise.rank < noise.size:
            raise ValueError(
                "measurement_cov must be positive definite for the particle filter, or no "
                f"particle has any weight; got a singular one at row {k}. Other filters accept it"
            )
        self._renormalise(k, constant)

    def resample(self, parents: Any, jitter: float, normals: Normals) -> None:
        """Replace the particles by their `parents`, with equal weights, and jitter them."""
        size = len(parents)
        if jitter:
            mean, anomalies = anomalies_of(self.members, np.arange(len(self.members)), self.weights)
            factor = cholesky(outer(anomalies * self.weights, anomalies, 1.0), np.zeros(len(mean)))
            shrunk = math.sqrt(1 - jitter**2) * anomalies.take(parents, axis=1)
            self.members = mean[:, None] + shrunk + jitter * factor @ normals.take(len(mean), size)
        else:
            self.members = self.members.take(parents, axis=1)
        self.weights[:], self._log_weights[:] = 1 / size, -math.log(size)
        self.effective_size = float(size)
