"""Several trials in one queue, so that no worker waits while another finishes a long tuning."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from structda.papers.frame.experiment import Settings
from structda.replication.trials import Trial, Trials, _attempt
from structda.replication.workers import spread


def _work(settings: Settings, job: tuple[Trial, int]) -> Mapping[str, Any] | str:
    return _attempt(job[0], settings, job[1])


def run_together(settings: Settings, counts: Mapping[Trial, int]) -> dict[Trial, Trials]:
    """As `run_trials` for each trial and its count of seeds. List the longest first."""
    seeds = {trial: settings.trial_seeds(count) for trial, count in counts.items()}
    jobs = [(trial, seed) for trial in seeds for seed in seeds[trial]]
    outcomes = dict(zip(jobs, spread(partial(_work, settings), jobs, "trials"), strict=True))
    if failures := [outcome for outcome in outcomes.values() if isinstance(outcome, str)]:
        print(f"{len(failures)} of {len(jobs)} trials failed. The first: {failures[0]}.")
    return {t: Trials(t, seeds[t], [outcomes[t, seed] for seed in seeds[t]]) for t in seeds}
