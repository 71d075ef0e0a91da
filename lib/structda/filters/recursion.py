"""The one forecast-and-analysis loop behind the Kalman, extended, unscented and forgetting filters.

`recurse` runs as plain Python around a model's Python functions, and is compiled whole for a model
of matrices and kernels. The belief is a mean and a `factor` S, with covariance S Sᵀ.

For the smoother, write the last row's state as mean + S z, with z standard normal. The belief then
has n more rows, for z. They ride through the same arithmetic and come out as the link from this
row to the last.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from structda.compiled import Array, Kernel, kernel
from structda.filters.abic import least_abic_factor
from structda.filters.kalman_update import discount_outliers, observed_sensors, stack, update
from structda.filters.transform import SIGMA_POINTS, Rule, transform
from structda.filters.triangular import place, squares, triangularise

FINISHED, BLEW_UP, CONTRADICTED = range(3)


class Problem(NamedTuple):
    """What the loop reads. The noises are square roots, for each row or one for all."""

    y: Array
    mean: Array
    factor: Array
    process: Array
    measurement: Array
    noise_first: bool
    noise_free: bool  # some sensor, or mix of sensors, has no noise
    forgetting: Array  # the candidates for λ
    huber: float  # 0 for the ordinary update


class Scores(NamedTuple):
    """What the analysis writes, row by row; see `Estimate`."""

    innovation: Array
    innovation_std: Array
    nis: Array
    log_density: Array
    influence: Array
    forgetting: Array
    outliers: NDArray[np.int64]


class Path(NamedTuple):
    """The belief, row by row. `factors` and `links` have no rows unless they are wanted."""

    mean: Array
    std: Array
    factors: Array  # (rows, n, n)
    links: Array  # (rows, n, 2n + 1): z before = links @ (z now, independent noise, 1)


@kernel
def _beside(left: Array, right: Array, links: int) -> Array:
    """[left, right], above `links` rows of the identity."""
    work = np.zeros((len(left) + links, left.shape[1] + right.shape[1]))
    place(work, 0, 0, left)
    place(work, 0, left.shape[1], right)
    for i in range(links):
        work[len(left) + i, i] = 1.0
    return work


@kernel
def _narrowed(work: Array, row: int, column: int, states: int) -> Array:
    """work[row:, column:], with all that its first `states` rows hold moved into as many columns."""
    height, width = len(work) - row, work.shape[1] - column
    factor = np.zeros((height, max(width, states)))
    place(factor, 0, 0, work[row:, column:])
    if width <= states:
        return factor
    triangularise(factor, states)
    return factor if height > states else factor[:, :states].copy()


@kernel
def _forecast(value: Array, spread: Array, noise: Array, links: int) -> tuple[Array, Array]:
    mean = np.zeros(len(value) + links)
    for i in range(len(value)):
        mean[i] = value[i]
    if noise.shape[1] + links == 0 and spread.shape[1] == len(value):
        return mean, spread
    return mean, _narrowed(_beside(spread, noise, links), 0, 0, len(value))


@kernel
def _analyse(
    mean: Array,
    factor: Array,
    predicted: Array,
    spread: Array,
    sizes: Array,
    problem: Problem,
    scores: Scores,
    k: int,
) -> tuple[Array, bool]:
    """Update `mean` in place with row k. Returns the new factor, and whether the row was possible.

    `sizes` remembers each sensor's largest spread, against which rounding is told from signal.
    """
    seen, noise = observed_sensors(problem.y[k]), problem.measurement[k % len(problem.measurement)]
    count, noises = len(seen), noise.shape[1]
    innovation, scale = np.empty(count), np.zeros(count)
    for i in range(count):
        innovation[i] = problem.y[k, seen[i]] - predicted[seen[i]]
    work = stack(seen, noise, spread, factor, count if problem.huber else 0)

    forgetting = problem.forgetting[0]
    if len(problem.forgetting) > 1:
        forgetting = least_abic_factor(problem.forgetting, seen, innovation, spread, noise)
    if forgetting != 1.0:  # M / λ in place of M: Sato and Takei's eq 19
        widening = 1 / math.sqrt(forgetting)
        for i in range(len(work)):
            for j in range(noises, work.shape[1]):
                work[i, j] *= widening
    for i in range(count):
        sensor, std = seen[i], math.sqrt(squares(work, i, 0))
        scores.innovation[k, sensor], scores.innovation_std[k, sensor] = innovation[i], std
        if problem.noise_free:
            sizes[sensor] = max(sizes[sensor], std)
            scale[i] = max(sizes[sensor], abs(predicted[sensor]))

    correction = 0.0
    if problem.huber:
        scores.outliers[k], correction = discount_outliers(work, innovation, problem.huber)
    used, nis, log_density, influence = update(work, innovation, mean, scale, noises)
    scores.nis[k], scores.log_density[k] = nis, log_density + correction
    scores.influence[k], scores.forgetting[k] = influence, forgetting
    return _narrowed(work, count, max(used, 0), len(problem.mean)), used >= 0


@kernel
def _record(mean: Array, factor: Array, path: Path, k: int) -> bool:
    """Store row k, and say whether it is finite."""
    states, finite = path.mean.shape[1], True
    for i in range(states):
        path.mean[k, i], path.std[k, i] = mean[i], math.sqrt(squares(factor, i, 0))
        finite &= math.isfinite(mean[i]) and math.isfinite(path.std[k, i])
    if len(path.factors):
        place(path.factors[k], 0, 0, factor[:states, :states])
    if len(mean) > states:
        place(path.links[k], 0, 0, factor[states:, :states])
        place(path.links[k], 0, states, _narrowed(factor, states, states, states))
        for i in range(states):
            path.links[k, i, 2 * states] = mean[states + i]
    return finite


def recurse(
    step: Kernel,
    step_jacobian: Kernel,
    step_rule: Rule,
    observe: Kernel,
    observe_jacobian: Kernel,
    observe_rule: Rule,
    problem: Problem,
    seen: NDArray[np.bool_],
    scores: Scores,
    path: Path,
) -> tuple[int, int]:
    """Fill `scores` and `path`. Returns how the run ended, and at which row."""
    mean, factor, states = problem.mean.copy(), problem.factor.copy(), len(problem.mean)
    links, sizes = states if len(path.links) else 0, np.zeros(observe_rule.width)
    no_noise = np.empty((states, 0))
    for k in range(len(seen)):
        if k > 0:
            noise = problem.process[(k - 1) % len(problem.process)]
            if links:
                mean, factor = mean[:states], factor[:states, :states].copy()
            if step_rule.mode == SIGMA_POINTS:  # they lie along the Cholesky factor's columns
                triangularise(factor, states)
            if problem.noise_first:
                factor, noise = _beside(factor, noise, 0), no_noise
            value, spread = transform(step, step_jacobian, step_rule, mean, factor, k - 1)
            mean, factor = _forecast(value, spread, noise, links)
        if seen[k]:
            own = factor[:states, :states].copy() if links else factor
            value, spread = transform(
                observe, observe_jacobian, observe_rule, mean[:states], own, k
            )
            factor, possible = _analyse(mean, factor, value, spread, sizes, problem, scores, k)
            if not possible:
                return CONTRADICTED, k
        if not _record(mean, factor, path, k):
            return BLEW_UP, k
    return FINISHED, len(seen)
