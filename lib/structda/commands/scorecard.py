"""The survey of all papers side by side: for the README, the manual and the index notebook."""

from collections.abc import Mapping
from typing import Any

import nbformat
from IPython.display import display

from structda.commands.harvest import figures_of
from structda.commands.parameters import plan_of
from structda.display.figures import picture
from structda.display.reports import MARKS, caveats, counts, holds_in, marked, short_name, tally
from structda.display.survey import readings_and_checks, source_of
from structda.display.tables import markdown, number, show_markdown
from structda.papers import PAPERS
from structda.replication.survey import Survey, load_survey
from structda.support.resources import shipped

Surveys = Mapping[str, Survey]

PREFACE = """\
# The scorecard

Use this page to look up what became of one statement of a paper: how we tested it, how often it
held, and whether another reading of the paper changes the answer. For example, to see why Khalil's
EKF only partly "loses track", find that row below, and then follow the link to the notebook, which
explains it. `make refresh` writes this page from the [survey](reproducing.md#the-survey).

We turn each statement into a number that one trial measures, and a criterion on that number. Then
we repeat the trial with other random numbers, or *seeds*, and count how often the criterion holds.

| Verdict | Meaning |
| :-- | :-- |
| ✅ reproduced | It holds in at least 80% of the seeds. |
| 🔧 calibrated | It holds as often, but on a value that we chose with the result in view. \
That is no evidence for the paper. |
| 🟡 partly | It holds in at least 30%. |
| ❌ not reproduced | It holds in fewer. |
| sanity check | It could hardly fail, or repeats another claim, so we do not count it. |

The verdict is that of the default reading, the one that the paper's text supports best. A
*control* is a run in which the claim should be false, such as a filter with no data. The fewer
seeds that hold there, the more the criterion means. The range after a count is Wilson's 95%
interval for the share of all possible seeds."""


def surveys() -> dict[str, Survey]:
    """The stored survey of each paper."""
    return {paper: load_survey(plan_of(paper)) for paper in PAPERS}


def _dependent(survey: Survey) -> int:
    return sum(survey.depends_on_reading(e["id"]) for e in survey.entries() if not e["sanity"])


def summary(found: Surveys, folder: str) -> str:
    """A row for each paper, with links to the notebooks in `folder`."""
    entries = {paper: survey.entries() for paper, survey in found.items()}
    rows = [
        (
            f"**[{PAPERS[paper]}]({folder}{paper}.ipynb)**",
            *(counts(entries[paper])[word] for word in MARKS),
            survey.plan.finding,
        )
        for paper, survey in found.items()
    ]
    counted = [entry for listed in entries.values() for entry in listed if not entry["sanity"]]
    checks = sum(map(len, entries.values())) - len(counted)
    total = (
        f"{len(counted)} claims: {tally(counted)}. For {sum(map(_dependent, found.values()))} of "
        f"them, another reading of the paper changes the verdict. {checks} more statements are "
        "only sanity checks, and are not counted."
    )
    header = ["Paper", *(word.capitalize() for word in MARKS), "Main finding"]
    return f"{total}\n\n{markdown(header, rows)}"


def _row(survey: Survey, entry: Mapping[str, Any]) -> list[str]:
    others: dict[str, list[str]] = {}
    for name, word in survey.verdicts(entry["id"]).items():
        if word != entry["verdict"]:
            others.setdefault(word, []).append(name)
    (claim,) = [claim for claim in survey.plan.claims if claim.id == entry["id"]]
    control = survey.control(claim.id)
    return [
        f"**{short_name(claim.id)}**: {claim.statement} ({claim.published})",
        claim.criterion,
        number(entry["measured"]),
        holds_in(entry) + " ({:.0%}–{:.0%})".format(*entry["share_interval"]),
        f"{claim.control.name}: {holds_in(control)}" if claim.control and control else "none",
        marked(entry),
        ". ".join(f"{MARKS[word]} {word}: {'; '.join(names)}" for word, names in others.items())
        or "the same",
    ]


def manual_page(found: Surveys) -> str:
    """docs/scorecard.md."""
    header = ["The paper says", "Holds if", "Median", "Seeds", "Control", "Verdict"]
    parts = [PREFACE, summary(found, "../notebooks/")]
    for paper, survey in found.items():
        if entries := survey.entries():
            parts += [
                f"## {PAPERS[paper]}",
                f"{source_of(survey)} [The notebook](../notebooks/{paper}.ipynb) explains them.",
                markdown([*header, "Other readings"], [_row(survey, e) for e in entries]),
                *caveats(entries),
                readings_and_checks(survey),
            ]
    return "\n\n".join(parts) + "\n"


def show_scorecard() -> None:
    """Show the survey's counts and main finding for each paper."""
    show_markdown(summary(surveys(), ""))


def show_figure(paper: str, name: str) -> None:
    """Show one figure of a shipped notebook, with its own caption and width."""
    notebook = nbformat.read(shipped("notebooks") / f"{paper}.ipynb", 4)
    if name not in (figures := figures_of(notebook)):
        raise ValueError(f"{paper} has no figure {name!r}. The choices are: {', '.join(figures)}")
    shown = next(
        output.metadata["image/png"]
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.get("metadata", {}).get("structda", {}).get("figure") == name
    )
    data, _ = picture(figures[name], shown["alt"])
    display(data, metadata={"image/png": dict(shown)}, raw=True)
