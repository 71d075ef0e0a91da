"""A measured record: channels on one time axis."""

from dataclasses import dataclass, field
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


@dataclass(frozen=True, eq=False)
class Record:
    """What `read_record` found in a file.

    Attributes:
        time: (rows,) seconds, or None when neither the file nor the user gives a rate.
        channels: name -> (rows,) floats, in the file's order and units; NaN for an empty cell.
        units: name -> the unit as the file spells it, or "" where it gives none.
        notes: everything that was inferred, left out or found faulty.
        name: the file's name.
        file_format: "text", "xlsx", "at2", "knet" or "lvm".
    """

    time: np.ndarray | None = field(repr=False)
    channels: dict[str, np.ndarray] = field(repr=False)
    units: dict[str, str]
    notes: tuple[str, ...] = ()
    name: str = "record"
    file_format: str = "text"

    @property
    def rows(self) -> int:
        """The number of samples in each channel."""
        return len(next(iter(self.channels.values())))

    @property
    def step(self) -> float | None:
        """Seconds between samples; None when there is no time or the sampling is irregular."""
        return self._grid.step if self._grid else None

    @property
    def rate(self) -> float | None:
        """Samples per second; None when `step` is."""
        return float(f"{1 / self.step:.11g}") if self.step else None

    @property
    def gaps(self) -> list[Gap]:
        """The places where rows are missing from an otherwise even record."""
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
        wanted = "".join(str(which).casefold().split())
        for_match = {name: "".join(name.casefold().split()) for name in names}
        matches = []
        for name, short in for_match.items():
            unit = "".join(self.units.get(name, "").casefold().split())
            if isinstance(which, str) and wanted in (short, f"{short}({unit})", f"{short}[{unit}]"):
                matches.append(name)
        if len(matches) == 1:
            return matches[0]
        if wanted.isdecimal() and int(wanted) < len(names):
            return names[int(wanted)]
        cause = "has several channels" if which is None else f"has no channel {which!r}"
        choices = ", ".join(f"{position}: {name!r}" for position, name in enumerate(names))
        raise RecordError(f"{self.name} {cause}. Choose by name or position from {choices}.")

    def channel(self, which: str | int | None = None) -> np.ndarray:
        """Return one channel (rows,): by name, by position from 0, or the only one."""
        return self.channels[self.channel_name(which)]

    def evenly_sampled(self) -> "EvenRecord":
        """Return the record with its rows exactly `.step` seconds apart.

        Dropped rows become NaN. Jittered or rounded stamps move to their places; no value is
        interpolated. Irregular sampling, or no known rate, raises `RecordError`.
        """
        fix = f"give the rate in Hz, as in {option('rate', 100)}"
        if self.time is None:
            raise RecordError(f"{self.name} has no time column and states no rate: {fix}.")
        if self.rows < 2:
            raise RecordError(f"{self.name} has only one row, and so no time step.")
        steps = np.diff(self.time)
        if self._grid is None:
            worst = np.abs(steps - np.median(steps)).argmax()
            raise RecordError(
                f"{self.name} is sampled irregularly: its steps run from {steps.min():.4g} to "
                f"{steps.max():.4g} s, the oddest at {self.time[worst]:.10g} s. Resample it or, "
                f"if only the stamps are at fault, {fix} with {option('time_column', 'none')}."
            )
        step, places = self._grid
        if places[-1] > 10 * self.rows:
            raise RecordError(
                f"{self.name} is mostly gaps, the longest {steps.max():.4g} s. Read one stretch "
                "of it, with first_line and last_line (--first-line, --last-line)."
            )
        time = self.time[0] + step * np.arange(places[-1] + 1)
        channels = {name: np.full(len(time), np.nan) for name in self.channels}
        for name, values in self.channels.items():
            channels[name][places] = values
        return EvenRecord(time, channels, dict(self.units), self.notes, self.name, self.file_format)

    @cached_property
    def _grid(self) -> Grid | None:
        return None if self.time is None else find_grid(self.time)


class EvenRecord(Record):
    """A record that is sure to have a time, a step and a rate."""

    time: np.ndarray
    step: float
    rate: float
