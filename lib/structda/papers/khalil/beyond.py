"""Studies that the paper does not make: other sensors, and what resampling does."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import ekf
from structda.filters.ukf import ukf
from structda.papers.khalil.experiment import (
    STATE_NOISE,
    TIME_STEP,
    Experiment,
    Settings,
    joint_experiment,
    state_experiment,
)
from structda.papers.khalil.trials import ensemble_filters, rms_mm, stiffness_scores
from structda.support.arrays import Array

INTERVALS = (TIME_STEP, 0.25, 1.0)  # s
# The wait between readings in s, and the information in a second over that of the paper's sensor.
SENSORS = ((1.0, 1.0), (TIME_STEP, 1.0), (1.0, 200.0), (TIME_STEP, 200.0))
MANY_PARTICLES = 5000


def _errors(cases: Sequence[Experiment], members: int, seed: int) -> dict[str, Array]:
    """Each filter's rms error in mm in each case; infinite where it diverged."""
    filters: dict[str, Callable[..., Estimate]] = {"EKF": ekf, "UKF": ukf}
    filters |= ensemble_filters(members, seed)
    filters["large PF"] = partial(filters["PF"], particles=MANY_PARTICLES)
    errors = {name: np.full(len(cases), np.inf) for name in filters}
    for i, (_, truth, y, model) in enumerate(cases):
        for name, run in filters.items():
            with suppress(DivergenceError):
                errors[name][i] = rms_mm(truth, run(model, y))
    return errors


def interval_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The filters' errors at each interval. A shorter one also gives them more data:
    `information_trial` tells the two apart."""
    cases = [state_experiment(replace(settings, interval=gap), seed) for gap in INTERVALS]
    return {"interval": INTERVALS, **_errors(cases, settings.members, seed)}


def sensor_experiment(
    settings: Settings, seed: int, interval: float, information: float
) -> Experiment:
    """The state experiment with another sensor, which reads every `interval` and gives
    `information` times as much in a second as the paper's does.

    The prior of u is as narrow as one of the paper's readings. Otherwise a noisy first reading
    would leave the samples where the Euler step is unstable, and we would be measuring that.
    """
    sensor = replace(settings, interval=interval, noise_factor=1 / (interval * information))
    found = state_experiment(sensor, seed)
    return found._replace(model=replace(found.model, prior_cov=[STATE_NOISE, 1.0]))


def information_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """The filters' errors with each of `SENSORS`: the wait and the information, varied apart."""
    cases = [sensor_experiment(settings, seed, *sensor) for sensor in SENSORS]
    return _errors(cases, settings.members, seed)


def resampling_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Joint estimation with a measurement every 0.1 s, so that the PF resamples often."""
    _, _, y, model = joint_experiment(replace(settings, interval=0.1), seed)
    filters = ensemble_filters(settings.joint_members, seed)
    filters["PF, jitter 0.2"] = partial(filters["PF"], jitter=0.2)
    numbers: dict[str, Any] = {}
    for name, run in filters.items():
        numbers |= stiffness_scores(name, run(model, y))
    return numbers
