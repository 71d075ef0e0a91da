"""From the nested structs, cells and matrices of a MATLAB or NumPy file to named series."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from structda.records.series import (
    MOST_CHANNELS,
    Path,
    Series,
    called_time,
    climbs,
    nearest,
    spoken,
    tables_of,
)
from structda.records.source import Source
from structda.records.table import Table
from structda.records.vocabulary import split_heading

NAMES = re.compile(r"(ch|chan|channel|col|column|sensor|var|variable)? ?(names?|labels?|s)")


def leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Flatten structs and cells into arrays and lists of text. Items are numbered from 1."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    if isinstance(value, np.ndarray) and value.dtype.kind in "OUS":
        value = value.ravel().tolist()
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, (*path, str(key)))
    elif isinstance(value, str | bytes):
        yield path, [_text(value)]
    elif not isinstance(value, list | tuple):
        yield path, np.squeeze(value)
    elif all(isinstance(item, str | bytes) or _is_empty(item) for item in value[:MOST_CHANNELS]):
        yield path, [_text(item) if isinstance(item, str | bytes) else "" for item in value]
    else:
        for number, item in enumerate(value[: MOST_CHANNELS + 1], 1):
            yield from leaves(item, (*path[:-1], f"{path[-1]}_{number}"))


def _is_empty(item: Any) -> bool:
    return isinstance(item, np.ndarray) and not item.size


def _text(item: str | bytes) -> str:
    return (item.decode(errors="replace") if isinstance(item, bytes) else item).strip()


def _as_floats(values: np.ndarray) -> tuple[np.ndarray, str]:
    """Numbers, and "s" if they were dates or durations."""
    if values.dtype.kind == "M":
        values = values - values[0]
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s"), "s"
    return values.astype(float), ""


def read_variables(contents: Any, limit: int, source: Source) -> list[Table]:
    """The tables in nested dicts and lists of arrays, as a library read them from a file."""
    found = list(leaves(contents))
    texts = {path: item for path, item in found if isinstance(item, list)}
    arrays = {path: item for path, item in found if not isinstance(item, list) and item.size}
    if 8 * sum(item.size for item in arrays.values()) > limit:
        raise source.too_large()
    vectors = {path: item for path, item in arrays.items() if item.ndim == 1}
    lengths = {len(item) for path, item in vectors.items() if called_time(path) and climbs(item)}
    series, scalars = [], {}
    for path, item in arrays.items():
        if item.dtype.kind not in "biufmM" or item.ndim > 2:
            what = {"c": "complex", "O": "not an array"}.get(item.dtype.kind, f"of {item.shape}")
            source.note(f"{'.'.join(path)!r} was left out: it is {what}, not a real series.")
        elif item.ndim == 0:
            scalars[path] = float(item) if item.dtype.kind in "iuf" else np.nan
        elif item.ndim == 1:
            name, unit = split_heading(path[-1])
            values, seconds = _as_floats(item)
            series.append(Series((*path[:-1], name), values, seconds or unit))
        else:
            series += _columns(path, item, lengths, texts, source)
    return tables_of(series, scalars, texts, source)


def _columns(
    path: Path, matrix: np.ndarray, lengths: set[int], texts: dict[Path, list[str]], source: Source
) -> list[Series]:
    """A matrix's channels. Time runs along its longer side, unless a time vector fits the other."""
    rows, width = sorted(matrix.shape, key=lambda size: (size in lengths, size), reverse=True)
    if width > MOST_CHANNELS:
        source.note(f"{'.'.join(path)!r} was left out: it has over {MOST_CHANNELS} channels.")
        return []
    matrix = matrix if len(matrix) == rows else matrix.T
    lists = [p for p, item in texts.items() if len(item) == width and NAMES.fullmatch(spoken(p))]
    names = texts[lists[nearest(path, lists)[0]]] if lists else [""] * width
    columns = []
    for number, (heading, values) in enumerate(zip(names, matrix.T, strict=True), 1):
        name, unit = split_heading(heading or f"{path[-1]}_{number}")
        values, seconds = _as_floats(values)
        column = Series((*path[:-1], name), values, seconds or unit)
        columns.append(column if heading else replace(column, matrix=path))
    return columns
