"""A survey's result: the picture of claims by readings, and the same as text."""

import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from structda.display.figures import panels, show
from structda.display.reports import holds_in, short_name, tally
from structda.display.tables import show_markdown
from structda.replication.claims import REPRODUCED
from structda.replication.survey import Survey

# The fills differ in lightness too, and each cell holds its count, so none depends on hue alone.
FILLS = {
    "reproduced": ("#0B6FA8", "white"),
    "calibrated": ("#A9D3EE", "black"),
    "partly": ("#FBE7A8", "black"),
    "not reproduced": ("#E8935A", "black"),
}
CONTROL_FAILS, CONTROL_HOLDS = ("#EDEDED", "black"), ("#333333", "white")
CONTROL_WIDTH = 2.0  # in cells


def _cell(
    ax: Axes, left: float, row: int, width: float, text: str, colours: tuple[str, str]
) -> None:
    ax.add_patch(Rectangle((left, row), width, 1, facecolor=colours[0], edgecolor="white", lw=2))
    ax.text(left + width / 2, row + 0.53, text, ha="center", va="center", size=8, color=colours[1])


def _count(entry: Mapping[str, Any]) -> str:
    return f"{round(entry['share'] * entry['seeds'])}/{entry['seeds']}" + "*" * bool(
        entry["failed"]
    )


def draw_survey(survey: Survey) -> Figure:
    """A row for each claim and a column for each reading, with the claim's control at the right."""
    claims, readings = survey.plan.claims, survey.plan.readings
    sanity = {entry["id"] for entry in survey.entries() if entry["sanity"]}
    figure, ax = panels(height=1.35 + 0.3 * len(claims))
    control_at, control_width = len(readings) + 0.15, max(CONTROL_WIDTH, 0.36 * len(readings))
    for row, claim in enumerate(claims):
        for column, reading in enumerate(readings):
            if entry := survey.entry(claim.id, reading.name):
                _cell(ax, column, row, 1, _count(entry), FILLS[entry["verdict"]])
            else:
                _cell(ax, column, row, 1, "not run", ("white", "0.4"))
        if claim.control and (control := survey.control(claim.id)):
            colours = CONTROL_HOLDS if control["share"] >= REPRODUCED else CONTROL_FAILS
            text = f"{claim.control.name}: {_count(control)}"
            _cell(ax, control_at, row, control_width, text, colours)
    heads = [f"{readings[0].name} (default)", *(reading.name for reading in readings[1:])]
    letters = max(8, round(80 / (control_at + control_width)))
    ax.set_xticks(
        [*(column + 0.5 for column in range(len(readings))), control_at + control_width / 2],
        [textwrap.fill(head, letters, break_long_words=False) for head in heads]
        + ["Control, in which\nthe claim should fail"],
        size=8,
    )
    names = [short_name(claim.id) + " (check)" * (claim.id in sanity) for claim in claims]
    ax.set_yticks([row + 0.5 for row in range(len(claims))], names, size=8.5)
    ax.set(xlim=(0, control_at + control_width), ylim=(len(claims), 0))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    used = {word for claim in claims for word in survey.verdicts(claim.id).values()}
    key = [Patch(facecolor=fill, label=word) for word, (fill, _) in FILLS.items() if word in used]
    key.append(Patch(facecolor=CONTROL_HOLDS[0], label="holds in its control too"))
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), fontsize=8.5)
    return figure


def source_of(survey: Survey) -> str:
    """Where the numbers come from, in a sentence of Markdown."""
    counts = {len(survey.store.outcomes(run)) for run in survey.plan.runs()} - {0}
    fewer = " Costly trials have fewer, and then say so." if len(counts) > 1 else ""
    command = survey.store.about["command"]
    return f"These are the stored results of `{command}`, on {max(counts)} seeds.{fewer}"


def stability(survey: Survey) -> list[str]:
    """Which verdicts hold under every reading and which do not, as items of a Markdown list."""
    groups: dict[str, list[str]] = {}
    for entry in survey.entries():
        if entry["sanity"]:
            continue
        depends = survey.depends_on_reading(entry["id"])
        head = (
            "Depends on how we read the paper"
            if depends
            else f"{entry['verdict']} however we read it"
        )
        groups.setdefault(head.capitalize(), []).append(f"*{short_name(entry['id'])}*")
    order = sorted(groups, key=lambda head: ("Reproduced" not in head, "Depends" in head, head))
    return [f"- **{head}:** {', '.join(groups[head])}." for head in order]


def readings_and_checks(survey: Survey) -> str:
    """Why each reading is one, and why each sanity check is no more, in Markdown."""
    readings = [f"- *{reading.name}*: {reading.why}" for reading in survey.plan.readings]
    parts = ["The readings of the paper, with the default one first:", "\n".join(readings)]
    if checks := [
        f"- *{short_name(e['id'])}*: {e['sanity']}" for e in survey.entries() if e["sanity"]
    ]:
        parts += ["The sanity checks, which the counts leave out:", "\n".join(checks)]
    return "\n\n".join(parts)


def notes_on(survey: Survey) -> str:
    """What a reader needs beside the picture, in Markdown."""
    entries, plan = survey.entries(), survey.plan
    cells = [survey.entry(c.id, reading.name) for c in plan.claims for reading in plan.readings]
    cells += [survey.control(claim.id) for claim in plan.claims]
    star = " A star marks a count in which some trials failed; those count against the claim."
    parts = [
        f"{source_of(survey)} Each cell counts the seeds in which the claim holds."
        + star * any(cell and cell["failed"] for cell in cells),
        f"Under our default reading of the paper: {tally(entries)}.",
        "\n".join(stability(survey)),
        readings_and_checks(survey),
    ]
    return "\n\n".join(parts)


def show_survey(survey: Survey) -> None:
    """The picture, and which verdicts depend on the reading."""
    if not survey.entries():
        show_markdown(f"There is no survey yet. Run `structda survey {survey.plan.paper}`.")
        return
    caption = "A grid of verdicts: each claim under each reading of the paper, and in its control"
    show(draw_survey(survey), "survey", caption)
    show_markdown(notes_on(survey))


def survey_as_text(survey: Survey) -> str:
    """For a terminal: each claim under the default reading, and the readings that differ."""
    lines = [f"{'claim':<40}{'holds in':<24}{'control':<12}verdict"]
    for entry in (entries := survey.entries()):
        control = survey.control(entry["id"])
        word = entry["verdict"] + " (sanity check)" * bool(entry["sanity"])
        counted = _count(control).replace("/", " of ") if control else "none"
        lines.append(f"{entry['id']:<40}{holds_in(entry):<24}{counted:<12}{word}")
        others = survey.verdicts(entry["id"]).items()
        lines += [f"    {word} with: {name}" for name, word in others if word != entry["verdict"]]
    return "\n".join([*lines, f"{survey.plan.paper}: {tally(entries) or 'nothing run'}.", ""])
