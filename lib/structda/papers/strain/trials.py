"""The paper's three runs, their controls, and the same runs under other assumptions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from structda.estimate import DivergenceError, Estimate
from structda.filters.enkf import enkf
from structda.papers.strain.experiment import Experiment, Settings, experiment
from structda.replication.workers import spread
from structda.support.arrays import Array

UPDATES = {"as printed": [0], "full state": None}  # the states that the analysis changes
CLOSE = 0.05  # an estimate is close to the mass if it is within this share of it
RATES = (50, 100, 200, 500)  # Hz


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


def weigh(test: Experiment, system_noise: float, form: str, seed: int) -> Estimate:
    """Run the EnKF on a test. If it breaks off, the estimate has only the rows before that."""
    model, members = test.model(system_noise), test.settings.members
    try:
        return enkf(model, test.y, members, seed, perturbations="raw", update=UPDATES[form])
    except DivergenceError as error:
        return error.estimate


def _outcome(test: Experiment, estimate: Estimate, reference: float) -> Outcome:
    mass, lost = estimate.mean[:, 0], int(estimate.lost.sum())
    if len(mass) < len(test.time):
        return Outcome(math.nan, math.inf, math.inf, lost)
    astray = np.flatnonzero(np.abs(mass - reference) > CLOSE * reference)
    return Outcome(
        mass=float(test.last(mass).mean()),
        error=float(np.sqrt(np.mean(test.last(mass - reference) ** 2))),
        settled=np.append(test.time, math.inf)[astray[-1] + 1 if len(astray) else 0],
        lost=lost,
    )


def _fig3(test: Experiment, system_noises: Sequence[float], seed: int) -> dict[str, Any]:
    """The runs share their random numbers, so that only the system noise sets them apart."""
    estimates = [weigh(test, noise, "as printed", seed) for noise in system_noises]
    reference = test.reference()
    runs = [_outcome(test, estimate, reference) for estimate in estimates]
    numbers: dict[str, Any] = dict(zip(Outcome._fields, np.transpose(runs), strict=True))
    errors, middle = numbers["error"], runs[len(runs) // 2]
    whole = np.isfinite(errors).all()
    gaps = np.ptp([estimate.mean[:, 0] for estimate in estimates], axis=0) if whole else math.nan
    return numbers | {
        "worst error": errors.max() / reference,
        "error ratio": errors.max() / errors.min() if whole else math.nan,
        "widest gap": np.max(gaps) / reference,
        "final mass": middle.mass,
        "final mass is near": abs(middle.mass - reference) <= CLOSE * reference,
    }


def printed_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Fig 3. Each field of `Outcome` has a value for each level of system noise.

    A run that breaks off has an infinite error and no mass, and fails the claims that need it.
    """
    return _fig3(experiment(settings, seed), settings.system_noises(), seed)


def blind_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """A control: the filter gets no reading. Only the largest system noise is run, since it has
    the best chance to wander to the true mass."""
    test = experiment(settings, seed)
    return _fig3(replace(test, y=np.full_like(test.y, np.nan)), settings.system_noises()[:1], seed)


def alike_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """A control: the system noises are the largest printed one and 90% of it."""
    largest = settings.system_noises()[0]
    return _fig3(experiment(settings, seed), (largest, 0.9 * largest), seed)


def _attempt(job: tuple[Case, int]) -> Outcome:
    (settings, system_noise, form), seed = job
    test = experiment(settings, seed)
    return _outcome(test, weigh(test, system_noise, form, seed), test.reference())


def rates_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Both forms of the update at the middle system noise. Each field of `Outcome` is
    (`RATES`, forms)."""
    noise = settings.system_noises()[1]
    runs = [
        [_attempt((Case(replace(settings, rate_hz=rate), noise, form), seed)) for form in UPDATES]
        for rate in RATES
    ]
    return dict(zip(Outcome._fields, np.transpose(runs, (2, 0, 1)), strict=True))


def compare(cases: Sequence[Case], seeds: Sequence[int]) -> dict[str, Array]:
    """Each field of `Outcome`, (cases, seeds). A run that breaks off has an infinite error."""
    outcomes = spread(_attempt, [(case, seed) for case in cases for seed in seeds], "cases")
    fields = np.transpose(outcomes).reshape(-1, len(cases), len(seeds))
    return dict(zip(Outcome._fields, fields, strict=True))
