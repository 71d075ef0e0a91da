"""One mode of vibration, from a forced record, a free decay or a response to unmeasured forces."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from structda.identify import preparation
from structda.identify.channels import Channel, Signals, together
from structda.identify.fit import fit
from structda.identify.joint import Problem, force_pattern
from structda.identify.result import Identification, Quantities, report
from structda.identify.spectrum import resonances, transfer_fits
from structda.structures import resonator
from structda.structures.resonator import CUBIC, DAMPING, FREQUENCY, GAIN, OFFSET, QUINTIC, SENSORS
from structda.support.arguments import number_between, one_of
from structda.support.arrays import Array
from structda.support.functions import Compiled

ROWS_A_CYCLE = {1: 12, 3: 20, 5: 24}  # a nonlinear spring's harmonics must survive the thinning
ADVICE = "Try a higher --order, --track, or a stretch with one mode in it (--start, --end)"


class Start(NamedTuple):
    """A first guess, for channels scaled to unit size. The gain is the static one."""

    hertz: float
    damping: float = 0.03
    gain: float = 0.0
    sensor: int = 0
    cubic: float = 0.0
    quintic: float = 0.0


def _standard(values: Array) -> Array:
    return (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)


def _from_transfer(signals: Signals, near: float | None, sensor: str | None) -> list[Start]:
    """The best linear fit for the given sensor; or for displacement and the best sensor."""
    response, force = _standard(signals.values).T
    fits = transfer_fits(response, force, signals.rate, near)
    kinds = [SENSORS.index(sensor)] if sensor else sorted({0, int(fits[:, 0].argmax())})
    return [Start(fits[kind, 1], fits[kind, 2], fits[kind, 3], kind) for kind in kinds]


def _from_equation(signals: Signals, hertz: float, order: int) -> list[Start]:
    """Regress the equation of motion, with every term smoothed alike. It needs no broad input."""
    u, *force = _standard(signals.values).T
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


def _problem(signals: Signals, start: Start, hertz: float, order: int, track: bool) -> Problem:
    """The problem in units in which the channels have unit size, and `hertz` is one radian."""
    scaled = _standard(signals.values)
    y, forced = scaled[:, :1], scaled.shape[1] > 1
    force = scaled[:, 1] if forced else np.zeros(len(y))
    dt, omega, peak = 2 * np.pi * hertz / signals.rate, start.hertz / hertz, np.nanmax(np.abs(y))
    inputs = preparation.between_rows(force, math.ceil(dt * max(omega, 1) / 0.2))
    gain, constants = start.gain * omega ** (2 - min(start.sensor, 2)), np.array([dt, start.sensor])
    prior = [  # a mean and a standard deviation for each state
        (y[0, 0] if start.sensor == 0 and np.isfinite(y[0, 0]) else 0, peak / 2),
        (0, peak / 2),
        (omega, 0.1 * omega),
        (start.damping, 0.02 + start.damping / 2),
        (start.cubic, (order >= 3) * (0.3 / peak**2 + abs(start.cubic) / 3)),
        (start.quintic, (order >= 5) * (0.3 / peak**4 + abs(start.quintic) / 3)),
        (gain, forced * (abs(gain) / 2 + 0.01)),
        # A steady force shows only through a nonlinear spring; else it is one more offset.
        (0, 0.1 * (forced and order > 1)),
        (0, 0.3),
    ]
    mean, std = np.array(prior, dtype=float).T
    pushed = force_pattern(len(mean), [resonator.VELOCITY], dt)
    wandering = np.diag(dt * (np.arange(len(mean)) == FREQUENCY))
    return Problem(
        step=Compiled(resonator.step, len(mean), constants, inputs, len(y)),
        observe=Compiled(resonator.observe, 1, constants, inputs, len(y)),
        y=y,
        mean=mean,
        std=std,
        moving=np.arange(len(mean)) < FREQUENCY,
        dampers=np.arange(len(mean)) == DAMPING,
        noise=np.array([1e-2, 1e-2, 1e-5][: 2 + track]),
        patterns=np.array([pushed, wandering][: 1 + track]),
        blind=preparation.long_gaps(force),
    )


def _unforced(
    signals: Signals, near: float | None, order: int, track: bool
) -> tuple[Signals, float, int | None]:
    """With no input: the rows of one mode, its frequency, and the rows that a free run may last."""
    peaks = resonances(signals.values[:, 0], signals.rate)
    hertz = near or float(peaks[0])
    if len(peaks) > 1 and not near:
        listed = ", ".join(f"{peak:.3g}" for peak in peaks)
        signals = signals.noting(f"Of the peaks at {listed} Hz, the lowest was taken (--near).")
    higher = peaks[(peaks > 4 * hertz) & (order == 1)]  # thinning drops these
    signals = preparation.thinned(signals, min([ROWS_A_CYCLE[order] * hertz, *higher]))
    signals = preparation.without_quiet_ends(signals, hertz, 0)
    if order == 1:  # when tracking, a nearby peak may be the same mode at another time
        others = peaks[peaks < hertz / 2.5] if track else peaks
        signals = preparation.one_mode(signals, hertz, others)
    cycle = signals.rate / hertz
    decay = preparation.free_decay(signals.values[:, 0], cycle)
    if decay and not track:
        return signals.cut(*decay).noting("One free decay was found, and used."), hertz, None
    if decay and decay[0] < 4 * cycle:
        signals = signals.cut(decay[0])
    note = "The force is unknown, so the free run restarts every five cycles."
    return signals.noting(note), hertz, round(5 * cycle)


def identify_oscillator(
    response: Channel,
    input: Channel | None = None,
    *,
    order: int = 1,
    track: bool = False,
    near: float | None = None,
    sensor: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Identification:
    """Fit ü + 2ζω u̇ + ω² (u + (k3/k1) u³ + (k5/k1) u⁵) = gain · input, up to the power `order`.

    Args:
        track: let ω wander, and follow it.
        near: the frequency of the wanted mode in Hz, when it is not the one chosen.
        sensor: what the response measures. By default the displacement, unless the input shows it
            to be "velocity", "acceleration" or, on a moving base, "absolute-acceleration".
        start, end: the stretch to use, in seconds from the first row.
    """
    if order not in ROWS_A_CYCLE:
        raise ValueError(f"order must be 1, 3 or 5; got {order!r}")
    if sensor is not None:
        one_of("sensor", sensor, SENSORS)
    signals = together([response] if input is None else [response, input], start, end)
    if near is not None:
        number_between("near, in Hz,", near, signals.rate / len(signals.values), signals.rate / 2)
    horizon = None
    if input is None:
        signals, hertz, horizon = _unforced(signals, near, order, track)
        starts = [Start(hertz, sensor=SENSORS.index(sensor or "displacement"))]
    else:
        hertz = max(guess.hertz for guess in _from_transfer(signals, near, sensor))
        peaks = resonances(signals.values[:, 0], signals.rate)
        signals = preparation.thinned(signals, ROWS_A_CYCLE[order] * max(hertz, peaks[0]))
        signals = preparation.without_quiet_ends(signals, hertz, 0)
        starts = _from_transfer(signals, near, sensor)
    if sensor in (None, "displacement") and not near and (input is not None or order > 1 or track):
        early = max(200, len(signals.values) // 10) if track else None
        starts[1:1] = _from_equation(replace(signals, values=signals.values[:early]), hertz, order)

    problems = [_problem(signals, guess, hertz, order, track) for guess in starts]
    best = fit(problems, ADVICE, horizon)
    kind, unit = int(best.problem.observe.constants[1]), 2 * np.pi * hertz
    turn = abs(best.state[FREQUENCY]) * hertz / signals.rate  # cycles a row
    if not (1.5 / len(signals.values) < turn < 0.5 and best.state[DAMPING] < 1):
        doubt = "The model does not fit: the record shows no vibration at the frequency found."
        best = replace(best, warnings=(*best.warnings, doubt))
    if input is not None or order > 1:
        signals = signals.noting(f"The response was taken as {SENSORS[kind]} (--sensor).")
    level, scale = np.nanmean(signals.values, axis=0), np.nanstd(signals.values, axis=0)
    length = scale[0] / unit ** min(kind, 2)

    def describe(states: Array) -> Quantities:
        found = {
            "frequency_hz": np.abs(states[:, FREQUENCY]) * hertz,
            "damping_ratio": states[:, DAMPING],
            "k3_over_k1": states[:, CUBIC] / length**2,
            "k5_over_k1": states[:, QUINTIC] / length**4,
            "input_gain": states[:, GAIN] * unit**2 * length / scale[-1],
            "offset": level[0] + scale[0] * states[:, OFFSET],
        }
        wanted = True, True, order >= 3, order >= 5, input is not None, True
        return {name: found[name] for name, keep in zip(found, wanted, strict=True) if keep}

    return report("oscillator", best, signals, describe, level[:1], scale[0])
