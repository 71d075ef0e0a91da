"""`lanes` in plain NumPy, for stepping through the kernels with NUMBA_DISABLE_JIT=1."""

from typing import Any

import numpy as np

from structda.support.arrays import Array

WIDTH = 8
sqrt, nearest_integer, where = np.sqrt, np.rint, np.where


class _Block:
    """Hands out copies, as registers do, so that `value -= ...` leaves the block alone."""

    def __init__(self, size: int) -> None:
        self._values = np.zeros((size, WIDTH))

    def __getitem__(self, index: int) -> Array:
        return self._values[index].copy()

    def __setitem__(self, index: int, vector: Array) -> None:
        self._values[index] = vector


def zeros(size: int) -> Any:
    """A new block."""
    return _Block(size)


def spread(value: float) -> Array:
    """A number in every lane."""
    return np.full(WIDTH, value, dtype=float)


def lane(vector: Array, index: int) -> float:
    """One lane, as a float."""
    return float(vector[index])


def add_at(block: Any, indices: Any, terms: tuple[Array, ...]) -> None:
    """As `np.add.at`, for a tuple of terms."""
    for index, term in zip(indices, terms, strict=True):
        block[index] += term


def read(array: Array, row: int, first: int) -> Array:
    """`array[row, first : first + 8]`. The last member stands in for missing ones."""
    return array[row].take(np.arange(first, first + WIDTH), mode="clip")


def write(array: Array, row: int, first: int, vector: Array) -> None:
    """`array[row, first : first + 8] = vector`, for as many members as there are."""
    array[row, first : first + WIDTH] = vector[: array.shape[1] - first]
