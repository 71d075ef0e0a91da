"""Check the papers and `-p` values of a run before anything starts.

papermill only warns about an unknown parameter, and runs on with the default.
"""

import difflib
import math
import re
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import fields
from importlib import import_module
from typing import Any

from structda.papers import PAPERS
from structda.replication.plan import Plan
from structda.replication.settings import Settings


def unknown(kind: str, name: str, choices: Collection[str]) -> ValueError:
    """The error for a misspelt name, with the nearest choice and all the others."""
    nearest = difflib.get_close_matches(name.lower(), choices, n=1)
    hint = f" Did you mean {nearest[0]}?" if nearest else ""
    return ValueError(f"unknown {kind} {name!r}.{hint} The choices are: {', '.join(choices)}")


def settings_of(paper: str) -> type[Settings]:
    """The settings class of a paper."""
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    found: type[Settings] = import_module(f"structda.papers.{paper}").Settings
    return found


def plan_of(paper: str) -> Plan:
    """The plan of a paper's survey."""
    settings_of(paper)
    found: Plan = import_module(f"structda.papers.{paper}").PLAN
    return found


def _plain(meaning: str) -> str:
    """Without the marks of LaTeX, which a terminal does not set."""
    return re.sub(r"\\(math\w+|text)\b ?|[$\\{}]", "", meaning)


def described(paper: str) -> str:
    """A paper's parameters, for `--help`."""
    lines = [f"parameters of {paper}, with their defaults (set one with -p NAME VALUE):"]
    for item in fields(settings_of(paper)):
        about, (low, high) = item.metadata, item.metadata["within"]
        allowed = " or ".join(about["choices"])
        if math.isfinite(high - low):
            allowed = f"{low:.10g} to {high:.10g}"
        notes = [note for note in (allowed, about["origin"]) if note and note != "run"]
        text = _plain(about["meaning"]) + f" ({'; '.join(notes)})" * bool(notes)
        default = f"{item.default:.10g}" if isinstance(item.default, float) else item.default
        head = f"  {item.name} = {'none' if default == '' else default} {about['unit']}"
        lines += textwrap.wrap(text, 100, initial_indent=f"{head:<33} ", subsequent_indent=" " * 34)
    return "\n".join(lines) + "\n"


def _typed(text: str, default: Any) -> Any:
    """A number where one is wanted and given. Anything else is left for `Settings` to judge."""
    if not isinstance(default, str):
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
    return text


def assign(papers: Sequence[str], pairs: Sequence[Sequence[str]]) -> dict[str, dict[str, Any]]:
    """Each paper's parameters. A name goes to every one of `papers` that has it."""
    defaults = {
        paper: {item.name: item.default for item in fields(settings_of(paper))} for paper in papers
    }
    assigned: dict[str, dict[str, Any]] = {paper: {} for paper in papers}
    for name, text in pairs:
        takers = [paper for paper in defaults if name in defaults[paper]]
        if not takers:
            names = dict.fromkeys(name for known in defaults.values() for name in known)
            raise unknown(f"parameter of {', '.join(defaults)}:", name, names)
        if name == "record" and len(takers) > 1:
            raise ValueError(f"record is a different thing to {' and '.join(takers)}: name one")
        if name in assigned[takers[0]]:
            raise ValueError(f"the parameter {name} is given twice: keep one")
        for paper in takers:
            assigned[paper][name] = _typed(text, defaults[paper][name])
    for paper, values in assigned.items():
        try:
            checked = settings_of(paper)(**values)
        except ValueError as error:
            raise ValueError(f"{paper}: {error}") from None
        assigned[paper] = {name: getattr(checked, name) for name in values}
    return assigned
