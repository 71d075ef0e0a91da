"""What one cell holds, and how a column of cells becomes numbers."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from structda.records.source import Source, name_lines, option
from structda.records.stamps import is_stamp
from structda.records.units import is_unit

MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "–", "—"}


def _number(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eEdD][+-]?\d+)?)")


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '’"),
    ",": str.maketrans("dD,", "ee.", ". '’"),
}


def tidy(cell: str) -> str:
    """Undo padding, full-width digits, typographic minus signs and spreadsheets' text marks."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("\u200b", "")
        cell = re.sub(r"^\s*–(?=\d)", "-", cell)
    return cell.strip().removeprefix('="').strip("'\"")


def kind(cell: str, source: Source) -> str:
    """Class a cell as "empty", "number", "stamp" or "text"."""
    cell = tidy(cell)
    if cell.lower() in MISSING or cell in source.missing:
        return "empty"
    if NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell) or INFINITE.fullmatch(cell):
        return "number"
    if is_stamp(cell):
        return "stamp"
    return "number" if split_unit(cell)[1] else "text"


def split_unit(cell: str) -> tuple[str, str]:
    """Split "2.5 kN" into its number and unit; any other cell comes back whole, with ""."""
    match = re.fullmatch(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\d\s.,(\[-]\S{0,9})", cell)
    return (match[1], match[2]) if match and is_unit(match[2]) else (cell, "")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Find the mark that most cells prove to be the decimal one: 0,5 does, and 1,234 does not."""
    votes = 0
    for cell in cells:
        votes += bool(NUMBER["."].fullmatch(cell)) - bool(NUMBER[","].fullmatch(cell))
        if abs(votes) > 100:
            break
    return None if votes == 0 else "." if votes > 0 else ","


def to_numbers(
    cells: np.ndarray, name: str, lines: np.ndarray, decimal: str | None, source: Source
) -> np.ndarray:
    """Convert mixed floats and text (rows,); `decimal` is the mark in the rest of the file."""
    texts = {row: tidy(cell) for row, cell in enumerate(cells) if isinstance(cell, str)}
    mark = source.decimal or decimal_mark(texts.values()) or decimal
    usual, other = (",", ".") if mark == "," else (".", ",")
    values, strays = cells.copy(), []
    for row, text in texts.items():
        if text.lower() in MISSING or text in source.missing:
            values[row] = np.nan
        elif mark is None and "," in text and NUMBER[","].fullmatch(text):
            raise source.error(
                f"the comma in {text!r} may mark decimals or thousands. Say which mark is the "
                f"decimal one, with {option('decimal', ',')} or {option('decimal', '.')}.",
                lines[row],
            )
        elif NUMBER[usual].fullmatch(text):
            values[row] = float(text.translate(TO_PYTHON[usual]))
        elif NUMBER[other].fullmatch(text) and not source.decimal:
            values[row] = float(text.translate(TO_PYTHON[other]))
            strays.append(lines[row])
        elif INFINITE.fullmatch(text):
            values[row] = np.inf
        else:
            raise source.error(
                f"{text[:40]!r} in column {name!r} is not a number with {usual!r} for decimals. "
                f"If it marks a missing value, say so with {option('missing', text[:40])}; if "
                f"the data end above it, use {option('last_line', int(lines[row]) - 1)}.",
                lines[row],
            )
    if strays:
        source.warn(f"Column {name!r} changes to {other!r} for decimals on {name_lines(strays)}.")
    if any(other in text and NUMBER[usual].fullmatch(text) for text in texts.values()):
        source.note(f"In column {name!r}, {other!r} was taken to separate thousands.")
    return values.astype(float)
