"""Random numbers: an independent stream for each purpose, and Gaussian noise in bulk."""

import zlib
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import borrowing, kernel
from structda._fast.ziggurat import fill_normal
from structda.support.arrays import Array
from structda.support.covariance import Covariance

Seed: TypeAlias = int | Sequence[int] | None
BLOCK = 1 << 15  # numbers drawn at once: enough to hide the call, and small enough for the cache


def stream(seed: Seed, purpose: str) -> np.random.Generator:
    """The generator for one `purpose` under `seed`.

    Streams are independent, so a simulation and a filter may share a seed, and a redrawn member
    shifts no other draw: two runs with one seed use the same random numbers throughout.
    """
    try:
        sequence = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()),))
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number of at least 0; got {seed!r}") from None
    return np.random.Generator(np.random.SFC64(sequence))


@borrowing
@kernel
def _add_product(
    target: Array, rows: NDArray[np.intp], columns: NDArray[np.intp], values: Array, normals: Array
) -> None:
    """target += G normals, for G given by its non-zero entries."""
    for entry in range(len(values)):
        line, draws, value = target[rows[entry]], normals[columns[entry]], values[entry]
        for member in range(len(line)):
            line[member] += value * draws[member]


class Normals:
    """Standard normal numbers from one stream."""

    def __init__(self, seed: Seed, purpose: str) -> None:
        self._state = stream(seed, purpose).bit_generator.state["state"]["state"].copy()
        self._block = np.empty(0)
        self._used = 0

    def take(self, rows: int, members: int) -> Array:
        """The next (rows, members) numbers. They last until the next call."""
        count = rows * members
        if self._used + count > len(self._block):
            size = count * max(1, BLOCK // count)
            if size != len(self._block):
                self._block = np.empty(size)
            fill_normal(self._state, self._block)
            self._used = 0
        self._used += count
        return self._block[self._used - count : self._used].reshape(rows, members)

    def disturb(self, members: Array, covariance: Covariance) -> None:
        """Add noise of this covariance to each column of `members`, (size, members), in place."""
        if covariance.rank:
            _add_product(members, *covariance.entries, self.take(covariance.rank, members.shape[1]))
