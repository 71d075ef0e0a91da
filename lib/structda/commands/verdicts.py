"""What `structda reproduce` prints: its own verdicts, and where the survey knows better."""

from collections.abc import Iterator, Mapping
from typing import Any

from structda.commands.parameters import plan_of
from structda.display.reports import caveats, holds_in, tally
from structda.replication.claims import PARTLY, REPRODUCED
from structda.replication.survey import load_survey


def _too_few(paper: str, entries: list[Mapping[str, Any]]) -> Iterator[str]:
    """A verdict is unsettled if another lies within its interval: 10 of 10 does not show 80%."""
    unsettled = [
        entry["seeds"]
        for entry in entries
        for low, high in [entry["share_interval"]]
        if low < PARTLY <= high or low < REPRODUCED <= high
    ]
    if unsettled:
        seeds = " or ".join(map(str, sorted(set(unsettled))))
        yield (
            f"{paper}: too few seeds ({seeds}) to settle {len(unsettled)} of {len(entries)} "
            "verdicts, whose intervals reach into another verdict. Raise them with -p seeds N."
        )


def _against_survey(paper: str, score: Mapping[str, Any]) -> Iterator[str]:
    plan = plan_of(paper)
    if (reading := plan.reading_with(score["parameters"])) is None:
        yield f"{paper}: the survey did not run these parameters, so nothing is compared with it."
        return
    surveyed = {entry["id"]: entry for entry in load_survey(plan).entries(reading.name)}
    under = "" if reading is plan.readings[0] else f' under the reading "{reading.name}"'
    for entry in score["claims"]:
        if (other := surveyed.get(entry["id"])) and other["verdict"] != entry["verdict"]:
            yield (
                f"{entry['id']} differs from the survey, which found{under}: {other['verdict']} "
                f"({holds_in(other)})."
            )


def as_text(scores: Mapping[str, Mapping[str, Any]]) -> str:
    """A line for each claim, and notes under each paper."""
    lines = [f"{'claim':<38}{'median':>11}  {'holds in':<12}{'95% interval':<14}verdict"]
    for paper, score in scores.items():
        for entry in score["claims"]:
            median = "none" if entry["measured"] is None else f"{entry['measured']:.4g}"
            interval = "{:.0%} to {:.0%}".format(*entry["share_interval"])
            word = entry["verdict"] + " (sanity check)" * bool(entry.get("sanity"))
            lines.append(
                f"{entry['id']:<38}{median:>11}  {holds_in(entry):<11} {interval:<14}{word}"
            )
        notes = caveats(score["claims"], mark='"')
        if score["changed"]:
            notes.append(f"{paper}: not the paper's parameters: {', '.join(score['changed'])}.")
        notes += [*_too_few(paper, score["claims"]), *_against_survey(paper, score)]
        lines += [*(f"  {note}" for note in notes), ""]
    entries = [entry for score in scores.values() for entry in score["claims"]]
    return "\n".join([*lines, f"In all: {tally(entries)}."])
