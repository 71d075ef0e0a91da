"""A chain of floors and storeys under ground shaking, mode by mode."""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg
from scipy.optimize import least_squares

from structda.identify.channels import Signals
from structda.identify.preparation import bridged
from structda.support.arrays import Array

BLOCKS = 8  # stretches of the record, whose disagreement measures a fit's uncertainty


def modes_of(stiffness: Array, masses: Array) -> tuple[Array, Array]:
    """Frequencies in Hz, and each mode's share of each floor's motion, (floors, modes)."""
    drifts = np.eye(len(masses)) - np.eye(len(masses), k=-1)
    squares, shapes = linalg.eigh(drifts.T @ (stiffness[:, None] * drifts), np.diag(masses))
    return np.sqrt(squares) / (2 * np.pi), shapes * (masses @ shapes)


def modal_transfer(hertz: Array, natural: Array, damping: Array | float) -> Array:
    """From the ground's acceleration to each mode's, relative to it: (frequencies, modes)."""
    s = 1j * hertz[:, None] / natural
    return -(s**2) / (1 + 2 * damping * s + s**2)


def modal_runs(ground: Array, rate: float, natural: Array, damping: Array) -> Array:
    """Each mode's relative acceleration from rest, (rows, modes)."""
    rows, size = len(ground), fft.next_fast_len(4 * len(ground), real=True)
    # A decaying window keeps a lightly damped mode from wrapping round to the start.
    window = np.exp(-2 * np.arange(rows) / rows)
    hertz = fft.rfftfreq(size, 1 / rate) - 1j * rate / (np.pi * rows)
    drive = fft.rfft(ground * window, size)[:, None]
    runs = fft.irfft(modal_transfer(hertz, natural, damping) * drive, size, axis=0)
    return runs[:rows] / window[:, None]


class FreeModes(NamedTuple):
    """Frequencies in Hz and damping ratios as (2, modes), and the floors' `run` with them."""

    values: Array
    std: Array
    run: Array


def set_free(signals: Signals, natural: Array, damping: Array) -> FreeModes:
    """Refit each mode's frequency, damping and shape, now tied to no chain of springs.

    The last channel is the ground's. The modes may be swinging when the record begins.
    """
    ground = bridged(signals.values[:, -1]) - np.nanmean(signals.values[:, -1])
    floors, time = signals.values[:, :-1], signals.time - signals.start
    seen = ~np.isnan(signals.values).any(axis=1)
    start = np.array([natural, np.clip(damping, 0.005, 0.1)])
    widths = np.repeat([0.1, 1.0], len(natural))  # of the prior, in logarithms

    def run(moves: Array) -> Array:
        hertz, ratios = start * np.exp(widths * moves).reshape(2, -1)
        swings = np.exp(2 * np.pi * np.outer(time, hertz * (1j - ratios)))
        runs = modal_runs(ground, signals.rate, hertz, ratios)
        table = np.column_stack([runs, swings.real, swings.imag, ground, time, np.ones(len(time))])
        return table @ linalg.lstsq(table[seen], floors[seen], lapack_driver="gelsy")[0]

    def residuals(moves: Array, noise: float) -> Array:
        return np.r_[(run(moves) - floors)[seen].ravel() / noise, moves]

    moves = np.zeros(start.size)
    for _ in range(2):  # the first round shows how much misfit to expect
        noise = float(np.std((run(moves) - floors)[seen]))
        fit = least_squares(residuals, moves, bounds=(-3, 3), args=(noise,), max_nfev=15, ftol=1e-3)
        moves = fit.x
    inverse = np.linalg.inv(fit.jac.T @ fit.jac)
    blocks = np.array_split((fit.jac * fit.fun[:, None])[: -len(moves)], BLOCKS)
    scatter = np.array([block.sum(axis=0) for block in blocks]) @ inverse
    spread = widths * np.sqrt(np.maximum(inverse.diagonal(), np.sum(scatter**2, axis=0)))
    values = start * np.exp(widths * moves).reshape(2, -1)
    order = values[0].argsort()
    return FreeModes(values[:, order], (values * spread.reshape(2, -1))[:, order], run(moves))
