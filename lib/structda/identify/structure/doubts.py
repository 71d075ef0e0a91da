"""What the record cannot tell, and where the model is at odds with it, in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from structda.description import Description
from structda.description.modes import MOST_MODES
from structda.identify.spectrum import resonances
from structda.identify.structure.constant import Fit
from structda.identify.structure.detuning import NOTABLE
from structda.identify.structure.priors import log_prior_cov
from structda.identify.structure.route import Solution
from structda.support.arrays import Array

STUCK = 0.6  # the share of its prior's spread that an unknown keeps if it has learnt nothing
TRADED = 5.0  # how many times as well an unknown would be known if the others were


def listed(names: Iterable[str], most: int = 6) -> str:
    """ "a, b and c", or "a, b and 40 more"."""
    items = list(names)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def reversal(description: Description, names: Sequence[str]) -> str:
    """The warning for signals that seem to be mounted the other way."""
    signals = [description.signals[name] for name in names]
    advice = " or ".join(f"sign = {-signal.sign} in [{signal.path}]" for signal in signals)
    which = " or ".join(signal.path for signal in signals)
    return f"{which} fits far better with its sign reversed. If it is mounted so, put {advice}."


def stuck_and_traded(description: Description, log_cov: Array) -> tuple[list[str], list[list[str]]]:
    """The unknowns that stay at their prior, and the groups that only count in combination."""
    names, prior = list(description.unknowns), log_prior_cov(description)
    if not names:
        return [], []
    std = np.sqrt(np.maximum(log_cov.diagonal(), 1e-24))
    correlation = log_cov / np.outer(std, std) + 1e-12 * np.eye(len(std))
    precision = np.linalg.pinv(correlation, rcond=1e-14, hermitian=True)
    alone = std / np.sqrt(np.maximum(precision.diagonal(), 1))  # if all the others were known
    before = np.sqrt(1 / np.linalg.inv(prior).diagonal())
    traded = (std > TRADED * alone) & (std > 0.05) & (alone < STUCK * before)
    # An unknown that would be sharp alone is linked to those that it leans on most.
    leaning = np.abs(precision) / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    linked = np.outer(traded, traded) & ((np.abs(correlation) > 0.5) | (leaning > 0.5))
    group = connected_components(linked, directed=False)[1]
    groups = [np.flatnonzero(traded & (group == label)) for label in np.unique(group[traded])]
    groups = [members for members in groups if len(members) > 1]
    grouped = {i for members in groups for i in members}
    stuck = [n for i, n in enumerate(names) if std[i] > STUCK * before[i] and i not in grouped]
    return stuck, [[names[i] for i in members] for members in groups]


def of_unknowns(description: Description, solution: Solution) -> Iterator[str]:
    """For any route."""
    stuck, groups = stuck_and_traded(description, solution.log_cov)
    if stuck:
        stay = "stays near its prior" if len(stuck) == 1 else "stay near their priors"
        yield f"The record says little of {listed(stuck)}, which {stay}."
    for group in groups:
        yield (
            f"{listed(group)} trade off: the record fixes a combination of them, but not each "
            "one. Give one its known value, tie them with same_as, or add a sensor."
        )
    for name, unknown in description.unknowns.items():
        ratio = solution.values[name] / (unknown.guess or solution.values[name])
        if abs(np.log(ratio)) > max(4 * unknown.log_std, 1e-3) and name != "damping.ratio":
            yield (
                f"{name} came out at {ratio:.3g} times its guess, far outside its spread. Check "
                "the guess, the channels' units and the rest of the description."
            )


def of_sensors(
    description: Description, solution: Solution, measured: Mapping[str, Array]
) -> Iterator[str]:
    """Sensors whose motion the model cannot follow, though it is more than noise."""
    for name in solution.noise:
        rows = ~np.isnan(measured[name] - solution.signals[name][0])
        miss = (measured[name] - solution.signals[name][0])[rows]
        share = miss.std() / (measured[name][rows].std() or 1)
        if share > 0.8 or (share > 0.3 and np.diff(miss).var() < 1.4 * miss.var()):
            yield (
                f"The model leaves {share:.0%} of {description.sensors[name].path} unexplained. "
                "Check its place, direction, unit and sign, and the description."
            )


def _unexplained(fit: Fit) -> Iterator[str]:
    """A filter follows its sensors even with a wrong model, so look at the model alone."""
    setting, stretch, best = fit.likelihood.setting, fit.likelihood.stretch, fit.best
    layout, paths = setting.layout, [s.path for s in setting.description.sensors.values()]
    if setting.known and not setting.estimated:
        z = best.z - 30 * layout.levels
        z[layout.noise] = 0
        if run := fit.likelihood.at(z):
            floor = np.exp(2 * best.z[layout.noise])
            size = np.maximum(np.nanvar(stretch.y, axis=0) - floor, 0.1)
            left = np.sum(run.residuals**2, axis=0) / (stretch.counts @ stretch.cases[0]) - floor
            if names := [paths[setting.used[i]] for i in np.flatnonzero(left > 0.4 * size)]:
                yield (
                    f"Driven by the measured inputs alone, the model misses much of the motion of "
                    f"{listed(names)}. An input is missing, or the description is wrong."
                )
    elif not setting.description.inputs and not best.is_white:
        hertz = setting.omega(best.z, best.modes, best.count) / (2 * np.pi)
        whole = [y for y in stretch.y.T if np.isnan(y).mean() < 0.2]
        for peak in sorted(peak for y in whole for peak in resonances(y, stretch.rate)):
            if (
                np.abs(np.log(hertz / peak)).min() > 0.1
                and peak * len(stretch.y) > 10 * stretch.rate
            ):
                yield f"The record has a peak near {peak:.3g} Hz, where the model has no mode."
                break


def of_linear_fit(fit: Fit, drifting: bool) -> Iterator[str]:
    """What only the search can know."""
    setting, best = fit.likelihood.setting, fit.best
    description, unknowns = setting.description, setting.layout.unknowns
    sensors, inputs = list(description.sensors), list(description.inputs)
    for signs in fit.reversed_signs[:1]:
        flipped = [sensors[i] for i, sign in zip(setting.used, signs, strict=True) if sign < 0]
        if len(flipped) > 1:  # all of them, which is to say the inputs
            flipped = [inputs[i] for i in setting.known]
        elif len(signs) == 1 and len(setting.known) == 1:
            flipped.append(inputs[setting.known[0]])
        elif len(signs) == 2 and not setting.known:
            flipped = [sensors[i] for i in setting.used]
        yield reversal(description, flipped)
    std = np.sqrt(fit.cov.diagonal()[unknowns])
    for rival in fit.rivals:
        apart = np.abs(rival.z - best.z)[unknowns] > np.maximum(3 * std, 0.05)
        values = [f"{n} = {v:.4g}" for n, v in setting.values(rival.z).items()]
        if apart.any():
            yield (
                f"Another start fits as well, with other values: "
                f"{listed(v for v, far in zip(values, apart, strict=True) if far)}. The record "
                "cannot choose between the two, and the spreads do not count this. Add a sensor."
            )
            break
    shifts = best.z[setting.layout.detunings]
    if shifts.any():
        hertz = best.modes.elastic / (2 * np.pi)
        misses = [
            f"mode {i + 1} at {hertz[i]:.4g} Hz, not {hertz[i] * np.exp(shifts[i]):.4g}"
            for i in np.flatnonzero(np.abs(shifts) > NOTABLE)
        ]
        fault = f"it puts {'; '.join(misses[:4])}" if misses else "their shapes differ from its own"
        yield (
            f"The description misses peaks of the record: {fault}. The frequencies and "
            "predictions given are the record's, and the unknowns are rough."
        )
    if not drifting:
        yield from _unexplained(fit)
    if not fit.settled and not drifting:
        yield "The search was still improving when it stopped, so the spreads may be too small."
    if best.count == MOST_MODES and best.modes.omega[best.count - 1] < setting.band:
        top = best.modes.omega[best.count - 1] / (2 * np.pi)
        yield (
            f"The record reaches past the {MOST_MODES} modes that are followed, which end at "
            f"{top:.3g} Hz. Put low_pass = {top / 2:.2g} in [record] to fit only what they hold."
        )
