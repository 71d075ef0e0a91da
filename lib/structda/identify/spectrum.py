"""Starting values from spectra. From a far start, a filter can settle on a wrong mode."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from structda.identify.preparation import bridged
from structda.support.arrays import Array


def transform(values: Array) -> Array:
    """The Fourier transform of a channel, less its trend, and tapered at the very ends."""
    return fft.rfft(signal.detrend(bridged(values)) * signal.windows.tukey(len(values), 0.01))


def band_starts(rows: int, ratio: float) -> NDArray[np.int64]:
    """The first lines of bands that widen by `ratio`, from two cycles in the record."""
    return np.unique(np.geomspace(2, rows // 2, int(np.log(rows / 4) / np.log(ratio))).astype(int))


def resonances(values: Array, rate: float) -> Array:
    """The frequencies of a channel's clear peaks, lowest first; or else that of its highest point.

    A clear peak stands ten times above its surroundings, and has 2% of the strongest one's power.
    """
    moved = np.abs(bridged(values) - np.nanmedian(bridged(values)[:5]))
    values = values[min(np.argmax(moved > 0.3 * moved.max()), max(0, len(values) - 64)) :]
    values = np.nan_to_num(values - np.nanmean(values))
    power, lines = np.abs(transform(values)) ** 2, band_starts(len(values), 1.02)
    widths = np.diff(lines, append=len(power))
    centres = lines + (widths - 1) / 2
    density = ndimage.gaussian_filter1d(np.add.reduceat(power, lines) / widths, 1.5)
    share = np.log(centres * density + 1e-300)  # the power in a band of fixed relative width
    peaks = signal.find_peaks(share, prominence=np.log(10))[0]
    if not len(peaks):
        peaks = np.array([density.argmax()])
    return centres[peaks[share[peaks] > share[peaks].max() + np.log(0.02)]] * rate / len(values)


def spectral_peaks(response: Array, force: Array | None, rate: float) -> Array:
    """Every frequency at which the response's spectrum, or its ratio to the input's, has a peak.

    No model is fitted, so these can check one. A peak stands at three times the power around it,
    under light or heavy smoothing.
    """
    lines = band_starts(len(response), 1.01)
    count = np.diff(lines, append=len(response) // 2 + 1)
    output, found = transform(response), []
    drive = output if force is None else transform(force)
    cross = np.add.reduceat(output * drive.conj(), lines) / count
    power = np.add.reduceat(np.abs(drive) ** 2, lines) / count
    for width in (1.5, 5):
        above, below = (ndimage.gaussian_filter1d(part, width) for part in (cross, power))
        # Where the input is next to nothing, a ratio is only noise.
        level = below if force is None else np.abs(above / (below + 1e-6 * below.max())) ** 2
        found += list(signal.find_peaks(np.log(level + 1e-300), prominence=np.log(3))[0])
    return (lines + (count - 1) / 2)[np.unique(found).astype(int)] * rate / len(response)


def prominence(values: Array, rate: float, hertz: float) -> tuple[float, float]:
    """A channel's power within 3% of a frequency, over that well below it and well above it."""
    power, lines = np.abs(transform(values)) ** 2, hertz * len(values) / rate

    def mean(low: float, high: float) -> float:
        first = min(int(low * lines), len(power) - 1)
        return float(power[first : int(high * lines) + 2].mean()) + 1e-300

    return mean(0.97, 1.03) / mean(0.7, 0.9), mean(0.97, 1.03) / mean(1.1, 1.4)


def transfer_fits(
    response: Array, force: Array, rate: float, near: float | None, reach: float = 1.25
) -> Array:
    """For each kind of sensor, the linear oscillator that best turns `force` into `response`.

    Its frequency lies within a factor `reach` of `near`, if that is given.

    Returns (sensors, 4): the share of the power explained, the frequency in Hz, the damping ratio
    and the gain.
    """
    output, drive, lines = transform(response), transform(force), band_starts(len(force), 1.01)
    cross = np.add.reduceat(output * drive.conj(), lines)
    power = np.add.reduceat(np.abs(drive) ** 2, lines)
    hertz = (lines + (np.diff(lines, append=len(drive)) - 1) / 2) * rate / len(force)
    low, high = (near / reach, near * reach) if near else (hertz[0], 0.4 * rate)
    natural = np.geomspace(low, high, int(100 * np.log(high / low)))
    s = 1j * hertz / natural[:, None]
    best, total = np.zeros((4, 4)), np.sum(np.abs(output[lines[0] :]) ** 2)
    for damping in (0.01, 0.03, 0.1, 0.3):
        shape = 1 / (1 + 2 * damping * s + s**2)
        for sensor, factor in enumerate((1, s, s**2, -1 - 2 * damping * s)):
            transfer = factor * shape
            match, size = (transfer.conj() @ cross).real, np.abs(transfer) ** 2 @ power
            i = np.argmax(match**2 / size)
            fit = match[i] ** 2 / size[i] / total, natural[i], damping, match[i] / size[i]
            best[sensor] = max(tuple(best[sensor]), fit)
    return best


def storey_frequencies(accelerations: Array, masses: Array, rate: float) -> Array:
    """√(k / m) of each storey in rad/s, from (rows, 1 + storeys) accelerations, the ground's first.

    At any frequency ω, a storey's spring carries the inertia of the floors above it:
    k (a − a_below) = ω² Σ m a. Each line of the spectrum thus gives a value of k. Their median is
    taken, weighted by the power of that inertia. A storey whose k comes out negative gets NaN.
    """
    spectra = np.column_stack([transform(column) for column in accelerations.T])[2:]
    circular = 2 * np.pi * fft.rfftfreq(len(accelerations), 1 / rate)[2:, None]
    inertia = np.cumsum((spectra[:, 1:] * masses)[:, ::-1], axis=1)[:, ::-1]
    power = ndimage.uniform_filter1d(np.abs(inertia) ** 2, 5, axis=0)
    cross = ndimage.uniform_filter1d((np.diff(spectra) * inertia.conj()).real, 5, axis=0)
    flexibility = cross / (circular**2 * power + 1e-300) * masses
    # Well below the first mode the drifts are lost in noise, so lines count by their drift too.
    weights = power * np.abs(cross)
    middle = np.quantile(flexibility, 0.5, axis=0, weights=weights, method="inverted_cdf")
    return np.where(middle > 0, middle, np.nan) ** -0.5
