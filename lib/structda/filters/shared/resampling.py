"""Resampling: each scheme takes weights that sum to one and returns the parents' indices."""

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import kernel
from structda.support.arrays import Array


@kernel
def _parents(weights: Array, positions: Array) -> NDArray[np.intp]:
    """Invert the cumulative weight at rising `positions`. A weight of zero is never chosen."""
    parents, last = np.empty(len(positions), np.intp), len(weights) - 1
    while last > 0 and weights[last] == 0.0:
        last -= 1
    parent, reached = 0, weights[0]
    for i in range(len(positions)):
        while reached <= positions[i] and parent < last:
            parent += 1
            reached += weights[parent]
        parents[i] = parent
    return parents


def multinomial(weights: Array, generator: np.random.Generator) -> NDArray[np.intp]:
    """Independent draws. Sums of exponential gaps give them already sorted."""
    positions = generator.standard_exponential(len(weights) + 1).cumsum()
    return _parents(weights, positions[:-1] / positions[-1])


def systematic(weights: Array, generator: np.random.Generator) -> NDArray[np.intp]:
    """One draw, then even steps: each particle gets its expected copies, rounded up or down."""
    size = len(weights)
    return _parents(weights, (np.arange(size, dtype=float) + generator.random()) / size)


SCHEMES = {"systematic": systematic, "multinomial": multinomial}
