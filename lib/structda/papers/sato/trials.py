"""One seeded trial of each of the paper's experiments."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from structda.estimate import Estimate
from structda.filters.forgetting import Sweep, forgetting_filter, forgetting_sweep
from structda.papers.sato.experiment import (
    FACTORS,
    FREQUENCY,
    HYSTERETIC_FACTORS,
    NOISE_LEVELS,
    Experiment,
    R,
    Settings,
    hysteretic_experiment,
    linear_experiment,
)
from structda.structures.building import storey_parameters
from structda.support.arrays import Array

ACCELERATION = 2  # its place among the response errors


def over_sweep(sweep: Sweep, errors: Callable[[Estimate], Any]) -> Array:
    """The errors of each run, (factors, ...). They are infinite for one that diverged."""
    diverged = np.full(np.shape(errors(sweep.best)), np.inf)
    return np.array([errors(run) if run else diverged for run in sweep.estimates])


def _share_at_floor(run: Experiment, estimate: Estimate, after: float) -> float:
    return float(np.mean(np.asarray(estimate.forgetting)[run.time > after] == FACTORS[0]))


def noise_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Fig 2: the sweep of constant factors at each noise level."""
    abic, errors = [], []
    for level in NOISE_LEVELS:
        run = linear_experiment(replace(settings, noise=level), seed)
        sweep = forgetting_sweep(run.model, run.y, FACTORS)
        abic.append(sweep.abic)
        errors.append(over_sweep(sweep, run.parameter_errors)[:, 0])
    by_abic, by_rms = FACTORS[np.argmin(abic, axis=1)], FACTORS[np.argmin(errors, axis=1)]
    least, rises = np.min(abic, axis=1), np.diff(by_abic).round(6)
    return {
        "abic": abic,
        "by abic": by_abic,
        "by rms": by_rms,
        "diverged": np.isinf(abic).sum(),
        "abic at 1%": least[0],
        "abic at 10% as printed": abs(least[-1] / -7400 - 1) <= 0.1,
        "growth": by_abic[-1] - by_abic[0],
        "jump": rises[6],  # from 7% to 8%
        "jump is largest": rises[6] == rises.max(),
        "least gap": (by_rms - by_abic).min(),
    }


def _compare(run: Experiment) -> dict[str, Any]:
    """Fig 5: four constant factors, each with its errors over those of the per-step factor."""
    sweep = forgetting_sweep(run.model, run.y, FACTORS)
    per_step = forgetting_filter(run.model, run.y, FACTORS)
    parameters = over_sweep(sweep, run.parameter_errors) / run.parameter_errors(per_step)
    chosen = [0, int(sweep.abic.argmin()), int(parameters[:, 0].argmin()), len(FACTORS) - 1]
    four = Sweep(FACTORS[chosen], sweep.abic[chosen], [sweep.estimates[i] for i in chosen])
    acceleration = (over_sweep(four, run.response_errors) / run.response_errors(per_step))[
        :, ACCELERATION
    ]
    return {
        "factors": four.factors,
        "abic": four.abic,
        "per-step abic": per_step.abic,
        "damping ratios": parameters[chosen, 0],
        "frequency ratios": parameters[chosen, 1],
        "acceleration ratios": acceleration,
        "damping ratio": parameters[chosen[1], 0],
        "acceleration ratio": acceleration[1],
        "least frequency ratio": parameters[chosen, 1].min(),
        "at floor": _share_at_floor(run, per_step, after=1.5),
    }


def linear_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Figs 4 and 5: constant factors against one chosen at each step."""
    return _compare(linear_experiment(settings, seed))


def readings_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """`linear_trial` under other readings of what the paper leaves open. No claim rests on it."""
    run = linear_experiment(settings, seed)
    shaped = replace(run.model, measurement_cov=R * run.noise / run.noise.mean())
    other = "floors" if settings.sensors == "drifts" else "drifts"
    readings = {
        "ours": run,
        "shaped R": replace(run, model=shaped),
        "other sensors": linear_experiment(replace(settings, sensors=other), seed),
        "double step": linear_experiment(
            replace(settings, time_step=min(2 * settings.time_step, 0.05)), seed
        ),
    }
    found = {name: _compare(reading) for name, reading in readings.items()}
    return {
        name: [one["abic"][1], one["at floor"], one["acceleration ratio"]]
        for name, one in found.items()
    }


def hysteretic_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Figs 6 and 9."""
    run = hysteretic_experiment(settings, seed)
    per_step = forgetting_filter(run.model, run.y, FACTORS)
    sweep = forgetting_sweep(run.model, run.y, HYSTERETIC_FACTORS)
    ratios = over_sweep(sweep, run.response_errors) / run.response_errors(per_step)
    damping, frequency = (values[run.time > 2] for values in storey_parameters(per_step.mean))
    at_floor, linear = _share_at_floor(run, per_step, after=2), linear_experiment(settings, seed)
    if_linear = _share_at_floor(linear, forgetting_filter(linear.model, linear.y, FACTORS), after=2)
    return {
        "ratios": ratios,
        "diverged": len(sweep.diverged),
        "damping": damping[:, 0].mean(),
        "at floor": at_floor,
        "more at floor": at_floor - if_linear,
        "abic rises": np.mean(sweep.abic[1:] > sweep.abic[:-1]),
        "best factor": HYSTERETIC_FACTORS[ratios[:, ACCELERATION].argmin()],
        "least ratio": ratios.min(),
        "variation": (frequency.std(axis=0) / FREQUENCY / (damping.std(axis=0) / 0.02)).max(),
    }
