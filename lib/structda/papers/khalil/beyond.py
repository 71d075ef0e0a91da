"""Two studies that the paper does not make: denser measurements, and what resampling does."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import ekf
from structda.filters.ukf import ukf
from structda.papers.khalil.experiment import (
    TIME_STEP,
    Settings,
    joint_experiment,
    state_experiment,
)
from structda.papers.khalil.trials import ensemble_filters, rms_mm, stiffness_scores

INTERVALS = (TIME_STEP, 0.25, 1.0)  # s
MANY_PARTICLES = 5000


def interval_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Each filter's rms error in mm at each interval; infinite where it diverged."""
    filters: dict[str, Callable[..., Estimate]] = {"EKF": ekf, "UKF": ukf}
    filters |= ensemble_filters(settings.members, seed)
    filters["large PF"] = partial(filters["PF"], particles=MANY_PARTICLES)
    errors = {name: np.full(len(INTERVALS), np.inf) for name in filters}
    for i, interval in enumerate(INTERVALS):
        _, truth, y, model = state_experiment(replace(settings, interval=interval), seed)
        for name, run in filters.items():
            try:
                errors[name][i] = rms_mm(truth, run(model, y))
            except DivergenceError:
                continue
    return {"interval": INTERVALS, **errors}


def resampling_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Joint estimation with a measurement every 0.1 s, so that the PF resamples often."""
    _, _, y, model = joint_experiment(replace(settings, interval=0.1), seed)
    filters = ensemble_filters(settings.joint_members, seed)
    filters["PF, jitter 0.2"] = partial(filters["PF"], jitter=0.2)
    numbers: dict[str, Any] = {}
    for name, run in filters.items():
        numbers |= stiffness_scores(name, run(model, y))
    return numbers
