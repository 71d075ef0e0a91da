"""Find each signal's channel: in a file, in the user's data, or given as it is."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from structda.description import Description
from structda.description.parts import Signal
from structda.identify.channels import Channel, split_channel
from structda.records import Record, read_record
from structda.records.units import seconds_in
from structda.records.vocabulary import is_only_time, split_heading
from structda.support.arguments import as_floats
from structda.support.arrays import Array

NOT_READING = ("start", "end", "low_pass")  # the keys of [record] that `read_record` does not take


def _seconds(name: str, stamps: Any, unit: str = "") -> Array:
    """Numbers in `unit`, or pandas' dates or durations, as seconds."""
    if getattr(stamps, "dtype", np.dtype(float)).kind in "mM":
        import pandas as pd

        index = pd.Index(stamps)
        return np.asarray((index - index[0]).total_seconds())
    seconds = as_floats(name, stamps) * (seconds_in(unit or "s") or np.nan)
    if not np.isfinite(seconds).all() or (np.diff(seconds) <= 0).any():
        raise ValueError(f"{name} must be times that rise, in a unit such as s; or give the rate")
    return seconds


def _index_time(data: Any) -> Array | None:
    """The time in a pandas index. Whole numbers count rows, unless the index is named as time."""
    index = getattr(data, "index", None)
    if not hasattr(index, "dtype") or index is None:
        return None
    name, unit = split_heading(str(index.name or ""))
    timed = index.dtype.kind in "fmM" or is_only_time(name)
    return _seconds("the index", index, unit) if timed else None


def as_record(data: Any, rate: float | None) -> Record:
    """A DataFrame or a dictionary of columns. A heading may end in its unit: "force (kN)"."""
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        raise ValueError(
            f"data must be a DataFrame, a Record or a dict of arrays; got {type(data).__name__}"
        )
    time, channels, units = None if rate else _index_time(data), {}, {}
    for heading in data:
        name, unit = split_heading(str(heading))
        if is_only_time(name) and name not in channels:
            last = name.rpartition("_")[2]
            unit = unit or (last if seconds_in(last) else "")
            time = None if rate else _seconds(f"the column {heading!r}", data[heading], unit)
        elif np.asarray(data[heading]).dtype.kind in "fiuO" and np.ndim(data[heading]) == 1:
            name = str(heading) if name in channels else name
            try:
                channels[name], units[name] = as_floats(name, data[heading]), unit
            except ValueError:  # a column of text, which a signal that asks for it will miss
                continue
    lengths = {len(values) for values in (*channels.values(), *([] if time is None else [time]))}
    if not channels or len(lengths) > 1:
        raise ValueError(f"data must have columns of numbers, of one length; got {sorted(lengths)}")
    if rate:
        time = np.arange(lengths.pop()) / rate
    if time is None:
        raise ValueError("the data has no time: give the rate in Hz, as in rate=100")
    return Record(time, channels, units, name="the data")


def _from_record(record: Record, column: str | None) -> Channel:
    name = record.channel_name(column)
    even = record.select(name).evenly_sampled()
    notes = tuple(f"{record.name}: {note}" for note in record.notes)
    unit = even.units.get(name, "")
    return Channel(even.channels[name], even.rate, name, unit, float(even.time[0]), notes)


class Sources:
    """Reads each file once. `options` are those of `read_record`."""

    def __init__(self, description: Description, data: Any, options: Mapping[str, Any]) -> None:
        self.folder, self.files = description.folder, dict[str, Record]()
        self.options = {key: value for key, value in options.items() if key not in NOT_READING}
        self.rate = options.get("rate")
        if isinstance(data, str | os.PathLike):
            data = read_record(data, **self.options)
        elif isinstance(data, Record) and data.time is None and self.rate and not data.details:
            data = replace(data, time=np.arange(data.rows) / self.rate)
        self.data = data if data is None or isinstance(data, Record) else as_record(data, self.rate)

    def _named(self, text: str) -> Channel:
        path, column = split_channel(os.path.join(self.folder, os.path.expanduser(text)))
        if self.data is not None:
            try:
                return _from_record(self.data, text)
            except ValueError:
                if not os.path.isfile(path):
                    if ":" not in text:
                        raise
                    return _from_record(self.data, text.partition(":")[2])
        if not os.path.isfile(path):
            raise ValueError(f"there is no file {path}. A channel is FILE:COLUMN")
        if path not in self.files:
            self.files[path] = read_record(path, **self.options)
        return _from_record(self.files[path], column)

    def _given(self, values: Any) -> Channel:
        if isinstance(values, Channel):
            return values
        if isinstance(values, Record):
            return _from_record(values, None)
        name, unit = split_heading(str(getattr(values, "name", None) or "the array"))
        column, time = as_floats(name, values), None if self.rate else _index_time(values)
        if column.ndim != 1:
            raise ValueError(f"it must be one column of numbers; got shape {column.shape}")
        if self.rate:
            return Channel(column, self.rate, name, unit)
        time = self.data.time if time is None and self.data is not None else time
        if time is None or len(time) != len(column):
            raise ValueError("an array has no time: give the rate in Hz, as in rate=100")
        return _from_record(Record(time, {name: column}, {name: unit}, name=name), name)

    def channel(self, signal: Signal) -> Channel:
        """A signal's channel, or an error that names the signal."""
        try:
            given = signal.channel
            return self._named(given) if isinstance(given, str) else self._given(given)
        except ValueError as error:
            raise ValueError(f"{signal.path}.channel: {error}") from None
