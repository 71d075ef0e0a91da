"""Samples taken at any times, put on an even grid."""

import math

import numpy as np

from structda.records.sampling import find_grid

MOST_ROWS = 50_000_000


def grid_for(time: np.ndarray, rate: float) -> np.ndarray:
    """The whole multiples of 1 / `rate` within `time`, so that all channels meet on one grid."""
    first, last = math.ceil(time[0] * rate - 1e-6), math.floor(time[-1] * rate + 1e-6)
    if not 1 < last - first + 1 <= MOST_ROWS:
        raise ValueError(
            f"{rate:g} Hz would make {last - first + 1:.3g} rows, and from 2 to {MOST_ROWS:,} are "
            "possible"
        )
    return np.arange(first, last + 1) / rate


def resampled(time: np.ndarray, values: np.ndarray, grid: np.ndarray, rate: float) -> np.ndarray:
    """One channel at the times `grid`, which are 1 / `rate` apart.

    Uneven samples are joined by straight lines, as a digitised trace is meant to be read, and even
    ones by a spline. What the new rate cannot hold is filtered out first. Gaps stay gaps.
    """
    from scipy import interpolate, signal

    even, usual = find_grid(time), float(np.median(np.diff(time)))
    present = ~np.isnan(values) & np.r_[True, np.diff(time) > 0]
    time, values = time[present], values[present]
    if len(time) < 2:
        return np.full(len(grid), np.nan)
    finer = 1 if rate * usual > 0.999 else math.ceil(1 / (rate * max(usual, 1e-3 / rate)))
    fine = np.clip(
        grid[0] + np.arange((len(grid) - 1) * finer + 1) / (finer * rate), *time[[0, -1]]
    )
    if even and len(time) > 5:
        result = interpolate.make_interp_spline(time, values, k=5)(fine)
    else:
        result = np.interp(fine, time, values)
    if finer > 1:
        level = result.mean()
        result = level + signal.resample_poly(
            result - level, 1, finer, window=("kaiser", 8.0), padtype="edge"
        )
    after = np.clip(np.searchsorted(time, grid), 1, len(time) - 1)
    longest = max(1.5 * even.step if even else 20 * usual, 1 / rate)
    apart = np.minimum(np.abs(time[after] - grid), np.abs(time[after - 1] - grid)) > 0.01 * usual
    lost = (time[after] - time[after - 1] > longest) | (grid < time[0]) | (grid > time[-1])
    return np.where(lost & apart, np.nan, result)
