"""The survey: a paper's claims under each reading and beside their controls, on many seeds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from structda.replication.claims import REPRODUCED, Claim, score
from structda.replication.plan import SEEDS, Plan, Run
from structda.replication.stored import Store, append, read_result, storable
from structda.replication.trials import Outcome, Trial, Trials, attempt, name_of
from structda.replication.workers import as_finished
from structda.support.resources import shipped

Entry = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Survey:
    """The stored result of a plan. Nothing is run: the claims are scored on the stored numbers."""

    plan: Plan
    store: Store

    def _trials(self, run: Run) -> Trials:
        outcomes = self.store.outcomes(run) if run.seeds else []
        return Trials(run.trial, range(len(outcomes)), outcomes)

    def _entry(self, claim: Claim, run: Run) -> Entry | None:
        trials = self._trials(run)
        try:
            return score([claim], trials)[0] if trials.outcomes else None
        except KeyError as error:
            raise ValueError(
                f"the survey's {name_of(run.trial)} has no number {error}. Run it again: "
                f"structda survey {self.plan.paper} --again {name_of(run.trial).partition('(')[0]}"
            ) from None

    def trials(self, trial: Trial, reading: str | None = None) -> Trials:
        """A trial's stored numbers, under the reading of that name or the default one."""
        found = self._trials(self.plan.run(trial, self.plan.reading(reading)))
        if not found.outcomes:
            raise ValueError(
                f"the survey has not run {name_of(trial)} under the reading "
                f"{self.plan.reading(reading).name!r}"
            )
        return found

    def _claim(self, claim_id: str) -> Claim:
        for claim in self.plan.claims:
            if claim.id == claim_id:
                return claim
        raise ValueError(f"{self.plan.paper} has no claim {claim_id!r}")

    def entry(self, claim_id: str, reading: str | None = None) -> Entry | None:
        """A claim's score under a reading, or None if that was not run."""
        claim, chosen = self._claim(claim_id), self.plan.reading(reading)
        claim = replace(claim, calibrated=claim.calibrated or chosen.calibrated)
        return self._entry(claim, self.plan.run(claim.trial, chosen))

    def control(self, claim_id: str) -> Entry | None:
        """A claim's score in its control, or None if it has none or that was not run."""
        found = self.plan.control(self._claim(claim_id))
        return self._entry(*found) if found else None

    def control_trials(self, claim_id: str) -> Trials:
        """All the stored numbers of a claim's control."""
        if (found := self.plan.control(self._claim(claim_id))) is None:
            raise ValueError(f"{claim_id} has no control")
        return self._trials(found[1])

    def entries(self, reading: str | None = None) -> list[Entry]:
        """The scores of the claims that were run under a reading. One whose criterion also holds
        in its control is marked as a sanity check."""
        found = [entry for claim in self.plan.claims if (entry := self.entry(claim.id, reading))]
        for entry in found:
            control = self.control(entry["id"])
            if control and control["share"] >= REPRODUCED and not entry["sanity"]:
                entry["sanity"] = "The criterion also holds in its control."
        return found

    def verdicts(self, claim_id: str) -> dict[str, str]:
        """A claim's verdict under each reading that was run."""
        found = {one.name: self.entry(claim_id, one.name) for one in self.plan.readings}
        return {name: entry["verdict"] for name, entry in found.items() if entry}

    def depends_on_reading(self, claim_id: str) -> bool:
        """Whether two readings give a claim different verdicts. A calibrated claim holds too."""
        words = self.verdicts(claim_id).values()
        return len({"reproduced" if word == "calibrated" else word for word in words}) > 1


def load_survey(plan: Plan, folder: Path | str | None = None) -> Survey:
    """The result that ships with structda, or the one that `structda survey` left in `folder`."""
    path = Path(folder or shipped("data") / "survey") / f"{plan.paper}.json"
    if folder and not path.is_file():
        raise ValueError(f"there is no {path}. Run: structda survey {plan.paper} --out {folder}")
    return Survey(plan, read_result(path))


def missing(runs: Sequence[Run], store: Store, seeds: int = SEEDS) -> list[tuple[Run, int]]:
    """The jobs still to do for a survey of `seeds` seeds, of which costly runs get their usual
    share. All runs advance together, so that a survey that is cut short is still a whole one."""
    jobs = []
    for run in runs:
        known = store.known(run)
        wanted = range(math.ceil(run.seeds * seeds / SEEDS))
        jobs += [(run, seed) for seed in wanted if seed not in known]
    return sorted(jobs, key=lambda job: job[1] / job[0].seeds)


def _measure(job: tuple[Trial, Any, int]) -> Outcome:
    return storable(attempt(job))


def carry_out(jobs: Sequence[tuple[Run, int]], store: Store, journal: Path, label: str) -> None:
    """Run jobs, and put each outcome in the store and the journal as soon as it is there."""
    calls = [(run.trial, run.settings, seed) for run, seed in jobs]
    for index, outcome in as_finished(_measure, calls, label):
        run, seed = jobs[index]
        entry = {"trial": name_of(run.trial), "settings": run.inputs, "seed": seed}
        append(journal, entry | {"outcome": outcome})
        store.apply(entry | {"outcome": outcome})
