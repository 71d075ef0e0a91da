"""Eight matrices of one shape as one, so that `@equations` written for one run on eight at once.

A batch is a `Matrix` with eight times the columns: the eight values of an entry lie side by side.
Sums, `beside` and slices of rows need no change for that. `in_batches` compiles a function's own
source again, with the products below in the place of the usual ones.
"""

import math
import types as python_types
from typing import Any

from numba import types

from structda._fast.algebra import UNDERFLOW
from structda._fast.lanes import WIDTH, Lanes, spread, sqrt, where
from structda._fast.matrix import MATRIX, WORD, Matrix, empty, entry, flat, operation, zeros
from structda._fast.routines import Routine, equations, long_loops
from structda._fast.vector_lanes import LANES


def get(batch: Matrix, i: int, j: int) -> Lanes:
    """The eight values of entry (i, j)."""
    return batch[i, WIDTH * j : WIDTH * (j + 1)]


def put(batch: Matrix, i: int, j: int, values: Lanes) -> None:
    """Set them."""
    batch[i, WIDTH * j : WIDTH * (j + 1)] = values


def _pointer(context: Any, builder: Any, batch: Any, i: Any, j: Any) -> Any:
    first = entry(builder, batch, i, builder.mul(j, WORD(WIDTH)))
    return builder.bitcast(first, context.get_value_type(LANES).as_pointer())


@operation(get, LANES, MATRIX, types.intp, types.intp)
def _get(context: Any, builder: Any, *place: Any) -> Any:
    return builder.load(_pointer(context, builder, *place), align=8)


@operation(put, types.none, MATRIX, types.intp, types.intp, LANES)
def _put(context: Any, builder: Any, batch: Any, i: Any, j: Any, values: Any) -> Any:
    builder.store(values, _pointer(context, builder, batch, i, j), align=8)
    return context.get_dummy_value()


@equations
def repeated(matrix: Matrix) -> Matrix:
    """A batch of eight copies."""
    batch = empty(len(matrix), WIDTH * matrix.shape[1])
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            put(batch, i, j, spread(matrix[i, j]))
    return batch


@equations
def one_of(batch: Matrix, lane: int) -> Matrix:
    """One of the eight."""
    matrix = empty(len(batch), batch.shape[1] // WIDTH)
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix[i, j] = batch[i, WIDTH * j + lane]
    return matrix


@equations
@long_loops
def set_one_of(batch: Matrix, lane: int, matrix: Matrix) -> None:
    """Set it."""
    target, source = flat(batch), flat(matrix)
    for j in range(source.shape[1]):
        target[0, WIDTH * j + lane] = source[0, j]


@equations
def times(batch: Matrix, factors: Matrix) -> Matrix:
    """Each of the eight times its own factor."""
    result, factor = empty(len(batch), batch.shape[1]), get(factors, 0, 0)
    for i in range(len(batch)):
        for j in range(batch.shape[1] // WIDTH):
            put(result, i, j, factor * get(batch, i, j))
    return result


@equations
def transposed(batch: Matrix) -> Matrix:
    """Each one's transpose."""
    result = empty(batch.shape[1] // WIDTH, WIDTH * len(batch))
    for i in range(len(batch)):
        for j in range(len(result)):
            put(result, j, i, get(batch, i, j))
    return result


@equations
def product(left: Matrix, right: Matrix) -> Matrix:
    """left @ right. Four rows go together, and the last is taken again where they run out."""
    result, last = empty(len(left), right.shape[1]), len(left) - 1
    for four in range((last + 4) // 4):
        i = 4 * four
        second, third, fourth = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        for j in range(right.shape[1] // WIDTH):
            a = b = c = d = spread(0.0)
            for inner in range(len(right)):
                term = get(right, inner, j)
                a, b = a + get(left, i, inner) * term, b + get(left, second, inner) * term
                c, d = c + get(left, third, inner) * term, d + get(left, fourth, inner) * term
            put(result, i, j, a)
            put(result, second, j, b)
            put(result, third, j, c)
            put(result, fourth, j, d)
    return result


@equations
def times_transposed(left: Matrix, right: Matrix) -> Matrix:
    """left @ right.T."""
    return product(left, transposed(right))


@equations
def row_norms(batch: Matrix) -> Matrix:
    """As in `algebra`."""
    result = empty(len(batch), WIDTH)
    for i in range(len(batch)):
        total = spread(0.0)
        for j in range(batch.shape[1] // WIDTH):
            total += get(batch, i, j) * get(batch, i, j)
        put(result, i, 0, sqrt(total))
    return result


@equations
def triangular(batch: Matrix) -> Matrix:
    """As in `algebra`, but it spoils `batch`."""
    rows, columns = len(batch), batch.shape[1] // WIDTH
    lower = zeros(rows, WIDTH * rows)
    for pivot in range(rows):
        for i in range(pivot, rows):
            along = spread(0.0)
            for j in range(columns):
                along += get(batch, i, j) * get(batch, pivot, j)
            put(lower, i, pivot, along)
        squares = get(lower, pivot, pivot)
        scale = where(spread(UNDERFLOW) >= squares, 0.0, 1.0 / sqrt(squares))
        put(lower, pivot, pivot, squares * scale)
        for i in range(pivot + 1, rows):
            along = get(lower, i, pivot) * scale
            put(lower, i, pivot, along)
            share = along * scale
            for j in range(columns):
                put(batch, i, j, get(batch, i, j) - share * get(batch, pivot, j))
    return lower


@equations
def cholesky(batch: Matrix, _: Matrix, least_share: float) -> tuple[Matrix, bool]:
    """As in `algebra`, with no floor. It says that all is well, and gives NaN where it is not."""
    lower = zeros(len(batch), batch.shape[1])
    for j in range(len(batch)):
        scale = spread(1.0)
        for i in range(j, len(batch)):
            rest = get(batch, i, j)
            for inner in range(j):
                rest -= get(lower, i, inner) * get(lower, j, inner)
            if i == j:
                enough = rest > least_share * get(batch, j, j) + UNDERFLOW
                scale = where(enough, 1.0 / sqrt(rest), math.nan)
            put(lower, i, j, rest * scale)
    return lower, True


@equations
def inverse_of_lower(lower: Matrix) -> Matrix:
    """As in `algebra`, for a diagonal without zeros."""
    inverse = zeros(len(lower), lower.shape[1])
    for i in range(len(lower)):
        scale = 1.0 / get(lower, i, i)
        put(inverse, i, i, scale)
        for inner in range(i):
            share = get(lower, i, inner) * scale
            for j in range(inner + 1):
                put(inverse, i, j, get(inverse, i, j) - share * get(inverse, inner, j))
    return inverse


def in_batches(routine: Any, home: str, **instead: Any) -> Any:
    """The same source for batches, with `instead` in the place of the functions that it calls.

    `home` is the calling file. Where nothing is compiled there are no batches, and this is None.
    """
    if not isinstance(routine, Routine):
        return None
    plain = routine.function
    names = plain.__globals__ | instead
    operators: Any = product, times_transposed, transposed
    twin = python_types.FunctionType(plain.__code__, names, f"{plain.__name__}_in_batches")
    twin.__qualname__, twin.__annotations__ = twin.__name__, plain.__annotations__
    batched = Routine(twin, from_python=False, home=home)
    batched.instead = {routine.function.__name__: routine for routine in operators}
    return batched
