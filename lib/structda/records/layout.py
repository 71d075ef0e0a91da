"""Where things are in delimited text: the delimiter, the first row of data, names and units."""

import csv
import re
from collections import Counter
from itertools import zip_longest

from structda.records.cells import kind
from structda.records.headings import is_unit, names_time, seconds_in, split_heading
from structda.records.source import Source, option

COMMENT = ("#", "%", "//")
NAMES_LABEL = re.compile(r"(ch(annel)?[ _]?)?(names?|名称?)\W*|channels?|チャンネル名?", re.I)
UNITS_LABEL = re.compile(r"(units?|単位|einheit(en)?|unités?)\W*", re.I)


def is_comment(text: str) -> bool:
    """Tell a comment from a row that opens with a spreadsheet's error, such as #N/A."""
    text = text.lstrip(' \t"')
    return text.startswith(COMMENT) and not re.match(r"#(N/A|[A-Z/0]+[!?])", text)


def split(text: str, delimiter: str) -> list[str]:
    """Split a line into trimmed cells. A space stands for any run of blanks."""
    text = text.replace("\t", " ").strip() if delimiter == " " else text
    cells = next(csv.reader([text[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(sample: dict[int, str], source: Source) -> str:
    """Choose the delimiter that leaves the greatest share of cells readable."""
    lines = {line: text for line, text in sample.items() if not is_comment(text)}
    scores = {}
    for delimiter in "\t;|, ":
        rows = [split(text, delimiter) for text in list(lines.values())[-200:]]
        kinds = [Counter(kind(cell, source) for cell in row) for row in rows if len(row) > 1]
        shares = [(n["number"] + n["stamp"]) / max(1, n.total() - n["empty"]) for n in kinds]
        # Cubing keeps titles, which are mostly words, from outvoting a few rows of data.
        scores[delimiter] = sum(share**3 for share in shares) / (2 if delimiter == " " else 1)
    best = max(scores, key=lambda delimiter: scores[delimiter])
    whole = {line: text.strip() for line, text in lines.items() if kind(text, source) == "number"}
    if len(whole) <= len(lines) / 2 or not all(
        len(split(text, best)) < 2 or line in whole for line, text in list(lines.items())[-3:]
    ):
        return best
    # Each line reads as one number: "1,5" may be one and a half, or two columns.
    pairs = [text for text in whole.values() if "," in text and '"' not in text]
    if not pairs:
        return best if best == " " and any(" " in text for text in whole.values()) else ";"
    above = [text for line, text in lines.items() if line < min(whole)]
    if source.decimal:
        return ";" if source.decimal == "," else ","
    if any("." in text or text.count(",") > 1 for text in pairs):
        return ","
    if above and len(split(above[-1], ",")) == 2:
        return ","
    if above or any(re.search(r",0\d|^-0,", text) for text in pairs):
        source.note("The file was read as one column with decimal commas.")
        return ";"
    raise source.error(
        f"{pairs[0]!r} may be two columns or one number. Say which, with "
        f"{option('delimiter', ',')} or {option('decimal', ',')}.",
        min(whole),
    )


def find_data(rows: dict[int, list[str]], source: Source) -> tuple[int, list[str]]:
    """Find the first line of data, and the kind of cell that each column usually holds."""
    kinds = {
        line: [kind(cell, source) for cell in row]
        for line, row in rows.items()
        if row and not is_comment(row[0]) and line >= (source.first_line or 0)
    }
    valued = [row for row in kinds.values() if {"number", "stamp"} & set(row)]
    if not valued:
        raise source.error(
            "no rows of numbers were found. If there are some, give the delimiter, as in "
            f"{option('delimiter', ';')}, or their first line, as in {option('first_line', 20)}."
        )
    pure = [row for row in valued if "text" not in row]
    typical = (pure if pure and "text" not in valued[-1] else valued)[-200:]
    typical = typical[len(typical) // 2 :]
    pattern = [
        Counter([cell for cell in column if cell != "empty"] or ["empty"]).most_common(1)[0][0]
        for column in zip_longest(*typical, fillvalue="empty")
    ]
    if source.first_line:
        return source.first_line, pattern

    def is_data(line: int) -> bool:
        pairs = zip(kinds[line], pattern, strict=False)
        filled = [(has, usual) for has, usual in pairs if has != "empty" and usual != "text"]
        if not filled or line <= (source.header_line or 0):
            return False
        # A damaged first row is still data: it must raise an error, not pass for a title.
        return filled[0][0] == filled[0][1] and (len(kinds[line]) > 1 or len(pattern) == 1)

    lines = list(kinds)
    first = next((line for line in lines if is_data(line)), lines[-1])
    if source.header_line is None and not any(len(kinds[n]) > 1 for n in lines if n < first):
        # Numbers above the names, such as a count of channels, belong to the header.
        for line in [line for line in lines[:-1] if line > first][:3]:
            if len(pattern) > 1 and kinds[line] == ["text"] * len(pattern):
                first = next((n for n in lines if n > line and is_data(n)), first)
    return first, pattern


def find_headings(
    preamble: dict[int, str], delimiter: str, pattern: list[str], source: Source
) -> tuple[list[str], list[str], set[int]]:
    """Find the columns' names and units above the data, and the lines that they are on."""
    width = len(pattern)
    rows = {line: _headings(text, delimiter, width) for line, text in preamble.items()}
    rows = {line: row for line, row in rows.items() if row}
    used = sum(usual != "empty" for usual in pattern)
    wide = [
        line
        for line, row in rows.items()
        if len(row) >= width
        and sum(map(bool, row)) > (used - 1) / 2
        and (is_comment(preamble[line]) <= _describes_columns(row, width))
        and (delimiter != " " or len(row) == width)
    ]
    worded = [line for line in wide if all(kind(cell, source) != "number" for cell in rows[line])]
    numbered = [line for line in wide if names_time(rows[line][0]) and line == max(rows)]
    worded = sorted({*worded, *numbered})
    units_line = next((n for n, row in rows.items() if UNITS_LABEL.fullmatch(row[0])), None)
    units_line = units_line or next(
        (
            line
            for line, row in rows.items()
            if line > (source.header_line or min(worded, default=line)) and _are_units(row, width)
        ),
        None,
    )
    labelled = [line for line in worded if NAMES_LABEL.fullmatch(rows[line][0])]
    timed = [line for line in worded if any(map(names_time, rows[line])) and line != units_line]
    above = [line for line in worded if line < (units_line or 0)]
    others = [line for line in worded if line != units_line]
    names_line = source.header_line
    if names_line is None:
        names_line = (labelled or above or timed or others or [0])[-1]
        last = max(rows, default=0)
        if not names_line and last and 1 < len(rows[last]) < width and names_time(rows[last][0]):
            raise source.error(
                f"there are {len(rows[last])} names here, but {width} columns below. Check for "
                f"unquoted decimal commas, or accept the names with {option('header_line', last)}.",
                last,
            )
    elif names_line and names_line not in rows:
        raise source.error("header_line (--header-line) must be above the data.", names_line)
    names, units = rows.get(names_line, []), rows.get(units_line or 0, [])
    if units and UNITS_LABEL.fullmatch(units[0]):
        units = units[1:] if len(units) > width else ["", *units[1:]]
    if names_line in labelled and pattern[0] != "text":
        names = names[1:] if len(names) > width else ["", *names[1:]]
    return (
        names,
        [unit.strip("[]()") if is_unit(unit) else unit for unit in units],
        {
            names_line,
            units_line or 0,
        },
    )


def _headings(text: str, delimiter: str, width: int) -> list[str]:
    """Split a line of the header, where names may hold spaces or stand in a comment."""
    commented = is_comment(text) and not text.lstrip().startswith(("#" + delimiter.strip(), '"'))
    if commented or (delimiter == " " and is_comment(text)):
        text = re.sub(r"^\s*[#%/]+\s*(columns?\s*:)?", "", text, flags=re.IGNORECASE)
    row = split(text, delimiter)
    if len(row) != width and (delimiter == " " or commented):
        for choice in (
            re.split(r"\s*[,;\t]\s*", text.strip()),
            re.split(r"\s{2,}", text.strip()),
            re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", text),
        ):
            if len(choice) == width:
                return choice
    return row


def _describes_columns(row: list[str], width: int) -> bool:
    """Tell names in a comment from prose that happens to have a word for each column."""
    return len(row) == width and any(names_time(cell) or split_heading(cell)[1] for cell in row)


def _are_units(row: list[str], width: int) -> bool:
    cells = [cell for cell in row if cell]
    if len(row) > width or any(names_time(cell) and not seconds_in(cell) for cell in cells):
        return False
    units = sum(map(is_unit, cells))
    return 2 * units > len(cells) or (len(row) == width and any(map(seconds_in, cells)))
