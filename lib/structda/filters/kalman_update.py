"""The Kalman measurement update, in square-root array form (Kailath, Sayed and Hassibi 2000).

With P = S Sᵀ, orthogonal mixing of the columns turns

    [ H S  √R ]        [ 0    L  ]
    [ S    0  ]  into  [ S⁺  K L ],   where L Lᵀ = H P Hᵀ + R, K is the gain and P⁺ = S⁺ S⁺ᵀ.

No covariance is formed or subtracted, so it stays positive semi-definite whatever the rounding.
Below, `work` is that array, and `width` is the number of its columns in use; the rest are zero.
"""

import math

from structda._fast.compiling import borrowing, kernel
from structda.filters.triangular import index, reflect, squares
from structda.support.arrays import Array

LOG_2PI = math.log(2 * math.pi)
ROUNDING = 1e-13  # a noise-free sensor whose spread is this share of its size adds nothing new
CONTRADICTION = 1e-6  # and it must then agree with its forecast to this share


@borrowing
@kernel
def discount_outliers(
    work: Array, width: int, innovation: Array, limit: float
) -> tuple[int, float]:
    """Huber's update: a sensor more than `limit` σ out pulls only as hard as one at the limit.

    Its noise is raised to that end, by one more column. Returns how many were out, and the term
    that turns the Gaussian log-density into Huber's (exactly so for one sensor).
    """
    mass = math.erf(limit / math.sqrt(2))
    mass += math.sqrt(2 / math.pi) * math.exp(-(limit**2) / 2) / limit
    outliers, correction = 0, -len(innovation) * math.log(mass)
    for i in range(len(innovation)):
        variance = squares(work, i, 0, width)
        ratio = abs(innovation[i]) / (limit * math.sqrt(variance))
        if 1.0 < ratio < math.inf:
            work[i, width + outliers] = math.sqrt(variance * (ratio - 1))
            outliers += 1
            correction += (math.log(ratio) - limit**2 * (ratio - 1)) / 2
    return outliers, correction


@borrowing
@kernel
def update(
    work: Array, width: int, innovation: Array, noise: Array, scale: Array, mean: Array
) -> tuple[int, float, float, float]:
    """Take in the sensors one by one, changing `work`, `innovation`, `noise` and `mean` in place.

    `noise` is a copy of √R. `scale` is each sensor's size where some sensor is free of noise, and
    else 0. Returns the columns still in use (−1 if the data contradict a model that allows no
    doubt), the normalised innovation squared, the log-density and the influence.
    """
    count = len(innovation)
    nis, log_density, influence = 0.0, 0.0, 0.0
    for i in range(count):
        pivot = math.sqrt(squares(work, i, 0, width))
        if pivot <= ROUNDING * scale[i] or pivot < 1e-145:
            if abs(innovation[i]) > CONTRADICTION * scale[i]:
                return -1, nis, log_density, influence
            continue
        width -= 1
        reflect(work, i, width, 0, width + 1)
        column, whitened = index(width), innovation[i] / pivot
        for state in range(len(mean)):
            mean[state] += work[index(count + state), column] * whitened
            work[index(count + state), column] = 0.0
        for later in range(i + 1, count):
            share = work[later, column] / pivot
            innovation[later] -= share * innovation[i]
            for j in range(noise.shape[1]):
                noise[later, j] -= share * noise[i, j]
        nis += whitened**2
        log_density -= math.log(pivot) + (LOG_2PI + whitened**2) / 2
        influence += max(0.0, 1.0 - squares(noise, i, 0, noise.shape[1]) / pivot**2)
    return width, nis, log_density, influence
