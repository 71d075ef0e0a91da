"""Delimited text, as loggers and spreadsheets save it."""

import re

from structda.records.cells import decimal_mark, kind, tidy
from structda.records.header import find_headings
from structda.records.layout import find_data, find_delimiter, is_comment, split
from structda.records.prose import refuse_prose
from structda.records.rows import HIDDEN, blocks, read_rows
from structda.records.source import Source, name_lines, option
from structda.records.table import Table
from structda.records.units import seconds_in
from structda.records.vocabulary import stated_rate

SAMPLE = 1000  # lines in which the layout is looked for


def read_delimited(text: str, source: Source, delimiter: str | None = None) -> Table:
    """Read a table under any titles, names and units."""
    text = _join_broken_cells(text.rstrip("\n"))
    stop = min((source.first_line or 0) + SAMPLE, source.last_line or 10**18)
    sample = {
        line: row
        for block in blocks(text, 1, stop)
        for line, row in block
        if row.strip() and row != HIDDEN
    }
    refuse_prose(sample, source)
    if declared := re.match(r'"?sep=(.)', sample.get(1, ""), re.IGNORECASE):
        delimiter = delimiter or source.delimiter or declared[1]
        del sample[1]
    delimiter = delimiter or source.delimiter or find_delimiter(sample, source)
    rows = {line: split(row, delimiter) for line, row in sample.items()}
    first, pattern = find_data(rows, source)
    data = [row for line, row in rows.items() if line >= first and row and not is_comment(row[0])]
    decimal = source.decimal or decimal_mark(tidy(cell) for row in data for cell in row)

    preamble = {line: row for line, row in sample.items() if line < first and rows[line]}
    headings, heading_lines = find_headings(preamble, delimiter, pattern, source)
    titles = {line: row for line, row in preamble.items() if line not in heading_lines}
    rate, rate_line = stated_rate(titles, decimal, source)
    _report_titles(titles, rows, len(pattern), max(heading_lines), rate_line, source)
    last = source.last_line or _last_line(text, first, delimiter, pattern, source)
    repeated = {preamble[line] for line in heading_lines if line in preamble}
    table = read_rows(text, first, last, delimiter, decimal, headings, repeated, source)
    table.rate, table.rate_line = rate, rate_line
    said = re.findall(r"\btime(?: is)?(?: in | ?[(\[])(\w+)", " ".join(titles.values()), re.I)
    table.time_unit = next(filter(seconds_in, said), "")
    return table


def _join_broken_cells(text: str) -> str:
    """Put a quoted cell that holds line breaks on one line, keeping the later lines' numbers."""
    if '"' not in text:
        return text
    rows = text.split("\n")
    for index, row in enumerate(rows):
        if row.count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', row) and not is_comment(row):
            for end in range(index + 1, min(index + 20, len(rows))):
                if rows[end].count('"') % 2:
                    joined = " ".join(rows[index : end + 1])
                    rows[index : end + 1] = [joined] + [HIDDEN] * (end - index)
                    break
    return "\n".join(rows)


def _report_titles(
    titles: dict[int, str],
    rows: dict[int, list[str]],
    width: int,
    header: int,
    rate_line: int | None,
    source: Source,
) -> None:
    """Say which lines above the data were passed over, and warn of any that look like data."""
    plain = [line for line, text in titles.items() if not is_comment(text)]
    if not plain or source.first_line:
        return
    source.note(f"Above the data, {name_lines(plain)} did not hold names, units or samples.")
    for line in plain:
        kinds = [kind(cell, source) for cell in rows[line]]
        beneath = 0 < header < line and len(kinds) == width
        if beneath and "number" in kinds and re.search(r"^#|\d[.,]\d", rows[line][0]):
            raise source.error(
                f"{rows[line][0][:40]!r} is not a number. Mend it, or start below it with "
                f"{option('first_line', line + 1)}.",
                line,
            )
        if "number" in kinds and ("text" not in kinds or beneath) and line != rate_line:
            source.warn(
                f"Line {line} holds numbers but was taken as part of the header. If it is data, "
                f"use {option('first_line', line)}."
            )


def _last_line(text: str, first: int, delimiter: str, pattern: list[str], source: Source) -> int:
    """Find the end of the data, above any closing remarks or totals."""
    last = text.count("\n") + 1
    lead = next((i for i, usual in enumerate(pattern) if usual in ("number", "stamp")), 0)
    footer: list[int] = []
    for row in reversed(text[-20_000:].split("\n")[-30:]):
        cells = [] if is_comment(row) or row == HIDDEN else split(row, delimiter)
        kinds = [kind(cell, source) for cell in cells]
        opening = next((cell for cell in kinds[lead:] if cell != "empty"), None)
        labelled = opening == "text" and (kinds[lead] == "text" or "number" not in kinds)
        remark = "text" in kinds and len(kinds) <= lead
        if last <= first or (cells and not labelled and not remark):
            break
        if cells:
            footer.insert(0, last)
        last -= 1
    if footer:
        source.warn(f"Text follows the data on {name_lines(footer)}; it was left out.")
    return last
