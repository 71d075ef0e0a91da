"""An oscillator's first guesses, and the rows of the one mode that it is to follow."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from structda.identify import preparation
from structda.identify.channels import Signals
from structda.identify.modes import alone, forced_modes, in_band
from structda.identify.sensors import VELOCITY, numerator
from structda.identify.spectrum import resonances, transfer_fits
from structda.identify.verdict import listed
from structda.support.arrays import Array

ROWS_A_CYCLE = {1: 12, 3: 20, 5: 24}  # a nonlinear spring's harmonics must survive the thinning


class Start(NamedTuple):
    """A first guess, for channels scaled to unit size. The gain is the static one."""

    hertz: float
    damping: float = 0.03
    gain: float = 0.0
    sensor: int = 0
    cubic: float = 0.0
    quintic: float = 0.0


def standard(values: Array) -> Array:
    return (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)


def _from_transfer(
    signals: Signals, near: float | None, kinds: list[int], reach: float = 1.25
) -> list[Start]:
    """The best linear fits for the likeliest of `kinds` of sensor, and for the closest."""
    response, force = standard(signals.values).T
    fits = transfer_fits(response, force, signals.rate, near, reach)
    best = kinds[int(fits[kinds, 0].argmax())]
    chosen = list(dict.fromkeys([kinds[0], best]))
    if len(kinds) == 2:  # an acceleration is of the usual kind, unless the other fits far better
        chosen = [best if 4 * (1 - fits[best, 0]) < 1 - fits[kinds[0], 0] else kinds[0]]
    return [Start(fits[kind, 1], fits[kind, 2], fits[kind, 3], kind) for kind in chosen]


def from_equation(signals: Signals, hertz: float, order: int) -> list[Start]:
    """Regress the equation of motion, with every term smoothed alike. It needs no broad input."""
    u, *force = standard(signals.values).T
    width = max(1.0, signals.rate / hertz / 12)
    terms = [(u, 2), (u, 0), (u, 1), (force[0] if force else 0 * u, 0), (0 * u + 1, 0)]
    terms += [(u**power * (power <= order), 0) for power in (3, 5)]
    table = np.column_stack([gaussian_filter1d(a, width, order=n, truncate=6) for a, n in terms])
    table = table[round(4 * width) : -round(4 * width)]
    table = table[~np.isnan(table).any(axis=1)]
    k1, c, push, _, k3, k5 = np.linalg.lstsq(table[:, 1:], -table[:, 0])[0]
    if not 0 < k1 < 6:
        return []
    damping = np.clip(c / 2 / k1**0.5, 0.005, 0.5)
    return [Start(k1**0.5 * signals.rate / (2 * np.pi), damping, -push / k1, 0, k3 / k1, k5 / k1)]


class Prepared(NamedTuple):
    """The rows of one mode near `hertz`, the starts for it, and the frequencies of the `others`.

    `horizon` is the number of rows that a free run may last, if the force is unknown. `modes`
    are all that a transfer function showed, and `filtered` says that one band of it is left.
    """

    signals: Signals
    hertz: float
    starts: list[Start]
    others: Array
    horizon: int | None = None
    modes: Array = np.empty(0)
    filtered: bool = False


def without_input(
    signals: Signals, near: float | None, kind: int, order: int, track: bool
) -> Prepared:
    """With no input, the mode is a peak of the spectrum, and a filter removes the others."""
    peaks = resonances(signals.values[:, 0], signals.rate)
    hertz = near or float(peaks[0])
    if near and np.abs(np.log(peaks / near)).min() < np.log(1.2) and not track:
        hertz = float(peaks[np.abs(np.log(peaks / near)).argmin()])
    if len(peaks) > 1 and not near:
        note = f"Of the peaks at {listed(peaks)} Hz, the lowest was taken (--near)."
        signals = signals.noting(note)
    higher = peaks[(peaks > 4 * hertz) & (order == 1)]  # thinning drops these
    signals = preparation.thinned(signals, min([ROWS_A_CYCLE[order] * hertz, *higher]))
    signals = preparation.without_quiet_ends(signals, hertz, 0)
    # When tracking, a nearby peak may be the same mode at another time.
    apart = np.abs(np.log(peaks / hertz)) > np.log(2.5 if track else 1.2)
    if order == 1:
        signals = preparation.one_mode(
            signals, hertz, peaks[apart & (peaks < hertz) if track else apart]
        )
    cycle, starts = signals.rate / hertz, [Start(hertz, sensor=kind)]
    decay = preparation.free_decay(signals.values[:, 0], cycle)
    if decay and not track:
        signals = signals.cut(*decay).noting("One free decay was found, and used.")
        return Prepared(signals, hertz, starts, peaks[apart])
    if decay and decay[0] < 4 * cycle:
        signals = signals.cut(decay[0])
    signals = signals.noting("The force is unknown, so the free run restarts every five cycles.")
    return Prepared(signals, hertz, starts, peaks[apart], round(5 * cycle))


def with_input(
    signals: Signals, near: float | None, kinds: list[int], order: int, track: bool
) -> Prepared:
    """With an input, the mode is one of the transfer function's, and the others are taken out."""
    # A frequency that is to be tracked would show as several modes, so only the start is searched.
    energy = np.nancumsum(standard(signals.values)[:, 0] ** 2)
    rows = max(200, int(np.searchsorted(energy, energy[-1] / 3))) if track else None
    modes = forced_modes(signals.values[:rows, 0], signals.values[:rows, 1], signals.rate)
    term, others, crowded = modes.choose(near), modes.hertz, False
    if term is not None:
        own, damping = modes.poles[term]
        others = others[np.abs(np.log(others / own)) > (np.log(2) if track else 0)]
        # A lone mode may still ride on more than an oscillator has: a second input, or a delay.
        response, force = standard(signals.values).T
        plain = 1 - transfer_fits(response, force, signals.rate, own)[kinds, 0].max()
        crowded = len(others) > 0 or (order == 1 and not track and plain > 0.1 + modes.unexplained)
    if term is not None and crowded:
        if len(others):
            found, which = listed(np.sort([own, *others])), "nearest" if near else "strongest"
            signals = signals.noting(f"Of the modes at {found} Hz, the {which} was taken (--near).")
        signals = signals.noting("The response is shown and scored with all but one mode removed.")
        if not track:
            if len(kinds) > 2:  # the mode's phase tells a velocity from the rest, and no more
                kinds = [VELOCITY if np.abs(modes.factors[2 * term :][:2]).argmax() else kinds[0]]
            kinds = kinds[:1]
            signals = alone(signals, modes, term, numerator(kinds[0], damping))
        if order == 1:
            signals = in_band(signals, own, others)
        near = hertz = fastest = float(own)
    else:
        hertz = max(guess.hertz for guess in _from_transfer(signals, near, kinds))
        fastest = max(hertz, resonances(signals.values[:, 0], signals.rate)[0])
    signals = preparation.thinned(signals, ROWS_A_CYCLE[order] * fastest)
    signals = preparation.without_quiet_ends(signals, hertz, 0)
    starts = _from_transfer(signals, near, kinds, 1.02 if crowded else 1.25)
    return Prepared(signals, hertz, starts, others, None, modes.hertz, crowded and order == 1)
