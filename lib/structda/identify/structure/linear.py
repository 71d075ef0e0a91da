"""The linear route: fit the unknowns and the noise by their likelihood, and then smooth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from structda.description import Description
from structda.description.gravity import sag_of
from structda.description.matrices import Values
from structda.description.modes import MOST_MODES, Modes
from structda.estimate import Estimate
from structda.identify.structure import doubts
from structda.identify.structure.constant import Fit, fit_constant
from structda.identify.structure.drift import followed
from structda.identify.structure.route import Measurements, Solution, Tick
from structda.identify.structure.smoothing import model_of, signal_sizes, smoothed
from structda.identify.structure.static import static_part
from structda.identify.structure.stretch import (
    Stretch,
    above_band,
    band_of,
    filled,
    stretch_of,
)
from structda.support.arrays import Array

RERUN_ROWS = 40_000  # smoothed again to see how the unknowns' spread widens the bands


def after_the_blow(description: Description, record: Measurements) -> int:
    """The first row of a free decay that starts from silence; 0 for any other record."""
    if description.inputs:
        return 0
    y = np.column_stack([filled(values) for values in record.values.values()])
    size = np.linalg.norm((y - y[:3].mean(axis=0)) / y.std(axis=0), axis=1)
    loud = int(np.argmax(size > 0.5 * size.max()))
    onset = int(np.argmax(size > 0.15 * size.max()))
    # A load that is let go at the first row also starts slowly, but it never lies still.
    if onset < 4 * (loud - onset):
        return 0
    rest = y[loud:] - y[loud:].mean(axis=0)
    if onset < 8 or len(rest) < 100 or np.median(size[:onset]) > 0.05 * size.max():
        return 0
    # The blow is over within a cycle or so, and after it the motion only dies away.
    parts = np.array([np.mean(part**2) for part in np.array_split(rest / y.std(axis=0), 8)])
    if parts[1:].max() > parts[0] or parts[-1] > 0.7 * parts[0] or loud - onset > len(rest) / 20:
        return 0
    return loud + max(8, 2 * (loud - onset))


def _at_full_rate(fit: Fit, record: Measurements, full: Stretch) -> tuple[Array, int]:
    """z, with what thinning took from the sensors as noise; and the modes that the inputs reach."""
    setting, z, factor = fit.likelihood.setting, fit.best.z.copy(), fit.likelihood.stretch.factor
    if z[setting.layout.colour].any():  # it is common to all the noise, so only its size matters
        z[setting.layout.colour] = 0
        if white := fit.likelihood.at(z):
            z += np.log(white.residuals.std()) * setting.layout.levels
    if factor > 1:
        above = [np.std(above_band(filled(values), factor)) for values in full.y.T]
        least = np.log(np.array(above) / np.sqrt(factor - 1) + 1e-12)
        z[setting.layout.noise] = np.maximum(z[setting.layout.noise], least)
    bands = [band_of(values, record.rate) for values in full.at_rows[:, :, 0].T]
    cutoff = 2 * np.pi * min(2 * max(bands, default=0), 0.8 * record.rate)
    return z, max(fit.best.count, setting.count(fit.best.modes, max(cutoff, setting.cutoff)))


def _smoothed(fit: Fit, z: Array, count: int, full: Stretch) -> Estimate:
    """The smoother's run. Its `std` counts the unknowns' spread too, to first order."""
    setting, y = fit.likelihood.setting, full.y - fit.offsets

    def run(z: Array) -> Estimate:
        modes = fit.likelihood.reduction.modes(setting.values(z), fit.best.modes)
        return smoothed(model_of(setting, z, modes, count, full), y)

    estimate, unknowns = run(z), setting.layout.unknowns
    variance = estimate.std**2
    if len(setting.used) < len(setting.orders) + len(setting.estimated):
        reruns = int(np.clip(RERUN_ROWS // len(y), 1, 6))
        spreads, axes = np.linalg.eigh(fit.cov[unknowns, unknowns])
        for spread, axis in list(zip(spreads, axes.T, strict=True))[-reruns:]:
            if spread > 0.005**2:
                step = 0.02 * fit.cov[:, unknowns] @ axis / np.sqrt(spread)
                variance += ((run(z + step).mean - estimate.mean) / 0.02) ** 2
    return replace(estimate, std=np.sqrt(variance))


def _loudness(estimate: Estimate) -> Array:
    """By how much the innovations outgrow their forecast around each row, and 1 at the least.

    A model errs most during strong shaking, which a constant noise level cannot show.
    """
    width = max(200, len(estimate.nis) // 50)
    nis, count = (
        ndimage.uniform_filter1d(part.astype(float), width)
        for part in (np.nan_to_num(estimate.nis), estimate.observed)
    )
    return np.sqrt(np.maximum(nis / np.maximum(count, 1e-3), 1))


def _frequencies(fit: Fit, z: Array, cov: Array, modes: Modes) -> tuple[Array, Array, Array]:
    """Of the modes that were followed, three at the least: Hz, their spreads, and the damping."""
    setting, rigid = fit.likelihood.setting, len(modes.omega) - len(modes.elastic)
    count = min(max(fit.best.count, rigid + 3), len(modes.omega), MOST_MODES)
    omega, slopes = modes.omega[rigid:count], np.zeros((len(cov), count - rigid))
    for i, unit in enumerate(np.eye(len(cov), len(z))):
        nudged = fit.likelihood.reduction.modes(setting.values(z + 1e-5 * unit))
        slopes[i] = (nudged.omega[rigid:count] - omega) / 1e-5
    if z[setting.layout.detunings].any():  # the record's own frequencies, sharper than the model's
        omega, cov = setting.omega(z, modes, count)[rigid:], fit.cov
        by_z = np.zeros((len(z), len(omega)))
        by_z[: len(slopes)] = slopes * omega / modes.omega[rigid:count]
        by_z[setting.layout.detunings][: len(omega)] = np.diag(omega)
        slopes = by_z
    std = np.sqrt(np.maximum(np.sum(slopes * (cov @ slopes), axis=0), 0))
    return omega / (2 * np.pi), std / (2 * np.pi), setting.ratios(z, modes, count)[rigid:]


def _largest_turn(fit: Fit, z: Array, modes: Modes, states: Array) -> float:
    """Of any element, under the weight and the smoothed vibration together."""
    setting, count = fit.likelihood.setting, states.shape[1] // 2
    elastic = np.flatnonzero(modes.omega[:count])
    turns = fit.likelihood.reduction.matrices.turns @ modes.shapes[:, elastic]
    amplitudes = states[:, count + elastic] / modes.omega[elastic]
    peaks = amplitudes[np.abs(amplitudes).argmax(axis=0)]
    sag = sag_of(setting.description, setting.values(z))
    return float(np.abs(turns @ peaks.T).max(initial=0)) + (sag.turn if sag else 0.0)


def fit_linear(
    description: Description, record: Measurements, tick: Tick, hints: Sequence[Values] = ()
) -> Solution:
    """The exact Kalman route, on the modes that the record holds."""
    skipped = after_the_blow(description, record)
    record = record.after(skipped)
    fit = fit_constant(description, record, tick, hints)
    setting, factor = fit.likelihood.setting, fit.likelihood.stretch.factor
    full, unknowns = stretch_of(description, record, 1, fit.hold), setting.layout.unknowns
    z, count = _at_full_rate(fit, record, full)
    drifts = {name: i for i, (name, u) in enumerate(description.unknowns.items()) if u.drifts}
    if drifts:
        thin, count = stretch_of(description, record, factor, fit.hold), fit.best.count
        estimate, cov, noise = followed(fit, thin, full, tick)
        z[unknowns], first = estimate.mean[-1, unknowns], unknowns.stop
        method = "extended Kalman filter and smoother"
    else:
        tick("smoothing", 0.9)
        estimate, cov, first = _smoothed(fit, z, count, full), fit.cov[unknowns, unknowns], 0
        noise = setting.system(z, fit.best.modes, count, full.rate).noise
        method = "Kalman filter and smoother"
    modes = fit.likelihood.reduction.modes(setting.values(z), fit.best.modes)
    sizes = signal_sizes(setting)
    static, notes = static_part(setting, z, modes, full, fit.offsets)
    means = estimate.mean[:, -len(sizes) :] * sizes + static
    stds = estimate.std[:, -len(sizes) :] * sizes * _loudness(estimate)[:, None]
    names = [*description.sensors, *(n for n in description.inputs if n not in record.values)]

    def padded(mean: Array, std: Array) -> tuple[Array, Array]:
        return np.r_[np.full(skipped, np.nan), mean], np.r_[np.full(skipped, np.nan), std]

    courses = {n: setting.guesses[i] * np.exp(estimate.mean[:, i]) for n, i in drifts.items()}
    frequencies, frequencies_std, ratios = _frequencies(fit, z, cov, modes)
    if skipped:
        notes.append(f"The record is a free decay, and was fitted from {record.start:.4g} s on.")
    if factor > 1:
        notes.append(
            f"The sensors hold little above {setting.band / (2 * np.pi):.3g} Hz, so the fit used "
            f"one row in {factor}, after a low-pass filter. The smoother used them all."
        )
    if fit.hold != "smooth":
        notes.append(f"The record fits best if the inputs are {fit.hold} between their samples.")
    return Solution(
        route="linear",
        method=f"{method}, on {fit.best.count} mode{'s' * (fit.best.count > 1)}",
        values=setting.values(z),
        log_cov=cov,
        frequencies=frequencies,
        signals={name: padded(means[:, i], stds[:, i]) for i, name in enumerate(names)},
        noise=dict(zip([names[i] for i in setting.used], noise * setting.scale, strict=True)),
        drifting={n: padded(c, c * estimate.std[:, drifts[n]]) for n, c in courses.items()},
        frequencies_std=frequencies_std,
        damping_ratios=ratios,
        warnings=tuple(doubts.of_linear_fit(fit, bool(drifts))),
        notes=tuple(notes),
        turn=_largest_turn(fit, z, modes, estimate.mean[:, first : first + 2 * count]),
    )
