"""A survey's numbers on disk: the result, and the journal of a survey that is under way.

The result holds what each trial measured in each seed, not verdicts. So it can be scored again
under another criterion, and a notebook can plot it.
"""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from structda.replication.plan import Run
from structda.replication.trials import Outcome, name_of

FORMAT = 1
DIGITS = 6
LARGEST_ARRAY = 64


def _plain(value: Any) -> Any:
    """A number or nested lists of them, for JSON, which has neither NaN nor infinity."""
    if isinstance(value, list):
        return [_plain(one) for one in value]
    if not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    rounded = float(f"{value:.{DIGITS}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e9 else rounded


def storable(outcome: Outcome) -> Outcome:
    """An outcome's numbers and small arrays, without any other objects."""
    if isinstance(outcome, str):
        return outcome
    kept = {}
    for name, value in outcome.items():
        try:
            numbers = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            continue
        if numbers.size <= LARGEST_ARRAY:
            kept[name] = _plain(numbers.tolist())
    return kept


@dataclass(eq=False)
class _Series:
    """One trial with given settings, and its outcome in each seed."""

    trial: str
    settings: dict[str, Any]
    outcomes: dict[int, Outcome] = field(default_factory=dict)


@dataclass(eq=False)
class Store:
    """The outcomes that are known. `about` says how they were made."""

    about: dict[str, Any] = field(default_factory=dict)
    series: list[_Series] = field(default_factory=list)

    def _series(self, trial: str, settings: dict[str, Any]) -> _Series:
        for one in self.series:
            if (one.trial, one.settings) == (trial, settings):
                return one
        self.series.append(_Series(trial, settings))
        return self.series[-1]

    def known(self, run: Run) -> dict[int, Outcome]:
        """A run's outcomes by seed. A setting that is newer than they are counts as its default."""
        inputs, changed, name = run.inputs, run.settings.changed(), name_of(run.trial)
        found: dict[int, Outcome] = {}
        for one in self.series:
            same = (
                one.settings[k] == v if k in one.settings else k not in changed
                for k, v in inputs.items()
            )
            if one.trial == name and all(same):
                found |= one.outcomes
        return found

    def outcomes(self, run: Run) -> list[Outcome]:
        """Those of the first seeds, up to the first that is missing. Taking any later one would
        favour the seeds that end soonest."""
        known = self.known(run)
        count = next(seed for seed in range(len(known) + 1) if seed not in known)
        return [known[seed] for seed in range(count)]

    def apply(self, entry: Mapping[str, Any]) -> None:
        """Take in one line of a journal: an outcome, or a trial whose outcomes no longer count."""
        if "forget" in entry:
            self.series = [one for one in self.series if one.trial != entry["forget"]]
        else:
            series = self._series(entry["trial"], entry["settings"])
            series.outcomes[entry["seed"]] = entry["outcome"]

    def as_json(self, runs: Collection[Run], keep: Collection[str]) -> bytes:
        """The result for these runs, with a line for each number."""
        blocks = []
        for run in runs:
            outcomes = self.outcomes(run)
            good = [one for one in outcomes if not isinstance(one, str)]
            first = good[0] if good else {}
            lines = [
                f"   {_json(name)}: {_json([one.get(name) for one in good])}"
                for name, value in first.items()
                if name in keep or not isinstance(value, list)
            ]
            head = {
                "trial": name_of(run.trial),
                "settings": run.inputs,
                "seeds": len(outcomes),
                "failures": {s: one for s, one in enumerate(outcomes) if isinstance(one, str)},
            }
            numbers = ",\n".join(lines)
            blocks.append(f'  {_json(head)[:-1]},"numbers":{{\n{numbers}}}}}')
        about, body = _json({"format": FORMAT, **self.about})[:-1], ",\n".join(blocks)
        return f'{about},"runs":[\n{body}]}}\n'.encode()


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _check_format(path: Path, document: Mapping[str, Any]) -> None:
    if document["format"] != FORMAT:
        raise ValueError(
            f"{path} has format {document['format']}, and this version reads {FORMAT}. "
            "Upgrade structda, or choose another folder"
        )


def read_result(path: Path) -> Store:
    """The outcomes in a result, or none if there is no such file."""
    store = Store()
    if not path.exists():
        return store
    try:
        document = json.loads(path.read_bytes())
        _check_format(path, document)
        for run in document["runs"]:
            outcomes: dict[int, Outcome] = {int(s): why for s, why in run["failures"].items()}
            for i, seed in enumerate([s for s in range(run["seeds"]) if s not in outcomes]):
                outcomes[seed] = {name: values[i] for name, values in run["numbers"].items()}
            store.series.append(_Series(run["trial"], run["settings"], outcomes))
    except (json.JSONDecodeError, UnicodeError, LookupError, TypeError, AttributeError):
        raise ValueError(
            f"{path} is damaged, or is not a survey's result. Move it, or choose another folder"
        ) from None
    store.about = {key: value for key, value in document.items() if key not in ("format", "runs")}
    return store


def read_journal(path: Path) -> Iterator[Mapping[str, Any]]:
    """A journal's entries. A line that an interruption cut short is passed over."""
    for line in path.read_bytes().splitlines() if path.exists() else []:
        try:
            entry = json.loads(line)
        except ValueError:
            continue
        if isinstance(entry, dict) and "format" in entry:
            _check_format(path, entry)
            yield entry


def append(path: Path, entry: Mapping[str, Any]) -> None:
    """Add an entry to a journal. It starts a new line, in case the last was cut short."""
    with path.open("a", encoding="utf-8") as journal:
        journal.write("\n" + _json({"format": FORMAT, **entry}))
