"""The innermost loops of the matrix products, written with the processor's vectors.

LLVM's own vectorised loops are for long rows. Here rows are often 2 to 50 entries long, and the
sums of a small tile of the result stay in registers.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from structda._fast.matrix import MATRIX, WORD, Matrix, entry, fields, operation

_FAST = ["contract"]


def _at(builder: Any, matrix: Any, i: Any, j: Any, width: int) -> Any:
    vector = ir.VectorType(ir.DoubleType(), width)
    return builder.bitcast(entry(builder, matrix, i, j), vector.as_pointer())


def _load(builder: Any, matrix: Any, i: Any, j: Any, width: int) -> Any:
    return builder.load(_at(builder, matrix, i, j, width), align=8)


def _repeat(builder: Any, number: Any, width: int) -> Any:
    one = ir.VectorType(ir.DoubleType(), 1)(None)
    one = builder.insert_element(one, number, cgutils.int32_t(0))
    return builder.shuffle_vector(one, one, ir.VectorType(cgutils.int32_t, width)(None))


def _repeated(builder: Any, matrix: Any, i: Any, j: Any, width: int) -> Any:
    return _repeat(builder, builder.load(entry(builder, matrix, i, j)), width)


def _sums(builder: Any, count: Any, width: int, size: int, terms: Callable[[Any], Any]) -> Any:
    """`size` sums of products of vectors: `terms(i)` gives each one's pair, for i up to `count`."""
    zero = ir.VectorType(ir.DoubleType(), width)(None)
    totals = [cgutils.alloca_once_value(builder, zero) for _ in range(size)]
    with cgutils.for_range(builder, count) as turn:
        for total, (a, b) in zip(totals, terms(turn.index), strict=True):
            product = builder.fmul(a, b, flags=_FAST)
            builder.store(builder.fadd(builder.load(total), product, flags=_FAST), total)
    return [builder.load(total) for total in totals]


def _rows_from(builder: Any, matrix: Any, first: Any, count: int) -> list[Any]:
    """`count` rows from `first` on. Where they run out, the last one is taken again."""
    last = builder.sub(fields(builder, matrix)[1], WORD(1))
    wanted = [builder.add(first, WORD(i)) for i in range(count)]
    return [builder.select(builder.icmp_signed("<", row, last), row, last) for row in wanted]


def _product_tile(width: int) -> Callable[[Matrix, Matrix, Matrix, int, int], None]:
    def tile(left: Matrix, right: Matrix, out: Matrix, i: int, j: int) -> None:
        out[i : i + 4, j : j + width] = left[i : i + 4] @ right[:, j : j + width]

    @operation(tile, types.none, MATRIX, MATRIX, MATRIX, types.intp, types.intp)
    def _(context: Any, builder: Any, left: Any, right: Any, out: Any, i: Any, j: Any) -> Any:
        rows = _rows_from(builder, left, i, 4)

        def terms(inner: Any) -> Any:
            line = _load(builder, right, inner, j, width)
            return [(_repeated(builder, left, row, inner, width), line) for row in rows]

        totals = _sums(builder, fields(builder, right)[1], width, 4, terms)
        for row, total in zip(rows, totals, strict=True):
            builder.store(total, _at(builder, out, row, j, width), align=8)
        return context.get_dummy_value()

    return tile


tile_of_1, tile_of_4, tile_of_8 = map(_product_tile, (1, 4, 8))


def inner_tile(left: Matrix, right: Matrix, out: Matrix, i: int, j: int) -> None:
    """Two rows by two of left rightᵀ, over as many columns as are a multiple of eight."""
    used = left.shape[1] // 8 * 8
    out[i : i + 2, j : j + 2] = left[i : i + 2, :used] @ right[j : j + 2, :used].T


