"""The paper's three runs, and the same runs under other assumptions."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from structda.estimate import DivergenceError
from structda.filters.enkf import enkf
from structda.papers.strain.experiment import SYSTEM_NOISES, Experiment, Settings, experiment
from structda.replication.workers import spread
from structda.support.arrays import Array

UPDATES = {"as printed": [0], "full state": None}  # the states that the analysis changes


class Outcome(NamedTuple):
    """The mean estimate and its rms error over the last two seconds, in grams; the time after
    which it stays within 5%; and the members lost."""

    mass: float
    error: float
    settled: float
    lost: float


class Case(NamedTuple):
    """One way to run the filter. `form` is a key of `UPDATES`."""

    settings: Settings
    system_noise: float
    form: str


def _outcome(test: Experiment, system_noise: float, form: str, seed: int) -> Outcome:
    model, members = test.model(system_noise), test.settings.members
    estimate = enkf(model, test.y, members, seed, perturbations="raw", update=UPDATES[form])
    mass, reference = estimate.mean[:, 0], test.reference()
    astray = np.flatnonzero(np.abs(mass - reference) > 0.05 * reference)
    return Outcome(
        mass=float(test.last(mass).mean()),
        error=float(np.sqrt(np.mean(test.last(mass - reference) ** 2))),
        settled=np.append(test.time, math.inf)[astray[-1] + 1 if len(astray) else 0],
        lost=int(estimate.lost.sum()),
    )


def _attempt(job: tuple[Case, int]) -> Outcome:
    (settings, system_noise, form), seed = job
    try:
        return _outcome(experiment(settings, seed), system_noise, form, seed)
    except DivergenceError as error:
        return Outcome(math.nan, math.inf, math.inf, int(error.estimate.lost.sum()))


def printed_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Fig 3. Each field of `Outcome` has a value for each level of system noise.

    A run that breaks off has an infinite error and no mass, and fails the claims that need it.
    """
    runs = [_attempt((Case(settings, noise, "as printed"), seed)) for noise in SYSTEM_NOISES]
    numbers: dict[str, Any] = dict(zip(Outcome._fields, np.transpose(runs), strict=True))
    errors, reference = numbers["error"], experiment(settings, seed).reference()
    return numbers | {
        "worst error": errors.max() / reference,
        "error ratio": errors.max() / errors.min() if np.isfinite(errors).all() else math.nan,
        "final mass": runs[1].mass,
        "final mass is near": abs(runs[1].mass - reference) <= 0.05 * reference,
    }


def compare(cases: Sequence[Case], seeds: Sequence[int]) -> dict[str, Array]:
    """Each field of `Outcome`, (cases, seeds). A run that breaks off has an infinite error."""
    outcomes = spread(_attempt, [(case, seed) for case in cases for seed in seeds], "cases")
    fields = np.transpose(outcomes).reshape(-1, len(cases), len(seeds))
    return dict(zip(Outcome._fields, fields, strict=True))
