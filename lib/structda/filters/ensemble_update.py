"""The ensemble Kalman analysis, on arrays with the members innermost."""

import math

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import inlined, kernel
from structda.filters.kalman_update import CONTRADICTION, LOG_2PI, ROUNDING
from structda.filters.triangular import cholesky, clear, invert_lower, multiply
from structda.support.arrays import Array

CENTRED, RAW, SAMPLED, SQUARE_ROOT = range(4)
FEW = 100  # entries of a covariance or a gain, up to which plain loops are faster than BLAS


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
def anomalies_of(values: Array, rows: NDArray[np.intp], weights: Array) -> tuple[Array, Array]:
    """The weighted means of the chosen rows, and each member's departure from them."""
    means, anomalies = np.empty(len(rows)), np.empty((len(rows), len(weights)))
    for i in range(len(rows)):
        line, shift = values[rows[i]], 0.0
        for member in range(len(weights)):
            shift += weights[member] * (line[member] - line[0])
        mean = means[i] = line[0] + shift  # exact where all members agree
        for member in range(len(weights)):
            anomalies[i, member] = line[member] - mean
    return means, anomalies


@inlined
def _inner(left: Array, right: Array) -> float:
    total = 0.0
    for member in range(len(left)):
        total += left[member] * right[member]
    return total


@kernel
def outer(left: Array, right: Array, scale: float) -> Array:
    """scale × left rightᵀ."""
    few, symmetric = len(left) * len(right) <= FEW, left is right
    result = np.empty((len(left), len(right))) if few else np.dot(left, right.T)
    for i in range(len(left)):
        for j in range(len(right)):
            if symmetric and j < i:
                result[i, j] = result[j, i]
            else:
                result[i, j] = scale * (_inner(left[i], right[j]) if few else result[i, j])
    return result


@kernel
def chosen_rows(matrix: Array, rows: NDArray[np.intp]) -> Array:
    """matrix[rows], with a column of zeros if it has no columns."""
    result = np.zeros((len(rows), max(1, matrix.shape[1])))
    for i in range(len(rows)):
        for j in range(matrix.shape[1]):
            result[i, j] = matrix[rows[i], j]
    return result


@kernel
def score(
    measurement: Array,
    seen: NDArray[np.intp],
    forecast: Array,
    signal_cov: Array,
    noise_cov: Array,
    innovation: Array,
    innovation_std: Array,
    largest: Array,
) -> tuple[Array, Array, tuple[float, float, float]]:
    """Compare a row with its forecast, and fill `innovation` and `innovation_std`.

    Returns L, where L Lᵀ = S = signal_cov + noise_cov, then L⁻¹, then the normalised innovation
    squared, the Gaussian log-density and the influence. A sensor that adds nothing to the ones
    before it, as can happen with R = 0, is passed over; if it is free of noise and contradicts
    them, the log-density is NaN. `largest` keeps each sensor's largest spread so far.
    """
    count = len(seen)
    total, floor = np.empty((count, count)), np.zeros(count)
    for i in range(count):
        for j in range(count):
            total[i, j] = signal_cov[i, j] + noise_cov[i, j]
        innovation[seen[i]] = measurement[seen[i]] - forecast[i]
        innovation_std[seen[i]] = math.sqrt(total[i, i])
        if noise_cov[i, i] == 0.0:
            largest[seen[i]] = max(largest[seen[i]], innovation_std[seen[i]])
            floor[i] = ROUNDING * max(largest[seen[i]], abs(forecast[i]))
    lower = cholesky(total, floor)
    whiten = invert_lower(lower)
    whitened_signal, whitened = np.dot(whiten, signal_cov), np.zeros(count)
    nis, log_density, influence = 0.0, 0.0, 0.0
    for i in range(count):
        news = innovation[seen[i]]
        for j in range(i + 1):
            news -= lower[i, j] * whitened[j]
            influence += whitened_signal[i, j] * whiten[i, j]
        if lower[i, i] != 0.0:
            whitened[i] = news / lower[i, i]
            nis += whitened[i] ** 2
            log_density -= math.log(lower[i, i]) + (LOG_2PI + whitened[i] ** 2) / 2
        elif noise_cov[i, i] == 0.0 and abs(news) > floor[i] * (CONTRADICTION / ROUNDING):
            log_density = math.nan
    return lower, whiten, (nis, log_density, influence)


