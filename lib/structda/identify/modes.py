"""The modes between a measured input and a response, so that one can be taken from among them.

One oscillator fitted to several modes may settle between two, where there is none. So we first fit
the transfer function as a sum of modes, adding one at a time for as long as the record calls for
it. The wanted mode is then the response less the share of all the others.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal
from scipy.optimize import least_squares

from structda.identify.channels import Signals
from structda.identify.preparation import bridged, long_gaps
from structda.identify.spectrum import band_starts, transform
from structda.support.arrays import Array

Complex = NDArray[np.complex128]
MOST_MODES = 8
SIGNIFICANT = 40  # the fall in χ² that earns a term its place; noise alone gives about 10
HEAVIEST = 0.25  # a term with more damping than this makes no peak, and only shapes the background


def _terms(poles: Array, hertz: Array, top: float) -> Complex:
    """Two columns for each (frequency, damping ratio), and then three for the background."""
    s, slow = 1j * hertz[:, None] / poles[:, 0], 1j * hertz[:, None] / top
    shape = 1 / (1 + 2 * poles[:, 1] * s + s**2)
    return np.hstack([np.stack([shape, s * shape], 2).reshape(len(s), -1), slow ** np.arange(3)])


class _Spectra:
    """The measured transfer function, in bands 0.4% wide, and the input's power in each."""

    def __init__(self, response: Array, force: Array, rate: float) -> None:
        output, drive, lines = transform(response), transform(force), band_starts(len(force), 1.004)
        self.count = np.diff(lines, append=len(drive))
        self.hertz = (lines + (self.count - 1) / 2) * rate / len(force)
        self.drive = np.add.reduceat(np.abs(drive) ** 2, lines) + 1e-200
        self.power = np.add.reduceat(np.abs(output) ** 2, lines)
        cross: Complex = np.add.reduceat(output * drive.conj(), lines)
        self.transfer = cross / self.drive
        self.top = rate / 2

    def left(self, model: Complex) -> Array:
        """The response's power in each band that the transfer function `model` leaves."""
        scatter = self.power - self.drive * np.abs(self.transfer) ** 2
        return np.maximum(scatter, 0) + self.drive * np.abs(self.transfer - model) ** 2

    def weights(self, model: Complex) -> Array:
        """One over each band's variance, which is judged from what `model` leaves near it.

        No band is held to better than 3%. Nor does one count for much while a far larger misfit
        remains elsewhere, so the strong modes are found first.
        """
        densities = np.array([self.left(model), self.power]) / self.count
        left, power = ndimage.gaussian_filter1d(densities, 15)
        return self.drive / (left + 1e-3 * power + 0.03 * left.max() + 1e-9 * power.max())

    def fit(self, poles: Array, weights: Array) -> tuple[Array, Complex]:
        """The best real factors of the terms, and the transfer function that they make."""
        terms, root = _terms(poles, self.hertz, self.top), np.sqrt(weights)
        table = root[:, None] * np.column_stack([terms, self.transfer])
        normal = (table.conj().T @ table).real
        size = np.sqrt(normal.diagonal()[:-1])
        scaled = normal[:-1, :-1] / np.outer(size, size) + 1e-10 * np.eye(len(size))
        factors = np.linalg.solve(scaled, normal[:-1, -1] / size) / size
        return factors, terms @ factors

    def refined(self, poles: Array, weights: Array) -> Array:
        """The poles, moved to where the fit is best."""

        def misfit(logs: Array) -> Array:
            model = self.fit(np.exp(logs).reshape(-1, 2), weights)[1]
            return (np.sqrt(weights) * (model - self.transfer)).view(float)

        limits = [self.hertz[0] / 2, 1e-4], [2 * self.top, 1.0]
        low, high = (np.tile(np.log(limit), len(poles)) for limit in limits)
        start = np.clip(np.log(poles).ravel(), low + 1e-6, high - 1e-6)
        found = least_squares(misfit, start, bounds=(low, high), x_scale="jac", max_nfev=8)
        return np.exp(found.x).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Modes:
    """A fitted transfer function.

    Attributes:
        poles: each term's frequency in Hz and damping ratio, (terms, 2).
        power: each term's share of the response's power; 0 for one that is no mode.
        unexplained: the share of the response's power that the whole fit leaves.
    """

    poles: Array
    factors: Array
    power: Array
    top: float
    unexplained: float

    @property
    def hertz(self) -> Array:
        """The frequencies of the modes, lowest first."""
        return np.sort(self.poles[self.power > 0, 0])

    def choose(self, near: float | None) -> int | None:
        """The term of the mode nearest to `near`, or else of the strongest.

        A lone mode that lies far from `near` is not taken: a stiffening spring may have moved it.
        """
        if near is None:
            return int(self.power.argmax()) if self.power.any() else None
        distance = np.where(self.power > 0, np.abs(np.log(self.poles[:, 0] / near)), np.inf)
        found = len(self.hertz) > 1 or distance.min(initial=np.inf) < np.log(1.25)
        return int(distance.argmin()) if found else None


def _overlap(poles: Array, term: int) -> NDArray[np.bool_]:
    """The terms whose peaks run into one's own: a changing or nonlinear mode splits into such."""
    (hertz, damping), (own, own_damping) = poles.T, poles[term]
    widths = np.minimum(damping, 0.06) * hertz + min(own_damping, 0.06) * own
    return np.abs(hertz - own) < np.maximum(2 * widths, 0.05 * own)


