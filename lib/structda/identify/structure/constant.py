"""Fit constant unknowns and the noise levels to a linear structure's record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from structda.description import Description
from structda.description.gravity import sag_of
from structda.description.matrices import Values, matrices_of
from structda.description.modes import Reduction
from structda.identify.structure.detuning import detuned
from structda.identify.structure.likelihood import Likelihood, Point
from structda.identify.structure.route import Measurements, Tick
from structda.identify.structure.scoring import climb, covariance, shortfall
from structda.identify.structure.search import Search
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
    likelihood: Likelihood, start: Point, enough: float, tick: Tick
) -> tuple[Likelihood, Point, bool]:
    """Climb in every direction, on shapes that are exact near the top."""
    setting, point, settled = likelihood.setting, start, False
    shift = float(np.sqrt(likelihood.reduction.shift))
    for _ in range(3):
        before = point
        reduction = _reduction(setting.description, setting.values(before.z), shift, 40)
        count = setting.count(reduction.modes(setting.values(before.z)))
        exact = replace(likelihood, reduction=reduction, count=count)
        if (first := exact.at(before.z)) is None:
            break
        likelihood = exact
        point, settled = climb(
            likelihood, first, setting.layout.directions(count), 20, enough, lambda: tick("", 0)
        )
        if np.abs(point.z - before.z)[setting.layout.unknowns].max(initial=0) < 0.1:
            break
    return likelihood, point, settled


def _chosen(fits: list[tuple[Likelihood, Point, bool]]) -> list[tuple[Likelihood, Point, bool]]:
    """Those that fit as well as the best. Where the record cannot choose, the prior does."""
    likelihood, best, _ = min(fits, key=lambda fit: fit[1].cost)
    layout = likelihood.setting.layout
    precision = layout.precision[layout.unknowns, layout.unknowns]

    def doubt(point: Point) -> float:
        logs = point.z[layout.unknowns]
        return max(0, shortfall(likelihood, point, best)) + float(logs @ precision @ logs / 2)

    return sorted(
        (fit for fit in fits if shortfall(likelihood, fit[1], best) < AS_WELL),
        key=lambda fit: doubt(fit[1]),
    )


def fit_constant(
    description: Description, record: Measurements, tick: Tick, hints: Sequence[Values] = ()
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

    whole, fits = replace(search.likelihood, stretch=stretch.loudest(FIT_ROWS)), []
    for i, peak in enumerate(peaks):
        if shortfall(search.likelihood, peak, peaks[0]) < 30 * AS_WELL:
            tick("fitting the noise", 0.55 + 0.25 * i / len(peaks))
            if start := whole.at(peak.z):
                fits.append(_in_full(whole, start, 0.5, tick))
    (likelihood, best, settled), *others = _chosen(fits)

    tick("refining", 0.8)
    hold, directions = HOLDS[0], setting.layout.directions(None)
    for other in HOLDS[1:] if setting.known else ():
        held = replace(
            likelihood, stretch=stretch_of(description, record, factor, other).loudest(FIT_ROWS)
        )
        if start := held.at(best.z):
            trial = climb(held, start, directions, 4, 0.5)[0]
            if shortfall(held, best, trial) > 2:
                hold, likelihood, best = other, held, trial
    best, settled = climb(likelihood, best, setting.layout.directions(best.count), 20, 0.05)
    if not any(unknown.drifts for unknown in description.unknowns.values()):
        best, settled = detuned(likelihood, best, lambda: tick("", 0)) or (best, settled)
    rivals = [point for _, point, _ in others]
    signs = [signs for signs, _ in reversals]
    return Fit(likelihood, best, covariance(likelihood, best), rivals, signs, hold, settled)
