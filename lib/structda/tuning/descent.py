"""Steepest descent with steps of one length: eqs 34 to 40 of Akita, Takaki and Kogiso, *An adaptive
estimation of nonlinear structural deformations by using the ensemble Kalman filter*."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from structda.estimate import DivergenceError
from structda.support.arguments import as_finite, positive, whole_number
from structda.support.arrays import Array
from structda.tuning.search import Tuning


@dataclass(frozen=True, eq=False, repr=False)
class Descent(Tuning):
    """A `Tuning` whose iterations are line searches.

    Attributes:
        directions: the unit gradient that each line search went against, (searches, settings).
        lengths: the steps that each took.
    """

    directions: Array
    lengths: Array


def steepest_descent(
    cost: Callable[[Array], float],
    start: ArrayLike,
    step: float,
    *,
    perturbation: float = 0.01,
    tolerance: float = 1e-4,
    turn: float = 1e-6,
    short_search: int = 3,
    max_runs: int = 400,
) -> Descent:
    """Minimise `cost` over positive settings. It must use the same random numbers in every run.

    The paper has no rule for a step that raises the cost or would leave a setting below zero. Here
    either ends the line search, and the next one starts from the point before it.

    Args:
        step: c, the length of every step (eq 34).
        perturbation: of each setting, as a share of it, for the central differences (eq 37).
        tolerance: a line search ends at a step that gains at most this share of the first cost
            (eq 39).
        turn: the descent ends when the unit gradient changes by at most this (eq 40).
        short_search: it also ends after a line search of at most this many steps. This is not in
            the paper, whose eq 40 is seldom met. With 0, only a search that cannot move ends it.
        max_runs: no step or gradient is begun after this many runs.
    """
    point = np.atleast_1d(as_finite("start", start))
    if point.ndim != 1 or not point.size or point.min() <= 0:
        raise ValueError(f"start must be one or more numbers above 0; got {start!r}")
    step, tolerance = positive("step", step), positive("tolerance", tolerance)
    if positive("perturbation", perturbation) >= 1:
        raise ValueError(f"perturbation must be a share below 1; got {perturbation!r}")
    whole_number("short_search", short_search, 0)
    whole_number("max_runs", max_runs, 1)
    tried, costs = [point], [cost(point)]
    if not math.isfinite(costs[0]):
        raise ValueError(f"start must give a finite cost; got none at {start!r}")

    def run(settings: Array) -> float:
        try:
            value = cost(settings)
        except DivergenceError:
            value = math.inf
        tried.append(settings)
        costs.append(value if math.isfinite(value) else math.inf)
        return costs[-1]

    level, iterations, converged = costs[0], [costs[0]], False
    directions: list[Array] = []
    lengths: list[int] = []
    while not converged and len(costs) < max_runs:
        nudges = np.diag(perturbation * point)
        slope = np.array([(run(point + d) - run(point - d)) / (2 * d.max()) for d in nudges])
        size = float(np.linalg.norm(slope))
        if not 0 < size < math.inf:
            converged = size == 0
            break
        direction = slope / size
        if converged := bool(directions and np.linalg.norm(direction - directions[-1]) <= turn):
            break
        steps, gain, enough = 0, math.inf, tolerance * abs(costs[0])
        while gain > enough and len(costs) < max_runs:
            ahead = point - step * direction
            value = run(ahead) if ahead.min() > 0 else math.inf
            if (gain := level - value) > 0:
                point, level, steps = ahead, value, steps + 1
        directions.append(direction)
        lengths.append(steps)
        iterations.append(min(costs))
        converged = gain <= enough and steps <= short_search
    history = np.array(tried), np.array(costs), np.array(iterations)
    return Descent(*history, converged, np.reshape(directions, (-1, len(point))), np.array(lengths))
