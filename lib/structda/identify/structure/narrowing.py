"""Try the description on a record's lowest peaks, before it is asked to explain many.

The low modes are the easiest to find and the truest to a simple model. If they bear the description
out, they give the start for the whole band. If they already contradict it, its higher modes are
worth nothing, and the fit is kept to the band that it does explain. So it is if the higher peaks
pull the fit off the low ones.
"""

from dataclasses import replace

import numpy as np

from structda.description import Description
from structda.description.matrices import Values
from structda.identify.spectrum import resonances
from structda.identify.structure.constant import SEARCH_ROWS, fit_constant
from structda.identify.structure.linear import after_the_blow, fit_linear
from structda.identify.structure.measuring import Recording
from structda.identify.structure.route import Solution, Tick
from structda.identify.structure.stretch import is_ambient
from structda.support.arrays import Array

FEW = 4  # peaks
WRONG = 0.03  # a mode that must be detuned by more is not the description's


def _peaks(description: Description, recording: Recording) -> Array:
    """The clear peaks of all the used sensors, in Hz, each once."""
    record = recording.used
    names = [name for name in description.sensors if name in record.values]
    if any(np.isnan(record.values[name]).mean() > 0.2 for name in names):
        return np.empty(0)
    peaks = np.sort(np.concatenate([resonances(record.values[n], record.rate) for n in names]))
    peaks = peaks[peaks > 24 * record.rate / record.rows]
    return peaks[np.diff(np.log(peaks), prepend=-np.inf) > 0.05]


def _keeps(after: Array, before: Array, peaks: Array) -> bool:
    """Whether each mode that lay on one of the peaks is still about there. All are in Hz."""
    pairs = zip(after, before, strict=False)
    return not any(abs(a / b - 1) > 2 * WRONG > np.abs(peaks / b - 1).min() for a, b in pairs)


def fit_widest_band(
    description: Description, recording: Recording, tick: Tick
) -> tuple[Recording, Solution]:
    """The record as it was fitted, and the linear fit. With few peaks, that is the whole record."""
    peaks = _peaks(description, recording)
    if len(peaks) <= FEW or any(unknown.drifts for unknown in description.unknowns.values()):
        return recording, fit_linear(description, recording.used, tick)
    last = FEW - 2 + int(np.argmax(np.diff(np.log(peaks))[FEW - 2 : FEW + 1]))  # at a wide gap
    corner = float(np.sqrt(peaks[last] * peaks[last + 1]))
    low = recording.low_passed(corner).used
    fit = fit_constant(
        description,
        low.after(after_the_blow(description, low)),
        lambda stage, share: tick(stage and f"lowest peaks: {stage}", share),
        rows=SEARCH_ROWS,
    )
    setting, best = fit.likelihood.setting, fit.best
    hints: list[Values] = [setting.values(point.z) for point in (best, *fit.rivals)]
    # An ambient fit blames the filter's edge on the modes, so the low band can only give a start.
    if is_ambient(description, recording.used):
        return recording, fit_linear(description, recording.used, tick, hints)
    shifts = best.z[setting.layout.detunings]
    if (np.abs(shifts) > WRONG).any():
        right = max(2, int(np.argmax(np.abs(shifts) > WRONG)))
        hertz = best.modes.elastic[: right + 1] * np.exp(shifts[: right + 1]) / (2 * np.pi)
        if len(hertz) > right:
            corner = min(corner, max(float(np.sqrt(hertz[-2] * hertz[-1])), 1.01 * peaks[0]))
    else:
        whole = fit_linear(description, recording.used, tick, hints)
        if _keeps(whole.frequencies, best.modes.elastic / (2 * np.pi), peaks[: last + 1]):
            return recording, whole
        hints.append(whole.values)
    warning = (
        f"The record has peaks up to {peaks[-1]:.4g} Hz, but the description fails above "
        f"{corner:.4g} Hz. Every channel was low-pass filtered there, so the results hold only "
        "below it. To choose the band yourself, put low_pass in [record]."
    )
    recording = recording.low_passed(corner)
    solution = fit_linear(description, recording.used, tick, hints)
    return recording, replace(solution, warnings=(warning, *solution.warnings))
