"""The few pieces of matrix algebra that the filters' equations need besides the operators."""

import math

import numpy as np

from structda._fast import operators as _operators  # noqa: F401 (it teaches numba the operators)
from structda._fast.matrix import Matrix, copy_entries, empty, flat, zeros
from structda._fast.routines import equations, instead_of, long_loops
from structda._fast.tiles import column_products, project_out, transpose_into

UNDERFLOW = 1e-290  # a sum of squares below this is zero: its reciprocal would overflow
MANY_ROWS = 32  # from here on, `triangular` first tries the quicker way


@instead_of(lambda left, right: np.hstack([left, right]))
def beside(left: Matrix, right: Matrix) -> Matrix:
    """[left, right]."""
    split = left.shape[1]
    if len(left) != len(right):
        raise ValueError("matrices that stand side by side must have the same rows")
    if not right.shape[1]:
        return left
    result = empty(len(left), split + right.shape[1])
    for i in range(len(left)):
        copy_entries(result, i, 0, left, i * split, split)
        copy_entries(result, i, split, right, i * right.shape[1], right.shape[1])
    return result


@equations
def above(top: Matrix, bottom: Matrix) -> Matrix:
    """One matrix on top of another."""
    result = empty(len(top) + len(bottom), top.shape[1])
    result[: len(top)] = top
    result[len(top) :] = bottom
    return result


@equations
def identity(rows: int, columns: int) -> Matrix:
    """Ones on the diagonal, and zeros elsewhere."""
    result = zeros(rows, columns)
    for i in range(min(rows, columns)):
        result[i, i] = 1.0
    return result


@instead_of(lambda matrix: np.sqrt((matrix**2).sum(axis=1, keepdims=True)))
def row_norms(matrix: Matrix) -> Matrix:
    """Each row's length, as a column. Of a covariance's square root: the standard deviations."""
    result = empty(len(matrix), 1)
    for i in range(len(matrix)):
        total = 0.0
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * matrix[i, j]
        result[i, 0] = math.sqrt(total)
    return result


@instead_of(lambda matrix: matrix[:, :1] + (matrix - matrix[:, :1]).mean(axis=1, keepdims=True))
@long_loops
def average(matrix: Matrix) -> Matrix:
    """Each row's mean, as a column. It is exact where a row's entries all agree."""
    result = empty(len(matrix), 1)
    for i in range(len(matrix)):
        origin, shift = matrix[i, 0], 0.0
        for j in range(matrix.shape[1]):
            shift += matrix[i, j] - origin
        result[i, 0] = origin + shift / matrix.shape[1]
    return result


@equations
@long_loops
def moments(matrix: Matrix, weights: Matrix) -> tuple[Matrix, Matrix]:
    """Each row's mean and standard deviation, as columns, under one row of `weights`."""
    means, stds = empty(len(matrix), 1), empty(len(matrix), 1)
    for i in range(len(matrix)):
        origin, shift, variance = matrix[i, 0], 0.0, 0.0
        for j in range(matrix.shape[1]):
            shift += weights[0, j] * (matrix[i, j] - origin)
        mean = means[i, 0] = origin + shift
        for j in range(matrix.shape[1]):
            departure = matrix[i, j] - mean
            variance += weights[0, j] * (departure * departure)
        stds[i, 0] = math.sqrt(variance)
    return means, stds


@instead_of(lambda matrix: bool(np.isfinite(matrix).all()))
@long_loops
def finite(matrix: Matrix) -> bool:
    """Whether no entry is NaN or infinite."""
    line, total = flat(matrix), 0.0
    for j in range(line.shape[1]):
        total += 0.0 * line[0, j]
    return total == 0.0


@equations
@long_loops
def copy_and_check(target: Matrix, source: Matrix) -> bool:
    """target[:] = source and `finite`, in one pass."""
    total = 0.0
    for i in range(len(target)):
        for j in range(target.shape[1]):
            target[i, j] = source[i, j]
            total += 0.0 * source[i, j]
    return total == 0.0


@equations
@long_loops
def add_sparse_product(target: Matrix, left: Matrix, right: Matrix) -> None:
    """target += left @ right, for a `left` that is mostly zeros."""
    for i in range(len(left)):
        for inner in range(left.shape[1]):
            share = left[i, inner]
            if share != 0.0:
                for j in range(right.shape[1]):
                    target[i, j] += share * right[inner, j]


@equations
def triangular_part(matrix: Matrix, floor: Matrix) -> Matrix:
    """The first len(floor) columns of a lower triangular L with L Lᵀ = matrix matrixᵀ.

    This is the modified Gram-Schmidt process on the rows, which squares nothing and so keeps a
    standard deviation of 1e-6 accurate beside one of 1e4 (Björck and Paige 1992). A row that is
    within its `floor` of the ones before it gets a column of zeros.
    """
    rows, columns = matrix.shape
    padded = (rows + 3) // 4 * 4
    work, products = zeros((columns + 3) // 4 * 4, padded), empty(len(floor), padded)
    transpose_into(work, matrix)
    lower = zeros(rows, len(floor))
    for pivot in range(len(floor)):
        first = pivot // 4
        for four in range(first, padded // 4):
            column_products(work, pivot, 4 * four, products)
        squares = products[pivot, pivot]
        if squares <= max(UNDERFLOW, floor[pivot, 0] * floor[pivot, 0]):
            continue
        if pivot + 1 < len(floor):
            for back in range(padded // 4 - (pivot + 1) // 4):  # the pivot's own four come last
                project_out(work, pivot, padded - 4 - 4 * back, products, 1 / squares)
        scale = 1 / math.sqrt(squares)
        for i in range(pivot, rows):
            lower[i, pivot] = products[pivot, i] * scale
    return lower


@equations
def triangular(root: Matrix) -> Matrix:
    """The square, lower triangular L with L Lᵀ = root rootᵀ: the Cholesky factor.

    For many rows it is quicker to factor the product itself. That loses digits only where a row is
    nearly a mixture of those before it, and so it is given up at the first such row.
    """
    if len(root) >= MANY_ROWS:
        lower, done = cholesky(root @ root.T, zeros(len(root), 1), 1e-3)
        if done:
            return lower
    return triangular_part(root, zeros(len(root), 1))


@equations
@long_loops
def cholesky(matrix: Matrix, floor: Matrix, least_share: float) -> tuple[Matrix, bool]:
    """Lower L with L Lᵀ = matrix, and whether that could be done.

    It fails at a pivot under `floor`, or whose square is under this share of its diagonal entry.
    """
    lower = zeros(len(matrix), len(matrix))
    for j in range(len(matrix)):
        scale = 1.0
        for i in range(j, len(matrix)):
            rest = matrix[i, j]
            for inner in range(j):
                rest -= lower[i, inner] * lower[j, inner]
            if i == j:
                if not rest > max(least_share * matrix[j, j], floor[j, 0] ** 2, UNDERFLOW):
                    return lower, False
                scale = 1 / math.sqrt(rest)
            lower[i, j] = rest * scale
    return lower, True


@equations
def inverse_of_lower(lower: Matrix) -> Matrix:
    """The inverse of a lower triangle, with a row of zeros for each zero on its diagonal."""
    inverse = zeros(len(lower), len(lower))
    for i in range(len(lower)):
        if lower[i, i] != 0.0:
            inverse[i, i] = scale = 1.0 / lower[i, i]
            for inner in range(i):
                share = lower[i, inner] * scale
                for j in range(inner + 1):
                    inverse[i, j] -= share * inverse[inner, j]
    return inverse
