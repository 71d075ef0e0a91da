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


@dataclass(frozen=True, eq=False)
class Trials:
    """The outcome of a trial in each seed: its numbers, or why its filter broke off."""

    trial: Trial
    seeds: range
    outcomes: list[Mapping[str, Any] | str]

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


def _attempt(trial: Trial, settings: Settings, seed: int) -> Mapping[str, Any] | str:
    try:
        return trial(settings, seed)
    except DivergenceError as error:
        return f"broke off at row {error.row}: {error.cause}"


def run_trials(trial: Trial, settings: Settings, count: int | None = None) -> Trials:
    """Run `trial` for `count` seeds (by default `settings.seeds`), in parallel.

    A trial whose filter diverges is reported, and counts against its claims.
    """
    seeds = settings.trial_seeds(count)
    label = trial.__name__.replace("_", " ")
    trials = Trials(trial, seeds, spread(partial(_attempt, trial, settings), seeds, label))
    if failures := trials.failures:
        seed = min(failures)
        print(f"{len(failures)} of {len(seeds)} trials failed. Seed {seed} {failures[seed]}.")
    return trials
