"""A shear building's storeys, from the accelerations of its ground and floors."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from structda.identify import preparation, verdict
from structda.identify.channels import Channel, together
from structda.identify.fit import fit
from structda.identify.joint import Problem, force_pattern
from structda.identify.result import Identification, Quantities, by_halves, report
from structda.identify.spectrum import spectral_peaks, storey_frequencies
from structda.model import parts_of
from structda.structures.building import ShearBuilding, storey_parameters
from structda.structures.storeys import DAMPING, FREQUENCY, RATE
from structda.support.arguments import as_finite
from structda.support.arrays import Array

ROWS_A_CYCLE = 5  # of the highest mode
ADVICE = "Check the floors' order, signs and units, and --masses; if it was damaged, try --track"


def modal_frequencies(storeys: Array, masses: Array) -> Array:
    """Undamped frequencies in Hz, lowest first, from each storey's √(k / m): (..., storeys)."""
    drifts = (np.eye(len(masses)) - np.eye(len(masses), k=-1)) / np.sqrt(masses)
    matrix = drifts.T @ ((masses * storeys**2)[..., None] * drifts)
    return np.sqrt(np.abs(np.linalg.eigvalsh(matrix))) / (2 * np.pi)


def _problem(scaled: Array, rate: float, omega: Array, masses: Array, track: bool) -> Problem:
    """`scaled` is (rows, floors + 1), with the ground last, and `omega` each storey's start."""
    lowest, highest = 2 * np.pi * modal_frequencies(omega, masses)[[0, -1]]
    ground = preparation.between_rows(scaled[:, -1], math.ceil(highest / rate / 0.5))
    building = ShearBuilding(masses, ground, 1 / rate)
    parts = parts_of(
        building.model(0.03, omega, sensors="accelerations", prior_cov=0, measurement_cov=1)
    )
    reach = np.nanmax(np.abs(scaled)) / lowest
    std = np.column_stack(np.broadcast_arrays(reach / lowest, reach, 0.05, 0.1 * omega))
    kind = np.arange(std.size) % 4
    patterns = [force_pattern(std.size, range(RATE, std.size, 4), 1 / rate) / lowest]
    if track:
        walks = (kind == FREQUENCY) * parts.mean**2, kind == DAMPING
        patterns += [np.diag(lowest / rate * walk) for walk in walks]
    return Problem(
        step=parts.step,
        observe=parts.observe,
        y=scaled[:, :-1],
        mean=parts.mean,
        std=std.ravel(),
        moving=kind <= RATE,
        dampers=kind == DAMPING,
        noise=np.array([1e-2, 1e-4, 1e-5, 1e-7][: 4 if track else 2]),
        patterns=np.array(patterns),
        blind=preparation.long_gaps(scaled[:, -1]),
    )


def identify_building(
    ground: Channel,
    floors: Sequence[Channel],
    *,
    masses: ArrayLike | None = None,
    track: bool = False,
    start: float | None = None,
    end: float | None = None,
) -> Identification:
    """Fit a spring and a dashpot to each storey, from absolute accelerations in one unit.

    Args:
        floors: every floor, lowest first.
        masses: the floors' masses, of which only the ratios matter. Equal by default.
        track: let the stiffness and damping wander, and follow them.
        start, end: the stretch to use, in seconds from the first row.
    """
    weights = np.ones(len(floors)) if masses is None else as_finite("masses", masses)
    if not floors or weights.shape != (len(floors),) or weights.min() <= 0:
        raise ValueError(f"give one floor or more, and a mass above 0 for each of {len(floors)}")
    weights = weights / weights.mean()
    signals = together([*floors, ground], start, end)
    units = {channel.unit for channel in signals.channels} - {""}
    if len({unit.casefold().translate({ord("^"): None, ord("²"): "2"}) for unit in units}) > 1:
        raise ValueError(f"the channels must share one unit; got {', '.join(sorted(units))}")
    if masses is None and len(floors) > 1:
        signals = signals.noting("The floors' masses were taken as equal (--masses).")
    omega = storey_frequencies(np.roll(signals.values, 1, axis=1), weights, signals.rate)
    unsprung = np.flatnonzero(~(omega < np.pi * signals.rate))
    omega[unsprung] = np.median(np.delete(omega, unsprung)) if len(unsprung) < len(omega) else 0
    omega[omega == 0] = signals.rate / 4
    modes = modal_frequencies(omega, weights)
    signals = preparation.thinned(signals, max(ROWS_A_CYCLE * modes[-1], 12 * modes[0]))
    signals = preparation.without_quiet_ends(signals, modes[0], len(floors) - 1)
    level = np.nanmean(signals.values, axis=0)  # a floor that stays put has no mean acceleration
    scale = float(np.sqrt(np.nanvar(signals.values[:, :-1], axis=0).mean()))
    problem = _problem((signals.values - level) / scale, signals.rate, omega, weights, track)

    def describe(states: Array) -> Quantities:
        damping, frequency = storey_parameters(states)
        return {
            "frequencies_hz": modal_frequencies(frequency, weights),
            "stiffness_per_mass": frequency**2,
            "damping_per_mass": 2 * damping * frequency,
        }

    best = fit([problem])
    result = report("building", best, signals, describe, level[:-1], scale)
    doubts = verdict.of_free_run(best, result, ADVICE)
    for storey in unsprung[:1]:
        doubts += verdict.misfit(f"storey {storey + 1} does not act as a spring", ADVICE)
    if not (track or doubts.whole):
        hertz = result.values["frequencies_hz"]
        doubts += verdict.of_precision(hertz, result.std["frequencies_hz"], ADVICE)
        if best.error > verdict.EXACT:
            floors = signals.values[:, :-1].T
            peaks = [spectral_peaks(floor, signals.values[:, -1], signals.rate) for floor in floors]
            for mode in hertz[:3]:  # the ground seldom reaches more
                doubts += verdict.of_peaks(mode, 0.0, np.concatenate(peaks), ADVICE)
            if parts := by_halves(best, describe):
                doubts += verdict.of_halves(*parts["frequencies_hz"])
    return verdict.judged(result, doubts)
