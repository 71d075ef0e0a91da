"""`Matrix`: what a two-dimensional NumPy array becomes inside `@equations`.

numba's own arrays cost an allocation and a count of references for every intermediate result, which
on small matrices is more than the arithmetic. A `Matrix` is only an address and a shape. New ones
are cut from a scratch array, which a loop hands out afresh at each row by calling `reuse`, so what
must outlast a row is copied into an array that Python owns.

Entries lie row by row. Single entries are read unchecked; slices are clipped, as in NumPy.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias, cast

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    unbox,
)

from structda._fast.compiling import Array

Matrix: TypeAlias = Annotated[Array, "a matrix"]
NOTHING: Matrix = np.empty((0, 0))


class MatrixType(types.Type):
    """numba's name for `Matrix`."""

    mutable = True


class TransposedType(types.Type):
    """`matrix.T`, which is not formed if all that it does is to stand on the right of `@`."""

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if other == MATRIX else None


MATRIX, TRANSPOSED = MatrixType("Matrix"), TransposedType("Transposed")
_FIELDS = [("data", types.CPointer(types.float64)), ("rows", types.intp), ("columns", types.intp)]
for _kind in (MatrixType, TransposedType):
    register_model(_kind)(lambda manager, kind: models.StructModel(manager, kind, _FIELDS))
WORD, DOUBLES = cgutils.intp_t, ir.DoubleType().as_pointer()

# The next free entry of the scratch array, and its end. All threads share them. That is safe since
# compiled code holds the interpreter's lock, and puts them back after each call out to Python.
_SCRATCH = np.zeros(2, np.intp)
binding.add_symbol("structda.scratch", _SCRATCH.ctypes.data)


def scratch_ends(builder: Any) -> list[Any]:
    """Pointers to those two."""
    ends = builder.module.globals.get("structda.scratch") or ir.GlobalVariable(
        builder.module, ir.ArrayType(DOUBLES, 2), "structda.scratch"
    )
    return [cgutils.gep_inbounds(builder, ends, 0, i) for i in range(2)]


def fields(builder: Any, matrix: Any) -> list[Any]:
    """A matrix's address, rows and columns."""
    return list(cgutils.unpack_tuple(builder, matrix, 3))


def entry(builder: Any, matrix: Any, i: Any, j: Any) -> Any:
    """The address of matrix[i, j]."""
    data, _, columns = fields(builder, matrix)
    offset = builder.add(builder.mul(i, columns, flags=["nsw"]), j, flags=["nsw"])
    return builder.gep(data, [offset], inbounds=True)


def from_array(context: Any, builder: Any, array: Any) -> Any:
    """A view of a Python object, which must be a two-dimensional C-ordered array of floats."""
    native = context.make_array(types.float64[:, ::1])(context, builder)
    pointer = builder.bitcast(native._getpointer(), cgutils.voidptr_t)
    kind = ir.FunctionType(cgutils.int32_t, [array.type, pointer.type])
    adapt = cgutils.get_or_insert_function(builder.module, kind, "numba_adapt_ndarray")
    builder.call(adapt, [array, pointer])
    shape = cgutils.unpack_tuple(builder, native.shape)
    return cgutils.make_anonymous_struct(builder, [native.data, *shape])


unbox(MatrixType)(lambda _, array, c: NativeValue(from_array(c.context, c.builder, array)))


# LLVM unrolls and vectorises a loop as if it were long. For a short one, that makes the code slower
# to compile and slower to run. So only the functions named here get it; see `long_loops`.
LONG_LOOPS: set[str] = set()


