"""The papers' results side by side: for a terminal, the README and the index notebook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from IPython.display import display

from structda.commands.harvest import figures_of, scores_of
from structda.display.figures import picture
from structda.display.reports import caveats, holds_in, marked, tally
from structda.display.tables import markdown, number, show_markdown
from structda.papers import PAPERS
from structda.support.resources import shipped

Scores = Mapping[str, Mapping[str, Any]]


def stored_scores(folder: Path) -> dict[str, dict[str, Any]]:
    """The scores that the papers' executed notebooks in `folder` hold."""
    return {paper: scores_of(nbformat.read(folder / f"{paper}.ipynb", 4)) for paper in PAPERS}


def _total(scores: Scores) -> str:
    entries = [entry for score in scores.values() for entry in score["claims"]]
    return f"{len(entries)} claims: {tally(entries)}."


def as_text(scores: Scores) -> str:
    """A line for each claim."""
    lines = [f"{'claim':<38}{'median':>11}  {'holds in':<12}{'95% interval':<14}verdict"]
    for paper, score in scores.items():
        for entry in score["claims"]:
            median = "none" if entry["measured"] is None else f"{entry['measured']:.4g}"
            interval = "{:.0%} to {:.0%}".format(*entry["share_interval"])
            result = f"{holds_in(entry):<11} {interval:<14}{entry['verdict']}"
            lines.append(f"{entry['id']:<38}{median:>11}  {result}")
        lines += [f"  {note}" for note in caveats(score["claims"])]
        if score["changed"]:
            lines.append(f"  ({paper}: not the paper's parameters: {', '.join(score['changed'])})")
        lines.append("")
    return "\n".join([*lines, _total(scores)])


def _outcome(entry: Mapping[str, Any]) -> tuple[str, str, str]:
    return number(entry["measured"]), holds_in(entry), marked(entry)


def as_markdown(scores: Scores, folder: str) -> str:
    """One table, with links to the notebooks in `folder`."""
    rows = []
    for paper, score in scores.items():
        rows.append((f"**[{PAPERS[paper]}]({folder}{paper}.ipynb)**", "", "", "", ""))
        rows += [
            (f"{e['statement']} ({e['published']})", e["criterion"], *_outcome(e))
            for e in score["claims"]
        ]
    header = ["The paper says", "Holds if", "Our median", "Seeds", "Verdict"]
    notes = [note for score in scores.values() for note in caveats(score["claims"])]
    return "\n\n".join([_total(scores), markdown(header, rows), *notes])


def show_scorecard() -> None:
    """Show the scorecard of the notebooks as they were shipped."""
    show_markdown(as_markdown(stored_scores(shipped("notebooks")), ""))


def show_figure(paper: str, name: str) -> None:
    """Show one figure of a shipped notebook."""
    png = figures_of(nbformat.read(shipped("notebooks") / f"{paper}.ipynb", 4))[name]
    data, metadata = picture(png, f"A figure of {paper}.ipynb")
    display(data, metadata=metadata, raw=True)
