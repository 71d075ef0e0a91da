"""What +, −, ×, /, @, .T and slices do to a `Matrix`.

They mean what they mean in NumPy, within these limits: a column spreads over a matrix in a sum, ×
and / take a plain number, and a slice has no step and no negative index.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_cast

from structda._fast.compiling import Function
from structda._fast.matrix import (
    MATRIX,
    TRANSPOSED,
    Matrix,
    clipped,
    copy_entries,
    empty,
    fields,
    flat,
    operation,
    rows_of,
    same,
)
from structda._fast.routines import Routine, equations, long_loops
from structda._fast.tiles import inner_tile, tile_of_1, tile_of_4, tile_of_8, transpose_into

MISMATCH = "the shapes of two matrices do not fit each other"


def _operator(function: Function) -> Any:
    routine: Any = equations(function)
    Routine.operators.append(routine)
    return routine


@_operator
def _transposed(matrix: Matrix) -> Matrix:
    rows, columns = matrix.shape
    result = empty(columns, rows)
    transpose_into(result, matrix)
    return result


@_operator
def _product(left: Matrix, right: Matrix) -> Matrix:
    rows, columns = len(left), right.shape[1]
    if left.shape[1] != len(right):
        raise ValueError(MISMATCH)
    result, j = empty(rows, columns), 0
    while j < columns:  # the last tile steps back to fit, and forms some entries twice
        width = 1 if columns < 4 else 8 if columns >= 8 and columns - j > 4 else 4
        at, i = min(j, columns - width), 0
        while i < rows:
            if width == 8:
                tile_of_8(left, right, result, i, at)
            elif width == 4:
                tile_of_4(left, right, result, i, at)
            else:
                tile_of_1(left, right, result, i, at)
            i += 4
        j += width
    return result


@_operator
def _times_transposed(left: Matrix, right: Matrix) -> Matrix:
    inner = left.shape[1]
    if inner < 16 or inner != right.shape[1]:
        return _product(left, _transposed(right))
    result = empty(len(left), len(right))
    symmetric = same(left, right)
    for i in range(0, len(left), 2):
        for j in range(i if symmetric else 0, len(right), 2):
            inner_tile(left, right, result, i, j)
    for i in range(len(left)):
        for j in range(len(right)):
            if symmetric and j < i:
                result[i, j] = result[j, i]
            else:
                for rest in range(inner // 8 * 8, inner):
                    result[i, j] += left[i, rest] * right[j, rest]
    return result


@_operator
@long_loops
def _sum(left: Matrix, right: Matrix, sign: float) -> Matrix:
    """left + sign × right."""
    if len(left) != len(right):
        raise ValueError(MISMATCH)
    if left.shape[1] == right.shape[1]:
        result = empty(len(left), left.shape[1])
        out, a, b = flat(result), flat(left), flat(right)
        for j in range(out.shape[1]):
            out[0, j] = a[0, j] + sign * b[0, j]
        return result
    whole, column, of_whole, of_column = left, right, 1.0, sign
    if right.shape[1] != 1:
        whole, column, of_whole, of_column = right, left, sign, 1.0
    if column.shape[1] != 1:
        raise ValueError(MISMATCH)
    result = empty(len(whole), whole.shape[1])
    for i in range(len(whole)):
        shift = of_column * column[i, 0]
        for j in range(whole.shape[1]):
            result[i, j] = of_whole * whole[i, j] + shift
    return result


@_operator
@long_loops
def _add_to(target: Matrix, change: Matrix) -> Matrix:
    if len(target) != len(change) or target.shape[1] != change.shape[1]:
        raise ValueError(MISMATCH)
    out, more = flat(target), flat(change)
    for j in range(out.shape[1]):
        out[0, j] += more[0, j]
    return target


@_operator
@long_loops
def _scaled(matrix: Matrix, factor: float) -> Matrix:
    result = empty(len(matrix), matrix.shape[1])
    out, given = flat(result), flat(matrix)
    for j in range(out.shape[1]):
        out[0, j] = factor * given[0, j]
    return result


@_operator
def _columns(matrix: Matrix, first: int, count: int) -> Matrix:
    if count == matrix.shape[1]:
        return matrix
    result = empty(len(matrix), count)
    for i in range(len(matrix)):
        copy_entries(result, i, 0, matrix, i * matrix.shape[1] + first, count)
    return result


@lower_cast(TRANSPOSED, MATRIX)
def _form_transpose(context: Any, builder: Any, _: Any, __: Any, matrix: Any) -> Any:
    data, rows, columns = fields(builder, matrix)
    result = cgutils.alloca_once_value(
        builder, cgutils.make_anonymous_struct(builder, [data, columns, rows])
    )
    wide, tall = (builder.icmp_signed(">", length, length.type(1)) for length in (columns, rows))
    with builder.if_then(builder.and_(wide, tall)):  # a vector's entries stay where they are
        builder.store(_transposed.emit(context, builder, matrix), result)
    return builder.load(result)


@operation(operator.getitem, MATRIX, MATRIX, types.UniTuple(types.slice2_type, 2))
def _block(context: Any, builder: Any, matrix: Any, parts: Any) -> Any:
    """matrix[a:b, c:d], for reading only: it may be a copy."""
    down, across = cgutils.unpack_tuple(builder, parts)
    span = clipped(builder, across, fields(builder, matrix)[2])
    return _columns.emit(context, builder, rows_of(context, builder, matrix, down), *span)


def _number(context: Any, value: float) -> Any:
    return context.get_constant(types.float64, value)


_REAL = types.float64
operation(operator.matmul, MATRIX, MATRIX, TRANSPOSED)(lambda *a: _times_transposed.emit(*a))
operation(operator.matmul, MATRIX, MATRIX, MATRIX)(lambda *a: _product.emit(*a))
operation(operator.add, MATRIX, MATRIX, MATRIX)(lambda c, *a: _sum.emit(c, *a, _number(c, 1)))
operation(operator.sub, MATRIX, MATRIX, MATRIX)(lambda c, *a: _sum.emit(c, *a, _number(c, -1)))
operation(operator.iadd, MATRIX, MATRIX, MATRIX)(lambda *a: _add_to.emit(*a))
operation(operator.mul, MATRIX, _REAL, MATRIX)(lambda c, b, x, m: _scaled.emit(c, b, m, x))
operation(operator.truediv, MATRIX, MATRIX, _REAL)(
    lambda c, b, m, x: _scaled.emit(c, b, m, b.fdiv(_number(c, 1), x))
)
