"""`read_record`: check the options, recognise the format, and assemble the record."""

import os
import warnings
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from structda.records.assembly import assemble
from structda.records.formats import read_tables
from structda.records.record import Record
from structda.records.source import SIZE_LIMIT, RecordError, RecordWarning, Source
from structda.records.units import seconds_in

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
    resample: float | None = None,
) -> Record:
    """Read a file of measurements, of up to 2 GB.

    It may be delimited text, xlsx, MATLAB mat, npy or npz, LabVIEW lvm or TDMS, UFF 58, or a
    strong-motion record (CSMIP V2, USGS SMC, PEER AT2 or K-NET), alone or zipped.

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
        resample: a rate in Hz, to which every channel is interpolated.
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
        resample=resample,
    )
    _check_options(source)
    file_format, tables = read_tables(_contents(source), SIZE_LIMIT, source)
    record = assemble(tables, file_format, source)
    for message in dict.fromkeys(source.warnings):
        warnings.warn(f"{source.path.name}: {message}", RecordWarning, stacklevel=2)
    return record


def _check_options(source: Source) -> None:
    def require(name: str, valid: bool, expected: str) -> None:
        if (value := getattr(source, name)) is not None and not valid:
            flag = name.replace("_", "-")
            raise RecordError(f"{name} (--{flag}) must be {expected}, not {value!r}.")

    delimiter = str(source.delimiter)
    for name, rate in (("rate", source.rate), ("resample", source.resample)):
        require(name, isinstance(rate, Real) and 0 < rate < np.inf, "a number of Hz above zero")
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


def _contents(source: Source) -> bytes:
    size = source.path.stat().st_size
    if size > SIZE_LIMIT:
        raise source.error(
            f"at {size / 1e9:.2f} GB it is over the limit of {SIZE_LIMIT / 1e9:g} GB. Split it, "
            "or export fewer channels."
        )
    return source.path.read_bytes()