@operation(inner_tile, types.none, MATRIX, MATRIX, MATRIX, types.intp, types.intp)
def _inner_tile(context: Any, builder: Any, left: Any, right: Any, out: Any, i: Any, j: Any) -> Any:
    places = [
        (a, b) for a in _rows_from(builder, left, i, 2) for b in _rows_from(builder, right, j, 2)
    ]

    def terms(turn: Any) -> Any:
        at = builder.mul(turn, WORD(8))
        return [
            (_load(builder, left, a, at, 8), _load(builder, right, b, at, 8)) for a, b in places
        ]

    totals = _sums(builder, builder.udiv(fields(builder, left)[2], WORD(8)), 8, 4, terms)
    for place, total in zip(places, totals, strict=True):
        lanes = [builder.extract_element(total, cgutils.int32_t(lane)) for lane in range(8)]
        whole = reduce(lambda a, b: builder.fadd(a, b, flags=["reassoc", "nsz"]), lanes)
        builder.store(whole, entry(builder, out, *place))
    return context.get_dummy_value()


def column_products(work: Matrix, pivot: int, j: int, out: Matrix) -> None:
    """The inner products of one column with four. The rows are a multiple of four."""
    out[pivot, j : j + 4] = work[:, pivot] @ work[:, j : j + 4]


@operation(column_products, types.none, MATRIX, types.intp, types.intp, MATRIX)
def _column_products(context: Any, builder: Any, work: Any, pivot: Any, j: Any, out: Any) -> Any:
    def terms(turn: Any) -> Any:
        rows = [builder.add(builder.mul(turn, WORD(4)), WORD(i)) for i in range(4)]
        return [
            (_repeated(builder, work, i, pivot, 4), _load(builder, work, i, j, 4)) for i in rows
        ]

    a, b, c, d = _sums(builder, builder.udiv(fields(builder, work)[1], WORD(4)), 4, 4, terms)
    total = builder.fadd(builder.fadd(a, b), builder.fadd(c, d))
    builder.store(total, _at(builder, out, pivot, j, 4), align=8)
    return context.get_dummy_value()


def project_out(work: Matrix, pivot: int, j: int, products: Matrix, scale: float) -> None:
    """Take `scale` times those products of the one column from each of the four."""
    work[:, j : j + 4] -= work[:, pivot : pivot + 1] * (scale * products[pivot, j : j + 4])


@operation(project_out, types.none, MATRIX, types.intp, types.intp, MATRIX, types.float64)
def _project_out(
    context: Any, builder: Any, work: Any, pivot: Any, j: Any, products: Any, scale: Any
) -> Any:
    shares = builder.fmul(_load(builder, products, pivot, j, 4), _repeat(builder, scale, 4))
    with cgutils.for_range(builder, builder.udiv(fields(builder, work)[1], WORD(4))) as turn:
        for i in range(4):
            row = builder.add(builder.mul(turn.index, WORD(4)), WORD(i))
            along = builder.fmul(_repeated(builder, work, row, pivot, 4), shares, flags=_FAST)
            rest = builder.fsub(_load(builder, work, row, j, 4), along, flags=_FAST)
            builder.store(rest, _at(builder, work, row, j, 4), align=8)
    return context.get_dummy_value()


def transpose_into(target: Matrix, source: Matrix) -> None:
    """Put the transpose of `source` in the top left corner of `target`."""
    target[: source.shape[1], : len(source)] = source.T


@operation(transpose_into, types.none, MATRIX, MATRIX)
def _transpose_into(context: Any, builder: Any, target: Any, source: Any) -> Any:
    _, rows, columns = fields(builder, source)
    fours = builder.udiv(builder.add(rows, WORD(3)), WORD(4))
    with cgutils.for_range(builder, fours) as down:
        four = _rows_from(builder, source, builder.mul(down.index, WORD(4)), 4)
        with cgutils.for_range(builder, columns) as across:
            numbers = [builder.load(entry(builder, source, i, across.index)) for i in four]
            for i, number in zip(four, numbers, strict=True):
                builder.store(number, entry(builder, target, across.index, i))
    return context.get_dummy_value()
