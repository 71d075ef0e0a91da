"""Our answers to the paper's two open questions: a better criterion, and outliers."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from operator import attrgetter
from typing import Any

import numpy as np

from structda.draws import stream
from structda.estimate import DivergenceError, Estimate
from structda.filters.forgetting import forgetting_sweep
from structda.filters.kalman import ekf
from structda.filters.smoother import rts_smoother
from structda.model import Model
from structda.papers.sato.experiment import FACTORS, Experiment, Settings, linear_experiment
from structda.papers.sato.trials import over_sweep
from structda.support.arrays import Array
from structda.tuning.search import tune_noise

HUBER = 2.0  # standard deviations
OUTLIER_SHARE = 0.02
METHODS = {  # each with what it is, and what it is told that a user would not know
    "abic": ("Constant λ by ABIC (the paper)", "nothing"),
    "oracle": ("The best constant λ, with the paper's $\\mathbf R$", "the true $h$"),
    "abic, true R": ("Constant λ by ABIC", "the true $\\mathbf R$"),
    "likelihood": ("Constant λ by likelihood", "the true $\\mathbf R$"),
    "walk, true R": ("Random walk by likelihood", "the true $\\mathbf R$"),
    "walk": ("Random walk, $\\mathbf R$ fitted too", "nothing"),
    "walk, Huber": ("The same, with Huber's update", "nothing"),
    "smoother": ("The same, then smoothed (offline)", "nothing"),
}


def with_outliers(run: Experiment, seed: int) -> Experiment:
    """The record with 2% of its values hit by an error the size of the signal's own rms."""
    generator = stream(seed, "outliers")
    hit = generator.random(run.y.shape) < OUTLIER_SHARE
    return replace(run, y=run.y + hit * run.y.std(axis=0) * generator.standard_normal(hit.shape))


def fit_random_walk(
    model: Model, y: Array, *, noise: Array | None = None, huber: float | None = None
) -> Model:
    """The paper's `model`, with h and ω as random walks whose steps are set by likelihood.

    Unless its variances `noise` are given, R is fitted too, as one share of each channel's
    variance. The prior is widened to p = 1 in eq 49, since the first guess is known to be poor.
    """
    guess = np.asarray(model.prior_mean) ** 2
    prior = np.where(guess > 0, guess, model.prior_cov)

    def build(values: Array) -> Model:
        return replace(
            model,
            prior_cov=prior,
            process_cov=guess * np.tile([0, 0, values[0], values[1]], 2),
            measurement_cov=values[2] * y.var(axis=0) if noise is None else noise,
        )

    start = [1e-4, 1e-6, 1e-2][: 3 if noise is None else 2]
    search = partial(tune_noise, method="Nelder-Mead", reach=1e4, tolerance=0.5)
    return build(search(build, y, start, filter=partial(ekf, huber=huber)).values)


def _methods(run: Experiment) -> dict[str, Callable[[], Estimate]]:
    model, y = run.model, run.y
    sweep = forgetting_sweep(model, y, FACTORS)
    oracle = sweep.estimates[over_sweep(sweep, run.parameter_errors)[:, 0].argmin()]
    robust = fit_random_walk(model, y, huber=HUBER)
    told = cache(lambda: forgetting_sweep(replace(model, measurement_cov=run.noise), y, FACTORS))

    return {
        "abic": lambda: sweep.best,
        "oracle": lambda: oracle or sweep.best,
        "abic, true R": lambda: told().best,
        "likelihood": lambda: max(filter(None, told().estimates), key=attrgetter("log_likelihood")),
        "walk, true R": lambda: ekf(fit_random_walk(model, y, noise=run.noise), y),
        "walk": lambda: ekf(fit_random_walk(model, y), y),
        "walk, Huber": lambda: ekf(robust, y, huber=HUBER),
        "smoother": lambda: rts_smoother(robust, y, huber=HUBER),
    }


def beyond_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Each method's rms error of h in %: at 2% noise, at 10%, and at 2% with outliers, each over
    the whole run and then after the first 30% of it. It is infinite where the method diverged.
    """
    quiet, loud = (linear_experiment(replace(settings, noise=level), seed) for level in (2, 10))
    errors: dict[str, list[list[float]]] = {}
    for run in (quiet, loud, with_outliers(quiet, seed)):
        for name, method in _methods(run).items():
            try:
                estimate = method()
                error = [run.parameter_errors(estimate, skip)[0] for skip in (0, 0.3)]
            except DivergenceError:
                error = [np.inf, np.inf]
            errors.setdefault(name, []).append(error)
    return errors
