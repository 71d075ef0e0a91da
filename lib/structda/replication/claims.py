"""A paper's claims, and the verdict that the trials give each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from structda.replication.trials import Trial, Trials, name_of

REPRODUCED, PARTLY = 0.8, 0.3  # the least share of seeds for each verdict


# New values for some settings, or a function that makes new settings from the old.
Changes = Mapping[str, Any] | Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Control:
    """A run in which a claim should be false. A criterion that holds there too is no evidence.

    Attributes:
        name: what is taken away, in a few words, such as "no data".
        changes: how its settings differ from the default ones.
        trial, number, provided: each stands in for the claim's own, if it is given.
        seeds: fewer seeds than the claim has, for a costly control.
    """

    name: str
    changes: Changes = field(default_factory=dict)
    trial: Trial | None = None
    number: str | None = None
    provided: str | None = None
    seeds: int | None = None


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One statement of a paper, as a number from a trial and a criterion on it.

    Attributes:
        statement: what the paper says, in our words.
        published: the paper's number, or where it says so if it gives none.
        criterion: in words, what is measured and when the claim holds.
        trial, number: the trial, and the name of the number among its results.
        holds: the criterion.
        provided: the name of a further result that must be true, if the criterion has two parts.
        calibrated: we chose an unstated value to meet this claim, so it is no evidence.
        caveat: the choice of ours that the verdict rests on. It makes the claim calibrated, and
            is shown wherever the verdict is.
        control: a run in which the criterion should fail.
        sanity: why this is only a sanity check, which the headline counts leave out.
    """

    id: str
    statement: str
    published: str
    criterion: str
    trial: Trial
    number: str
    holds: Callable[[float], bool]
    provided: str | None = None
    calibrated: bool = False
    caveat: str = ""
    control: Control | None = None
    sanity: str = ""


def near(published: float) -> Callable[[float], bool]:
    """The criterion for a published number: within 10%."""
    return lambda value: abs(value - published) <= 0.1 * abs(published)


def within_factor(published: float) -> Callable[[float], bool]:
    """The criterion for a tuned process-noise variance: within a factor of 1.5."""
    return lambda value: published / 1.5 <= value <= published * 1.5


def share_interval(held: int, seeds: int) -> tuple[float, float]:
    """Wilson's 95% confidence interval for the share of seeds in which a claim holds."""
    z = 1.959963984540054
    centre = (held + z**2 / 2) / (seeds + z**2)
    half = z * math.sqrt(held * (seeds - held) / seeds + z**2 / 4) / (seeds + z**2)
    return (centre - half if held else 0.0), (centre + half if held < seeds else 1.0)


def verdict(share: float, calibrated: bool = False) -> str:
    """The word for a claim that holds in this share of seeds."""
    if share >= REPRODUCED:
        return "calibrated" if calibrated else "reproduced"
    return "partly" if share >= PARTLY else "not reproduced"


def score(claims: Sequence[Claim], *runs: Trials) -> list[dict[str, Any]]:
    """Each claim's entry in claims.json. A failed trial counts against its claims."""
    by_trial = {trials.trial: trials for trials in runs}
    entries = []
    for claim in claims:
        if claim.trial not in by_trial:
            raise ValueError(f"{claim.id} needs the results of {name_of(claim.trial)}; got none")
        trials = by_trial[claim.trial]
        values = trials[claim.number]
        met = np.array([not math.isnan(value) and bool(claim.holds(value)) for value in values])
        if claim.provided:
            met &= trials[claim.provided] == 1
        held, median = int(met.sum()), float(trials.median(claim.number))
        entries.append(
            {
                "id": claim.id,
                "statement": claim.statement,
                "published": claim.published,
                "criterion": claim.criterion,
                "measured": median if math.isfinite(median) else None,
                "seeds": len(values),
                "failed": int(np.isnan(values).sum()),
                "share": held / len(values),
                "share_interval": list(share_interval(held, len(values))),
                "verdict": verdict(held / len(values), claim.calibrated or bool(claim.caveat)),
                "caveat": claim.caveat,
                "sanity": claim.sanity,
            }
        )
    return entries
