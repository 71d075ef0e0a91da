"""Placing time stamps on an even grid, through jitter, rounding and dropped rows."""

from typing import NamedTuple

import numpy as np

JITTER = 0.45  # of a step: how far a stamp may lie from its place
DRIFT = 1e-3  # of the whole length: how far a steady clock may wander


class Grid(NamedTuple):
    """The step in seconds, and each row's place (rows,) in steps from the first row."""

    step: float
    places: np.ndarray


def find_grid(time: np.ndarray) -> Grid | None:
    """Find the even grid behind stamps (rows,) that never decrease, if there is one."""
    if len(time) < 2 or time[-1] == time[0]:
        return None
    elapsed = time - time[0]
    counted = _with_dropped_rows(elapsed)
    # Rounding also makes double steps (80 Hz to two decimals), but makes them often.
    if counted and np.count_nonzero(np.diff(counted.places) > 1) <= max(3, 0.1 * len(time)):
        return counted
    return _without_dropped_rows(elapsed) or counted


def _fit(elapsed: np.ndarray, places: np.ndarray) -> tuple[Grid, float]:
    """Fit the step by least squares; also give the largest distance of a stamp from the fit."""
    centred, stamps = places - places.mean(), elapsed - elapsed.mean()
    step = float(np.sum(centred * stamps) / np.sum(centred**2))
    return Grid(float(f"{step:.12g}"), places), float(np.abs(stamps - step * centred).max())


def _with_dropped_rows(elapsed: np.ndarray) -> Grid | None:
    steps = np.diff(elapsed)
    usual = np.quantile(steps, 0.5, method="lower")
    if usual <= 0 or elapsed[-1] > 1e12 * usual:
        return None
    multiples = steps / steps[np.abs(steps - usual) < 0.5 * usual].mean()
    counts = np.rint(multiples).astype(np.int64)
    if counts.min() < 1:
        return None
    grid, distance = _fit(elapsed, np.concatenate([[0], np.cumsum(counts)]))
    misfit = np.abs(multiples - counts)
    if counts.max() > 1 and np.mean(misfit) > 0.15:
        return None  # with steps this uneven, a long one is no evidence of a dropped row
    steady = misfit.max() < 0.3 and distance < DRIFT * len(elapsed) * grid.step
    return grid if steady or distance < JITTER * grid.step else None


def _without_dropped_rows(elapsed: np.ndarray) -> Grid | None:
    grid, distance = _fit(elapsed, np.arange(len(elapsed)))
    steps = np.diff(elapsed)
    tick = steps[steps > 0].min()
    ticks = np.rint(steps / tick)
    rounded = np.allclose(steps / tick, ticks, atol=1e-3) and np.sum(ticks != 1) > 3
    allowed = max(JITTER * grid.step, 0.6 * tick if rounded else 0)
    return grid if distance < allowed else None
