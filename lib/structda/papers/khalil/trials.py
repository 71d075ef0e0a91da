"""One seeded trial of each of the paper's experiments."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from structda.estimate import DivergenceError, Estimate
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
# An EKF that breaks off has lost track for good, as the paper says. That is no failed trial.
EKF_BROKE_OFF = {"EKF astray": 1.0, "EKF far astray": 1.0, "EKF wrong": 1.0} | {
    "EKF follows": 0.0,
    "EKF rms": np.inf,
    "EKF lost": 0.0,
}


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


def state_trial(settings: Settings, seed: int, blind: bool = False) -> dict[str, float]:
    """Fig 3. "astray" is the largest share of any one second that is spent in the wrong well.
    "follows" is the share of the mass's time in a well for which the estimate is in that well too.

    With `blind`, the control, the filters get no measurements.
    """
    _, truth, y, model = state_experiment(settings, seed)
    filters: dict[str, Callable[[Model, Array], Estimate]] = {"EKF": ekf}
    edge = settings.well_beyond or SADDLE
    numbers: dict[str, float] = {}
    in_a_well = np.abs(truth[SETTLED:, 0]) > edge
    for name, run in (filters | ensemble_filters(settings.members, seed)).items():
        try:
            estimate = run(model, np.full_like(y, np.nan) if blind else y)
        except DivergenceError:
            if name != "EKF":
                raise
            numbers |= EKF_BROKE_OFF
            continue
        true, found = truth[:, 0], estimate.mean[:, 0]
        numbers[f"{name} astray"] = _worst_second(wrong_well(true, found, edge))
        numbers[f"{name} far astray"] = _worst_second(wrong_well(true, found, WELL / 2))
        numbers[f"{name} wrong"] = wrong_well(true, found, edge)[SETTLED:].mean()
        numbers[f"{name} follows"] = (np.sign(true) * found > edge)[SETTLED:][in_a_well].mean()
        numbers[f"{name} rms"] = rms_mm(truth, estimate)
        numbers[f"{name} lost"] = estimate.lost.sum()
    return numbers | {
        "ensembles astray": max(numbers["EnKF astray"], numbers["PF astray"]),
        "ensembles follow": min(numbers["EnKF follows"], numbers["PF follows"]) > 0.5,
    }


def stiffness_scores(name: str, estimate: Estimate) -> dict[str, Any]:
    """For k3 and k5 at the end: the relative error and spread, and whether 3σ covers them."""
    error, std = np.abs(estimate.mean[-1, 2:] - STIFFNESSES), estimate.std[-1, 2:]
    return {
        f"{name} error": error / np.abs(STIFFNESSES),
        f"{name} std": std / np.abs(STIFFNESSES),
        f"{name} covers": error <= 3 * std,
        f"{name} lost": estimate.lost.sum(),
    }


def joint_trial(settings: Settings, seed: int, blind: bool = False) -> dict[str, Any]:
    """Figs 4 and 5. With `blind`, the control, the filters get no measurements."""
    _, _, y, model = joint_experiment(settings, seed)
    numbers: dict[str, Any] = {}
    for name, run in ensemble_filters(settings.joint_members, seed).items():
        numbers |= stiffness_scores(name, run(model, np.full_like(y, np.nan) if blind else y))
    errors = np.array([numbers["EnKF error"], numbers["PF error"]])
    ratios = numbers["PF std"] / numbers["EnKF std"]
    for i, name in enumerate(("k3", "k5")):
        numbers |= {f"{name} error": errors[:, i].max(), f"{name} std ratio": ratios[i]}
    return numbers | {"error": errors.mean()}
