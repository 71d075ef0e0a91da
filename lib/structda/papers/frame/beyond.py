"""Studies that the paper does not make: the shortcut's error, other costs, and the sensors."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from structda.estimate import Estimate
from structda.filters.enkf import enkf
from structda.papers.frame.experiment import (
    INITIAL_ALPHA,
    PAPER_ALPHA,
    SENSOR_STD,
    TRUE_SPRING,
    Settings,
    build_model,
    measure,
    run_filter,
)
from structda.papers.frame.trials import scores
from structda.structures.frame_model import SENSORS
from structda.support.arrays import Array
from structda.tuning.costs import innovation_cost, likelihood_cost, member_cost
from structda.tuning.search import tune_noise

SWEPT_ALPHA = np.geomspace(1e-6, 1e-3, 10)


def full_solve_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The filter at the paper's α, with each forecast: the cost and the springs' estimates."""
    numbers: dict[str, Any] = {}
    for forecast in ("full", "condensed"):
        estimate = run_filter(replace(settings, forecast=forecast), seed, PAPER_ALPHA).estimate
        numbers[f"{forecast} cost"] = member_cost(estimate, settings.members)
        numbers[f"{forecast} springs"] = estimate.mean
    return numbers


def sweep_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The three costs, each per step, with one α for all springs."""
    runs = [run_filter(settings, seed, alpha) for alpha in SWEPT_ALPHA]
    return {
        "eq 29": [innovation_cost(run.estimate) for run in runs],
        "eq 31": [member_cost(run.estimate, settings.members) for run in runs],
        "likelihood": [likelihood_cost(run.estimate) / settings.frame.steps for run in runs],
        "shortcut": [run.shortcut for run in runs],
    }


def _optimise(settings: Settings, seed: int, cost: Callable[[Estimate], float]) -> dict[str, Any]:
    """L-BFGS in ln α from the paper's start, up to α = 10⁻³, on a cost per step."""
    tuning = tune_noise(
        lambda alpha: build_model(settings, alpha)[0],
        measure(settings, seed),
        INITIAL_ALPHA,
        filter=partial(enkf, members=settings.members, seed=seed, perturbations="sampled"),
        cost=cost,
        reach=SWEPT_ALPHA[-1] / INITIAL_ALPHA[0],
        tolerance=0.01,
        max_runs=60,
    )
    found = scores(settings, seed, tuning.values)
    return found | {"alpha": tuning.values, "runs": len(tuning.costs)}


def member_cost_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """A modern optimiser on the paper's cost."""
    return _optimise(settings, seed, partial(member_cost, members=settings.members))


def likelihood_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """A modern optimiser on the likelihood."""
    return _optimise(settings, seed, lambda run: likelihood_cost(run) / settings.frame.steps)


def information(settings: Settings) -> Array:
    """The Fisher information on constant springs in each sensor's whole record, (4, 3, 3)."""
    frame, nudges = settings.frame, 0.5 * np.eye(3)
    rows = frame.rows(SENSORS)
    slopes = [
        (frame.deploy(TRUE_SPRING + d) - frame.deploy(TRUE_SPRING - d))[:, rows] for d in nudges
    ]
    by_sensor = np.reshape(slopes, (3, -1, len(SENSORS), 2)) / SENSOR_STD
    return np.einsum("itsw,jtsw->sij", by_sensor, by_sensor)
