"""The cells of a class list, as text, from a delimited file or a workbook."""

import csv
import io
import re
import unicodedata
import warnings
from datetime import datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from structda.records.decoding import decode
from structda.records.source import RecordError, Source


class Row(NamedTuple):
    """A row that is not empty, and where it stands in the file."""

    line: int
    cells: list[str]


def read_rows(path: Path, encoding: str | None = None, sheet: str | None = None) -> list[Row]:
    """The rows that are neither empty nor comments, padded to one width."""
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path.name} is an old or locked Excel file. Save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        found = _workbook(data, path, sheet)
    else:
        found = _delimited(_text(data, path, encoding), path)
    rows = [Row(line, [_clean(cell) for cell in cells]) for line, cells in found]
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("# ")]
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _clean(cell: str) -> str:
    """Without padding, unseen marks, or the ="007" by which exports protect leading zeros."""
    cell = unicodedata.normalize("NFC", cell).strip().strip("\u200b\u200e\u200f")
    return re.sub(r'\A="([^"]*)"\Z', r"\1", cell)


def _text(data: bytes, path: Path, encoding: str | None) -> str:
    source = Source(path, encoding=encoding)
    try:
        return decode(data, source)
    except RecordError as error:
        if encoding or b"\0" in data:
            raise
        # Only the IDs have to be readable, and they are checked one by one.
        warnings.warn(f"{error} Until then, some letters of names are lost.", stacklevel=2)
        return "\n".join(line.decode(errors="replace") for line in data.splitlines())


def _delimited(text: str, path: Path) -> list[Row]:
    stated = re.match(r'"?sep=(.)"?(?=\n)', text)
    text = text[stated.end() :] if stated else text
    # A list of one column may have a comma in its title, or a list of many in every name.
    unquoted = re.sub(r'"[^"]*"', "", text).split("\n")
    delimiter = max("\t;,|", key=lambda mark: sum(mark in line for line in unquoted))
    reader = csv.reader(
        io.StringIO(re.sub(r'(?<=") +(?=[\t;,|]|$)', "", text, flags=re.MULTILINE)),
        delimiter=stated[1] if stated else delimiter,
        skipinitialspace=True,
        strict=True,
    )
    try:
        return [Row(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"{path.name}, line {reader.line_num}: {error}. Mend its quotes") from None


def _workbook(data: bytes, path: Path, wanted: str | None) -> list[Row]:
    from openpyxl import load_workbook

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state too small a range
                rows = [Row(n, list(map(_shown, row))) for n, row in enumerate(sheet.rows, 1)]
                if any(any(row.cells) for row in rows):
                    sheets[sheet.title] = rows
    except Exception as fault:  # a damaged workbook fails in openpyxl in many ways
        raise ValueError(
            f"{path.name} cannot be read as an xlsx workbook ({fault}). Save it as CSV or xlsx"
        ) from None
    if wanted in sheets:
        return sheets[wanted]
    if wanted is not None or len(sheets) > 1:
        raise ValueError(f"{path.name} has the sheets {list(sheets)}. Name one with --sheet")
    return next(iter(sheets.values()), [])


def _shown(cell: Any) -> str:
    """A cell as the spreadsheet shows it, so that 7 in the format 000 is the ID 007."""
    value = cell.value
    if type(value) in (int, float) and value == int(value):
        if abs(value) >= 1e15:  # a spreadsheet keeps only 15 digits
            return f"{value:.5E}"
        padded = re.fullmatch("0+", cell.number_format or "")
        return f"{int(value):0{len(padded[0]) if padded else 1}d}"
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)
