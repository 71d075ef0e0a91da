"""Covariances as the filters use them: checked once, and held as a square root."""

import sys
from functools import cached_property
from typing import Any

import numpy as np

from structda.support.arguments import as_finite
from structda.support.arrays import Array

# Asymmetry, or a negative eigenvalue, that small in the correlation matrix is taken for rounding.
ROUNDING = 1e-8
SINGLE_ROUNDING = 5e-7  # for each row, where the entries were worked out in single precision


class Covariance:
    """A positive semi-definite matrix, given as a scalar, a vector of variances or in full.

    It is kept as a square root G, (size, rank), with G Gᵀ the matrix, so that noise is drawn only
    in the directions that have any. `packed` is G, or, for a diagonal matrix of two rows or more,
    just the standard deviations, as one row.
    """

    def __init__(self, name: str, value: Any, size: int) -> None:
        given = as_finite(name, value)
        if given.shape not in {(), (size,), (size, size)}:
            raise ValueError(
                f"{name} must be a scalar, {size} variances or a ({size}, {size}) matrix; "
                f"got shape {given.shape}"
                + (
                    ""
                    if name == "prior_cov"
                    else ". For one that varies, give a function of the row"
                )
            )
        variances = np.diag(given) if given.ndim == 2 else np.broadcast_to(given, size)
        if variances.min() < 0:
            raise ValueError(f"{name} must have no negative variance; got {variances.min():g}")
        self.name, self.size = name, size
        if np.count_nonzero(given) == np.count_nonzero(variances) or given.ndim < 2:
            self.rank = int(np.count_nonzero(variances))
            self.packed: Array = np.sqrt(variances)[None, : size if size > 1 else self.rank].copy()
        else:
            self.packed = np.ascontiguousarray(_square_root(name, given))
            self.rank = self.packed.shape[1]

    @cached_property
    def root(self) -> Array:
        """G in full, (size, rank)."""
        if len(self.packed) == self.size:
            return self.packed
        return np.ascontiguousarray(np.diag(self.packed[0])[:, self.packed[0] != 0])


def _square_root(name: str, matrix: Array) -> Array:
    """Works on the correlation matrix, so that the states' units decide nothing."""
    std = np.sqrt(np.diag(matrix))
    scale = np.where(std > 0, std, 1.0)
    correlation = matrix / scale / scale[:, None]
    with np.errstate(over="ignore"):
        single = np.array_equal(matrix, matrix.astype(np.float32))
    rounding = SINGLE_ROUNDING * len(matrix) if single else ROUNDING
    if np.abs(correlation - correlation.T).max() > rounding:
        i, j = np.unravel_index(np.abs(correlation - correlation.T).argmax(), matrix.shape)
        raise ValueError(
            f"{name} must be symmetric; got {matrix[i, j]:g} at [{i}, {j}] "
            f"and {matrix[j, i]:g} at [{j}, {i}]"
        )
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -rounding or matrix[std == 0].any():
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
    """The covariance of a noise at each row: one for all, a stack, or a function of the row."""

    def __init__(self, name: str, value: Any, size: int) -> None:
        self.name, self.size, self.rows = name, size, sys.maxsize
        self.source = value if callable(value) else as_finite(name, value)
        self.constant = None
        if not callable(value) and np.ndim(self.source) == 3:
            self.rows = len(self.source)
        elif not callable(value):
            self.constant = Covariance(name, self.source, size)

    def at(self, k: int) -> Covariance:
        """The covariance at row k."""
        if self.constant:
            return self.constant
        value = self.source(k) if callable(self.source) else self.source[k]
        return Covariance(f"{self.name}({k})", value, self.size)
