"""One trial, repeated over seeds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from structda.estimate import DivergenceError
from structda.replication.settings import Settings
from structda.replication.workers import spread
from structda.support.arrays import Array

# trial(settings, seed) -> named numbers, or arrays of one shape in every seed
Trial = Callable[[Any, int], Mapping[str, Any]]
Outcome = Mapping[str, Any] | str  # those numbers, or why there are none


@dataclass(frozen=True, eq=False)
class Trials:
    """The outcome of a trial in each seed: its numbers, or why its filter broke off."""

    trial: Trial
    seeds: range
    outcomes: list[Outcome]

    @property
    def failures(self) -> dict[int, str]:
        """The cause of each failed trial, by seed."""
        pairs = zip(self.seeds, self.outcomes, strict=True)
        return {seed: outcome for seed, outcome in pairs if isinstance(outcome, str)}

    def __getitem__(self, name: str) -> Array:
        """One number over the seeds, (seeds, ...), with NaN where a trial failed."""
        found = [None if isinstance(one, str) else one[name] for one in self.outcomes]
        shape = next((np.shape(value) for value in found if value is not None), ())
        return np.array([np.full(shape, np.nan) if v is None else v for v in found], dtype=float)

    def median(self, name: str) -> Any:
        """The median of one number over the seeds that have it; NaN if none has."""
        values = np.ma.masked_where(np.isnan(self[name]), self[name])
        return np.ma.filled(np.ma.median(values, axis=0), np.nan)[()]


def name_of(trial: Trial) -> str:
    """A trial's name. That of a `functools.partial` includes its arguments."""
    if not isinstance(trial, partial):
        return trial.__name__
    given = [*map(repr, trial.args), *(f"{k}={v!r}" for k, v in sorted(trial.keywords.items()))]
    return f"{name_of(trial.func)}({', '.join(given)})"


def attempt(job: tuple[Trial, Settings, int]) -> Outcome:
    """Run a trial with these settings and this seed."""
    trial, settings, seed = job
    try:
        return trial(settings, seed)
    except DivergenceError as error:
        return f"broke off at row {error.row}: {error.cause}"


def run_together(settings: Settings, counts: Mapping[Trial, int]) -> dict[Trial, Trials]:
    """Run each trial for its count of seeds, all in one queue, so that no worker waits while
    another finishes a long one. List the longest first."""
    seeds = {trial: settings.trial_seeds(count) for trial, count in counts.items()}
    jobs = [(trial, settings, seed) for trial in seeds for seed in seeds[trial]]
    label = name_of(*counts).partition("(")[0].replace("_", " ") if len(counts) == 1 else "trials"
    outcomes = iter(spread(attempt, jobs, label))
    found = {t: Trials(t, seeds[t], [next(outcomes) for _ in seeds[t]]) for t in seeds}
    for trials in found.values():
        if failures := trials.failures:
            seed, count = min(failures), len(trials.seeds)
            print(f"{len(failures)} of {count} trials failed. Seed {seed} {failures[seed]}.")
    return found


def run_trials(trial: Trial, settings: Settings, count: int | None = None) -> Trials:
    """Run `trial` for `count` seeds (by default `settings.seeds`), in parallel.

    A trial whose filter diverges is reported, and counts against its claims.
    """
    return run_together(settings, {trial: settings.seeds if count is None else count})[trial]
