"""The arrays that the Kalman-type recursion reads, works in and writes: it allocates none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from structda.support.arrays import Array


class Problem(NamedTuple):
    """What the loop reads. The noises are square roots, for each row or one for all."""

    y: Array
    seen: NDArray[np.bool_]  # whether each row has any measurement
    mean: Array
    factor: Array
    process: Array
    measurement: Array
    noise_first: bool
    noise_free: bool  # some sensor, or mix of sensors, has no noise
    forgetting: Array  # the candidates for λ
    huber: float  # 0 for the ordinary update


class Room(NamedTuple):
    """What the loop works in."""

    mean: Array  # (n,), or (2n,) for the smoother
    work: Array  # a row for each sensor, above the factor's rows
    innovation: Array
    noise: Array
    scale: Array
    largest: Array  # each sensor's largest spread so far, to tell rounding from signal
    no_noise: Array  # (n, 0)
    table: Array  # for the choice of λ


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


def room_for(problem: Problem, forecast_columns: int, links: bool) -> Room:
    """Room for a run whose step gives a square root of `forecast_columns`, holding the prior."""
    states, sensors, noises = len(problem.mean), problem.y.shape[1], problem.measurement.shape[2]
    height = states * (1 + links)
    width = max(forecast_columns + problem.process.shape[2], height)
    work = np.zeros((sensors + height, width + noises + sensors * (problem.huber > 0)))
    work[sensors : sensors + states, : problem.factor.shape[1]] = problem.factor
    candidates = len(problem.forgetting)
    return Room(
        mean=np.concatenate([problem.mean, np.zeros(height - states)]),
        work=work,
        innovation=np.empty(sensors),
        noise=np.empty((sensors, noises)),
        scale=np.zeros(sensors),
        largest=np.zeros(sensors),
        no_noise=np.empty((states, 0)),
        table=np.empty((sensors + 1, sensors, candidates if candidates > 1 else 0)),
    )
