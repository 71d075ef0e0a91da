"""Where things are in delimited text: the delimiter and the first row of data."""

import csv
import re
from collections import Counter
from itertools import zip_longest

from structda.records.cells import kind
from structda.records.source import Source, option
from structda.records.vocabulary import is_only_time

COMMENT = ("#", "%", "//")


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
    sample = {line: text for line, text in sample.items() if not is_comment(text)}
    lines = {line: text for line, text in sample.items() if line >= (source.first_line or 0)}
    scores = {}
    for delimiter in "\t;|, ":
        rows = [(text, split(text, delimiter)) for text in list(lines.values())[-200:]]
        parted = [
            row for text, row in rows if len(row) > 1 or (delimiter != " " and delimiter in text)
        ]
        kinds = [Counter(kind(cell, source) for cell in row) for row in parted]
        shares = [(n["number"] + n["stamp"]) / max(1, n.total() - n["empty"]) for n in kinds]
        # Cubing keeps titles, which are mostly words, from outvoting a few rows of data.
        scores[delimiter] = sum(share**3 for share in shares) / (2 if delimiter == " " else 1)
    best = max(scores, key=lambda delimiter: scores[delimiter])
    whole = {line: text.strip() for line, text in lines.items() if kind(text, source) == "number"}
    numeric = [text for text in lines.values() if re.match(r"\W*\d", text)]
    if len(whole) <= len(numeric) / 2 or (best == "\t" and scores[best]):
        return best
    # Most lines read as one number, but "1,5" and "1 500" may also be two columns.
    pairs = [text for text in whole.values() if "," in text and '"' not in text]
    if not pairs:
        return best if best == " " and any(" " in text for text in whole.values()) else ";"
    if source.decimal:
        return ";" if source.decimal == "," else ","
    if any("." in text or text.count(",") > 1 for text in pairs):
        return ","
    if any(re.search(r",0\d|^-0,", text) for text in pairs):
        return ";"
    above = [split(text, ",") for line, text in sample.items() if line < min(whole)]
    if above and len(above[-1]) == 2:
        return ","
    if len(pairs) < 0.9 * len(whole):
        return ";"
    if above:
        source.warn(f"Commas were read as decimal marks. If not, use {option('delimiter', ',')}.")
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
        pairs = zip_longest(kinds[line], pattern, fillvalue="empty")
        filled = [(has, usual) for has, usual in pairs if has != "empty" and usual != "text"]
        if not filled or line <= (source.header_line or 0):
            return False
        before = kinds[max((n for n in kinds if n < line), default=line)]
        if len(kinds[line]) == 1 < len(pattern) and (len(before) < 2 or "number" in before):
            return False  # a lone number, such as a count of rows
        # A damaged first row is still data: it must raise an error, not pass for a title.
        has, usual = filled[0]
        return has == usual or (usual == "empty" and has != "text")

    lines = list(kinds)
    first = next((line for line in lines if is_data(line)), lines[-1])
    above = [rows[line] for line in lines if line < first and len(kinds[line]) > 1]
    if source.header_line is None and not any(is_only_time(row[0]) for row in above):
        # Numbers above the names, such as a count of channels, belong to the header.
        for line in [line for line in lines[:-1] if line > first][:3]:
            worded = len(pattern) > 1 and kinds[line] == ["text"] * len(pattern)
            if worded and (not above or is_only_time(rows[line][0])):
                first = next((n for n in lines if n > line and is_data(n)), first)
    return first, pattern + ["empty"] * (len(kinds[first]) - len(pattern))
