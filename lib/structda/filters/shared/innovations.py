"""One row of measurements, and its innovation's covariance S: inverted, and used for the scores."""

import math
from typing import NamedTuple

from structda._fast.algebra import (
    above,
    beside,
    cholesky,
    inverse_of_lower,
    row_norms,
    triangular_part,
)
from structda._fast.matrix import Matrix, empty, zeros
from structda._fast.routines import equations

LOG_2PI = math.log(2 * math.pi)
REPEATS = 1e-5  # a sensor that adds under this share of its variance to the others' repeats them
ROUNDING = 1e-13  # one whose news is this share of its size adds nothing at all
CONTRADICTION = 1e-6  # if it is free of noise, it must then agree with them to this share


class Row(NamedTuple):
    """The sensors that have a value at one row."""

    measurement: Matrix  # y, a column
    noise_cov: Matrix  # R
    noise_root: Matrix  # R = noise_root noise_rootᵀ
    floor: Matrix  # where R is singular, the spread under which a sensor is taken to have none


class Inverted(NamedTuple):
    """A covariance S = root rootᵀ, with `whiten` = root⁻¹, so that S⁻¹ = whitenᵀ whiten."""

    inverse: Matrix
    root: Matrix
    whiten: Matrix
    nearly_singular: bool  # the other fields are then of no use: call `careful_gain`


@equations
def present(matrix: Matrix, y: Matrix) -> Matrix:
    """The rows of `matrix` that belong to the sensors with a value in the column y."""
    count = 0
    for i in range(len(y)):
        count += not math.isnan(y[i, 0])
    if count == len(y):
        return matrix
    kept, count = empty(count, matrix.shape[1]), 0
    for i in range(len(y)):
        if not math.isnan(y[i, 0]):
            kept[count : count + 1] = matrix[i : i + 1]
            count += 1
    return kept


@equations
def forecast_std(spread: Matrix, noise_root: Matrix, forgetting: float) -> Matrix:
    """The root of the diagonal of H P Hᵀ / λ + R, the band of the sensors' forecast."""
    std = empty(len(spread), 1)
    for i in range(len(spread)):
        signal, noise = 0.0, 0.0
        for j in range(spread.shape[1]):
            signal += spread[i, j] * spread[i, j]
        for j in range(noise_root.shape[1]):
            noise += noise_root[i, j] * noise_root[i, j]
        std[i, 0] = math.sqrt(signal / forgetting + noise)
    return std


@equations
def row_of(y: Matrix, noise_root: Matrix, predicted: Matrix, std: Matrix, largest: Matrix) -> Row:
    """The `Row` of the column y, whose sensors were forecast as `predicted` ± `std`.

    A sensor free of noise leaves a spread that is all rounding. To tell that from a true one,
    `largest` keeps each sensor's largest spread so far.
    """
    floor = zeros(len(y), 1)
    if noise_root.shape[1] < len(y):
        for i in range(len(y)):
            if not math.isnan(y[i, 0]):
                largest[i, 0] = max(largest[i, 0], std[i, 0])
                floor[i, 0] = max(ROUNDING * max(largest[i, 0], abs(predicted[i, 0])), 1e-300)
    root = present(noise_root, y)
    return Row(present(y, y), root @ root.T, root, present(floor, y))


@equations
def invert(cov: Matrix, row: Row) -> Inverted:
    """S⁻¹, by way of its Cholesky factor."""
    root, regular = cholesky(cov, row.floor, REPEATS)
    whiten = inverse_of_lower(root)
    return Inverted(whiten.T @ whiten, root, whiten, not regular)


@equations
def careful_gain(root: Matrix, spread: Matrix, row: Row) -> tuple[Matrix, Inverted]:
    """The same gain and S, where sensors repeat each other or have no noise.

    Forming S would lose a small R in the rounding of a large H P Hᵀ. So work on roots throughout
    (Kailath, Sayed and Hassibi 2000). Mixing the columns, which changes no covariance, turns

        [ spread  √R ]        [ L     0 ]
        [ root    0  ]  into  [ K L   … ],   where L Lᵀ = S and K is the gain.

    A sensor that adds nothing to the ones before it gets no gain.
    """
    sensors, readings = len(spread), beside(spread, row.noise_root)
    floor = ROUNDING * row_norms(readings) + row.floor
    states = beside(root, zeros(len(root), row.noise_root.shape[1]))
    both = triangular_part(above(readings, states), floor)
    whiten = inverse_of_lower(both[:sensors])
    return both[sensors:] @ whiten, Inverted(whiten.T @ whiten, both[:sensors], whiten, False)


@equations
def score(innovation: Matrix, cov: Inverted, row: Row) -> tuple[float, float, float, bool]:
    """eᵀ S⁻¹ e, the Gaussian log-density of e, and the influence, trace(I − S⁻¹ R).

    The last result is false if a sensor that allows no doubt contradicts its forecast.
    """
    whitened = cov.whiten @ innovation
    nis, log_density, influence, possible = 0.0, 0.0, 0.0, True
    for i in range(len(innovation)):
        if cov.root[i, i] != 0.0:
            nis += whitened[i, 0] * whitened[i, 0]
            log_density -= math.log(cov.root[i, i]) + LOG_2PI / 2
            influence += 1.0
        elif row.floor[i, 0] > 0.0:
            news = innovation[i, 0] - (cov.root[i : i + 1] @ whitened)[0, 0]
            possible &= not abs(news) > row.floor[i, 0] * (CONTRADICTION / ROUNDING)
        for j in range(len(innovation)):
            influence -= cov.inverse[i, j] * row.noise_cov[i, j]
    return nis, log_density - nis / 2, max(influence, 0.0), possible


@equations
def discount_outliers(
    row: Row, innovation: Matrix, std: Matrix, limit: float
) -> tuple[Row, int, float]:
    """Huber's update: a sensor more than `limit` σ out pulls only as hard as one at the limit.

    Its noise is raised to that end. Also returns how many were out, and the term that turns the
    Gaussian log-density into Huber's (exactly so for one sensor).
    """
    mass = math.erf(limit / math.sqrt(2))
    mass += math.sqrt(2 / math.pi) * math.exp(-limit * limit / 2) / limit
    outliers, correction = 0, -len(innovation) * math.log(mass)
    more = zeros(len(innovation), len(innovation))
    for i in range(len(innovation)):
        ratio = abs(innovation[i, 0]) / (limit * std[i, 0])
        if 1.0 < ratio < math.inf:
            more[i, outliers] = std[i, 0] * math.sqrt(ratio - 1)
            outliers += 1
            correction += (math.log(ratio) - limit * limit * (ratio - 1)) / 2
    root = beside(row.noise_root, more[:, :outliers])
    return Row(row.measurement, root @ root.T, root, row.floor), outliers, correction
