"""Put a description's channels on one clock and in SI, and refuse those that cannot serve."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import interpolate, ndimage, signal

from structda.description import Description, units
from structda.description.parts import Signal
from structda.description.table import hint
from structda.identify.channels import FEWEST_ROWS, Channel
from structda.identify.preparation import WINDOW, long_gaps
from structda.identify.structure.route import Measurements
from structda.identify.structure.sources import Sources
from structda.identify.structure.stretch import filled
from structda.records.resampling import resampled
from structda.support.arguments import number_between
from structda.support.arrays import Array

MOST_ROWS = 500_000


@dataclass(frozen=True, eq=False)
class Recording:
    """All that was measured.

    Attributes:
        used, held_out: what the fit may see, and what it is scored against, in SI.
        units: for every signal, its unit, and the signed factor from that to SI.
        unfiltered: the same before any low-pass filter.
    """

    used: Measurements
    held_out: Mapping[str, Array]
    units: Mapping[str, tuple[str, float]]
    notes: tuple[str, ...]
    unfiltered: "Recording | None" = None

    def low_passed(self, corner: float) -> "Recording":
        """Every channel without what lies above `corner` Hz, at six rows to a cycle there."""
        share = 2 * corner / self.used.rate
        if share >= 1:
            return self
        keep = max(1, int(0.32 / share))
        used, held_out = (
            {name: _low_passed(values, share)[::keep] for name, values in group.items()}
            for group in (self.used.values, self.held_out)
        )
        for name, values in (used | held_out).items():
            _check_usable(f"after the low-pass filter, {name}", values)
        note = f"All channels were low-pass filtered at {corner:.4g} Hz, and are scored so."
        fitted = Measurements(used, self.used.rate / keep, self.used.start)
        return Recording(fitted, held_out, self.units, (*self.notes, note), self.unfiltered or self)


def _unit(signal: Signal, channel: Channel | None, notes: list[str]) -> tuple[str, float]:
    own, si = channel.unit if channel else "", units.SI[signal.quantity]
    unit = signal.unit or own or si
    size = units.checked_size(unit, signal.quantity, signal.path)
    if channel and own and units.size_of(own, signal.quantity) != size:
        notes.append(f"{signal.path}.unit = {unit!r} overrules its channel's {own!r}.")
    if channel and not (own or signal.unit):
        notes.append(f"{signal.path} has no unit, and was taken to be in {si}.")
    if channel and signal.kind == "strain" and np.nanstd(channel.values) * size > 0.05:
        raise ValueError(
            f"{signal.path} varies by {np.nanstd(channel.values):.3g} {unit}, which no structure "
            'survives. If its numbers are microstrain, add unit = "microstrain"'
        )
    return unit, size * signal.sign


def _on_clock(channel: Channel, time: Array, rate: float, sparse: bool) -> Array:
    """A channel at `time`. If `sparse`, a slower one stays on the rows nearest its own samples."""
    own = channel.origin + np.arange(len(channel.values)) / channel.rate
    places = (own - time[0]) * rate
    rows = np.rint(places).astype(np.int64)
    inside, same = (rows >= 0) & (rows < len(time)), np.ptp(places - np.arange(len(own))) < 0.1
    result = np.full(len(time), np.nan)
    if channel.rate > 1.01 * rate:
        return resampled(own, channel.values, time, rate)
    if np.abs(places - rows).max() < 0.05 and (sparse or same):
        result[rows[inside]] = channel.values[inside]
        return result
    wanted = (
        np.unique(rows[inside]) if sparse and channel.rate < 0.9 * rate else np.arange(len(time))
    )
    nearest = np.rint((time[wanted] - own[0]) * channel.rate).astype(np.int64)
    present = (nearest >= 0) & (nearest < len(own))
    present[present] = ~np.isnan(channel.values[nearest[present]])
    spline = interpolate.make_interp_spline(own - own[0], filled(channel.values), 7)
    result[wanted[present]] = spline(time[wanted[present]] - own[0])
    return result


def _clock(
    channels: Mapping[str, Channel], sensors: Collection[str], options: Mapping[str, Any]
) -> tuple[Array, float, float]:
    """The rows of the fastest sensor that all channels cover, their rate, and the first's time."""
    fastest = max((channels[name] for name in sensors), key=lambda channel: channel.rate)
    rate, origin = fastest.rate, max(channel.origin for channel in channels.values())
    last = min(c.origin + len(c.values) / c.rate for c in channels.values()) - 1 / rate
    if last <= origin:
        raise ValueError(
            "the channels share no stretch of time. If they were recorded together, give "
            '[record] a rate, and time_column = "none"'
        )
    length = last - origin
    start = number_between("start, in seconds,", options.get("start", 0), 0, length)
    end = number_between("end, in seconds,", options.get("end", length), start, math.inf)
    first = math.ceil((origin + start - fastest.origin) * rate - 0.05)
    rows = int((origin + min(end, length) - fastest.origin) * rate + 0.05) + 1 - first
    if rows > MOST_ROWS:
        raise ValueError(
            f"the record has {rows:,} rows, past the limit of {MOST_ROWS:,}. Choose a stretch "
            "with record.start and record.end, or lower the rate with record.resample"
        )
    time = fastest.origin + (first + np.arange(max(rows, 1))) / rate
    return time, rate, max(0.0, round(float(time[0] - origin) * rate) / rate)


