"""The lines above delimited data: which of them hold the columns' names and their units."""

import re
from itertools import zip_longest

from structda.records.cells import kind
from structda.records.layout import is_comment, split
from structda.records.source import Source, option
from structda.records.units import is_unit, seconds_in
from structda.records.vocabulary import is_only_time, names_time, split_heading

NAMES_LABEL = re.compile(r"(ch(annel)?[ _]?)?(names?|名称?)\W*|channels?|チャンネル名?", re.I)
UNITS_LABEL = re.compile(r"(units?|単位|einheit(en)?|unités?)\W*", re.I)

Rows = dict[int, list[str]]


def find_headings(
    preamble: dict[int, str], delimiter: str, pattern: list[str], source: Source
) -> tuple[list[tuple[str, str]], set[int]]:
    """Find each column's (name, unit), "" where there is none, and the lines they are on."""
    width = len(pattern)
    rows = {line: row for line, text in preamble.items() if (row := _cells(text, delimiter, width))}
    worded = [
        line
        for line, row in rows.items()
        if _could_be_names(row, pattern, line == max(rows), source)
        and (len(row) == width or not (delimiter == " " or is_comment(preamble[line])))
        and (not is_comment(preamble[line]) or _is_no_prose(row, delimiter, preamble[line]))
    ]
    if delimiter == " " and pattern[:2] == ["stamp", "stamp"] and not worded:
        # The space inside a timestamp has made two columns of it, under one name.
        headings, lines = find_headings(preamble, delimiter, pattern[1:], source)
        return [("", ""), *headings], lines
    units_line = _units_line(rows, source.header_line or min(worded, default=0), width)
    names_line = source.header_line
    if names_line is None:
        names_line = _names_line(rows, worded, units_line)
        if not names_line and rows and not is_comment(preamble[max(rows)]):
            _report_misfit(rows[max(rows)], max(rows), delimiter, width, source)
    elif names_line and names_line not in rows:
        raise source.error("header_line (--header-line) must be above the data.", names_line)

    names, units = rows.get(names_line, []), rows.get(units_line, [])
    if units and UNITS_LABEL.fullmatch(units[0]):
        units = units[1:] if len(units) > width else ["", *units[1:]]
    if names and NAMES_LABEL.fullmatch(names[0]) and pattern[0] != "text":
        names = names[1:] if len(names) > width else ["", *names[1:]]
    headings = [_heading(*pair[:2]) for pair in zip_longest(names, units, pattern, fillvalue="")]
    return headings, {names_line, units_line}


def _cells(text: str, delimiter: str, width: int) -> list[str]:
    """Split a line of the header, where names may hold spaces or stand in a comment."""
    numbering = delimiter != " " and text.startswith("#" + delimiter)  # a column called "#"
    commented = is_comment(text) and not numbering
    if commented:
        text = re.sub(r"^\s*[#%/]+\s*(columns?\s*:)?", "", text, flags=re.IGNORECASE)
    choices = [split(text, delimiter)]
    if delimiter == " " or commented:
        choices = [
            *([] if delimiter == " " else choices),
            re.split(r"\s*[,;\t]\s*", text.strip()),
            *([split(text, " ")] if '"' in text else []),
            re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", text),
            re.split(r"\s{2,}", text.strip()),
            split(text, " "),
            *choices,
        ]
    row = next((choice for choice in choices if len(choice) == width), choices[-1])
    return [" ".join(cell.split()) for cell in row] if any(row) else []


def _could_be_names(row: list[str], pattern: list[str], is_last: bool, source: Source) -> bool:
    used = sum(usual != "empty" for usual in pattern)
    if len(row) < len(pattern) or 2 * sum(map(bool, row)) < used:
        return False
    kinds = {kind(cell, source) for cell in row}
    if row[0].endswith(":") and not NAMES_LABEL.fullmatch(row[0]):
        return False
    numbered = is_last and len(row) > 1 and is_only_time(row[0])  # "time,1,2,3"
    return "stamp" not in kinds and ("number" not in kinds or numbered)


def _is_no_prose(row: list[str], delimiter: str, text: str) -> bool:
    """Tell names in a comment from a remark that happens to have a word for each column."""
    listed = delimiter != " " and delimiter in text and " " not in "".join(row)
    marked = any(is_only_time(cell) or split_heading(cell)[1] for cell in row)
    return marked or listed or len(row) > 2


def _units_line(rows: Rows, below: int, width: int) -> int:
    for line, row in rows.items():
        if UNITS_LABEL.fullmatch(row[0]) and len(row) >= width:
            return line
    for line, row in rows.items():
        cells = [cell for cell in row if cell]
        if not 0 < below < line or any(names_time(c) and not seconds_in(c) for c in cells):
            continue
        mostly_units = 2 * sum(map(is_unit, cells)) > len(cells)
        under_time = any(map(is_only_time, rows.get(line - 1, []))) and any(map(is_unit, cells))
        if mostly_units or (len(row) == width and (under_time or any(map(seconds_in, cells)))):
            return line
    return 0


def _names_line(rows: Rows, worded: list[int], units_line: int) -> int:
    """Prefer a labelled row, then the one over the units, one that names time, or the last."""
    lines = [line for line in worded if line != units_line]
    labelled = [line for line in lines if NAMES_LABEL.fullmatch(rows[line][0])]
    above = [line for line in lines if line < units_line]
    timed = [line for line in lines if any(map(is_only_time, rows[line]))]
    return (labelled or above or timed or lines or [0])[-1]


def _report_misfit(row: list[str], line: int, delimiter: str, width: int, source: Source) -> None:
    """Speak up when the line above the data looks like names, but has the wrong number."""
    if len(row) < 2 or any(kind(cell, source) in ("number", "stamp") for cell in row):
        return
    count = f"{len(row)} names stand over {width} columns"
    if delimiter != " " and len(row) < width:
        raise source.error(
            f"{count}. Check for unquoted decimal commas; accept the names with "
            f"{option('header_line', line)}, or pass over them with {option('header_line', 0)}.",
            line,
        )
    if any(map(names_time, row)):
        source.warn(f"On line {line}, {count}, so they were not used. Quote names with spaces.")


def _heading(text: str, unit: str) -> tuple[str, str]:
    """Combine a name with the unit below it, or else take the unit out of the name."""
    name, own_unit = split_heading(text)
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit).strip()
    return (name, own_unit) if unit in ("", "-", own_unit) else (text, unit)
