"""Small dense algebra on square roots of covariances, tolerant of singular ones.

LAPACK would do most of this, but its calls cost more than the arithmetic at these sizes, and its
Cholesky factorisation stops at a singular matrix.
"""

import math

import numpy as np

from structda.compiled import Array, inlined, kernel

UNDERFLOW = 1e-290  # a sum of squares below this is zero: its reciprocal would overflow
index = np.uintp  # an unsigned index spares numba the test for a negative one


@inlined
def squares(matrix: Array, row: int, first: int) -> float:
    """The sum of squares of matrix[row, first:]."""
    total = 0.0
    for j in range(index(first), index(matrix.shape[1])):
        total += matrix[index(row), j] ** 2
    return total


@kernel
def reflect(work: Array, row: int, column: int) -> None:
    """Gather work[row, column:] into work[row, column], and carry the rows below along.

    A Householder reflection mixes the columns, so work workᵀ stays as it is. Taking the largest
    entry as the pivot keeps a standard deviation of 1e-6 accurate beside one of 1e4.
    """
    top, first = index(row), index(column)
    height, width = index(work.shape[0]), index(work.shape[1])
    pivot, total = first, squares(work, row, column)
    for j in range(first, width):
        if abs(work[top, j]) > abs(work[top, pivot]):
            pivot = j
    head, norm = work[top, pivot], math.sqrt(total)
    work[top, pivot], work[top, first] = work[top, first], 0.0
    if not total < UNDERFLOW:
        sign = math.copysign(1.0, head)
        head += sign * norm
        scale = 1.0 / (norm * abs(head))
        for i in range(index(row + 1), height):
            lead = work[i, pivot]
            work[i, pivot] = work[i, first]
            along = lead * head
            for j in range(index(column + 1), width):
                along += work[i, j] * work[top, j]
            along *= scale
            for j in range(index(column + 1), width):
                work[i, j] -= along * work[top, j]
            work[i, first] = sign * (along * head - lead)
    for j in range(first, width):
        work[top, j] = 0.0
    work[top, first] = 0.0 if total < UNDERFLOW else norm


@kernel
def triangularise(work: Array, rows: int) -> None:
    """Make the first `rows` rows lower triangular, in place, leaving work workᵀ as it is."""
    for i in range(min(rows, work.shape[1])):
        reflect(work, i, i)


@inlined
def place(target: Array, row: int, column: int, block: Array) -> None:
    """Copy `block` into `target` with its corner at (row, column)."""
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            target[index(row + i), index(column + j)] = block[i, j]


@kernel
def product(left: Array, right: Array) -> Array:
    """left @ right, skipping the zeros of `left`: structural Jacobians are mostly zeros."""
    result = np.zeros((left.shape[0], right.shape[1]))
    for i in range(left.shape[0]):
        for inner in range(left.shape[1]):
            entry = left[i, inner]
            if entry != 0.0:
                for j in range(right.shape[1]):
                    result[i, j] += entry * right[inner, j]
    return result


@kernel
def cholesky(matrix: Array, floor: Array) -> Array:
    """Lower L with L Lᵀ = matrix. A pivot lost in rounding, or under `floor`, gives a zero column."""
    size = len(matrix)
    lower = np.zeros((size, size))
    for j in range(size):
        remainder = matrix[j, j] - squares(lower, j, 0)
        if remainder <= max(1e-13 * matrix[j, j], floor[j] ** 2, UNDERFLOW):
            continue
        lower[j, j] = math.sqrt(remainder)
        for i in range(j + 1, size):
            entry = matrix[i, j]
            for inner in range(j):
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
                for j in range(inner + 1):
                    inverse[i, j] -= entry * inverse[inner, j]
            inverse[i, i] = 1.0 / lower[i, i]
    return inverse
