"""One seeded trial of each of the paper's experiments, and of their controls."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from structda.draws import stream
from structda.estimate import Estimate
from structda.filters.forgetting import Sweep, forgetting_filter, forgetting_sweep
from structda.papers.sato.experiment import (
    FACTORS,
    FREQUENCY,
    HYSTERETIC_FACTORS,
    NOISE_LEVELS,
    Experiment,
    Settings,
    hysteretic_experiment,
    linear_experiment,
    steady_experiment,
)
from structda.structures.building import storey_parameters
from structda.support.arrays import Array

ACCELERATION = 2  # its place among the response errors
TREND = 0.55  # chance gives ten points a higher correlation than this in one case of twenty


def over_sweep(sweep: Sweep, errors: Callable[[Estimate], Any]) -> Array:
    """The errors of each run, (factors, ...). They are infinite for one that diverged."""
    diverged = np.full(np.shape(errors(sweep.best)), np.inf)
    return np.array([errors(run) if run else diverged for run in sweep.estimates])


def _per_step(run: Experiment, forgets: bool = True) -> Estimate:
    return forgetting_filter(run.model, run.y, FACTORS if forgets else 1.0)


def _share_at_floor(run: Experiment, estimate: Estimate, after: float) -> float:
    return float(np.mean(np.asarray(estimate.forgetting)[run.time > after] == FACTORS[0]))


def arrival(run: Experiment, estimate: Estimate | None) -> float:
    """When the second storey's h first climbs to within 10% of the truth; the end, if never."""
    if estimate is None:
        return float(run.time[-1])
    there = storey_parameters(estimate.mean)[0][:, 1] >= 0.9 * run.damping[:, 1]
    return float(run.time[there.argmax() if there.any() else -1])


def _jitter(estimate: Estimate) -> float:
    """The typical change of h from one step to the next."""
    return float(np.median(np.abs(np.diff(storey_parameters(estimate.mean)[0], axis=0))))


def _fig2(runs: Iterable[Experiment], seed: int) -> dict[str, Any]:
    abic, errors = [], []
    for run in runs:
        sweep = forgetting_sweep(run.model, run.y, FACTORS)
        abic.append(sweep.abic)
        errors.append(over_sweep(sweep, run.parameter_errors)[:, 0])
    by_abic, by_rms = FACTORS[np.argmin(abic, axis=1)], FACTORS[np.argmin(errors, axis=1)]
    by_chance = stream(seed, "factors").choice(FACTORS, len(by_abic))
    least, rises = np.min(abic, axis=1), np.diff(by_abic).round(6)
    trend = np.corrcoef(NOISE_LEVELS, by_abic)[0, 1] if rises.any() else 0.0
    return {
        "abic": abic,
        "by abic": by_abic,
        "by rms": by_rms,
        "diverged": np.isinf(abic).sum(),
        "abic at 1%": least[0],
        "abic at 10%": least[-1],
        "abic at 10% as printed": abs(least[-1] / -7400 - 1) <= 0.1,
        "growth": by_abic[-1] - by_abic[0],
        "trend": trend,
        "trend is clear": trend > TREND,
        "jump": rises[6],  # from 7% to 8%
        "jump is largest": rises[6] == rises.max(),
        "least gap": (by_rms - by_abic).min(),
        "least gap by chance": (by_rms - by_chance).min(),
    }


