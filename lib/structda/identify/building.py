"""A shear building's storeys, from the accelerations of its ground and floors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from structda.identify import preparation, verdict
from structda.identify.channels import Channel, Signals, together
from structda.identify.fit import fit
from structda.identify.joint import Problem, force_pattern
from structda.identify.result import Identification, Quantities, by_halves, report
from structda.identify.some_floors import identify_some_floors
from structda.identify.spectrum import spectral_peaks, storey_frequencies
from structda.model import parts_of
from structda.records.units import in_si
from structda.structures.building import ShearBuilding, storey_parameters
from structda.structures.storeys import DAMPING, FREQUENCY, RATE
from structda.support.arguments import as_finite
from structda.support.arrays import Array

MOST_STOREYS = 200
# A floor follows the ground alike in each kind of absolute motion.
MOTIONS = ("acceleration", "velocity", "displacement", "voltage")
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


def _in_one_unit(channels: list[Channel]) -> list[Channel]:
    """Accelerations in the first one's unit. A channel with no unit is taken to have it."""
    units = {channel.unit: in_si(channel.unit) for channel in channels if channel.unit}
    for channel in channels:
        if (unit := units.get(channel.unit)) and unit.quantity not in MOTIONS:
            raise ValueError(
                f"{channel.name!r} is in {channel.unit}, a unit of {unit.quantity}: give the "
                "accelerations of the ground and the floors"
            )
    known = {text: unit for text, unit in units.items() if unit}
    if len({unit.quantity if unit else text.casefold() for text, unit in units.items()}) > 1:
        raise ValueError(f"the channels must share one unit; got {', '.join(sorted(units))}")
    first = next(iter(known), "")
    return [
        replace(channel, values=channel.values * ratio, unit=first)
        if channel.unit in known
        and (ratio := known[channel.unit].factor / known[first].factor) != 1
        else channel
        for channel in channels
    ]


def _numbered(
    floors: Sequence[Channel] | Mapping[int, Channel], storeys: int | None
) -> tuple[dict[int, Channel], int]:
    """The channels by floor, lowest first, and the number of storeys."""
    numbered = dict(floors.items() if isinstance(floors, Mapping) else enumerate(floors, 1))
    count = max(numbered, default=1) if storeys is None else storeys
    if not isinstance(count, Integral) or not 1 <= count <= MOST_STOREYS:
        raise ValueError(f"storeys (--storeys) must be from 1 to {MOST_STOREYS}; got {count!r}")
    if not isinstance(floors, Mapping) and storeys not in (None, len(floors)):
        raise ValueError(
            f"with {len(floors)} channels for {storeys} storeys, give each one's floor, as in "
            f"--floors {storeys}=FILE:COLUMN, or floors={{{storeys}: channel}}"
        )
    for floor in numbered:
        if not isinstance(floor, Integral) or not 1 <= floor <= count:
            raise ValueError(
                f"there is no floor {floor!r}: floors count from 1, the first above the ground, to "
                f"{count}, the roof (--storeys)"
            )
    return {int(floor): numbered[floor] for floor in sorted(numbered)}, int(count)


def identify_building(
    ground: Channel,
    floors: Sequence[Channel] | Mapping[int, Channel],
    *,
    masses: ArrayLike | None = None,
    track: bool = False,
    start: float | None = None,
    end: float | None = None,
    storeys: int | None = None,
) -> Identification:
    """Fit a shear building to the absolute accelerations of its ground and floors.

    With a sensor on every floor, each storey gets a spring and a dashpot. With fewer, neighbouring
    storeys share a stiffness, and the damping is that of the modes.

    Args:
        floors: every floor, lowest first; or some, by number, as in {25: middle, 42: roof}.
        masses: the floors' masses, of which only the ratios matter. Equal by default.
        track: let the stiffness and damping wander, and follow them.
        start, end: the stretch to use, in seconds from the first row.
        storeys: how many there are. By default the highest sensor is on the roof.
    """
    numbered, count = _numbered(floors, storeys)
    weights = np.ones(count) if masses is None else as_finite("masses", masses)
    if not numbered or weights.shape != (count,) or weights.min() <= 0:
        raise ValueError(f"give one floor or more, and a mass above 0 for each of {count}")
    weights = weights / weights.mean()
    signals = together(_in_one_unit([*numbered.values(), ground]), start, end)
    if masses is None and count > 1:
        signals = signals.noting("The floors' masses were taken as equal (--masses).")
    if len(numbered) == count:
        return _every_floor(signals, weights, track)
    if storeys is None:
        signals = signals.noting(f"Floor {count} was taken as the roof (--storeys).")
    return identify_some_floors(signals, list(numbered), weights, track)


def _every_floor(signals: Signals, weights: Array, track: bool) -> Identification:
    """Each storey's drift is measured, so the filter can learn its spring and its dashpot."""
    omega = storey_frequencies(np.roll(signals.values, 1, axis=1), weights, signals.rate)
    unsprung = np.flatnonzero(~(omega < np.pi * signals.rate))
    omega[unsprung] = np.median(np.delete(omega, unsprung)) if len(unsprung) < len(omega) else 0
    omega[omega == 0] = signals.rate / 4
    modes = modal_frequencies(omega, weights)
    signals = preparation.thinned(signals, max(ROWS_A_CYCLE * modes[-1], 12 * modes[0]))
    signals = preparation.without_quiet_ends(signals, modes[0], len(weights) - 1)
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