def forced_modes(response: Array, force: Array, rate: float) -> Modes:
    """Find the modes of two channels, each (rows,)."""
    spectra = _Spectra(response, force, rate)
    hertz, poles = spectra.hertz, np.empty((0, 2))
    natural = np.geomspace(hertz[0], 0.48 * rate, int(70 * np.log(rate / hertz[0])))
    trials = np.array([(f, damping) for damping in (0.01, 0.06) for f in natural])
    s = (1j * hertz / trials[:, :1]).astype(np.complex64)
    shapes = (s / (1 + 2 * trials[:, 1:].astype(np.float32) * s + s**2)).conj()
    sizes, weights = np.abs(shapes) ** 2, spectra.weights(np.zeros_like(spectra.transfer))
    factors, model = spectra.fit(poles, weights)
    for _ in range(MOST_MODES):
        weights = spectra.weights(model)
        rest = spectra.transfer - spectra.fit(poles, weights)[1]
        gains = np.abs(shapes @ (weights * rest)) ** 2 / (sizes @ weights)
        more = spectra.refined(np.vstack([poles, trials[gains.argmax()]]), weights)
        better = spectra.fit(more, weights)[1]
        # Weights from a poor fit hide a sharp peak, so the fall is counted with the better fit's.
        fall = np.abs(rest) ** 2 - np.abs(spectra.transfer - better) ** 2
        if 2 * spectra.weights(better) @ fall < SIGNIFICANT:
            break
        poles, model = more, better
    if len(poles):
        poles = spectra.refined(poles, spectra.weights(model))
    factors, model = spectra.fit(poles, spectra.weights(model))
    unexplained = float(spectra.left(model).sum() / spectra.power.sum())
    return Modes(poles, factors, _powers(spectra, poles, factors, model), spectra.top, unexplained)


def _powers(spectra: _Spectra, poles: Array, factors: Array, model: Complex) -> Array:
    """The share of each term that is a mode: one that the input reaches, and that fills a peak."""
    terms = _terms(poles, spectra.hertz, spectra.top) * factors
    left, powers = spectra.left(model), np.zeros(len(poles))
    for term, (hertz, damping) in enumerate(poles):
        own = spectra.drive * np.abs(terms[:, 2 * term : 2 * term + 2].sum(axis=1)) ** 2
        distance = np.abs(spectra.hertz / hertz - 1)
        peak = distance <= max(2 * damping, 0.03, np.sort(distance)[min(5, len(distance) - 1)])
        inside = spectra.hertz[0] < hertz < 0.9 * spectra.top and damping < HEAVIEST
        share = min(own[peak].sum(), spectra.power[peak].sum()) / spectra.power.sum()
        if (
            inside
            and share > 1e-4
            and min(own[peak].sum(), spectra.power[peak].sum() / 2) > left[peak].sum()
        ):
            powers[term] = share
    for term in np.argsort(-powers):
        if powers[term]:
            powers[term], powers[_overlap(poles, term) & (np.arange(len(poles)) != term)] = (
                powers[term],
                0,
            )
    return powers


def alone(signals: Signals, modes: Modes, term: int, numerator: Array) -> Signals:
    """The response less the input's effect through every other term.

    A sensor's transfer function is `numerator` · (1, s, s²) over the mode's denominator. The part
    of the mode's own terms that has another phase, as from a delay, is taken out with the rest.
    """
    response, force = signals.values.T
    size = fft.next_fast_len(2 * len(force), real=True)
    hertz, (own, damping) = fft.rfftfreq(size, 1 / signals.rate), modes.poles[term]
    others = np.r_[np.repeat(~_overlap(modes.poles, term), 2), [True] * 3]
    others[2 * term : 2 * term + 2] = True
    transfer = np.concatenate(
        [
            _terms(modes.poles, part, modes.top) @ (others * modes.factors)
            for part in np.array_split(hertz, size // 20_000 + 1)
        ]
    )
    s, at_peak = 1j * hertz / own, numerator @ 1j ** np.arange(3)
    ratio = (modes.factors[2 * term] + 1j * modes.factors[2 * term + 1]) / at_peak
    gain = np.copysign(abs(ratio), ratio.real)
    transfer -= gain * np.polyval(numerator[::-1], s) / (1 + 2 * damping * s + s**2)
    drive = fft.rfft(bridged(force) - np.nanmean(force), size)
    rest = response - fft.irfft(transfer * drive, size)[: len(force)]
    return replace(signals, values=np.column_stack([rest, force]))


def in_band(signals: Signals, hertz: float, others: Array) -> Signals:
    """Filter both channels alike, to the band between the mode and its neighbours.

    A linear system does not mind whether a filter stands before it or after, so the filtered input
    still drives the filtered response.
    """
    below, above = others[others < hertz], others[others > hertz]
    low = min(np.sqrt(hertz * below.max(initial=hertz / 9)), hertz / 1.2)
    high = max(np.sqrt(hertz * above.min(initial=9 * hertz)), 1.2 * hertz)
    edges = low, min(high, 0.49 * signals.rate)
    sections = signal.butter(3, edges, "bandpass", fs=signals.rate, output="sos")
    columns = []
    for values in signals.values.T:
        whole = bridged(values)
        column = np.nanmean(values) + signal.sosfilt(sections, whole - np.nanmean(values))
        column[long_gaps(values, max(2, int(signals.rate / hertz / 8)))] = np.nan
        columns.append(column)
    return replace(signals, values=np.column_stack(columns))
