"""Make a record fit for a filter: thin it, drop its quiet ends, and interpolate its input."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from structda.identify.channels import Signals
from structda.support.arrays import Array

WINDOW = ("kaiser", 8.0)  # flat to 0.01% over three quarters of the band
EDGE = 3  # rows over which the low-pass filter smears an abrupt start


def bridged(values: Array) -> Array:
    """One channel, with straight lines across its gaps."""
    present = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), present, values[present])


def long_gaps(values: Array, rows: int = 2) -> NDArray[np.bool_]:
    """Where a channel is missing for `rows` or more together, which no straight line can bridge."""
    return ndimage.binary_opening(np.isnan(values), np.ones(rows))


def thinned(signals: Signals, rate: float) -> Signals:
    """Low-pass filter all channels alike, and keep every nth row, to no less than `rate` Hz."""
    factor = int(min(signals.rate / rate, len(signals.values) / 200))
    if factor < 2:
        return signals
    columns = []
    for values in signals.values.T:
        level = np.nanmean(values)
        column = level + signal.resample_poly(
            bridged(values) - level, 1, factor, window=WINDOW, padtype="reflect"
        )
        gaps = long_gaps(values, max(2, factor // 2))
        column[ndimage.maximum_filter1d(gaps, EDGE * factor)[::factor]] = np.nan
        columns.append(column)
    slower = replace(signals, values=np.column_stack(columns), rate=signals.rate / factor)
    note = f"Low-pass filtered, and thinned from {signals.rate:.6g} to {slower.rate:.6g} Hz."
    return slower.cut(EDGE, -EDGE).noting(note)


def envelope(values: Array, rows: float) -> Array:
    """One channel's standard deviation over a moving window of so many rows."""
    centred, size = bridged(values) - np.nanmean(values), max(8, round(rows))
    mean, square = (ndimage.uniform_filter1d(centred**power, size) for power in (1, 2))
    return np.sqrt(np.maximum(square - mean**2, 0))


def without_quiet_ends(signals: Signals, frequency: float, channel: int) -> Signals:
    """Drop the rows before and after the vibration of one channel, at about `frequency` Hz."""
    cycle = signals.rate / frequency
    size = envelope(signals.values[:, channel], 2 * cycle)
    quiet = np.clip(3 * np.quantile(size, 0.05), 0.005 * size.max(), 0.1 * size.max())
    first, last = np.flatnonzero(size > quiet)[[0, -1]]
    last = max(last + round(2 * cycle), first + 100)
    first = max(0, min(first, len(size) - 100))
    if first == 0 and last >= len(size):
        return signals
    return signals.cut(first, last).noting("The quiet rows at either end were left out.")


def one_mode(signals: Signals, hertz: float, peaks: Array) -> Signals:
    """Filter out the other `peaks`. A finite filter keeps a decay's frequency and damping."""
    values, rate = signals.values[:, 0], signals.rate
    below, above = (
        peaks[peaks < hertz / 1.2][-1:],
        peaks[(peaks > 1.2 * hertz) & (peaks < rate / 2)],
    )
    others = np.r_[below, above[:1]]
    half = round(2 * rate / np.abs(others - hertz).min(initial=np.inf))
    if not 0 < half < len(values) / 6:
        return signals
    taps = signal.firwin(2 * half + 1, (others + hertz) / 2, pass_zero=not len(below), fs=rate)
    level = np.nanmean(values)
    passed = level + np.convolve(bridged(values) - level, taps, "same")
    passed[ndimage.maximum_filter1d(long_gaps(values), len(taps))] = np.nan
    kept = replace(signals, values=passed[:, None]).cut(half, -half)
    return kept.noting("The other peaks were filtered out.")


def free_decay(values: Array, cycle: float) -> tuple[int, int] | None:
    """The first and last rows of a free decay: loud at once, and quiet before any further blow."""
    size = envelope(values, 2 * cycle)
    size /= size.max()
    loud = int(np.argmax(size > 0.8))
    onset = max([0, *np.flatnonzero(size[:loud] < 0.1)[-1:]])
    gap = ndimage.maximum_filter1d(long_gaps(values), round(2 * cycle) + 1)
    least = np.minimum.accumulate(np.where(gap, 1, size)[loud:])
    regrown = np.flatnonzero(size[loud:] > 1.3 * least + 0.15)[:1]
    if loud - onset > 4 * cycle or np.any((least[regrown] > 0.1) | (regrown < 8 * cycle)):
        return None
    slope = np.abs(np.diff(bridged(values)[onset : loud + round(2 * cycle) + 2]))
    first = onset + np.argmax(slope > 0.7 * slope.max()) + min(EDGE, round(cycle / 4))
    return int(first), int(loud + regrown[0] - 2 * cycle) if len(regrown) else len(values)


def between_rows(values: Array, substeps: int) -> Array:
    """An input at 2s + 1 even times from each row to the next, (rows, 2s + 1).

    The interpolation is band-limited. Straight lines would weaken an input of ten rows a cycle by
    3%, and a model would take that for a property of the structure.
    """
    padded = np.pad(bridged(values), (0, 1), "edge")
    fine = signal.resample_poly(padded, 2 * substeps, 1, window=WINDOW, padtype="edge")
    windows = np.lib.stride_tricks.sliding_window_view(fine, 2 * substeps + 1)
    return windows[:: 2 * substeps][: len(values)].copy()