def operation(function: Any, result: Any, *arguments: Any) -> Callable[[Any], Any]:
    """Teach numba `function` for these argument types, by generate(context, builder, *values)."""

    def fits(given: Any, wanted: Any) -> bool:
        if isinstance(wanted, types.BaseTuple):
            pairs = (
                zip(given.types, cast(Any, wanted), strict=False) if hasattr(given, "types") else ()
            )
            return bool(pairs) and all(fits(*pair) for pair in pairs)
        if isinstance(wanted, types.Number):
            return isinstance(given, types.Integer if wanted == types.intp else types.Number)
        return bool(types.unliteral(given) == wanted or (given, wanted) == (TRANSPOSED, MATRIX))

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, given: Any, _: Any) -> Any:
            fitting = len(given) == len(arguments) and all(map(fits, given, arguments))
            return result(*arguments) if fitting else None

    def register(generate: Callable[..., Any]) -> Any:
        templates.infer_global(function, types.Function(templates.infer(Template)))

        @lower_builtin(function, *arguments)
        def _(context: Any, builder: Any, _: Any, values: Any) -> Any:
            if f"{context.fndesc.modname}.{context.fndesc.qualname}" not in LONG_LOOPS:
                builder.function.attributes.add("optsize")
                builder.function.attributes.add("noimplicitfloat")  # turns the vectoriser off
            return generate(context, builder, *values)

        return generate

    return register


@infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = MATRIX

    def generic_resolve(self, _: Any, name: str) -> Any:  # type: ignore[override]
        return {"shape": _PAIR, "T": TRANSPOSED}.get(name)


_PAIR = types.UniTuple(types.intp, 2)
lower_getattr(MATRIX, "T")(lambda context, builder, _, matrix: matrix)
lower_getattr(MATRIX, "shape")(lambda c, b, _, matrix: cgutils.pack_array(b, fields(b, matrix)[1:]))
operation(len, types.intp, MATRIX)(lambda _, builder, matrix: fields(builder, matrix)[1])


@operation(operator.getitem, types.float64, MATRIX, _PAIR)
def _get(_: Any, builder: Any, matrix: Any, place: Any) -> Any:
    return builder.load(entry(builder, matrix, *cgutils.unpack_tuple(builder, place)))


@operation(operator.setitem, types.none, MATRIX, _PAIR, types.float64)
def _set(context: Any, builder: Any, matrix: Any, place: Any, value: Any) -> Any:
    builder.store(value, entry(builder, matrix, *cgutils.unpack_tuple(builder, place)))
    return context.get_dummy_value()


def clipped(builder: Any, part: Any, length: Any) -> tuple[Any, Any]:
    """Where the slice `part` starts in an axis of this length, and how long it is."""

    def within(index: Any, least: Any) -> Any:
        index = builder.select(builder.icmp_signed("<", index, length), index, length)
        return builder.select(builder.icmp_signed("<", index, least), least, index)

    start = within(builder.extract_value(part, 0), WORD(0))
    return start, builder.sub(within(builder.extract_value(part, 1), start), start)


@operation(operator.getitem, MATRIX, MATRIX, types.slice2_type)
def rows_of(_: Any, builder: Any, matrix: Any, part: Any) -> Any:
    """matrix[start:stop], as a view. Neither index counts from the end."""
    _, rows, columns = fields(builder, matrix)
    start, count = clipped(builder, part, rows)
    data = entry(builder, matrix, start, WORD(0))
    return cgutils.make_anonymous_struct(builder, [data, count, columns])


def _size(builder: Any, matrix: Any) -> Any:
    return builder.mul(*fields(builder, matrix)[1:])


@operation(operator.setitem, types.none, MATRIX, types.slice2_type, MATRIX)
def _set_rows(context: Any, builder: Any, matrix: Any, part: Any, source: Any) -> Any:
    target = rows_of(context, builder, matrix, part)
    size, shapes = _size(builder, target), (fields(builder, one)[1:] for one in (target, source))
    differ = (builder.icmp_signed("!=", *pair) for pair in zip(*shapes, strict=True))
    with cgutils.if_unlikely(builder, builder.or_(*differ)):
        context.call_conv.return_user_exc(builder, ValueError, ("the rows differ in shape",))
    cgutils.raw_memmove(builder, fields(builder, target)[0], fields(builder, source)[0], size, 8)
    return context.get_dummy_value()


def copy_entries(target: Matrix, i: int, j: int, source: Matrix, at: int, count: int) -> None:
    """Copy `count` entries of `source`, from its entry number `at` on, to target[i, j] onward."""
    target[i, j : j + count] = source.flat[at : at + count]