@kernel
def _add_to_rows(members: Array, rows: NDArray[np.intp], change: Array, scale: float) -> None:
    for i in range(len(rows)):
        line = members[rows[i]]
        for member in range(len(line)):
            line[member] += scale * change[i, member]


@kernel
def inflate(members: Array, rows: NDArray[np.intp], weights: Array, inflation: float) -> None:
    """Multiply the anomalies of the chosen rows, in place."""
    _add_to_rows(members, rows, anomalies_of(members, rows, weights)[1], inflation - 1)


@kernel
def _square_root_pull(
    lower: Array, whiten: Array, noise_cov: Array, spread: Array, miss: Array
) -> Array:
    """Whitened pulls that give the Kalman mean and covariance with no draws (Andrews 1968).

    The mean is pulled by L⁻¹ e, and the anomalies by −(L + √R)⁻¹ times their own readings.
    """
    count = len(lower)
    both = cholesky(noise_cov, np.zeros(count))
    for i in range(count):
        for j in range(i + 1):
            both[i, j] = both[i, j] + lower[i, j] if lower[j, j] != 0.0 else 0.0
    pull = np.dot(invert_lower(both), spread)
    for i in range(count):
        of_mean = 0.0
        for j in range(i + 1):
            of_mean += whiten[i, j] * miss[j]
        for member in range(spread.shape[1]):
            pull[i, member] = of_mean - pull[i, member]
    return pull


@kernel
def analyse(
    members: Array,
    updated: NDArray[np.intp],
    weights: Array,
    predicted: Array,
    measurement: Array,
    noise_factor: Array,
    normals: Array,
    form: int,
    innovation: Array,
    innovation_std: Array,
    largest: Array,
) -> tuple[float, float, float]:
    """Move the rows `updated` of `members`, (n, size), towards one row of measurements.

    `predicted`, (p, size), is each member's reading. `noise_factor` is √R, (p, rank), and
    `normals`, (rank, size), are the draws that perturb the measurement. Returns `score`'s scores.
    """
    size, seen = len(weights), observed_sensors(measurement)
    forecast, spread = anomalies_of(predicted, seen, weights)
    noise = chosen_rows(noise_factor, seen)
    draws = np.empty((len(seen), size))
    if len(normals):
        multiply(noise, normals, draws)
    else:
        clear(draws)
    if form == CENTRED:
        draws = anomalies_of(draws, np.arange(len(seen)), weights)[1]
    noise_cov = outer(draws, draws, 1 / (size - 1)) if form == SAMPLED else outer(noise, noise, 1.0)
    signal_cov = outer(spread, spread, 1 / (size - 1))
    lower, whiten, scores = score(
        measurement, seen, forecast, signal_cov, noise_cov, innovation, innovation_std, largest
    )
    miss = np.empty(len(seen))
    for i in range(len(seen)):
        miss[i] = innovation[seen[i]]

    anomalies = anomalies_of(members, updated, weights)[1]
    half_gain = outer(outer(anomalies, spread, 1 / (size - 1)), whiten, 1.0)  # P Hᵀ L⁻ᵀ
    if form == SQUARE_ROOT:
        change = np.dot(half_gain, _square_root_pull(lower, whiten, noise_cov, spread, miss))
    else:
        for i in range(len(seen)):
            for member in range(size):
                draws[i, member] += miss[i] - spread[i, member]
        gain = np.dot(half_gain, whiten)
        if gain.size <= FEW:
            change = anomalies  # their room is free now
            multiply(gain, draws, change)
        else:
            change = np.dot(gain, draws)
    _add_to_rows(members, updated, change, 1.0)
    return scores
