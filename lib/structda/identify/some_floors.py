"""A shear building with sensors on only some floors, described for `identify_structure`.

A few sensors cannot fix every storey, nor does a chain of springs hold for a tall building's high
modes. So neighbouring storeys share a stiffness, and only the lowest modes are fitted. Where the
chain still misses, its modes are set free of it, so that its faults do not bias the frequencies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from structda.description import describe
from structda.identify import preparation, verdict
from structda.identify.chain import modal_runs, modal_transfer, modes_of, set_free
from structda.identify.channels import Signals
from structda.identify.result import Identification
from structda.identify.spectrum import band_starts, spectral_peaks, transform
from structda.identify.structure.fitting import identify_structure
from structda.identify.structure.reporting import noise_floor
from structda.identify.structure.result import StructureFit
from structda.support.arrays import Array

GROUPS = 4  # of storeys with one stiffness, unless there are more sensors than this
MODES = 4  # that are fitted, likewise
ADVICE = "Check --storeys, the floors' numbers, signs and units, and --masses"


def _first_guess(signals: Signals, levels: list[int], masses: Array) -> tuple[float, int]:
    """The one stiffness for all storeys, and the ground's sign, that best give the floors' phases.

    Below the first mode a floor moves with the ground, and each mode turns it by half a cycle.
    That holds whatever the damping, and however weak the mode is in this record.
    """
    spectra = np.column_stack([transform(column) for column in signals.values.T])
    lines = band_starts(len(signals.values), 1.03)
    count = np.diff(lines, append=len(spectra))
    cross, power = (
        ndimage.gaussian_filter1d(np.add.reduceat(part, lines) / count[:, None], 1.0, axis=0)
        for part in (spectra[:, :-1] * spectra[:, -1:].conj(), np.abs(spectra) ** 2)
    )
    coherence = np.abs(cross) ** 2 / (power[:, :-1] * power[:, -1:] + 1e-300)
    hertz = (lines + (count - 1) / 2) * signals.rate / len(signals.values)
    measured = (count / (lines + 5))[:, None] * coherence**2 * np.exp(1j * np.angle(cross))
    natural, shares = modes_of(np.ones(len(masses)), masses)
    factors = np.geomspace(hertz[0], signals.rate / 4, 300) / natural[0]
    phases = (
        np.angle(1 + modal_transfer(hertz, f * natural, 0.03) @ shares[levels].T) for f in factors
    )
    scores = np.array([np.sum(measured * np.exp(-1j * phase)).real for phase in phases])
    best = int(np.abs(scores).argmax())
    return float(factors[best] ** 2), int(np.sign(scores[best])) or 1


def _groups(floors: Sequence[int], storeys: int) -> list[int]:
    """For each storey, the first of its group. Groups end at sensors, and tall ones are halved."""
    edges = sorted({0, *floors, storeys})
    while len(edges) <= min(GROUPS, storeys):
        tallest = int(np.diff(edges).argmax())
        edges.insert(tallest + 1, (edges[tallest] + edges[tallest + 1]) // 2)
    return np.repeat(np.add(edges[:-1], 1), np.diff(edges)).tolist()


def identify_some_floors(
    signals: Signals, floors: Sequence[int], masses: Array, track: bool
) -> Identification:
    """`signals` has a channel for each of `floors`, which count from 1, and then the ground's."""
    levels, groups = [floor - 1 for floor in floors], _groups(floors, len(masses))
    guess, sign = _first_guess(signals, levels, masses)
    if sign < 0:
        signals = signals.noting(
            "At low frequencies the floors move against the ground's channel, so it was taken to "
            "point the other way."
        )
    natural, count = modes_of(np.full(len(masses), guess), masses)[0], max(MODES, len(set(groups)))
    top = natural[count - 1 : count + 1].mean() if count < len(masses) else 1.5 * natural[-1]
    signals = preparation.thinned(signals, 2.7 * top)
    count = int(np.clip(np.sum(natural < signals.rate / 2), 1, count))
    fit = _fit(signals, floors, masses, groups, guess, sign, track)
    return _result(fit, signals, floors, masses, groups, sign, count)


def _fit(
    signals: Signals,
    floors: Sequence[int],
    masses: Array,
    groups: list[int],
    guess: float,
    sign: int,
    track: bool,
) -> StructureFit:
    unknown = {"guess": guess, "spread": 0.5, "drifts": track}
    stiffness = [
        unknown if first == storey else {"same_as": f"building.stiffness.{first}"}
        for storey, first in enumerate(groups, 1)
    ]
    # The channels share one unit, and a linear building does not mind which.
    *columns, ground = ({"channel": column, "unit": "m/s2"} for column in signals.values.T)
    description = describe(
        building={"masses": masses.tolist(), "stiffness": stiffness},
        inputs={"ground": {"kind": "ground", "sign": sign} | ground},
        sensors={
            f"floor {floor}": {"kind": "acceleration", "floor": floor} | column
            for floor, column in zip(floors, columns, strict=True)
        },
    )
    return identify_structure(description, rate=signals.rate)


def _by_storey(found: Mapping[str, Array | float], groups: list[int], masses: Array) -> Array:
    return np.stack([found[f"building.stiffness.{first}"] for first in groups], axis=-1) / masses