@operation(copy_entries, types.none, MATRIX, types.intp, types.intp, MATRIX, types.intp, types.intp)
def _copy_entries(context: Any, builder: Any, *values: Any) -> Any:
    target, i, j, source, at, count = values
    first = entry(builder, source, WORD(0), at)
    cgutils.raw_memcpy(builder, entry(builder, target, i, j), first, count, 8)
    return context.get_dummy_value()


def empty(rows: int, columns: int) -> Matrix:
    """A new matrix, with whatever entries happen to lie there."""
    return np.empty((rows, columns))


@operation(empty, MATRIX, types.intp, types.intp)
def _empty(context: Any, builder: Any, rows: Any, columns: Any) -> Any:
    top, end = scratch_ends(builder)
    data = builder.load(top)
    after = builder.gep(
        data, [builder.and_(builder.add(builder.mul(rows, columns), WORD(3)), WORD(-4))]
    )
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">", after, builder.load(end))):
        context.call_conv.return_user_exc(builder, MemoryError, ("the scratch array is too small",))
    builder.store(after, top)
    return cgutils.make_anonymous_struct(builder, [data, rows, columns])


def zeros(rows: int, columns: int) -> Matrix:
    """A new matrix of zeros."""
    return np.zeros((rows, columns))


@operation(zeros, MATRIX, types.intp, types.intp)
def _zeros(context: Any, builder: Any, rows: Any, columns: Any) -> Any:
    matrix = _empty(context, builder, rows, columns)
    cgutils.memset(
        builder, fields(builder, matrix)[0], builder.mul(_size(builder, matrix), WORD(8)), 0
    )
    return matrix


def flat(matrix: Matrix) -> Matrix:
    """The same entries, as one row."""
    return matrix.reshape(1, -1)


@operation(flat, MATRIX, MATRIX)
def _flat(_: Any, builder: Any, matrix: Any) -> Any:
    data = fields(builder, matrix)[0]
    return cgutils.make_anonymous_struct(builder, [data, WORD(1), _size(builder, matrix)])


def same(one: Matrix, other: Matrix) -> bool:
    """Whether two matrices are views of the very same entries."""
    return one is other


@operation(same, types.boolean, MATRIX, MATRIX)
def _same(_: Any, builder: Any, one: Any, other: Any) -> Any:
    pairs = zip(fields(builder, one), fields(builder, other), strict=True)
    a, b, c = (builder.icmp_unsigned("==", *pair) for pair in pairs)
    return builder.and_(a, builder.and_(b, c))


def scratch_for(floats: int) -> Matrix:
    """A scratch array with room for this many entries, aligned for the processor's vectors."""
    room = np.empty(floats + 1024)
    return room[-room.__array_interface__["data"][0] % 64 // 8 :].reshape(1, -1)


def reuse(scratch: Matrix) -> None:
    """Cut new matrices from the start of `scratch`, and give Ctrl-C its chance."""


@operation(reuse, types.none, MATRIX)
def _reuse(context: Any, builder: Any, scratch: Any) -> Any:
    kind = ir.FunctionType(cgutils.int32_t, [])
    check = cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals")
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, builder.call(check, []))):
        context.call_conv.return_exc(builder)
    data, (top, end) = fields(builder, scratch)[0], scratch_ends(builder)
    builder.store(data, top)
    builder.store(builder.gep(data, [_size(builder, scratch)]), end)
    return context.get_dummy_value()


def unused_scratch() -> Matrix:
    """What is left of the scratch array, for an inner loop to `reuse`."""
    return NOTHING


@operation(unused_scratch, MATRIX)
def _unused_scratch(_: Any, builder: Any) -> Any:
    top, end = (builder.load(pointer) for pointer in scratch_ends(builder))
    length = builder.sub(builder.ptrtoint(end, WORD), builder.ptrtoint(top, WORD))
    return cgutils.make_anonymous_struct(builder, [top, WORD(1), builder.udiv(length, WORD(8))])
