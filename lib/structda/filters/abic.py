"""Akaike's Bayesian information criterion for a forgetting factor (Sato and Takei 1997)."""

import math

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import borrowing, kernel
from structda.support.arrays import Array

TINY = 1e-300  # keeps the logarithm finite when an innovation is exactly zero
TIE = 1e-9  # of equal candidates the largest wins; with one sensor, all are equal


@borrowing
@kernel
def abic(count: int, nis: float, log_determinant: float) -> float:
    """Eq 35 for one row of `count` sensors, with a from eq 36 and without the constant 2s.

    The three determinants of eq 35 make up ln|A|, with A = H M Hᵀ / λ + R.
    """
    return count * (math.log(2 * math.pi * max(nis / count, TINY)) + 1) + log_determinant


@kernel
def total_abic(counts: NDArray[np.int64], nis: Array, log_density: Array) -> float:
    """The sum over the rows that have a measurement."""
    total = 0.0
    for k in range(len(counts)):
        if counts[k]:
            log_determinant = -2 * log_density[k] - nis[k] - counts[k] * math.log(2 * math.pi)
            total += abic(counts[k], nis[k], log_determinant)
    return total


@borrowing
@kernel
def least_abic_factor(
    factors: Array, innovation: Array, work: Array, split: int, table: Array
) -> float:
    """The one of `factors` with the least ABIC at this row.

    Each sensor's row of `work` holds H √M up to the column `split`, and then √R. `table` is room
    for each candidate's A above the innovation. Candidates lie innermost, so the loops vectorise.
    """
    count, candidates = len(innovation), len(factors)
    for i in range(count):
        for j in range(i + 1):
            signal, floor = 0.0, 0.0
            for inner in range(work.shape[1]):
                term = work[i, inner] * work[j, inner]
                signal, floor = (signal + term, floor) if inner < split else (signal, floor + term)
            for c in range(candidates):
                table[i, j, c] = signal / factors[c] + floor
        for c in range(candidates):
            table[count, i, c] = innovation[i]
    for pivot in range(count):
        for i in range(pivot + 1, count + 1):
            for j in range(pivot + 1, min(i + 1, count)):
                for c in range(candidates):
                    table[i, j, c] -= (
                        table[i, pivot, c] * table[j, pivot, c] / table[pivot, pivot, c]
                    )
    best, least = factors[0], math.inf
    for c in range(candidates):
        nis, determinant = 0.0, 1.0  # relative to the first candidate's, so it cannot underflow
        for i in range(count):
            nis += table[count, i, c] ** 2 / table[i, i, c]
            determinant *= table[i, i, c] / table[i, i, 0]
        value = abic(count, nis, math.log(determinant))
        if value < least - TIE or (value < least + TIE and factors[c] > best):
            best, least = factors[c], value
    return best
