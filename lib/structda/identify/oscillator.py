"""One mode of vibration, from a forced record, a free decay or a response to unmeasured forces."""

import math
from dataclasses import replace

import numpy as np

from structda.identify import preparation, verdict
from structda.identify.channels import Channel, Signals, together
from structda.identify.fit import Fit, fit, polished, tolerant
from structda.identify.joint import Problem, force_pattern
from structda.identify.one_mode import (
    ROWS_A_CYCLE,
    Start,
    from_equation,
    standard,
    with_input,
    without_input,
)
from structda.identify.result import Describe, Identification, Quantities, by_halves, report
from structda.identify.sensors import DISPLACEMENT, possible_sensors
from structda.identify.spectrum import spectral_peaks
from structda.identify.verdict import Doubts, caution, listed, misfit
from structda.structures import resonator
from structda.structures.resonator import CUBIC, DAMPING, FREQUENCY, GAIN, OFFSET, QUINTIC, SENSORS
from structda.support.arguments import number_between, one_of
from structda.support.arrays import Array
from structda.support.functions import Compiled

ADVICE = "Try a higher --order, --track, or a stretch with one mode in it (--start, --end)"


def _problem(signals: Signals, start: Start, hertz: float, order: int, track: bool) -> Problem:
    """The problem in units in which the channels have unit size, and `hertz` is one radian."""
    scaled = standard(signals.values)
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
        step=Compiled(resonator.step, len(mean), constants, inputs, len(y), states=len(mean)),
        observe=Compiled(resonator.observe, 1, constants, inputs, len(y), states=len(mean)),
        y=y,
        mean=mean,
        std=std,
        moving=np.arange(len(mean)) < FREQUENCY,
        dampers=np.arange(len(mean)) == DAMPING,
        noise=np.array([1e-2, 1e-2, 1e-5][: 2 + track]),
        patterns=np.array([pushed, wandering][: 1 + track]),
        blind=preparation.long_gaps(force),
    )


def _richer(best: Fit, order: int) -> Fit:
    """The fit with the spring's next power set free."""
    power = CUBIC if order == 1 else QUINTIC
    std = best.problem.std.copy()
    std[power] = 0.3 / np.nanmax(np.abs(best.problem.y)) ** (order + 1)
    return polished(replace(best, problem=replace(best.problem, std=std)))


def _doubts(
    best: Fit, result: Identification, describe: Describe, peaks: Array, order: int
) -> Doubts:
    """Every reason to distrust the result. `peaks` are those of the record as it was given."""
    hertz, damping, signals = result["frequency_hz"], result["damping_ratio"], result.signals
    doubts = verdict.of_free_run(best, result, ADVICE)
    if not (1.5 / len(signals.values) < hertz / signals.rate < 0.5 and damping < 1):
        return doubts + misfit("the record shows no vibration at the frequency found", ADVICE)
    if damping < -3 * result.std["damping_ratio"] and not result.tracked:
        doubts += misfit("its damping is negative, so the motion would grow", ADVICE)
    if result.tracked or (doubts.whole and not best.polished):
        return doubts
    spread = np.atleast_1d(result.std["frequency_hz"])
    doubts += verdict.of_precision(np.array([hertz]), spread, "Give a longer or a clearer record")
    dying = 2 * np.pi * hertz * damping * np.ptp(signals.time)  # e-foldings within the record
    if len(signals.channels) == 1 and dying < (0.05 if best.forced else 1):
        cause = "this vibration does not die away, so it may be a machine's tone and no mode"
        advice = "Choose another peak with --near, or give the --input"
        doubts += caution(cause) if best.forced else misfit(cause, advice)
    if result.std["damping_ratio"] > abs(damping) / 3:
        doubts += caution("the record is too short or too noisy to fix the damping")
    if best.polished and best.error < verdict.EXACT:
        return doubts
    if order == 1:  # a nonlinear spring's peak lies away from its frequency at small amplitude
        doubts += verdict.of_peaks(hertz, damping, peaks, "Choose a mode with --near")
    if parts := by_halves(best, describe):
        doubts += verdict.of_halves(*(part[:, None] for part in parts["frequency_hz"]))
        doubts += verdict.of_damping_halves(*parts["damping_ratio"])
    if best.polished and order < 5:
        richer = _richer(best, order)
        moved = float(describe(richer.state[None])["frequency_hz"][0])
        if richer.error < 0.6 * best.error:
            cause = f"a spring of order {order + 2} fits far better, and gives {moved:.4g} Hz"
            far = abs(moved / hertz - 1) > verdict.TOLERANCE / 2
            doubts += misfit(cause, f"Try --order {order + 2}") if far else caution(cause)
    return doubts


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
        sensor: what the response measures: "displacement", "velocity", "acceleration" or, on a
            moving base, "absolute-acceleration". By default its unit says, or else its name.
        start, end: the stretch to use, in seconds from the first row.
    """
    if order not in ROWS_A_CYCLE:
        raise ValueError(f"order must be 1, 3 or 5; got {order!r}")
    if sensor is not None:
        one_of("sensor", sensor, SENSORS)
    signals = given = together([response] if input is None else [response, input], start, end)
    if near is not None:
        number_between("near, in Hz,", near, signals.rate / len(signals.values), signals.rate / 2)
    kinds, reason = possible_sensors(response, input, sensor, order)
    peaks = spectral_peaks(
        signals.values[:, 0], signals.values[:, 1] if input else None, signals.rate
    )
    signals, hertz, starts, others, horizon, modes, filtered = (
        with_input(signals, near, kinds, order, track)
        if input
        else without_input(signals, near, kinds[0], order, track)
    )
    if kinds[0] == DISPLACEMENT and not near and (input is not None or order > 1 or track):
        early = max(200, len(signals.values) // 10) if track else None
        starts[1:1] = from_equation(replace(signals, values=signals.values[:early]), hertz, order)

    problems = [_problem(signals, guess, hertz, order, track) for guess in starts]
    best = fit(problems, horizon, filtered)
    if track and input and (len(others) or best.error > verdict.CLOSE):
        best = tolerant(best, signals.rate / hertz, starts=problems)
    if best.error < 0.35:  # a damped mode may make no peak, but then it must fit well
        peaks = np.r_[peaks, modes]
    kind, unit = int(best.problem.observe.constants[1]), 2 * np.pi * hertz
    if input is not None or order > 1:
        signals = signals.noting(f"The response was taken as {SENSORS[kind]}, {reason} (--sensor).")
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

    result = report("oscillator", best, signals, describe, level[:1], scale[0])
    result = replace(result, other_modes=tuple(others.tolist()))
    doubts = _doubts(best, result, describe, peaks, order)
    if input and not doubts.whole:
        doubts += verdict.of_the_input(given, result["frequency_hz"])
    if (
        near
        and not track
        and abs(math.log(abs(result["frequency_hz"]) / near + 1e-9)) > math.log(1.3)
    ):
        known = f"The modes are at {listed(modes)} Hz" if len(modes) else "Check the spectrum"
        doubts += misfit(f"no mode was found near {near:g} Hz", known)
    return verdict.judged(result, doubts)
