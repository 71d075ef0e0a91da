"""The two tables that every paper's notebook has: its settings and its claims."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from structda.display.tables import literal, markdown, number, show_markdown, table
from structda.replication.settings import Settings

MARKS = {"reproduced": "✅", "partly": "🟡", "not reproduced": "❌", "calibrated": "🔧"}
Entries = Sequence[Mapping[str, Any]]


def _value(value: Any) -> str:
    return literal(value or "none") if isinstance(value, str) else number(value, 6)


def show_settings(settings: Settings) -> None:
    """Each setting of the experiment, marked published, assumed or calibrated."""
    changed = settings.changed()
    rows = [
        (
            f"{item.metadata['meaning']}, `{item.name}`",
            f"{_value(getattr(settings, item.name))} {item.metadata['unit']}",
            "**changed**" if item.name in changed else item.metadata["origin"],
        )
        for item in fields(settings)
        if item.metadata["origin"] != "run"
    ]
    order = ["**changed**", "published", "assumed", "calibrated"]
    rows = sorted([*rows, *settings.fixed], key=lambda row: order.index(row[2]))
    table(["Setting", "Value", "Origin"], rows)


def holds_in(entry: Mapping[str, Any]) -> str:
    """A claim's count of seeds, such as "48 of 50"."""
    failed = f", {entry['failed']} failed" if entry["failed"] else ""
    return f"{round(entry['share'] * entry['seeds'])} of {entry['seeds']}{failed}"


def short_name(claim_id: str) -> str:
    """A claim's id in words, without its paper."""
    return claim_id.partition(".")[2].replace("_", " ")


def marked(entry: Mapping[str, Any]) -> str:
    """A claim's verdict, with its mark. A sanity check gets none."""
    if entry.get("sanity"):
        outcome = {"partly": "partly holds", "not reproduced": "fails"}
        return f"sanity check: {outcome.get(entry['verdict'], 'holds')}"
    return f"{MARKS[entry['verdict']]} {entry['verdict']}"


def caveats(entries: Entries, mark: str = "*") -> list[str]:
    """Each choice of ours that verdicts rest on, with the claims that it touches in `mark`s."""
    touched: dict[str, list[str]] = {}
    for entry in entries:
        if entry["caveat"]:
            touched.setdefault(entry["caveat"], []).append(mark + short_name(entry["id"]) + mark)
    return [f"A caveat on {', '.join(names)}: {text}" for text, names in touched.items()]


def counts(entries: Entries) -> Counter[str]:
    """How many claims have each verdict. Sanity checks are counted apart."""
    return Counter("sanity" if entry.get("sanity") else entry["verdict"] for entry in entries)


def tally(entries: Entries) -> str:
    """The count of each verdict, in words."""
    found = counts(entries)
    words = [f"{found[word]} {word}" for word in MARKS if found[word]]
    if checks := found["sanity"]:
        words.append(f"{'and ' * bool(words)}{checks} sanity check{'s' * (checks > 1)}")
    return ", ".join(words)


def show_claims(entries: Entries, settings: Settings) -> None:
    """The scored claims. The output's metadata keeps them in full, for claims.json."""
    rows = [
        (
            f"**{short_name(entry['id'])}**: {entry['statement']} ({entry['published']})",
            entry["criterion"],
            number(entry["measured"]),
            holds_in(entry) + " ({:.0%}–{:.0%})".format(*entry["share_interval"]),
            marked(entry),
        )
        for entry in entries
    ]
    header = ["The paper says", "Holds if", "Median", "Seeds (95% interval)", "Verdict"]
    notes = [markdown(header, rows), f"In all: {tally(entries)}.", *caveats(entries)]
    if changed := settings.changed():
        listed = ", ".join(f"`{name}` = {_value(value)}" for name, value in changed.items())
        notes.append(
            f"**These are not the paper's parameters** ({listed}). The verdicts are on this run, "
            "not on the paper, and the text describes the default run."
        )
    if settings.seeds < 10:
        notes.append("**With fewer than 10 seeds, the verdicts are only a hint.**")
    stored = {"claims": list(entries), "parameters": settings.as_dict(), "changed": list(changed)}
    show_markdown("\n\n".join(notes), structda={"format": 1, **stored})
