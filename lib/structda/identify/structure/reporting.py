"""From a route's solution to the result: score what was held out, and go back to users' units."""

import numpy as np
from scipy import ndimage

from structda.description import Description
from structda.identify.structure import doubts
from structda.identify.structure.measuring import Recording
from structda.identify.structure.result import WITHOUT_ZERO, StructureFit
from structda.identify.structure.route import Band, Solution
from structda.support.arrays import Array


def noise_floor(values: Array) -> float:
    """The standard deviation of a channel's white noise, from the low part of its spectrum."""
    values = values[~np.isnan(values)]
    window = np.hanning(len(values))
    power = np.abs(np.fft.rfft((values - values.mean()) * window)) ** 2 / np.sum(window**2)
    floor = np.quantile(ndimage.uniform_filter1d(power, 1 + len(power) // 16), 0.25)
    return float(np.sqrt(max(floor, 0)))


def _score(measured: Array, band: Band, has_zero: bool) -> tuple[dict[str, float], float]:
    """A held-out channel's scores, and its noise. Without `has_zero`, its mean is an offset."""
    rows = ~np.isnan(measured + band[0])
    if np.count_nonzero(rows) < 2 or not np.ptp(measured[rows]):
        return dict.fromkeys(["error", "inside_3_sigma", "error_about_mean"], np.nan), np.nan
    miss, size = (band[0] - measured)[rows], measured[rows].std()
    miss -= 0 if has_zero else miss.mean()
    noise = min(noise_floor(measured[rows]), noise_floor(miss))
    return {
        "error": float(np.sqrt(np.mean(miss**2)) / size),
        "inside_3_sigma": float(np.mean(np.abs(miss) <= 3 * np.hypot(band[1][rows], noise))),
        "error_about_mean": float(miss.std() / size),
    }, noise


def report(description: Description, recording: Recording, solution: Solution) -> StructureFit:
    """The result, on the rows that the route used."""
    measured = {**recording.used.values, **recording.held_out}
    warnings = [*solution.warnings, *doubts.of_sensors(description, solution, measured)]
    notes, noise, held_out = [*recording.notes, *solution.notes], dict(solution.noise), {}
    rows = ~np.isnan(next(iter(solution.signals.values()))[0])
    first = recording.used.time[rows][0]
    for name, values in recording.held_out.items():
        signal, (mean, std) = description.signals[name], solution.signals[name]
        has_zero = signal.quantity not in WITHOUT_ZERO
        held_out[name], noise[name] = score, _ = _score(values, (mean, std), has_zero)
        if recording.unfiltered:  # what the filter took away was not predicted either
            raw = recording.unfiltered.held_out[name][recording.unfiltered.used.time >= first]
            kept = min(1.0, float(np.nanvar(values[rows]) / np.nanvar(raw)))
            score["error_unfiltered"] = float(np.sqrt(1 - kept + kept * score["error"] ** 2))
        turned = _score(-values, (mean, std), has_zero)[0]["error_about_mean"]
        if turned < min(0.5 * score["error_about_mean"], 0.9):
            warnings.append(doubts.reversal(description, [name]))
        elif score["error_about_mean"] > 0.5 and noise[name] < 0.3 * np.nanstd(values):
            warnings.append(
                f"The prediction of {signal.path}, which was held out, misses by "
                f"{score['error_about_mean']:.0%}. Do not trust other virtual sensors either."
            )
        if score["error"] > 2 * score["error_about_mean"]:
            notes.append(
                f"Most of the error of {name!r} is a constant offset. Without it, the error is "
                f"{score['error_about_mean']:.3f}."
            )
    warnings += doubts.of_unknowns(description, solution)
    factors = {name: factor for name, (_, factor) in recording.units.items()}
    signals = {}
    for name, factor in factors.items():
        given = name not in solution.signals  # a measured input
        mean, std = (measured[name], 0 * measured[name]) if given else solution.signals[name]
        signals[name] = mean[rows] / factor, std[rows] / abs(factor)
    spreads = np.sqrt(np.maximum(np.diagonal(solution.log_cov), 0))
    return StructureFit(
        description=description,
        route=solution.route,
        method=solution.method,
        values={name: float(value) for name, value in solution.values.items()},
        std={n: float(v * s) for (n, v), s in zip(solution.values.items(), spreads, strict=True)},
        frequencies=solution.frequencies,
        frequencies_std=solution.frequencies_std,
        damping_ratios=solution.damping_ratios,
        time=recording.used.time[rows],
        signals=signals,
        measured={name: values[rows] / factors[name] for name, values in measured.items()},
        units={name: unit for name, (unit, _) in recording.units.items()},
        noise={name: float(value / abs(factors[name])) for name, value in noise.items()},
        drifting={name: (mean[rows], std[rows]) for name, (mean, std) in solution.drifting.items()},
        held_out=held_out,
        warnings=tuple(warnings),
        notes=tuple(notes),
    )
