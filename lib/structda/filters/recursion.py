"""The one forecast-and-analysis loop behind the Kalman, extended, unscented and forgetting filters.

`recurse` runs as plain Python around a model's Python functions, and is compiled whole for a model
of matrices and kernels. The belief is a mean and a `factor` S, with covariance S Sᵀ. Noise is added
by putting more columns beside S; triangularising then folds them back into the first n.

For the smoother, write the last row's state as mean + S z, with z standard normal. The belief then
has n more rows, for z. They ride through the same arithmetic and come out as the link from this
row to the last.
"""

import math

from structda._fast.compiling import borrowing, kernel
from structda.filters.abic import least_abic_factor
from structda.filters.kalman_update import discount_outliers, update
from structda.filters.transform import SIGMA_POINTS, Rule, transform
from structda.filters.triangular import clear, index, place, squares, triangularise
from structda.filters.workspace import Path, Problem, Room, Scores
from structda.support.arrays import Array, Kernel

FINISHED, BLEW_UP, CONTRADICTED = range(3)


@borrowing
@kernel
def _forecast(mean: Array, factor: Array, images: Array, spread: Array, noise: Array) -> int:
    """Make the belief the step's image, plus `noise`. Returns the factor's columns in use."""
    states, width = len(images), spread.shape[1] + noise.shape[1]
    clear(factor)
    place(factor, 0, spread, 0, spread.shape[1])
    place(factor, spread.shape[1], noise, 0, noise.shape[1])
    for i in range(states):
        mean[i] = images[i, 0]
    for i in range(states, len(mean)):
        mean[i], factor[i, i - states] = 0.0, 1.0
    if width > states:
        triangularise(factor, states, 0, width)
    return width if len(mean) > states else states


@borrowing
@kernel
def _stack_sensors(
    work: Array,
    width: int,
    measurement: Array,
    images: Array,
    spread: Array,
    noise: Array,
    room: Room,
) -> None:
    """Give each sensor that is present its row of `work`, [H S, √R], and its innovation."""
    i = 0
    for sensor in range(len(measurement)):
        if not math.isnan(measurement[sensor]):
            room.innovation[i] = measurement[sensor] - images[sensor, 0]
            for j in range(work.shape[1]):
                work[i, j] = spread[sensor, j] if j < spread.shape[1] else 0.0
            for j in range(noise.shape[1]):
                work[i, index(width + j)] = room.noise[i, j] = noise[sensor, j]
            i += 1


@borrowing
@kernel
def _analyse(
    width: int, images: Array, spread: Array, problem: Problem, room: Room, scores: Scores, k: int
) -> int:
    """Update the belief with row k. Returns the columns in use, or −1 if the row is impossible."""
    measurement, noise = problem.y[k], problem.measurement[min(k, len(problem.measurement) - 1)]
    sensors, states, count = len(measurement), len(problem.mean), 0
    for sensor in range(sensors):
        count += not math.isnan(measurement[sensor])
    work, innovation = room.work[sensors - count :], room.innovation[:count]
    split = max(width, spread.shape[1])
    _stack_sensors(work, split, measurement, images, spread, noise, room)
    width = split + noise.shape[1]

    forgetting = problem.forgetting[0]
    if len(problem.forgetting) > 1:
        forgetting = least_abic_factor(problem.forgetting, innovation, work, split, room.table)
    if forgetting != 1.0:  # M / λ in place of M: Sato and Takei's eq 19
        widening = 1 / math.sqrt(forgetting)
        for i in range(len(work)):
            for j in range(split):
                work[i, j] *= widening

    i = 0
    for sensor in range(sensors):
        if not math.isnan(measurement[sensor]):
            std = math.sqrt(squares(work, i, 0, width))
            scores.innovation[k, sensor], scores.innovation_std[k, sensor] = innovation[i], std
            if problem.noise_free:
                room.largest[sensor] = max(room.largest[sensor], std)
                room.scale[i] = max(room.largest[sensor], abs(images[sensor, 0]))
            i += 1

    correction = 0.0
    if problem.huber:
        scores.outliers[k], correction = discount_outliers(work, width, innovation, problem.huber)
        width += scores.outliers[k]
    width, nis, log_density, influence = update(
        work, width, innovation, room.noise, room.scale, room.mean
    )
    scores.nis[k], scores.log_density[k] = nis, log_density + correction
    scores.influence[k], scores.forgetting[k] = influence, forgetting
    if width > states:
        triangularise(room.work[sensors:], states, 0, width)
    return width


@borrowing
@kernel
def _record(mean: Array, factor: Array, width: int, path: Path, k: int) -> bool:
    """Store row k, and say whether it is finite."""
    states, finite = path.mean.shape[1], True
    for i in range(states):
        path.mean[k, i], path.std[k, i] = mean[i], math.sqrt(squares(factor, i, 0, states))
        finite &= math.isfinite(mean[i]) and math.isfinite(path.std[k, i])
    if len(path.factors):
        place(path.factors[k], 0, factor, 0, states)
    if len(path.links):
        triangularise(factor[states:], states, states, width)
        place(path.links[k], 0, factor[states:], 0, 2 * states)
        for i in range(states):
            path.links[k, i, 2 * states] = mean[states + i]
    return finite


def recurse(
    step: Kernel,
    step_jacobian: Kernel,
    observe: Kernel,
    observe_jacobian: Kernel,
    stepped: Rule,
    observed: Rule,
    problem: Problem,
    room: Room,
    scores: Scores,
    path: Path,
) -> tuple[int, int]:
    """Fill `scores` and `path`. Returns how the run ended, and at which row."""
    rows, sensors = problem.y.shape
    mean, factor, states = room.mean, room.work[sensors:], len(problem.mean)
    width = states
    for k in range(rows):
        if k > 0:
            noise = problem.process[min(k, len(problem.process)) - 1]
            if stepped.mode == SIGMA_POINTS:  # they lie along the Cholesky factor's columns
                triangularise(factor, states, 0, states)
            if problem.noise_first:
                place(factor, states, noise, 0, noise.shape[1])
                noise = room.no_noise
            transform(step, step_jacobian, stepped, mean, factor, k - 1)
            width = _forecast(mean, factor, stepped.images, stepped.spread, noise)
        if problem.seen[k]:
            transform(observe, observe_jacobian, observed, mean, factor, k)
            width = _analyse(width, observed.images, observed.spread, problem, room, scores, k)
            if width < 0:
                return CONTRADICTED, k
        if not _record(mean, factor, width, path, k):
            return BLEW_UP, k
    return FINISHED, rows
