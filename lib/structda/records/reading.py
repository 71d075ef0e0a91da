"""`read_record`: check the options, recognise the format, and assemble the record."""

import os
import warnings
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from structda.records.decoding import decode
from structda.records.delimited import read_delimited
from structda.records.knet import is_knet, read_knet
from structda.records.labview import is_labview, read_labview
from structda.records.peer import is_peer, read_peer
from structda.records.record import Record
from structda.records.source import RecordError, RecordWarning, Source, name_lines
from structda.records.spreadsheet import read_spreadsheet
from structda.records.table import Table
from structda.records.timing import take_time
from structda.records.units import seconds_in

SIZE_LIMIT = 2_000_000_000  # bytes
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def read_record(
    path: str | os.PathLike[str],
    *,
    rate: float | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    header_line: int | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    empty_rows: str | None = None,
    sheet: str | int | None = None,
) -> Record:
    """Read delimited text, xlsx, PEER AT2, K-NET ASCII or LabVIEW lvm, of up to 2 GB.

    An ordinary file needs no options. An ambiguous or broken one raises `RecordError`, a
    `ValueError` that names the line and the option to use. Whatever was inferred is in the
    record's `notes`; faults are also issued as `RecordWarning`.

    Args:
        rate: samples per second. It replaces a header or a time column that disagrees.
        time_column: a name, a position from 0, or "none" to ignore the file's times.
        time_unit: "s", "ms", "us", "ns", "min", "h" or "day".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/24.
        encoding: any that Python knows, such as "cp1252" or "cp932".
        delimiter: one character, or "comma", "semicolon", "tab" or "space".
        decimal: "." or ",".
        missing: further cell contents that stand for no value, such as "OVER" or -9999.
        header_line: the line of the columns' names, counted from 1; 0 if there is none.
        first_line: the first line of data.
        last_line: the last line of data.
        empty_rows: "skip" them, or "keep" them as missing samples.
        sheet: a workbook's sheet, by name or by position from 0.
    """
    markers = [missing] if isinstance(missing, str | int | float) else missing
    source = Source(
        path=Path(path).expanduser(),
        rate=rate,
        time_column=time_column,
        time_unit=time_unit,
        date_order=date_order,
        encoding=encoding,
        delimiter=DELIMITERS.get(delimiter or "", delimiter),
        decimal=decimal,
        missing=tuple(map(str, markers)),
        header_line=header_line,
        first_line=first_line,
        last_line=last_line,
        empty_rows=empty_rows,
        sheet=sheet,
    )
    _check_options(source)
    file_format, table = _read_table(source)
    time = take_time(table, source)
    if not table.columns:
        raise source.error(" ".join(["there is no channel of numbers.", *source.notes]))
    channels: dict[str, np.ndarray] = {}
    units = {}
    taken = {column.name for column in table.columns}
    for column in table.columns:
        name, copy = column.name, 1
        while name in channels or (copy > 1 and name in taken):
            copy += 1
            name = f"{column.name} ({copy})"
        if copy > 1:
            source.note(f"The name {column.name!r} is repeated; its copy is called {name!r}.")
        if (empty := np.isnan(column.values)).any():
            source.note(f"{name!r} has no value on {name_lines(table.lines[empty].tolist())}.")
        channels[name], units[name] = column.values, column.unit
    for message in source.warnings:
        warnings.warn(f"{source.path.name}: {message}", RecordWarning, stacklevel=2)
    return Record(time, channels, units, tuple(source.notes), source.path.name, file_format)


def _check_options(source: Source) -> None:
    def require(name: str, valid: bool, expected: str) -> None:
        if (value := getattr(source, name)) is not None and not valid:
            flag = name.replace("_", "-")
            raise RecordError(f"{name} (--{flag}) must be {expected}, not {value!r}.")

    rate, delimiter = source.rate, str(source.delimiter)
    require("rate", isinstance(rate, Real) and 0 < rate < np.inf, "a number of Hz above zero")
    require("time_unit", bool(seconds_in(str(source.time_unit))), "s, ms, us, ns, min, h or day")
    require("date_order", source.date_order in ("dmy", "mdy", "ymd"), "dmy, mdy or ymd")
    require("decimal", source.decimal in (".", ","), "'.' or ','")
    require("empty_rows", source.empty_rows in ("skip", "keep"), "skip or keep")
    require(
        "delimiter",
        len(delimiter) == 1 and delimiter.isascii() and delimiter not in '"\r\n',
        "one character, or comma, semicolon, tab or space",
    )
    for name, least in (("header_line", 0), ("first_line", 1), ("last_line", 1)):
        line = getattr(source, name)
        require(name, isinstance(line, Integral) and int(line) >= least, f"a line from {least} up")


def _read_table(source: Source) -> tuple[str, Table]:
    """Recognise the format by the file's contents, whatever its name."""
    size = source.path.stat().st_size
    if size > SIZE_LIMIT:
        raise source.error(
            f"at {size / 1e9:.2f} GB it is over the limit of {SIZE_LIMIT / 1e9:g} GB. Split it, "
            "or export fewer channels."
        )
    data = source.path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return "xlsx", read_spreadsheet(data, SIZE_LIMIT, source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old (xls) or locked workbook. Save it as xlsx or CSV.")
    text = decode(data, source)
    del data
    if not text or text.isspace():
        raise source.error("the file is empty.")
    if is_labview(text):
        return "lvm", read_labview(text, source)
    if is_knet(text):
        return "knet", read_knet(text, source)
    if is_peer(text) or source.path.suffix.lower() == ".at2":
        return "at2", read_peer(text, source)
    return "text", read_delimited(text, source)
