"""What the survey of one paper runs: each claim under each reading, and each claim's control."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from structda.replication.claims import Changes, Claim
from structda.replication.settings import Settings
from structda.replication.trials import Trial, name_of

SEEDS, TUNING_SEEDS = 100, 10


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a paper, or another value for something that it leaves out.

    Attributes:
        name: a few words, for the head of a column.
        why: a sentence on what differs, and why the paper can be read so.
        changes: how its settings differ from the default ones.
        affects: the trials that this can change, if not all. The rest keep their default runs.
        seeds: fewer seeds for a trial that is costly under this reading. With 0 it is not run.
        calibrated: we picked it for fitting the paper, so what holds under it is no evidence.
    """

    name: str
    why: str
    changes: Changes = field(default_factory=dict)
    affects: Collection[Trial] | None = None
    seeds: Mapping[Trial, int] = field(default_factory=dict)
    calibrated: bool = False


def _inputs(settings: Settings) -> dict[str, Any]:
    values = settings.as_dict().items()
    return {name: value for name, value in values if not name.endswith(("seed", "seeds"))}


@dataclass(frozen=True, eq=False)
class Run:
    """A trial with given settings, over the first `seeds` seeds."""

    trial: Trial
    settings: Settings
    seeds: int

    @property
    def inputs(self) -> dict[str, Any]:
        """The settings that decide a trial's numbers: all but the seed and the counts of seeds."""
        return _inputs(self.settings)

    @property
    def key(self) -> tuple[str, str]:
        """Runs with the same key give the same numbers, so the survey makes them once."""
        return name_of(self.trial), repr(self.inputs)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """A paper's survey. Its package exports it as `PLAN`.

    Attributes:
        paper: the package's name.
        settings: the default settings.
        readings: the first is the default one, and changes nothing.
        finding: the main finding in one sentence, for the README.
        tunings: the trials that are whole tunings, and so get fewer seeds.
        studies: further trials on which no claim rests, run with the default settings, each with
            its count of seeds.
        keep: the results that are small arrays and are to be stored. Single numbers always are.
    """

    paper: str
    settings: Settings
    claims: Sequence[Claim]
    readings: Sequence[Reading]
    finding: str
    tunings: Collection[Trial] = ()
    studies: Mapping[Trial, int] = field(default_factory=dict)
    keep: Collection[str] = ()

    def __post_init__(self) -> None:
        names = [reading.name for reading in self.readings]
        if not names or self.readings[0].changes or len(set(names)) < len(names):
            raise ValueError(
                f"{self.paper}: list the default reading first, with no changes, and give each "
                "reading a name of its own"
            )

    def reading(self, name: str | None) -> Reading:
        """The reading of that name, or the default one."""
        for reading in self.readings:
            if name in (None, reading.name):
                return reading
        known = ", ".join(repr(reading.name) for reading in self.readings)
        raise ValueError(f"{self.paper} has no reading {name!r}. The choices are: {known}")

    def reading_with(self, parameters: Mapping[str, Any]) -> Reading | None:
        """The reading whose experiment has these parameters, if there is one."""
        for reading in self.readings:
            inputs = _inputs(self._changed(reading.changes))
            if all(parameters.get(name, value) == value for name, value in inputs.items()):
                return reading
        return None

    def _changed(self, changes: Changes) -> Settings:
        return changes(self.settings) if callable(changes) else replace(self.settings, **changes)

    def _seeds(self, trial: Trial) -> int:
        return TUNING_SEEDS if trial in self.tunings else self.studies.get(trial, SEEDS)

    def run(self, trial: Trial, reading: Reading) -> Run:
        """What is run for a trial under a reading."""
        if reading.affects is not None and trial not in reading.affects:
            reading = self.readings[0]
        seeds = reading.seeds.get(trial, self._seeds(trial))
        return Run(trial, self._changed(reading.changes), seeds)

    def control(self, claim: Claim) -> tuple[Claim, Run] | None:
        """A claim as its control measures it, and what is run for that."""
        if (control := claim.control) is None:
            return None
        measured = replace(
            claim,
            trial=control.trial or claim.trial,
            number=control.number or claim.number,
            provided=control.provided or claim.provided,
        )
        seeds = control.seeds or min(self._seeds(claim.trial), self._seeds(measured.trial))
        return measured, Run(measured.trial, self._changed(control.changes), seeds)

    def runs(self) -> list[Run]:
        """All that the survey runs, each once, with the most seeds that any use of it asks for."""
        trials = dict.fromkeys(claim.trial for claim in self.claims)
        wanted = [self.run(trial, reading) for reading in self.readings for trial in trials]
        wanted += [found[1] for found in map(self.control, self.claims) if found]
        wanted += [self.run(trial, self.readings[0]) for trial in self.studies]
        distinct: dict[tuple[str, str], Run] = {}
        for run in wanted:
            if run.seeds > distinct.get(run.key, replace(run, seeds=0)).seeds:
                distinct[run.key] = run
        return list(distinct.values())
