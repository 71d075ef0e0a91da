"""The record as the linear route works on it: scaled, thinned to its band, and cut at long gaps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage, signal

from structda.description import Description
from structda.identify.preparation import WINDOW, between_rows, bridged, long_gaps
from structda.identify.structure.route import Measurements
from structda.support.arrays import Array

POINTS = 7  # at which an input is known from one row to the next, both included
HOLDS = ("smooth", "straight", "stepped")  # what an input does between its samples
TAPS = 8  # rows of the thinned record on either side of the low-pass filter's middle
CORNER = 1.062  # puts half the power at the new highest frequency, so white noise stays white
LEFT_OUT = 1e-3  # the share of a channel's signal that may lie above its band
FEWEST_ROWS = 300  # that thinning leaves


def band_of(values: Array, rate: float, left_out: float = LEFT_OUT) -> float:
    """The frequency below which nearly all of a channel's power lies, apart from white noise."""
    present = ~np.isnan(values)
    rate *= max(present.mean(), 1 / len(values)) if present.mean() < 0.6 else 1
    values = values[present] if present.mean() < 0.6 else filled(values)
    taper = signal.windows.tukey(len(values), min(1, 16 / len(values)))
    power = np.abs(np.fft.rfft(signal.detrend(values) * taper)) ** 2
    power = ndimage.uniform_filter1d(power, max(3, min(len(power) // 8, 15 + len(power) // 200)))
    excess = np.cumsum(np.maximum(power - 3 * np.quantile(power, 0.25), 0))
    if excess[-1] < 0.02 * power.sum():  # it is white
        return rate / 2
    return float(np.searchsorted(excess, (1 - left_out) * excess[-1]) + 1) * rate / len(values)


def filled(values: Array) -> Array:
    """A channel with a spline across its short gaps, and straight lines across the others."""
    short = np.isnan(values) & ~long_gaps(values, 4)
    present, result = np.flatnonzero(~np.isnan(values)), bridged(values)
    short[: present[0]] = short[present[-1] :] = False
    if short.any():
        result[short] = interpolate.CubicSpline(present, values[present])(np.flatnonzero(short))
    return result


def is_ambient(description: Description, record: Measurements) -> bool:
    """Whether the motion goes on with no input, rather than dying away."""
    if description.inputs:
        return False
    y = np.column_stack([filled(values) for values in record.values.values()])
    power = np.array([part.var(axis=0) / y.var(axis=0) for part in np.array_split(y, 6)]).sum(1)
    return not (power[:3].sum() > 4 * power[3:].sum() or (np.diff(power) < 0).all())


def _low_passed(values: Array, factor: int, finer: int = 1) -> Array:
    """Every `factor`th row after a low-pass filter, for values at `finer` times the row rate."""
    if factor == 1:
        return values
    taps = signal.firwin(2 * TAPS * factor * finer + 1, CORNER / (factor * finer), window=WINDOW)
    return signal.resample_poly(values, 1, factor, window=taps, padtype="edge")


def above_band(values: Array, factor: int) -> Array:
    """What thinning by `factor` takes from a channel."""
    taps = signal.firwin(2 * TAPS * factor + 1, 1 / factor, window=WINDOW)
    return values - signal.fftconvolve(np.pad(values, TAPS * factor, "reflect"), taps, "valid")


def _course(values: Array, hold: str, factor: int) -> Array:
    """An input within each step of the thinned record, (rows, POINTS)."""
    finer, shares = POINTS - 1, np.linspace(0, 1, POINTS)
    if hold == "smooth":
        course = between_rows(values, finer // 2)
    else:
        rise = np.diff(values, append=values[-1]) * (hold == "straight")
        course = values[:, None] + rise[:, None] * shares
    if factor == 1:
        return course
    course[1:, 0] = (course[1:, 0] + course[:-1, -1]) / 2
    fine = _low_passed(course[:, :-1].ravel(), factor, finer)
    rows = -(-len(values) // factor)
    fine = np.pad(fine, (0, rows * finer + 1 - len(fine)), "edge")
    return np.lib.stride_tricks.sliding_window_view(fine, POINTS)[::finer]


def _rates_of_change(values: Array, rate: float) -> Array:
    """A channel and its first two derivatives, (rows, 3), by differences over five rows."""
    stencils = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
    padded = np.pad(values, 2, "reflect", reflect_type="odd")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 5)
    return windows @ stencils.T * rate ** np.arange(3)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Rows to be fitted.

    Attributes:
        y: (rows, used sensors), each less its `level` and over its `scale`. NaN where missing.
        course: (rows, known inputs, POINTS), from each row to the next.
        at_rows: (rows, known inputs, 3): the inputs and their first two derivatives.
        usable: False on the rows where a known input is missing for long.
        factor: rows of the record to each of these.
    """

    y: Array
    course: Array
    at_rows: Array
    usable: NDArray[np.bool_]
    rate: float
    level: Array
    scale: Array
    factor: int

    def cut(self, rows: slice) -> "Stretch":
        """Some of the rows."""
        parts = {name: getattr(self, name)[rows] for name in ("y", "course", "at_rows", "usable")}
        return replace(self, **parts)

    def loudest(self, rows: int) -> "Stretch":
        """At most about so many rows in a row, where the sensors move most."""
        size = np.cumsum(np.nansum(self.y**2, axis=1) * self.usable)
        moving = np.ptp(np.searchsorted(size, np.array([0.001, 0.999]) * size[-1]))
        rows = min(rows, max(int(moving), 1000))
        if len(self.y) <= 1.3 * rows:
            return self
        first = int(np.argmax(size[rows:] - size[:-rows]))
        part = self.cut(slice(first, first + rows))
        return part if (part.cases[0][part.cases[1]].sum(axis=0) > 30).all() else self

    @cached_property
    def segments(self) -> list[slice]:
        """The runs between long gaps. The filter has lost the motion after one, and starts anew."""
        lost = ~self.usable | ndimage.binary_opening(np.isnan(self.y).all(axis=1), np.ones(30))
        runs = [run for (run,) in ndimage.find_objects(ndimage.label(~lost)[0])]
        runs = sorted(runs, key=lambda run: run.start - run.stop)[:40]
        runs = [run for run in runs if run.stop - run.start >= min(100, len(self.y) / 2)]
        return sorted(runs, key=lambda run: run.start) or [slice(0, len(self.y))]

    @cached_property
    def cases(self) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
        """Each set of sensors that some row has, (cases, p), and each row's case."""
        present = np.zeros(self.y.shape, dtype=bool)
        for run in self.segments:
            present[run] = ~np.isnan(self.y[run])
        sets, case = np.unique(present, axis=0, return_inverse=True)
        return sets, case.ravel().astype(np.int64)

    @cached_property
    def counts(self) -> Array:
        """The rows of each case."""
        return np.bincount(self.cases[1]).astype(float)


def thinning_for(description: Description, record: Measurements) -> tuple[float, int]:
    """The top of the sensors' band, and the factor by which the record can be thinned."""
    used = [record.values[name] for name in description.sensors if name in record.values]
    bands = np.array([band_of(values, record.rate) for values in used])
    telling = bands < record.rate / 2  # a dead sensor is white, and should not decide
    band = float(bands[telling].max()) if telling.mean() > 0.5 else float(bands.max())
    factor = max(1, int(min(record.rate / (3 * band), record.rows / FEWEST_ROWS)))
    for values in record.values.values():  # a filter cannot reach across many gaps
        missing = np.isnan(values)
        widened = _spoilt(values, factor).mean() - missing.mean()
        if widened > 0.15 or (missing & ~long_gaps(values, 4)).mean() > 0.02:
            return band, 1
    return band, factor


def _spoilt(values: Array, factor: int) -> NDArray[np.bool_]:
    """The rows where the low-pass filter reaches into a gap that cannot be filled."""
    return ndimage.maximum_filter1d(long_gaps(values, 4), TAPS * (factor - 1) * 2 + 1)


def stretch_of(
    description: Description, record: Measurements, factor: int = 1, hold: str = "smooth"
) -> Stretch:
    """The record's used sensors and known inputs, in the description's order."""
    y = np.column_stack([record.values[n] for n in description.sensors if n in record.values])
    level, scale = np.nanmean(y, axis=0), np.nanstd(y, axis=0)
    y, rate = (y - level) / scale, record.rate / factor
    if factor > 1:
        spoilt = np.column_stack([_spoilt(values, factor)[::factor] for values in y.T])
        y = np.column_stack([_low_passed(filled(values), factor) for values in y.T])
        y[spoilt] = np.nan
    known = [name for name in description.inputs if name in record.values]
    course, at_rows = np.empty((len(y), len(known), POINTS)), np.empty((len(y), len(known), 3))
    usable = np.ones(len(y), dtype=bool)
    for i, name in enumerate(known):
        usable &= ~_spoilt(record.values[name], factor)[::factor]
        values = filled(record.values[name])
        if description.inputs[name].kind == "ground":  # it ends at rest, so a mean is an offset
            values = values - values.mean()
        course[:, i] = _course(values, hold, factor)
        at_rows[:, i] = _rates_of_change(_low_passed(values, factor), rate)
    whole = Stretch(y, course, at_rows, usable, rate, level, scale, factor)
    return whole.cut(slice(TAPS, -TAPS)) if factor > 1 else whole
