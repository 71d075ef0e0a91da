"""The Kalman measurement update, in square-root array form (Kailath, Sayed and Hassibi 2000).

With P = S Sᵀ, orthogonal mixing of the columns turns

    [ √R  H S ]        [ L    0  ]
    [ 0    S  ]  into  [ K L  S⁺ ],   where L Lᵀ = H P Hᵀ + R, K is the gain and P⁺ = S⁺ S⁺ᵀ.

No covariance is formed or subtracted, so it stays positive semi-definite whatever the rounding.
"""

import math

import numpy as np
from numpy.typing import NDArray

from structda.compiled import Array, kernel
from structda.filters.triangular import index, place, reflect, squares

LOG_2PI = math.log(2 * math.pi)
ROUNDING = 1e-13  # a noise-free sensor whose spread is this share of its size adds nothing new
CONTRADICTION = 1e-6  # and it must then agree with its forecast to this share


@kernel
def observed_sensors(measurement: Array) -> NDArray[np.intp]:
    """The indices of the values that are not missing."""
    seen, count = np.empty(len(measurement), np.intp), 0
    for sensor in range(len(measurement)):
        if not math.isnan(measurement[sensor]):
            seen[count] = sensor
            count += 1
    return seen[:count]


@kernel
def stack(seen: NDArray[np.intp], noise: Array, spread: Array, factor: Array, spare: int) -> Array:
    """The left-hand array above, for the sensors `seen`, with `spare` columns of zeros at the end.

    `spread` is H S. Columns of it beyond the state's n are further noise of the measurement, so
    they stand apart from the columns of `factor` beyond n, which belong to the smoother.
    """
    first = noise.shape[1]
    width = first + max(spread.shape[1], factor.shape[1]) + spare
    work = np.zeros((len(seen) + len(factor), width))
    for i in range(len(seen)):
        for j in range(first):
            work[i, j] = noise[seen[i], j]
        for j in range(spread.shape[1]):
            work[i, index(first + j)] = spread[seen[i], j]
    place(work, len(seen), first, factor)
    return work


@kernel
def discount_outliers(work: Array, innovation: Array, limit: float) -> tuple[int, float]:
    """Huber's update: a sensor more than `limit` σ out pulls only as hard as one at the limit.

    Its noise is raised to that end, in the spare columns. Returns how many were out, and the term
    that turns the Gaussian log-density into Huber's (exactly so for one sensor).
    """
    count = len(innovation)
    mass = math.erf(limit / math.sqrt(2))
    mass += math.sqrt(2 / math.pi) * math.exp(-(limit**2) / 2) / limit
    outliers, correction = 0, -count * math.log(mass)
    for i in range(count):
        variance = squares(work, i, 0)
        ratio = abs(innovation[i]) / (limit * math.sqrt(variance))
        if 1.0 < ratio < math.inf:
            work[i, work.shape[1] - count + i] = math.sqrt(variance * (ratio - 1))
            outliers += 1
            correction += (math.log(ratio) - limit**2 * (ratio - 1)) / 2
    return outliers, correction


@kernel
def update(
    work: Array, innovation: Array, mean: Array, scale: Array, noises: int
) -> tuple[int, float, float, float]:
    """Take in the sensors one by one, changing `work`, `innovation` and `mean` in place.

    The first `noises` columns of `work` are √R. `scale` is each sensor's size where some sensor is
    free of noise, and else 0. Returns the columns used up (−1 if the data contradict a model that
    allows no doubt), the normalised innovation squared, the log-density and the influence.
    """
    count, used = len(innovation), 0
    nis, log_density, influence = 0.0, 0.0, 0.0
    noise = np.empty((count, noises))
    place(noise, 0, 0, work[:count, :noises])
    for i in range(count):
        pivot = math.sqrt(squares(work, i, used))
        if pivot <= ROUNDING * scale[i] or pivot < 1e-145:
            if abs(innovation[i]) > CONTRADICTION * scale[i]:
                return -1, nis, log_density, influence
            continue
        reflect(work, i, used)
        whitened = innovation[i] / pivot
        for state in range(len(mean)):
            mean[state] += work[index(count + state), index(used)] * whitened
        for later in range(i + 1, count):
            share = work[later, used] / pivot
            innovation[later] -= share * innovation[i]
            for j in range(noises):
                noise[later, j] -= share * noise[i, j]
        nis += whitened**2
        log_density -= math.log(pivot) + (LOG_2PI + whitened**2) / 2
        influence += max(0.0, 1.0 - squares(noise, i, 0) / pivot**2)
        used += 1
    return used, nis, log_density, influence
