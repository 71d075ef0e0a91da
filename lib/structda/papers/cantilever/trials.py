"""One seeded trial of the paper's two settings, and one of its tuning."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from structda.draws import Seed
from structda.estimate import DivergenceError, Estimate
from structda.model import Model
from structda.papers.cantilever.experiment import (
    INITIAL,
    TUNED,
    Experiment,
    Settings,
    experiment,
)
from structda.replication.workers import spread
from structda.support.arrays import Array
from structda.tuning.search import tune_noise

EARLY = 0.5  # s
CLOSE = 0.002  # an error of ζ
Pair = tuple[float, float]


def scores(test: Experiment, estimate: Estimate) -> dict[str, Any]:
    """How a run did. "early" and "outside" are the shares of the first 0.5 s and of the whole run
    in which ζ, node 4 and node 6 lie outside ±3σ. "rms" is their error in the second half."""
    error, std = test.errors(estimate)
    outside, close = np.abs(error) > 3 * std, np.abs(error[:, 0]) < CLOSE
    return {
        "early": outside[test.time <= EARLY].mean(axis=0),
        "outside": outside.mean(axis=0),
        "arrival": test.time[close.argmax()] if close.any() else math.inf,
        "rms": np.sqrt(np.mean(error[len(error) // 2 :] ** 2, axis=0)),
        "cost": test.cost(estimate),
        "lost": estimate.lost.sum(),
    }


def response_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The true beam's peak, in mm, beside that of a linear beam. No filter runs."""
    test = experiment(settings, seed)
    peak, linear = np.abs(test.truth[:, test.shown[2]]).max(), np.abs(test.linear_tip()).max()
    return {"peak": 1e3 * peak, "differs from linear": abs(peak - linear) > 0.05 * linear}


def untuned_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The upper plots of Fig 4: the paper's initial setting."""
    test = experiment(settings, seed)
    initial = scores(test, test.filter(test.model(INITIAL), test.y))
    return {f"initial {key}": value for key, value in initial.items()} | {
        "damping early": initial["early"][0],
        "nodes early": initial["early"][1:].min(),
    }


def _compare(settings: Settings, seed: int, pair: Pair, draws: Seed) -> dict[str, Any]:
    """The initial setting beside `pair`, whose filter takes its random numbers from `draws`."""
    test, found = experiment(settings, seed), untuned_trial(settings, seed)
    tuned = scores(test, test.filter(test.model(pair), test.y, draws))

    def ratio(key: str) -> float:
        """Tuned over initial, each for the worst of its states. Two equal scores give 1."""
        after, before = np.max(tuned[key]), np.max(found[f"initial {key}"])
        return 1.0 if after == before else after / before if before else math.inf

    return {
        **found,
        **{f"tuned {key}": value for key, value in tuned.items()},
        "worst outside": tuned["outside"].max(),
        "early ratio": ratio("early"),
        "arrival ratio": ratio("arrival"),
        "cost change": tuned["cost"] - found["initial cost"],
    }


def filter_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Fig 4: the paper's initial and tuned settings, on one record."""
    return _compare(settings, seed, TUNED, seed) | response_trial(settings, seed)


def repeat_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The same with no tuning: the second run keeps the initial setting, and differs from the
    first only in its random numbers."""
    return _compare(settings, seed, INITIAL, (seed, 1))


def _tune(settings: Settings, seed: int, start: Pair) -> dict[str, Any]:
    test, lost = experiment(settings, seed), []

    def counted(model: Model, y: Array) -> Estimate:
        estimate = test.filter(model, y)
        lost.append(estimate.lost.sum())
        return estimate

    tuning = tune_noise(
        test.model, test.y, start, filter=counted, cost=test.cost, tolerance=0.5, max_runs=60
    )
    q, r = tuning.values
    gain = tuning.costs[0] - tuning.cost
    return {"q": q, "R": r, "gain": gain, "runs": len(lost), "lost": sum(lost), "tuning": tuning}


def tuning_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Figs 2 and 3: minimise eq 33 from the initial setting. "tuning" is the whole search."""
    return _tune(settings, seed, INITIAL)


def retuning_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The same from the paper's tuned setting. If that is a minimum, the search stays there."""
    return _tune(settings, seed, TUNED)


def _cost(seed: int, job: tuple[Settings, Pair]) -> Pair:
    test = experiment(job[0], seed)
    try:
        estimate = test.filter(test.model(job[1]), test.y)
    except DivergenceError as error:
        return math.inf, error.estimate.lost.sum()
    return test.cost(estimate), estimate.lost.sum()


def costs(readings: Sequence[Settings], pairs: Sequence[Pair], seed: int) -> tuple[Array, Array]:
    """J at each (q, R) under each reading of the paper, and the members lost: (readings, pairs).

    A run that breaks off costs infinity.
    """
    jobs = [(reading, pair) for reading in readings for pair in pairs]
    found = spread(partial(_cost, seed), jobs, "costs")
    cost, lost = np.transpose(found).reshape(2, len(readings), len(pairs))
    return cost, lost