def _low_passed(values: Array, share: float) -> Array:
    """Without what lies above `share` of the highest frequency. Gaps grow wider."""
    half = math.ceil(12 / share)
    taps = signal.firwin(2 * half + 1, share, window=WINDOW)
    passed = signal.fftconvolve(np.pad(filled(values), half, "edge"), taps, "valid")
    gaps = long_gaps(values, max(4, int(0.5 / share)))
    return np.where(ndimage.maximum_filter1d(gaps, half), np.nan, passed)


def _check_usable(path: str, values: Array) -> None:
    present = values[~np.isnan(values)]
    if len(present) < FEWEST_ROWS:
        raise ValueError(
            f"{path}.channel has only {len(present)} usable samples, and needs {FEWEST_ROWS}: "
            "give a longer stretch, with several cycles of vibration"
        )
    if present.min() == present.max():
        raise ValueError(f"{path}.channel never changes: choose another channel, or remove it")


def measure(
    description: Description, data: Any, hold_out: Collection[str], options: Mapping[str, Any]
) -> Recording:
    """`options` overrule those of the description's [record]."""
    signals, options = description.signals, {**description.record, **options}
    measured = {name: signal for name, signal in signals.items() if signal.channel is not None}
    for name in hold_out:
        if name not in measured:
            cause = "it has no channel" if name in signals else "no sensor or input has that name"
            raise ValueError(f"cannot hold out {name!r}: {cause}. {hint(name, measured)}")
    used = [name for name, signal in measured.items() if not (signal.hold_out or name in hold_out)]
    if not (sensors := [name for name in used if name in description.sensors]):
        raise ValueError("no sensor is left to fit: one must have a channel, and not be held out")
    sources = Sources(description, data, options)
    channels = {name: sources.channel(signal) for name, signal in measured.items()}
    for name, channel in channels.items():
        _check_usable(signals[name].path, channel.values)
        for other in used[: used.index(name)] if name in used else ():
            if name in sensors and np.array_equal(channel.values, channels[other].values, True):
                raise ValueError(f"{signals[name].path}.channel repeats {signals[other].path}'s")
    notes = list(dict.fromkeys(note for channel in channels.values() for note in channel.notes))
    sizes = {name: _unit(signal, channels.get(name), notes) for name, signal in signals.items()}
    time, rate, start = _clock({name: channels[name] for name in used}, sensors, options)
    values = {}
    for name, channel in channels.items():
        sparse = name in description.sensors or name not in used
        values[name] = _on_clock(channel, time, rate, sparse) * sizes[name][1]
        _check_usable(signals[name].path, values[name])
        if abs(channel.rate / rate - 1) > 0.01:
            how = "kept on its own rows" if sparse and channel.rate < rate else "resampled"
            notes.append(f"{name!r} has {channel.rate:.6g} rows a second, not {rate:.6g}: {how}.")
    fitted = Measurements({name: values.pop(name) for name in used}, rate, start)
    recording = Recording(fitted, values, sizes, tuple(notes))
    if (corner := options.get("low_pass", rate)) < 24 * rate / len(time):
        raise ValueError(f"record.low_pass must be above {24 * rate / len(time):.3g} Hz here")
    return recording.low_passed(corner)
