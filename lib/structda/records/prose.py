"""Telling prose from a table, so that the years and clause numbers of a text are not samples."""

import re
from itertools import pairwise

from structda.records.cells import kind
from structda.records.layout import is_comment
from structda.records.source import Source, option

WORD = re.compile(r"[^\W\d_]{2,}")


def refuse_prose(sample: dict[int, str], source: Source) -> None:
    """Raise an error if sentences, and not rows of numbers, fill the lines of `sample`."""
    kinds = [_line_kind(text, source) for text in sample.values() if not is_comment(text)][-300:]
    if source.first_line or "sentence" not in kinds or kinds[-1] == "row":
        return
    below = kinds[kinds.index("row") :] if "row" in kinds else kinds
    if below.count("sentence") >= below.count("row") and ("row", "row") not in pairwise(kinds):
        raise source.error(
            "this is prose, not a table of measurements. Name the file that holds the samples or, "
            f"if they follow the text, give their first line, as in {option('first_line', 1200)}."
        )


def _line_kind(text: str, source: Source) -> str:
    """A "row" of data, which may end in a remark; a "sentence"; or "other"."""
    text = text[:500]
    cells, tokens = _numeric(re.split(r"[,;\t|]", text), source), _numeric(text.split(), source)
    if 2 * sum(cells) >= len(cells) or 2 * sum(tokens) > len(tokens) or all(tokens[:2]):
        return "row"
    spaced = " " in text.strip() and len(WORD.findall(text)) >= 3
    return "sentence" if spaced and sum(cells) < 2 else "other"


def _numeric(cells: list[str], source: Source) -> list[bool]:
    """Whether each cell is a number or a time. Gaps are left out, since they prove nothing."""
    kinds = [kind(cell, source) for cell in cells]
    return [found != "text" for found in kinds if found != "empty"] or [False]
