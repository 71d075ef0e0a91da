"""Fit constant unknowns and the noise levels to a linear structure's record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import signal

from structda.description import Description
from structda.description.gravity import sag_of
from structda.description.matrices import Values, matrices_of
from structda.description.modes import Reduction
from structda.identify.structure.detuning import FAR_BETTER, detuned
from structda.identify.structure.likelihood import Likelihood, Point
from structda.identify.structure.route import Measurements, Tick
from structda.identify.structure.scoring import climb, covariance, shortfall
from structda.identify.structure.search import CANNOT_RUN, Search
from structda.identify.structure.stretch import HOLDS, filled, stretch_of, thinning_for
from structda.identify.structure.system import Setting
from structda.support.arrays import Array

SEARCH_ROWS = 2000
FIT_ROWS = 10_000
AS_WELL = 8.0  # a fit whose log-likelihood falls short by less than this fits as well


@dataclass(frozen=True, eq=False)
class Fit:
    """The top of a likelihood.

    Attributes:
        cov: the covariance of `best.z`.
        rivals: other peaks that fit as well.
        reversed_signs: signs for the used sensors under which the model fits far better.
        hold: what the known inputs do between their samples.
    """

    likelihood: Likelihood
    best: Point
    cov: Array
    rivals: list[Point]
    reversed_signs: list[Array]
    hold: str
    settled: bool

    @property
    def offsets(self) -> Array:
        """Of the used sensors, in the units of a stretch's y: those of the longest segment."""
        lengths = [rows.stop - rows.start for rows in self.likelihood.stretch.segments]
        return self.best.starts[int(np.argmax(lengths))][-len(self.likelihood.setting.used) :]


class Top(NamedTuple):
    """Where a climb ended, and whether it had stopped gaining."""

    likelihood: Likelihood
    point: Point
    settled: bool


def _reduction(
    description: Description, values: dict[str, float], shift: float, extra: int
) -> Reduction:
    frame, sag = description.structure, sag_of(description, values)
    prestress = sag.tension if sag and not getattr(frame, "linear", True) else None
    return Reduction(matrices_of(description, prestress), values, shift, extra)


