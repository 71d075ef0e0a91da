"""Channels named as FILE:COLUMN, and several of them on one clock."""

import math
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from structda.records import Record, RecordWarning, read_record
from structda.records.resampling import resampled
from structda.support.arguments import as_floats, number_between, positive
from structda.support.arrays import Array

FEWEST_ROWS = 32


@dataclass(frozen=True, eq=False)
class Channel:
    """Evenly spaced `values`, NaN where missing, at `rate` Hz from the time `origin` in seconds."""

    values: Array
    rate: float
    name: str = "channel"
    unit: str = ""
    origin: float = 0.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = as_floats(self.name, self.values)
        if values.ndim != 1 or np.isinf(values).any():
            raise ValueError(f"{self.name} must be one column of finite numbers or NaN")
        object.__setattr__(self, "values", values)
        positive("rate", self.rate)


def split_channel(text: str) -> tuple[str, str | None]:
    """FILE:COLUMN as its two parts. Either may hold colons, and the column may be left out."""
    drive = 2 if re.match(r"[A-Za-z]:[\\/]", text) else 0
    colons = [place for place in range(drive, len(text)) if text[place] == ":"]
    for place in [len(text), *reversed(colons)]:
        if os.path.isfile(os.path.expanduser(text[:place])):
            return text[:place], text[place + 1 :] or None
    return (text[: colons[-1]], text[colons[-1] + 1 :] or None) if colons else (text, None)


def read_channels(*names: str, **options: Any) -> list[Channel]:
    """Read each FILE:COLUMN. `options` are those of `read_record`, and apply to every file."""
    parts = [split_channel(name) for name in names]
    paths = dict.fromkeys(path for path, _ in parts)
    records = {path: read_record(path, **options) for path in paths}
    channels = []
    for path, wanted in parts:
        column = records[path].channel_name(wanted)
        record = records[path].select(column).evenly_sampled()
        _warn_of_position(records[path], wanted or "", column)
        name = column if len(records) == 1 else f"{record.name}:{column}"
        notes = tuple(f"{record.name}: {note}" for note in record.notes)
        values, unit, origin = record.channels[column], record.units[column], float(record.time[0])
        channels.append(Channel(values, record.rate, name, unit, origin, notes))
    return channels


def _warn_of_position(record: Record, wanted: str, found: str) -> None:
    """Whoever asks for 7 may mean the channel called "Chan 7", which is seldom at position 7."""
    alike = [name for name in record.channels if name.casefold() == f"chan {wanted}"]
    if alike and found not in (wanted, *alike):
        message = f"{wanted} is a position from 0, and gave {found!r}. {alike[0]!r} is another."
        warnings.warn(f"{record.name}: {message}", RecordWarning, stacklevel=3)


@dataclass(frozen=True, eq=False)
class Signals:
    """Channels side by side: `values` is (rows, channels), from `start` seconds on."""

    values: Array
    rate: float
    start: float
    channels: Sequence[Channel]
    notes: tuple[str, ...]

    @property
    def time(self) -> Array:
        """Seconds from the first row that the channels share."""
        return self.start + np.arange(len(self.values)) / self.rate

    def cut(self, first: int, last: int | None = None) -> "Signals":
        """Rows `first` up to `last`, which must be enough to work on."""
        values = self.values[first:last]
        for channel, column in zip(self.channels, values.T, strict=True):
            present = column[~np.isnan(column)]
            if len(present) < FEWEST_ROWS:
                raise ValueError(
                    f"{channel.name!r} has only {len(present)} usable samples, and needs "
                    f"{FEWEST_ROWS}: give a longer stretch, with several cycles of vibration"
                )
            if present.min() == present.max():
                raise ValueError(f"{channel.name!r} never changes: choose another channel")
        return replace(self, values=values, start=self.start + first / self.rate)

    def noting(self, note: str) -> "Signals":
        """The same, with one more note for the user."""
        return replace(self, notes=(*self.notes, note))


def _at_one_rate(channels: Sequence[Channel]) -> list[Channel]:
    """Resample to the slowest rate. Rates that nearly agree may be one, so they are left alone."""
    slowest, matched = min(channels, key=lambda channel: channel.rate), []
    for channel in channels:
        time = channel.origin + np.arange(len(channel.values)) / channel.rate
        first, last = (time[[0, -1]] - slowest.origin) * slowest.rate if len(time) else (0, 0)
        if channel.rate > 1.01 * slowest.rate and last - first > 2:
            rate, rows = slowest.rate, np.arange(math.ceil(first - 1e-6), math.floor(last) + 1)
            grid = slowest.origin + rows / rate
            note = f"{channel.name!r} was resampled from {channel.rate:.6g} to {rate:.6g} Hz."
            values, notes = resampled(time, channel.values, grid, rate), (*channel.notes, note)
            channel = replace(channel, values=values, rate=rate, origin=grid[0], notes=notes)
        matched.append(channel)
    return matched


def together(channels: Sequence[Channel], start: float | None, end: float | None) -> Signals:
    """The rows that all channels share, from `start` to `end` seconds after the first of them."""
    channels = _at_one_rate(channels)
    rate, origin = channels[0].rate, max(channel.origin for channel in channels)
    notes = list(dict.fromkeys(note for channel in channels for note in channel.notes))
    columns: list[Array] = []
    for channel in channels:
        if abs(channel.rate / rate - 1) * len(channel.values) > 0.5:
            raise ValueError(
                f"{channel.name!r} has {channel.rate:.8g} samples a second, but "
                f"{channels[0].name!r} has {rate:.8g}. Give --resample HZ or, if only the stamps "
                "differ, --rate with --time-column none"
            )
        column = channel.values[round((origin - channel.origin) * rate) :]
        if any(np.array_equal(column, other, equal_nan=True) for other in columns if len(other)):
            raise ValueError(f"{channel.name!r} repeats another channel: give each one once")
        columns.append(column)
    rows = min(map(len, columns))
    if not rows:
        raise ValueError(
            "the channels share no stretch of time. If they were recorded together, give --rate "
            "with --time-column none"
        )
    if any(len(channel.values) != rows for channel in channels):
        notes.append(
            f"The channels start or end at different times. They were matched by their stamps, "
            f"to the nearest row, and share {rows} rows from {origin:.10g} s."
        )
    length = rows / rate
    begin = 0.0 if start is None else number_between("start, in seconds,", start, 0, length)
    finish = length if end is None else number_between("end, in seconds,", end, begin, math.inf)
    values = np.column_stack([column[:rows] for column in columns])
    first, last = math.ceil(begin * rate - 1e-6), int(min(finish, length) * rate + 1e-6) + 1
    return Signals(values, rate, 0.0, channels, tuple(notes)).cut(first, last)
