"""The body of a delimited file, parsed in blocks with every row's line number kept."""

import io
import re
from collections.abc import Iterator

import numpy as np

from structda.records.cells import MISSING, NUMBER, TO_PYTHON, kind, split_unit, tidy, to_numbers
from structda.records.layout import COMMENT, is_comment, split
from structda.records.source import Source, name_lines, option
from structda.records.table import Column, Table

BLOCK = 1 << 22  # characters parsed at a time
HIDDEN = "\x00"  # stands for a line that is already accounted for; decoded text never holds it


def blocks(text: str, first: int, last: int | None) -> Iterator[list[tuple[int, str]]]:
    """Yield the numbered lines from `first` to `last`, a block at a time."""
    start, line = 0, 1
    while start < len(text) and (last is None or line <= last):
        end = text.find("\n", start + BLOCK)
        end = len(text) if end < 0 else end
        rows = text[start:end].split("\n")
        stop = None if last is None else last - line + 1
        yield list(enumerate(rows, line))[max(0, first - line) : stop]
        start, line = end + 1, line + len(rows)


def read_rows(
    text: str,
    first: int,
    last: int | None,
    delimiter: str,
    decimal: str | None,
    headings: list[tuple[str, str]],
    repeated: set[str],
    source: Source,
) -> Table:
    """Read the data under `headings`, (name, unit) pairs. Lines in `repeated` are headers."""
    parts, numbers, empty, skipped = [], [], [], []
    blank = ' \t"\xa0\u3000' + delimiter
    for block in blocks(text, first, last):
        kept = []
        for line, row in block:
            if not (content := row.lstrip(blank)):
                empty.append(line)
                if source.empty_rows == "keep":
                    kept.append((line, "nan"))
            elif (content.startswith(COMMENT) and is_comment(row)) or row in repeated:
                skipped.append(line)
            elif row != HIDDEN:
                kept.append((line, row))
        if kept:
            numbers.append(np.array([line for line, _ in kept]))
            parts.append(_parse(kept, delimiter, decimal, len(headings), source))
    if not parts:
        raise source.error("there are no rows of data from here on.", first)
    if skipped:
        source.note(f"Comments or repeated headings were skipped on {name_lines(skipped)}.")
    lines = np.concatenate(numbers)
    columns = []
    for position, (name, unit) in enumerate(headings):
        cells = np.concatenate([part[position] for part in parts])
        column = Column(name or f"column {position + 1}", unit, cells, named=bool(name))
        if _convert(column, lines, decimal, source):
            columns.append(column)
    inside = [line for line in empty if lines[0] < line < lines[-1]]
    return Table(columns, lines, empty_lines=[] if source.empty_rows == "keep" else inside)


def _parse(
    rows: list[tuple[int, str]], delimiter: str, decimal: str | None, width: int, source: Source
) -> list[np.ndarray]:
    """Split rows into `width` columns: floats where pandas can tell, and objects elsewhere."""
    import pandas as pd

    body = "\n".join(row for _, row in rows)
    if delimiter == " ":
        counts = np.array([len(split(row, " ") if '"' in row else row.split()) for _, row in rows])
    else:
        counts = np.array([row.count(delimiter) + 1 for _, row in rows])
    _check_widths(rows, counts, delimiter, width, source)
    # Before 3.1, pandas' usual parser can miss a number's last bit.
    old = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) < (3, 1)
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(max(width, counts.max())),
            decimal="," if decimal == "," else ".",
            na_values=[*MISSING, "NaN"],
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            **({"float_precision": "round_trip"} if old else {}),
        )
    except pd.errors.ParserError:
        frame = pd.DataFrame()
    if len(frame) != len(rows):
        line = next((line for line, row in rows if row.count('"') % 2), rows[0][0])
        raise source.error("a quotation mark is opened and not closed. Remove it.", line)
    for position in frame.columns[width:]:
        for row in np.flatnonzero(frame[position].notna()):
            if str(frame[position].iloc[row]).strip():
                raise source.error(
                    f"this row has more cells than the {width} columns around it. Mend it, or "
                    f"give the right delimiter, as in {option('delimiter', ';')}.",
                    rows[row][0],
                )
    return [
        frame[position].to_numpy(float if frame[position].dtype.kind in "iuf" else object)
        for position in range(width)
    ]


def _check_widths(
    rows: list[tuple[int, str]], counts: np.ndarray, delimiter: str, width: int, source: Source
) -> None:
    """Refuse rows whose cells cannot be matched to columns."""
    if counts.max() > 2 * width + 1000:
        raise source.error("this row is far longer than the others.", rows[counts.argmax()][0])
    if delimiter != " ":
        return
    for index in np.flatnonzero(counts < width):
        line, row = rows[index]
        if row != "nan":
            raise source.error(
                f"this row has {counts[index]} of {width} cells, and spaces do not show which are "
                "empty. Write NaN in them or, if the data end above it, use "
                f"{option('last_line', line - 1)}.",
                line,
            )


def _convert(column: Column, lines: np.ndarray, decimal: str | None, source: Source) -> bool:
    """Turn a column's cells into numbers or stamps, and tell whether to keep it."""
    if column.values.dtype == object:
        cells = np.array([str(c) if isinstance(c, bool) else c for c in column.values], object)
        filled = [cell for cell in cells if cell == cell]
        kinds = [kind(str(cell), source) for cell in filled[:: len(filled) // 500 + 1]]
        if kinds.count("stamp") > kinds.count("number"):
            texts = [tidy(str(cell)) if cell == cell else "" for cell in cells]
            column.values = np.array(texts, dtype=object)
            return True
        if kinds.count("text") > 4 * kinds.count("number"):
            example = next(cell for cell in filled if kind(str(cell), source) == "text")
            report = (
                source.warn if re.match(r"\W?\d", example) or "number" in kinds else source.note
            )
            report(f"Column {column.name!r} holds text, such as {example[:40]!r}; it was left out.")
            return False
        _take_unit(cells, column)
        column.values = to_numbers(cells, column.name, lines, decimal, source)
    for marker in filter(NUMBER["."].fullmatch, source.missing):
        column.values[column.values == float(marker.translate(TO_PYTHON["."]))] = np.nan
    if (infinite := np.isinf(column.values)).any():
        column.values[infinite] = np.nan
        where = name_lines(lines[infinite].tolist())
        source.warn(f"Column {column.name!r} is infinite on {where}; read as missing.")
    return column.named or not np.isnan(column.values).all()


def _take_unit(cells: np.ndarray, column: Column) -> None:
    """Where the first cell has a unit typed after its number, take that unit off every cell."""
    first = next((cell for cell in cells if isinstance(cell, str)), "")
    if (unit := split_unit(tidy(first))[1]) and (not column.unit or tidy(column.unit) == unit):
        column.unit = column.unit or unit
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and (parts := split_unit(tidy(cell)))[1] == unit:
                cells[row] = parts[0]