def _strongest(description: Description, record: Measurements) -> float:
    """The frequency at which the sensors have most power, in rad/s."""
    spectra = []
    for name in description.sensors.keys() & record.values.keys():
        values = filled(record.values[name])
        hertz, power = signal.welch(values, record.rate, nperseg=len(values) // 2, detrend="linear")
        spectra.append(power / power.sum())
    return float(2 * np.pi * hertz[2 + np.argmax(np.sum(spectra, axis=0)[2:])])


def _guesses(description: Description, strongest: float) -> Array:
    """The unknowns' guesses. Storeys without one put the first mode on the strongest frequency."""
    blind = np.array([unknown.guess is None for unknown in description.unknowns.values()], bool)
    guesses = np.array([unknown.guess or 1.0 for unknown in description.unknowns.values()])
    if blind.any():
        masses = matrices_of(description).mass
        mass = sum(getattr(n, "guess", n) * part.sum() for n, part in masses)
        storeys = masses[0][1].shape[0]
        guesses[blind] = mass / storeys * (strongest / 2 / np.sin(np.pi / (4 * storeys + 2))) ** 2
    return guesses


def _in_full(
    likelihood: Likelihood, z: Array, rounds: int, enough: float, tick: Tick
) -> Top | None:
    """Climb in every direction, on shapes that are exact at z, and with the modes that z needs."""
    setting, shift = likelihood.setting, float(np.sqrt(likelihood.reduction.shift))
    try:
        reduction = _reduction(setting.description, setting.values(z), shift, 40)
    except ValueError:  # with these values it would buckle
        reduction = likelihood.reduction
    count = setting.count(reduction.modes(setting.values(z)))
    exact = replace(likelihood, reduction=reduction, count=count)
    if (start := exact.at(z)) is None:
        return None
    directions = setting.layout.directions(count)
    return Top(exact, *climb(exact, start, directions, rounds, enough, lambda: tick("", 0)))


def _chosen(tops: list[Top]) -> list[Top]:
    """Those that fit as well as the best. Where the record cannot choose, the prior does."""
    likelihood, best, _ = min(tops, key=lambda top: top.point.cost)
    layout = likelihood.setting.layout
    precision = layout.precision[layout.unknowns, layout.unknowns]

    def doubt(top: Top) -> float:
        logs = top.point.z[layout.unknowns]
        return max(0, shortfall(likelihood, top.point, best)) + float(logs @ precision @ logs / 2)

    return sorted((t for t in tops if shortfall(likelihood, t.point, best) < AS_WELL), key=doubt)


def _best_hold(top: Top, record: Measurements, rows: int) -> tuple[str, Likelihood, Array]:
    """What the known inputs do between their samples. A measured one is smooth, as a rule."""
    (likelihood, best, _), hold = top, HOLDS[0]
    setting, factor = likelihood.setting, likelihood.stretch.factor
    for other in HOLDS[1:] if setting.known else ():
        stretch = stretch_of(setting.description, record, factor, other).loudest(rows)
        held = replace(likelihood, stretch=stretch)
        if start := held.at(best.z):
            trial = climb(held, start, setting.layout.directions(None), 2, 0.5)[0]
            if shortfall(held, best, trial) > 2:
                hold, likelihood, best = other, held, trial
    return hold, likelihood, best.z


def _coloured(likelihood: Likelihood, best: Point) -> tuple[Point, bool] | None:
    """The top with a colour for the noise, where no input is measured and that fits far better."""
    layout, stretch = likelihood.setting.layout, likelihood.stretch
    if likelihood.setting.known or best.is_white or np.isnan(stretch.y).mean() > 0.02:
        return None
    free = layout.freeing(best.z, layout.colour)
    trial = climb(likelihood, best, layout.directions(None, free), 3, 1.0)[0]
    if shortfall(likelihood, best, trial) < FAR_BETTER:
        return None
    return climb(likelihood, trial, layout.directions(best.count, free), 20, 0.2)


def _coupled(likelihood: Likelihood, best: Point) -> tuple[Point, bool] | None:
    """The top with correlated modal forces, if they are ambient and that fits far better."""
    layout = likelihood.setting.layout
    if not best.z[layout.coupling].size or best.is_white or best.count < 2:
        return None
    free = layout.freeing(best.z, layout.coupling, best.count * (best.count - 1) // 2)
    trial = climb(likelihood, best, layout.directions(None, free), 3, 1.0)[0]
    if shortfall(likelihood, best, trial) < FAR_BETTER:
        return None
    return climb(likelihood, trial, layout.directions(best.count, free), 20, 0.2)


def fit_constant(
    description: Description,
    record: Measurements,
    tick: Tick,
    hints: Sequence[Values] = (),
    rows: int = FIT_ROWS,
) -> Fit:
    """The best values for unknowns that stay as they are. With `hints`, the search starts there."""
    band, factor = thinning_for(description, record)
    stretch, strongest = stretch_of(description, record, factor), _strongest(description, record)
    guesses = _guesses(description, strongest)
    values = dict(zip(description.unknowns, guesses.tolist(), strict=True))
    reduction = Reduction(matrices_of(description), values, strongest, 24)
    setting = Setting.of(description, record, stretch, band, reduction.matrices.carried, guesses)
    search = Search(Likelihood(setting, reduction, stretch.loudest(SEARCH_ROWS)), tick)
    peaks = search.peaks([np.log(np.array([*hint.values()]) / guesses) for hint in hints])
    tick("checking the sensors' signs", 0.5)
    reversals = search.reversed_sensors(peaks[0])

    whole, tops = replace(search.likelihood, stretch=stretch.loudest(rows)), []
    for i, peak in enumerate(peaks):
        if shortfall(search.likelihood, peak, peaks[0]) < 20 * AS_WELL:
            tick("fitting the noise", 0.55 + 0.2 * i / len(peaks))
            tops += [_in_full(whole, peak.z, 10, 1.0, tick)]
    if not any(tops):
        raise ValueError(CANNOT_RUN)
    top, *others = _chosen([top for top in tops if top])

    tick("refining", 0.75)
    hold, likelihood, z = _best_hold(top, record, rows)
    likelihood, best, settled = _in_full(likelihood, z, 20, 0.05, tick) or top
    moves = []  # of the unknowns, each time that the fit assumes less about an unmeasured force
    if not any(unknown.drifts for unknown in description.unknowns.values()):
        for loosened in (_coloured, _coupled):
            before = best.z
            best, settled = loosened(likelihood, best) or (best, settled)
            moves.append((best.z - before)[setting.layout.unknowns])
        best, settled = detuned(likelihood, best, lambda: tick("", 0)) or (best, settled)
    cov = covariance(likelihood, best)
    for move in moves:  # what is still assumed may matter as much again
        cov[setting.layout.unknowns, setting.layout.unknowns] += np.outer(move, move)
    rivals = [point for _, point, _ in others]
    signs = [signs for signs, _ in reversals]
    return Fit(likelihood, best, cov, rivals, signs, hold, settled)
