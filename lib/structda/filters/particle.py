"""The bootstrap particle filter.

Each column of `particles` is one possible state, and has a weight. A measurement moves no particle,
so there is no gain: it raises the weights of the particles that foresaw it. The equation numbers
are those of Khalil, Sarkar and Adhikari, who write d for our y.

At each row, the loop in `shared/weighing.py` calls `forecast` and `analysis`, records the weighted
mean Σ w x as the estimate (eq 35), and calls `resample` if N_eff is under the threshold.
"""

import math
from typing import Any

from structda._fast.matrix import Matrix
from structda._fast.routines import equations
from structda.draws import Seed, add_noise
from structda.estimate import Estimate
from structda.filters.shared.innovations import Row
from structda.filters.shared.resampling import SCHEMES
from structda.filters.shared.resuming import resumable
from structda.filters.shared.run import Run
from structda.filters.shared.weighing import Steps, WeightedCloud, log_likelihoods, normalise
from structda.model import Model
from structda.support.arguments import number_between, one_of, whole_number
from structda.support.calling import Function, apply


@equations
def forecast(
    particles: Matrix, step: Function, process_root: Matrix, draws: Matrix, k: int
) -> Matrix:
    """Move each particle from row k to the next, with its own draw of the process noise: eq 26."""
    particles = apply(step, particles, k)
    add_noise(particles, process_root, draws)
    return particles


@equations
def analysis(
    weights: Matrix, log_weights: Matrix, innovation: Matrix, anomalies: Matrix, row: Row
) -> tuple[float, float]:
    """Weigh the particles, in place, by one row. Returns ln p(y) and the effective sample size.

    The particles' readings have a weighted mean. `innovation` is y less that mean, and `anomalies`
    is each reading less that mean, so each particle misses y by their difference. The weights are
    multiplied as logarithms, so that an outlier cannot turn them all to zero.

    For Gaussian noise, ln p(y | x) = −(missᵀ R⁻¹ miss + ln|2π R|) / 2. The part of that which is
    `common` to all particles cancels in eq 36.
    """
    common, own = log_likelihoods(innovation, anomalies, row)  # ln p(y | x) = common + own
    log_weights += own  # w p(y | x): the numerator of eq 36
    log_total = normalise(log_weights, weights)  # divide by their sum: its denominator
    return common + log_total, 1 / (weights @ weights.T)[0, 0]  # N_eff = 1 / Σ w²: eq 37


def resample(cloud: WeightedCloud, scheme: str, jitter: float) -> None:
    """When N_eff is too small: draw new particles from the old by weight, and weigh all alike."""
    particles, weights = cloud.members, cloud.weights[0]
    parents = SCHEMES[scheme](weights, cloud.generator("resampling"))
    if jitter:  # shrink towards the mean, and put the lost covariance back as fresh noise
        mean = cloud.mean()
        noise = cloud.root(mean) @ cloud.normals("jitter").take(*particles.shape)
        shrunk = math.sqrt(1 - jitter**2) * (particles.take(parents, axis=1) - mean)
        particles[:] = mean + shrunk + jitter * noise
    else:
        particles[:] = particles.take(parents, axis=1)
    cloud.equalise()  # w = 1 / N


@resumable("particle filter")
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
    resume: Estimate | None = None,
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
        resume: this filter's estimate of the rows before y. The particles, the random numbers and
            the options go on from there, as if the two records were one.
    """
    run = Run("particle filter", model, y, resume)
    size = whole_number("particles", particles, 2)
    threshold = size * number_between("resample_below", resample_below, 0, 1)
    jitter = number_between("jitter", jitter, 0, 1)
    one_of("resampling", resampling, SCHEMES)
    cloud = WeightedCloud(run, size, seed, history)
    return cloud.filter(
        Steps(forecast, analysis), threshold, lambda: resample(cloud, resampling, jitter)
    )
