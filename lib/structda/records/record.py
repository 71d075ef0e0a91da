"""A measured record: named channels, and the times at which they were sampled."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from structda.records.sampling import Grid, find_grid
from structda.records.source import RecordError, option


class Gap(NamedTuple):
    """Rows that the logger dropped: the times on either side, in seconds, and their count."""

    start: float
    end: float
    rows: int


class Detail(NamedTuple):
    """A channel's own time, the other names that it answers to, and what the file says of it.

    The channel with the alias "" is the one that is meant when none is named.
    """

    time: np.ndarray | None
    aliases: tuple[str, ...] = ()
    description: str = ""


def shared_time(times: list[np.ndarray | None]) -> np.ndarray | None:
    """The longest of some time axes, if each of the others is its beginning."""
    known = list({id(time): time for time in times if time is not None}.values())
    if any(time is None for time in times):
        return None
    longest = max(known, key=len)
    return longest if all(np.array_equal(t, longest[: len(t)]) for t in known) else None


def _squeezed(name: str) -> str:
    return "".join(name.casefold().split())


@dataclass(frozen=True, eq=False)
class Record:
    """What `read_record` found in a file.

    In some formats the channels differ in length, start or rate. Each then keeps its own samples,
    and `record.select(name)` is the record of that channel alone.

    Attributes:
        time: (rows,) seconds. None when neither the file nor the user gives a rate, or when the
            channels differ in start or rate.
        channels: name -> floats, in the file's order and units; NaN for an empty cell.
        units: name -> the unit as the file spells it, or "" where it gives none.
        notes: everything that was inferred, left out or found faulty.
        name: the file's name.
        file_format: such as "text", "xlsx", "mat" or "csmip"; docs/records.md lists them.
    """

    time: np.ndarray | None = field(repr=False)
    channels: dict[str, np.ndarray] = field(repr=False)
    units: dict[str, str]
    notes: tuple[str, ...] = ()
    name: str = "record"
    file_format: str = "text"
    details: dict[str, Detail] = field(default_factory=dict, repr=False)

    @property
    def rows(self) -> int:
        """The number of samples in the longest channel."""
        return max(map(len, self.channels.values()))

    @property
    def step(self) -> float | None:
        """Seconds between samples; None if that is unknown, irregular, or not one for all."""
        if not self._apart:
            return self._grid.step if self._grid else None
        steps = [self.select(name).step or np.nan for name in self.channels]
        return steps[0] if np.ptp(steps) * self.rows < 0.1 * steps[0] else None

    @property
    def rate(self) -> float | None:
        """Samples per second; None when `step` is."""
        return float(f"{1 / self.step:.11g}") if self.step else None

    @property
    def gaps(self) -> list[Gap]:
        """The places where rows are missing from an otherwise even record."""
        if self._apart:
            return sorted({gap for name in self.channels for gap in self.select(name).gaps})
        if self.time is None or self._grid is None:
            return []
        dropped = np.diff(self._grid.places) - 1
        return [
            Gap(float(self.time[row]), float(self.time[row + 1]), int(dropped[row]))
            for row in np.flatnonzero(dropped)
        ]

    def channel_name(self, which: str | int | None = None) -> str:
        """Name the channel that `channel` would return."""
        names = list(self.channels)
        if which is None and len(names) == 1:
            return names[0]
        if which in names:
            return str(which)
        wanted = _squeezed("" if which is None else str(which))
        by_name, by_alias = [], []
        for name in names if not isinstance(which, int) else []:
            short, unit = _squeezed(name), _squeezed(self.units.get(name, ""))
            if wanted in (short, f"{short}({unit})", f"{short}[{unit}]"):
                by_name.append(name)
            if name in self.details and wanted in map(_squeezed, self.details[name].aliases):
                by_alias.append(name)
        if len(matches := by_name or by_alias) == 1:
            return matches[0]
        if re.fullmatch(r"\d+", wanted) and int(wanted) < len(names):
            return names[int(wanted)]
        cause = "has several channels" if which is None else f"has no channel {which!r}"
        choices = ", ".join(f"{position}: {name!r}" for position, name in enumerate(names[:40]))
        more = f" and {len(names) - 40} more, which `structda inspect` lists" * (len(names) > 40)
        raise RecordError(f"{self.name} {cause}. Choose by name or position from {choices}{more}.")

    def channel(self, which: str | int | None = None) -> np.ndarray:
        """Return one channel (rows,): by name, by position from 0, or the only one."""
        return self.channels[self.channel_name(which)]

    def select(self, *which: str | int) -> "Record":
        """Return the record of some channels alone, with their own time."""
        names = [self.channel_name(item) for item in which] or [self.channel_name()]
        details = {name: self.details[name] for name in names if name in self.details}
        return replace(
            self,
            time=shared_time([item.time for item in details.values()]) if details else self.time,
            channels={name: self.channels[name] for name in names},
            units={name: self.units[name] for name in names if name in self.units},
            details=details,
        )

    def evenly_sampled(self) -> "EvenRecord":
        """Return the record with its rows exactly `.step` seconds apart.

        Dropped rows, and those before or after a shorter channel, become NaN. Jittered or rounded
        stamps move to their places; no value is interpolated. Irregular sampling, several rates
        or no known rate raise `RecordError`.
        """
        step, start, places = self._places_apart() if self._apart else self._places()
        last = max(rows[-1] for rows in places.values())
        if last > 10 * self.rows:
            raise RecordError(
                f"{self.name} is mostly gaps. Read one stretch of it, with first_line and "
                "last_line (--first-line, --last-line), or select channels that run together."
            )
        time = start + step * np.arange(last + 1)
        channels = {name: np.full(len(time), np.nan) for name in self.channels}
        for name, values in self.channels.items():
            channels[name][places[name]] = values
        details = {name: detail._replace(time=time) for name, detail in self.details.items()}
        units = dict(self.units)
        return EvenRecord(time, channels, units, self.notes, self.name, self.file_format, details)

    def _places(self) -> tuple[float, float, dict[str, np.ndarray]]:
        """The step, the first time, and the rows of an even grid on which each channel lies."""
        fix = f"give the rate in Hz, as in {option('rate', 100)}"
        if self.time is None:
            raise RecordError(f"{self.name} has no time column and states no rate: {fix}.")
        if self.rows < 2:
            raise RecordError(f"{self.name} has only one row, and so no time step.")
        if self._grid is None:
            steps = np.diff(self.time)
            worst = np.abs(steps - np.median(steps)).argmax()
            raise RecordError(
                f"{self.name} is sampled irregularly: its steps run from {steps.min():.4g} to "
                f"{steps.max():.4g} s, the oddest at {self.time[worst]:.10g} s. Resample it, as in "
                f"{option('resample', 100)}, or, if only the stamps are at fault, {fix} with "
                f"{option('time_column', 'none')}."
            )
        step, places = self._grid
        rows = {name: places[: len(values)] for name, values in self.channels.items()}
        return step, self.time[0], rows

    def _places_apart(self) -> tuple[float, float, dict[str, np.ndarray]]:
        """The same, for channels with times of their own."""
        parts = {name: self.select(name)._places() for name in self.channels}
        if (step := self.step) is None:
            rates = sorted({float(f"{1 / part[0]:.6g}") for part in parts.values()})
            raise RecordError(
                f"{self.name} has channels at {', '.join(f'{rate:g}' for rate in rates)} Hz. Take "
                f"some with select(), or give them one rate, as in {option('resample', rates[0])}."
            )
        start = min(part[1] for part in parts.values())
        rows = {n: own[n] + round((first - start) / step) for n, (_, first, own) in parts.items()}
        return step, start, rows

    @property
    def _apart(self) -> bool:
        """Whether the channels have times, but share none."""
        return self.time is None and any(item.time is not None for item in self.details.values())

    @cached_property
    def _grid(self) -> Grid | None:
        return None if self.time is None else find_grid(self.time)


class EvenRecord(Record):
    """A record that is sure to have a time, a step and a rate."""

    time: np.ndarray
    step: float
    rate: float
