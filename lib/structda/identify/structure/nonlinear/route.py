"""The nonlinear route: fit by the EnKF's likelihood, and then run its smoother."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from structda.description import Description
from structda.description.motion import Motion
from structda.estimate import Estimate
from structda.filters.enks import enks
from structda.identify.structure import doubts
from structda.identify.structure.linear import after_the_blow
from structda.identify.structure.nonlinear.search import Fit, fit_likelihood
from structda.identify.structure.nonlinear.setting import STILL, Channels, Setting, Trial
from structda.identify.structure.priors import log_prior_cov
from structda.identify.structure.route import Band, Measurements, Solution, Tick
from structda.mechanics.settling import settle
from structda.support.arrays import Array

MEMBERS, LAG = 104, 30
MISTUNING = 1e-3
# Limits on the spread of the unknowns' logarithms among the smoother's members. The least is about
# what the time step itself costs.
NARROWEST, WIDEST = 0.002, 0.2


def _smoothed(fit: Fit) -> tuple[Trial, Estimate]:
    """Every row, with the unknowns in the state, so that the bands count the doubt about them."""
    z, channels = fit.best.z, fit.likelihood.setting.channels
    setting = replace(fit.likelihood.setting, rows=slice(0, len(channels.y)), factor=1)
    trial = setting.trial(z, list(channels.description.unknowns))
    variances, axes = np.linalg.eigh(fit.cov[channels.layout.unknowns, channels.layout.unknowns])
    log_cov = axes * np.clip(variances, NARROWEST**2, WIDEST**2) @ axes.T
    model = setting.model(z, trial, trial.step.prior(trial.start, log_cov))
    members = max(MEMBERS, 2 * fit.likelihood.members)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # lost members are reported in the result
        return trial, enks(model, setting.y - trial.offsets, members, method="sqrt", lag=LAG)


def _zeros(channels: Channels, trial: Trial, first: Array) -> tuple[Array, list[str]]:
    """What every sensor read when the used ones were zeroed: the shape that best explains their
    offsets. `first` holds the readings at the first row."""
    motion, sensors = trial.step.motion, channels.description.sensors.values()
    still = np.array([sensor.kind in STILL for sensor in sensors])
    bare = replace(motion.structure, point_masses={})
    shapes = {"the shape at rest": motion.rest, "the unloaded shape": 0 * motion.rest}
    if not bare.rigid_motions:
        shapes["the shape without the point masses"] = settle(bare)
    zeros = {name: still * motion.read(np.r_[u, 0 * u, 0 * u])[:, 0] for name, u in shapes.items()}
    zeros["the shape at the first row"] = still * first
    best, least = "the shape at rest", 0.6
    for name, zero in zeros.items() if still[channels.used].any() else ():
        misses = ((trial.offsets + zero[channels.used]) / channels.scale)[still[channels.used]]
        if (miss := float(np.sqrt(np.mean(misses**2)))) < 0.5 * least - 0.02:
            best, least = name, miss
    plain = not motion.rest.any() and best == "the shape at rest"
    return zeros[best], [] if plain else [f"Strains and displacements are counted from {best}."]


def _modes(motion: Motion, values: dict[str, float], band: float) -> tuple[Array, Array, Array]:
    """Of the modes at rest within the band: ω, the damping ratios, and ∂ln ω / ∂ln unknown."""
    centre = replace(motion, values=values, carried={})
    every, options = centre.modes[0], centre.options({}, 1)
    held = np.flatnonzero(every > 0)
    held = held[: max(1, np.count_nonzero(every[held] <= 1.2 * 2 * np.pi * band))]
    nudged = [replace(centre, values=values | {n: v * np.exp(1e-3)}) for n, v in values.items()]
    omega, near = every[held], np.reshape([m.modes[0][held] for m in nudged], (-1, len(held)))
    ratios = options.get("damping", 0) / omega + options.get("stiffness_damping", 0) * omega
    return omega, ratios / 2, 1e3 * np.log(near / omega)


def _discretisation(description: Description, slopes: Array) -> Array:
    """The covariance that the time step and the mesh add. They leave the first frequency off by
    about `MISTUNING`, which the unknowns make up for, each as freely as its prior allows."""
    moved = log_prior_cov(description) @ slopes
    shift = moved * MISTUNING / (slopes @ moved + MISTUNING**2)
    return np.outer(shift, shift)


def _doubts(fit: Fit, estimate: Estimate) -> Iterator[str]:
    channels = fit.likelihood.setting.channels
    if fit.turned:  # of two sensors alone, either may be the one
        either = len(channels.names) == 2 and not channels.inputs
        warning = doubts.reversal(channels.description, channels.names if either else fit.turned)
        yield f"{warning} The fit took {fit.turned[0]!r} as reversed."
    if fit.rough:
        yield (
            "The filter lost track of the motion, so trust neither the values nor their spreads. "
            "Check the guesses, and add a sensor of strain, rotation or displacement."
        )
    elif not fit.settled:
        yield "The search was still improving when it stopped, so the spreads may be too small."
    if estimate.lost.sum() > 0.5 * len(estimate.lost) or estimate.lost.max() > MEMBERS / 2:
        yield "So many members were lost that the bands may be too narrow. Check the description."


def _notes(
    setting: Setting, estimate: Estimate, record: Measurements, skipped: int
) -> Iterator[str]:
    yield f"{estimate.lost.sum()} members of the ensemble were lost and replaced."
    if skipped:
        yield f"The record is a free decay, and was fitted from {record.time[skipped]:.4g} s on."
    times = record.time[skipped:][setting.rows]
    if setting.factor > 1 or len(times) < record.rows - skipped:
        rows = f"one row in {setting.factor}" if setting.factor > 1 else "the rows"
        yield (
            f"The fit used {rows} from {times[0]:.4g} to {times[-1]:.4g} s. The smoother used all."
        )
    if setting.degree == 1:
        yield "The record fits best if the inputs are straight between their samples."
    if setting.channels.description.damping.kind == "modal":
        yield "Large rotations have no modes to damp, so the damping was taken as Rayleigh's."


def fit_nonlinear(description: Description, record: Measurements, tick: Tick) -> Solution:
    """The route for cables and large rotations."""
    skipped = after_the_blow(description, record)
    fit = fit_likelihood(Channels(description, record.after(skipped)), tick)
    tick("smoothing", 0.9)
    (trial, estimate), setting = _smoothed(fit), fit.likelihood.setting
    channels = setting.channels

    def padded(mean: Array, std: Array) -> Band:
        return np.r_[np.full(skipped, np.nan), mean], np.r_[np.full(skipped, np.nan), std]

    sensors, part = len(description.sensors), trial.step.parts[-1]
    means, stds = estimate.mean[:, part].copy(), estimate.std[:, part]
    zeros, notes = _zeros(channels, trial, means[0, :sensors])
    means[:, :sensors] -= zeros
    values, drifting = channels.values(fit.best.z), {}
    cov = fit.cov[channels.layout.unknowns, channels.layout.unknowns].copy()
    for i, name in enumerate(values):
        if description.unknowns[name].drifts:
            course = np.exp(estimate.mean[:, i])
            drifting[name] = padded(course, course * estimate.std[:, i])
            values[name], cov[i, i] = float(course[-1]), cov[i, i] + estimate.std[-1, i] ** 2
    omega, ratios, slopes = _modes(trial.step.motion, values, channels.band)
    cov += _discretisation(description, slopes[:, 0])
    hertz, milliseconds = omega / (2 * np.pi), 1e3 * trial.step.motion.time_step
    return Solution(
        route="nonlinear",
        method=f"ensemble Kalman filter and smoother, in time steps of {milliseconds:.3g} ms",
        values=values,
        log_cov=cov,
        frequencies=hertz,
        signals={
            name: padded(means[:, i], stds[:, i])
            for i, name in enumerate(description.signals)
            if name not in channels.inputs
        },
        noise=setting.noise(fit.best.z),
        drifting=drifting,
        frequencies_std=hertz * np.sqrt(np.sum(slopes * (cov @ slopes), axis=0)),
        damping_ratios=ratios,
        warnings=tuple(_doubts(fit, estimate)),
        notes=(*notes, *_notes(setting, estimate, record, skipped)),
    )