def noise_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Fig 2: the sweep of constant factors at each noise level."""
    runs = (linear_experiment(replace(settings, noise=level), seed) for level in NOISE_LEVELS)
    return _fig2(runs, seed)


def same_noise_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """A control for Fig 2: ten records that all have the same level of noise."""
    count = len(NOISE_LEVELS)
    return _fig2((linear_experiment(settings, count * seed + i) for i in range(count)), seed)


def linear_trial(settings: Settings, seed: int, *, forgets: bool = True) -> dict[str, Any]:
    """Figs 3 to 5. Each of four constant factors (0.90, ABIC's, the best for h, and 1.00) has its
    errors over those of the per-step filter. As a control, that filter `forgets` nothing."""
    run = linear_experiment(settings, seed)
    sweep, per_step = forgetting_sweep(run.model, run.y, FACTORS), _per_step(run, forgets)
    errors = over_sweep(sweep, run.parameter_errors)
    chosen = [0, int(sweep.abic.argmin()), int(errors[:, 0].argmin()), len(FACTORS) - 1]
    four = Sweep(FACTORS[chosen], sweep.abic[chosen], [sweep.estimates[i] for i in chosen])
    damping, frequency = (errors[chosen] / run.parameter_errors(per_step)).T
    responses = over_sweep(four, run.response_errors) / run.response_errors(per_step)
    acceleration = responses[:, ACCELERATION]
    five = np.append(acceleration, 1.0)
    arrivals = [arrival(run, estimate) for estimate in four.estimates]
    return {
        "factors": four.factors,
        "abic": four.abic,
        "per-step abic": per_step.abic,
        "damping ratios": damping,
        "frequency ratios": frequency,
        "acceleration ratios": acceleration,
        "abic factor": four.factors[1],
        "lead": arrivals[2] - arrivals[1],
        "lead of 1.00": arrivals[2] - arrivals[3],
        "damping ratio": damping[1],
        "per-step jitters more": _jitter(per_step) > _jitter(sweep.best),
        "acceleration ratio": acceleration[1],
        "over best of the rest": five[1] / np.delete(five, 1).min(),
        "1.00 over best of the rest": five[3] / np.delete(five, 3).min(),
        "least frequency ratio": frequency.min(),
        "at floor": _share_at_floor(run, per_step, after=1.5),
    }


def readings_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Three numbers of `linear_trial` under four readings. The survey of `PLAN` says more."""
    readings = {
        "ours": settings,
        "shaped R": replace(settings, r_shape="shaped"),
        "other sensors": replace(
            settings, sensors="floors" if settings.sensors == "drifts" else "drifts"
        ),
        "double step": replace(settings, time_step=min(2 * settings.time_step, 0.05)),
    }
    found = {name: linear_trial(reading, seed) for name, reading in readings.items()}
    return {
        name: [one["abic"][1], one["at floor"], one["acceleration ratio"]]
        for name, one in found.items()
    }


def hysteretic_trial(
    settings: Settings, seed: int, *, hysteresis: bool = True, forgets: bool = True
) -> dict[str, Any]:
    """Figs 6 and 9. The controls have no `hysteresis`, or a per-step filter that `forgets`
    nothing."""
    run = (hysteretic_experiment if hysteresis else steady_experiment)(settings, seed)
    per_step = _per_step(run, forgets)
    sweep = forgetting_sweep(run.model, run.y, HYSTERETIC_FACTORS)
    ratios = over_sweep(sweep, run.response_errors) / run.response_errors(per_step)
    damping, frequency = (values[run.time > 2] for values in storey_parameters(per_step.mean))
    at_floor, linear = _share_at_floor(run, per_step, after=2), linear_experiment(settings, seed)
    return {
        "ratios": ratios,
        "diverged": len(sweep.diverged),
        "damping": damping[:, 0].mean(),
        "at floor": at_floor,
        "more at floor": at_floor - _share_at_floor(linear, _per_step(linear), after=2),
        "abic factor": sweep.best_factor,
        "abic rises": np.mean(sweep.abic[1:] > sweep.abic[:-1]),
        "best factor": HYSTERETIC_FACTORS[ratios[:, ACCELERATION].argmin()],
        "least ratio": ratios.min(),
        "least ratio but for drift": ratios[:, 1:].min(),
        "variation": (frequency.std(axis=0) / FREQUENCY / (damping.std(axis=0) / 0.02)).max(),
    }
