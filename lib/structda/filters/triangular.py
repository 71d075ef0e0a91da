"""Small dense algebra on square roots of covariances, tolerant of singular ones.

LAPACK would do most of this, but its calls cost more than the arithmetic at these sizes, and its
Cholesky factorisation stops at a singular matrix.
"""

import math
from typing import Any

import numpy as np

from structda._fast.compiling import borrowing, kernel
from structda.support.arrays import Array

UNDERFLOW = 1e-290  # a sum of squares below this is zero: its reciprocal would overflow
index: Any = np.uintp  # an unsigned index spares numba the test for a negative one


@borrowing
@kernel
def squares(matrix: Array, row: int, start: int, stop: int) -> float:
    """The sum of squares of matrix[row, start:stop]."""
    total = 0.0
    for j in range(index(start), index(stop)):
        total += matrix[index(row), j] ** 2
    return total


@borrowing
@kernel
def reflect(work: Array, row: int, column: int, start: int, stop: int) -> None:
    """Gather work[row, start:stop] into one of those columns, and carry the rows below along.

    A Householder reflection mixes those columns, so work workᵀ stays as it is. Taking the largest
    entry as the pivot keeps a standard deviation of 1e-6 accurate beside one of 1e4.
    """
    top, target, columns = index(row), index(column), range(index(start), index(stop))
    below = range(index(row + 1), index(len(work)))
    pivot, head, total = target, 0.0, 0.0
    for j in columns:
        total += work[top, j] ** 2
        if abs(work[top, j]) > abs(head):
            pivot, head = j, work[top, j]
    norm = 0.0 if total < UNDERFLOW else math.sqrt(total)
    if norm != 0.0:
        sign, scale = math.copysign(1.0, head), 1.0 / (norm * (norm + abs(head)))
        work[top, pivot] += sign * norm  # the row is now the mirror's normal
        for i in below:
            along = 0.0
            for j in columns:
                along += work[i, j] * work[top, j]
            for j in columns:
                work[i, j] -= along * scale * work[top, j]
        for i in below:
            work[i, pivot], work[i, target] = work[i, target], -sign * work[i, pivot]
    for j in columns:
        work[top, j] = 0.0
    work[top, target] = norm


@borrowing
@kernel
def triangularise(work: Array, rows: int, start: int, stop: int) -> None:
    """Make work[:rows, start:stop] lower triangular, in place, leaving work workᵀ as it is."""
    for i in range(min(rows, stop - start)):
        reflect(work, i, start + i, start + i, stop)


@borrowing
@kernel
def place(target: Array, column: int, block: Array, start: int, stop: int) -> None:
    """Copy block[:, start:stop] into `target` from `column` on, for the rows that both have."""
    for i in range(min(len(target), len(block))):
        for j in range(index(stop - start)):
            target[i, index(column) + j] = block[i, index(start) + j]


@borrowing
@kernel
def clear(matrix: Array) -> None:
    """Set every entry to zero."""
    for i in range(matrix.size):
        matrix.flat[i] = 0.0


@borrowing
@kernel
def multiply(left: Array, right: Array, out: Array) -> None:
    """out = left @ right, for the columns that `out` has. Structural Jacobians are mostly zeros,
    which are skipped."""
    clear(out)
    for i in range(left.shape[0]):
        for inner in range(left.shape[1]):
            entry = left[i, inner]
            if entry != 0.0:
                for j in range(out.shape[1]):
                    out[i, j] += entry * right[inner, j]


@kernel
def cholesky(matrix: Array, floor: Array) -> Array:
    """Lower L with L Lᵀ = matrix. A pivot lost in rounding, or under `floor`, gives zeros."""
    size = len(matrix)
    lower = np.zeros((size, size))
    for j in range(size):
        remainder = matrix[j, j] - squares(lower, j, 0, j)
        if remainder <= max(1e-13 * matrix[j, j], floor[j] ** 2, UNDERFLOW):
            continue
        lower[j, j] = math.sqrt(remainder)
        for i in range(j + 1, size):
            entry = matrix[i, j]
            for inner in range(index(j)):
                entry -= lower[i, inner] * lower[j, inner]
            lower[i, j] = entry / lower[j, j]
    return lower


@kernel
def invert_lower(lower: Array) -> Array:
    """The inverse of a lower triangle, with a zero row for each zero pivot."""
    size = len(lower)
    inverse = np.zeros((size, size))
    for i in range(size):
        if lower[i, i] != 0.0:
            for inner in range(i):
                entry = lower[i, inner] / lower[i, i]
                for j in range(index(inner + 1)):
                    inverse[i, j] -= entry * inverse[inner, j]
            inverse[i, i] = 1.0 / lower[i, i]
    return inverse
