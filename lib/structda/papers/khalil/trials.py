"""One seeded trial of each of the paper's experiments."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from structda.estimate import Estimate
from structda.filters.enkf import enkf
from structda.filters.kalman import ekf
from structda.filters.particle import particle_filter
from structda.model import Model
from structda.papers.khalil.experiment import (
    OSCILLATOR,
    TIME_STEP,
    Settings,
    joint_experiment,
    state_experiment,
)
from structda.support.arrays import Array

SETTLED = round(2 / TIME_STEP)  # the row from which a filter is judged
WINDOW = round(1 / TIME_STEP)
_, SADDLE, WELL = OSCILLATOR.fixed_points()
STIFFNESSES = np.array([OSCILLATOR.k3, OSCILLATOR.k5])


def ensemble_filters(size: int, seed: int) -> dict[str, Callable[..., Estimate]]:
    """The EnKF and the particle filter as sections 4 and 5 give them."""
    return {
        "EnKF": partial(enkf, members=size, seed=seed, perturbations="sampled"),
        "PF": partial(
            particle_filter,
            particles=size,
            seed=seed,
            resample_below=0.75,
            resampling="multinomial",
        ),
    }


def wrong_well(truth: Array, estimate: Array, beyond: float = SADDLE) -> Any:
    """The rows at which the true and the estimated u lie on opposite sides, both past `beyond`."""
    return (truth * estimate < 0) & (np.abs(truth) > beyond) & (np.abs(estimate) > beyond)


def _worst_second(wrong: Any) -> float:
    return float(np.convolve(wrong[SETTLED:], np.ones(WINDOW), "valid").max() / WINDOW)


def rms_mm(truth: Array, estimate: Estimate) -> float:
    """The rms error of u after the first two seconds, in mm."""
    return 1e3 * float(np.sqrt(np.mean((estimate.mean - truth)[SETTLED:, 0] ** 2)))


def state_trial(settings: Settings, seed: int) -> dict[str, float]:
    """Fig 3. "astray" is the largest share of any one second that is spent in the wrong well."""
    _, truth, y, model = state_experiment(settings, seed)
    filters: dict[str, Callable[[Model, Array], Estimate]] = {"EKF": ekf}
    numbers = {}
    for name, run in (filters | ensemble_filters(settings.members, seed)).items():
        estimate = run(model, y)
        paths = truth[:, 0], estimate.mean[:, 0]
        numbers[f"{name} astray"] = _worst_second(wrong_well(*paths))
        numbers[f"{name} far astray"] = _worst_second(wrong_well(*paths, beyond=WELL / 2))
        numbers[f"{name} wrong"] = wrong_well(*paths)[SETTLED:].mean()
        numbers[f"{name} rms"] = rms_mm(truth, estimate)
        numbers[f"{name} lost"] = estimate.lost.sum()
    return numbers | {"ensembles astray": max(numbers["EnKF astray"], numbers["PF astray"])}


def stiffness_scores(name: str, estimate: Estimate) -> dict[str, Any]:
    """For k3 and k5 at the end: the relative error and spread, and whether 3σ covers them."""
    error, std = np.abs(estimate.mean[-1, 2:] - STIFFNESSES), estimate.std[-1, 2:]
    return {
        f"{name} error": error / np.abs(STIFFNESSES),
        f"{name} std": std / np.abs(STIFFNESSES),
        f"{name} covers": error <= 3 * std,
        f"{name} lost": estimate.lost.sum(),
    }


def joint_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Figs 4 and 5."""
    _, _, y, model = joint_experiment(settings, seed)
    numbers: dict[str, Any] = {}
    for name, run in ensemble_filters(settings.joint_members, seed).items():
        numbers |= stiffness_scores(name, run(model, y))
    k3_ratio, k5_ratio = numbers["PF std"] / numbers["EnKF std"]
    error = np.mean([numbers["EnKF error"], numbers["PF error"]])
    return numbers | {"error": error, "k3 std ratio": k3_ratio, "k5 std ratio": k5_ratio}