def _result(
    fit: StructureFit,
    signals: Signals,
    floors: Sequence[int],
    masses: Array,
    groups: list[int],
    sign: int,
    count: int,
) -> Identification:
    """The fit under the names that a building with every floor has."""
    assert fit.damping_ratios is not None and fit.frequencies_std is not None
    count, stiffness = min(count, len(fit.frequencies)), _by_storey(fit.values, groups, masses)
    history: dict[str, Array] = {}
    history_std: dict[str, Array] = {}
    if fit.drifting:
        for target, part in ((history, 0), (history_std, 1)):
            courses = {
                name: np.interp(signals.time - signals.start, fit.time, band[part])
                for name, band in fit.drifting.items()
            }
            target["stiffness_per_mass"] = _by_storey(courses, groups, masses)
    usual = np.median(history["stiffness_per_mass"], axis=0) if history else stiffness
    natural, shares = modes_of(usual * masses, masses)
    damping = np.interp(
        np.arange(len(natural)), np.arange(len(fit.damping_ratios)), fit.damping_ratios
    )
    if len(set(groups)) < len(groups):
        firsts = ", ".join(map(str, sorted(set(groups))))
        signals = signals.noting(f"Storeys share a stiffness, in groups that begin at {firsts}.")
    ground = sign * (preparation.bridged(signals.values[:, -1]) - np.nanmean(signals.values[:, -1]))
    run = (
        ground[:, None]
        + modal_runs(ground, signals.rate, natural, damping) @ shares[np.subtract(floors, 1)].T
    )
    ratio_std = fit.std["damping.ratio"] / fit.values["damping.ratio"] * damping[:count]
    result = Identification(
        structure="building",
        method=fit.method,
        tracked=bool(fit.drifting),
        values={
            "frequencies_hz": fit.frequencies[:count],
            "damping_ratios": damping[:count],
            "stiffness_per_mass": stiffness,
        },
        std={
            "frequencies_hz": fit.frequencies_std[:count],
            "damping_ratios": ratio_std,
            "stiffness_per_mass": _by_storey(fit.std, groups, masses),
        },
        history=history,
        history_std=history_std,
        signals=replace(signals, notes=(*signals.notes, *fit.notes)),
        free_run=run + np.nanmean(signals.values[:, :-1] - run, axis=0),
        innovations=np.full((len(signals.values), len(floors)), np.nan),
        warnings=(),
    )
    held = min(count + 2, np.count_nonzero(natural < 0.45 * signals.rate))
    return _judged(fit, result, natural[: max(count, held)], damping[: max(count, held)])


def _judged(
    fit: StructureFit, result: Identification, natural: Array, damping: Array
) -> Identification:
    """The verdict, and where the chain misses, the frequencies that its modes take when free."""
    signals, count = result.signals, len(result.values["frequencies_hz"])
    # The general fit's warnings are about the storeys, unless they name a sensor.
    doubts = verdict.Doubts(
        whole=tuple(
            f"{text.split('. ')[0]}. {ADVICE}." for text in fit.warnings if "sensors." in text
        ),
        rest=tuple(_about_storeys(text) for text in fit.warnings if "sensors." not in text),
    )
    if result.tracked:
        doubts += verdict.caution("the free run keeps each storey at its median stiffness")
        hertz, std = (part["frequencies_hz"][:2] for part in (result.values, result.std))
        return verdict.judged(result, doubts + verdict.of_precision(hertz, std, ADVICE))
    variance = np.nanvar(result.measured, axis=0).mean()
    # White noise shows above the modes, where a model's errors do not.
    noise = np.mean([noise_floor(floor) ** 2 for floor in (result.measured - result.free_run).T])

    def error(run: Array) -> float:
        miss = np.nanmean((run - result.measured) ** 2) / variance
        return np.sqrt(miss if miss > verdict.MOSTLY_NOISE**2 else max(miss - noise / variance, 0))

    if (miss := error(result.free_run)) > verdict.EXACT:
        free, names = set_free(signals, natural, damping), ("frequencies_hz", "damping_ratios")
        result = replace(
            result,
            method=f"{result.method}, then least squares on each mode",
            values=result.values | dict(zip(names, free.values[:, :count], strict=True)),
            std=result.std | dict(zip(names, free.std[:, :count], strict=True)),
        )
        if np.abs(natural / free.values[0] - 1)[:count].max() > verdict.TOLERANCE:
            own = verdict.listed(natural[:count])
            doubts += verdict.caution(f"no chain of springs has these modes; ours has {own} Hz")
        miss = max(error(free.run), min(miss, verdict.FAR))
        peaks = [spectral_peaks(y, signals.values[:, -1], signals.rate) for y in result.measured.T]
        for hertz, ratio in free.values.T[: min(count, 2)]:
            width = ratio + 1 / (hertz * np.ptp(signals.time))  # a short record blurs a peak
            doubts += verdict.of_peaks(hertz, width, np.unique(np.concatenate(peaks)), ADVICE)
    hertz, std = (part["frequencies_hz"][:2] for part in (result.values, result.std))
    doubts += verdict.of_miss(miss, result, ADVICE) + verdict.of_precision(hertz, std, ADVICE)
    return verdict.judged(result, doubts)


def _about_storeys(warning: str) -> str:
    """A warning in the words of this command, without its advice on the description's file."""
    finding = warning.replace("building.stiffness.", "the stiffness from storey ").split(". ")[0]
    return f"{finding[0].upper()}{finding[1:].rstrip('.')}."
