"""Covariances as the filters use them: checked once, and held as a square root."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from structda.support.arguments import as_finite, check_memory
from structda.support.arrays import Array

# Asymmetry, or a negative eigenvalue, that small in the correlation matrix is taken for rounding.
ROUNDING = 1e-8


class Covariance:
    """A positive semi-definite matrix, given as a scalar, a vector of variances or in full.

    It is kept as the non-zero entries of G, (size, rank), with G Gᵀ the matrix. So a diagonal
    covariance stays small, and noise is drawn only in the directions that have any.
    """

    def __init__(self, name: str, value: Any, size: int) -> None:
        given = as_finite(name, value)
        if given.shape not in {(), (size,), (size, size)}:
            raise ValueError(
                f"{name} must be a scalar, {size} variances or a ({size}, {size}) matrix; "
                f"got shape {given.shape}"
            )
        variances = np.diag(given) if given.ndim == 2 else np.broadcast_to(given, size)
        if variances.min() < 0:
            raise ValueError(f"{name} must have no negative variance; got {variances.min():g}")
        self.name, self.size = name, size
        self.entries: tuple[NDArray[np.intp], NDArray[np.intp], Array]
        if np.count_nonzero(given) == np.count_nonzero(variances) or given.ndim < 2:
            rows = np.flatnonzero(variances)
            self.rank = len(rows)
            self.entries = rows, np.arange(self.rank), np.sqrt(variances[rows])
        else:
            root = _square_root(name, given)
            rows, columns = np.nonzero(root)
            self.rank = root.shape[1]
            self.entries = rows.copy(), columns.copy(), root[rows, columns]

    @cached_property
    def factor(self) -> Array:
        """G in full, (size, rank)."""
        check_memory(self.size * self.rank, f"{self.name} as a full matrix")
        rows, columns, values = self.entries
        factor = np.zeros((self.size, self.rank))
        factor[rows, columns] = values
        return factor


def _square_root(name: str, matrix: Array) -> Array:
    """Works on the correlation matrix, so that the states' units decide nothing."""
    std = np.sqrt(np.diag(matrix))
    scale = np.where(std > 0, std, 1.0)
    correlation = matrix / scale / scale[:, None]
    if np.abs(correlation - correlation.T).max() > ROUNDING:
        i, j = np.unravel_index(np.abs(correlation - correlation.T).argmax(), matrix.shape)
        raise ValueError(
            f"{name} must be symmetric; got {matrix[i, j]:g} at [{i}, {j}] "
            f"and {matrix[j, i]:g} at [{j}, {i}]"
        )
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -ROUNDING or matrix[std == 0].any():
        raise ValueError(
            f"{name} must be positive semi-definite; got an indefinite matrix, "
            f"with the eigenvalue {np.linalg.eigvalsh(matrix)[0]:.3g}"
        )
    if values[0] > ROUNDING:
        return std[:, None] * np.linalg.cholesky(correlation)
    kept = values > 4 * len(values) * np.finfo(float).eps * values[-1]
    root = vectors[:, kept] * np.sqrt(values[kept])
    # An eigenvector's sign is arbitrary; fix it, or a seed would not fix the draws.
    leading = (np.abs(root) > ROUNDING * np.abs(root).max(axis=0)).argmax(axis=0)
    return std[:, None] * root * np.sign(root[leading, np.arange(root.shape[1])])


class Noise:
    """The covariance of a noise at each row: one for all rows, or a function of the row."""

    def __init__(self, name: str, value: Any, size: int) -> None:
        self._name, self._size = name, size
        self._function: Callable[[int], Any] = value
        self._constant = None if callable(value) else Covariance(name, value, size)

    def at(self, k: int) -> Covariance:
        """The covariance at row k."""
        return self._constant or Covariance(f"{self._name}({k})", self._function(k), self._size)

    def factors(self, rows: int) -> Array:
        """Square roots, (rows, size, columns); or (1, size, columns) if all rows share one."""
        if self._constant:
            return self._constant.factor[None]
        check_memory(rows * self._size**2, f"{self._name} at each of {rows:,} rows")
        stack = np.zeros((rows, self._size, self._size))
        for k in range(rows):
            covariance = self.at(k)
            stack[k, :, : covariance.rank] = covariance.factor
        return stack
