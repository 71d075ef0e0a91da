"""`lanes` in machine code: numba types that LLVM maps onto the processor's vector registers."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from structda._fast.compiling import inlined
from structda._fast.plain_lanes import WIDTH

intrinsic: Any = extending.intrinsic  # callers omit the first argument, which mypy cannot know

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_ZERO, _ONE = _VECTOR([0.0] * WIDTH), _VECTOR([1.0] * WIDTH)


class _LanesType(types.Type):
    """numba's name for `Lanes`."""


class _BlockType(types.Type):
    """numba's name for `Block`."""


LANES, _BLOCK = _LanesType("Lanes"), _BlockType("Block")
_BLOCK_FIELDS = [("owner", types.MemInfoPointer(types.voidptr)), ("data", types.CPointer(LANES))]
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_BlockType)(lambda manager, kind: models.StructModel(manager, kind, _BLOCK_FIELDS))


def _pack(builder: Any, values: list[Any]) -> Any:
    vector = _ZERO
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


def _unpack(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, cgutils.int32_t(lane)) for lane in range(WIDTH)]


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Generate `emit(builder, *vectors)`, with each plain number first copied to every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value
            if kind == LANES
            else _pack(builder, [context.cast(builder, value, kind, types.float64)] * WIDTH)
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return generate


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [vector])

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    """A comparison gives 1 in the lanes where it holds, and 0 elsewhere (and for NaN)."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), _ONE, _ZERO)


_PAIRS = [(LANES, LANES), (LANES, types.float64), (types.float64, LANES)]
for _operators, _emit in {
    (operator.add, operator.iadd): ir.IRBuilder.fadd,
    (operator.sub, operator.isub): ir.IRBuilder.fsub,
    (operator.mul, operator.imul): ir.IRBuilder.fmul,
    (operator.truediv,): ir.IRBuilder.fdiv,
    (operator.gt,): _comparison(">"),
    (operator.ge,): _comparison(">="),
}.items():
    for _operator in _operators:
        type_callable(_operator)(lambda _: lambda a, b: LANES if (a, b) in _PAIRS else None)
        for _pair in _PAIRS:
            lower_builtin(_operator, *_pair)(_lanewise(_emit))

_UNARY: dict[Any, Any] = {operator.neg: ir.IRBuilder.fneg, abs: _llvm("fabs")}
for _function, _emit in _UNARY.items():
    type_callable(_function)(lambda _: lambda a: LANES if a == LANES else None)
    lower_builtin(_function, LANES)(_lanewise(_emit))


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number in every lane."""
    return LANES(value), _lanewise(lambda builder, vector: vector)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """The square root of each lane."""
    return LANES(value), _lanewise(_llvm("sqrt"))


@intrinsic
def nearest_integer(_: Any, value: Any) -> Any:
    """Each lane, rounded."""
    return LANES(value), _lanewise(_llvm("rint"))


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """As `np.where`."""

    def emit(builder: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("!=", condition, _ZERO), chosen, otherwise)

    return LANES(condition, chosen, otherwise), _lanewise(emit)


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """One lane, as a float."""
    return types.float64(vector, types.intp), lambda _, builder, __, a: builder.extract_element(*a)


@intrinsic
def _allocate(_: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = cgutils.create_struct_proxy(_BLOCK)(context, builder)
        length = builder.mul(values[0], cgutils.intp_t(8 * WIDTH))
        block.owner = context.nrt.meminfo_alloc_aligned(builder, length, 8 * WIDTH)
        data = context.nrt.meminfo_data(builder, block.owner)
        block.data = builder.bitcast(data, _VECTOR.as_pointer())
        return block._getvalue()

    return _BLOCK(types.intp), generate


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.extract_value(values[0], 1), [index], inbounds=True)


type_callable(operator.getitem)(lambda _: lambda block, i: LANES if block == _BLOCK else None)
type_callable(operator.setitem)(lambda _: lambda a, i, value: types.none if a == _BLOCK else None)


@lower_builtin(operator.getitem, _BLOCK, types.Integer)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_entry(context, builder, signature, values))


@lower_builtin(operator.setitem, _BLOCK, types.Integer, LANES)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _entry(context, builder, signature, values))
    return context.get_dummy_value()


@intrinsic
def add_at(_: Any, block: Any, indices: Any, terms: Any) -> Any:
    """As `np.add.at`, for a tuple of terms. A loop over a tuple would branch at every term."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = context.make_array(indices)(context, builder, values[1]).data
        for i, term in enumerate(cgutils.unpack_tuple(builder, values[2])):
            index = builder.load(cgutils.gep_inbounds(builder, places, i))
            entry = builder.gep(builder.extract_value(values[0], 1), [index], inbounds=True)
            builder.store(builder.fadd(builder.load(entry), term), entry)
        return context.get_dummy_value()

    return types.none(block, indices, terms), generate


@inlined
def zeros(size: int) -> Any:
    """A new block. Its indices are never checked, and do not wrap round."""
    block = _allocate(size)
    for i in range(size):
        block[i] = spread(0.0)
    return block


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, list[Any]]:
    """Whether eight members remain, and where each lies. The last stands in for missing ones."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    members = builder.extract_value(array.shape, 1)
    row = builder.gep(array.data, [builder.mul(values[1], members)])
    last = builder.sub(members, cgutils.intp_t(1))
    columns = [builder.add(values[2], cgutils.intp_t(i)) for i in range(WIDTH)]
    clamped = [builder.select(builder.icmp_signed("<", i, last), i, last) for i in columns]
    return builder.icmp_signed("<=", columns[-1], last), [builder.gep(row, [i]) for i in clamped]


def _is_ensemble(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float64, 2, "C")


@intrinsic
def read(_: Any, array: Any, row: Any, first: Any) -> Any:
    """`array[row, first : first + 8]`. An array of one column is thus shared by all members."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        full, addresses = _addresses(context, builder, signature, values)
        result = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(full) as (at_once, one_by_one):
            with at_once:
                start = builder.bitcast(addresses[0], _VECTOR.as_pointer())
                builder.store(builder.load(start, align=8), result)
            with one_by_one:
                builder.store(_pack(builder, [builder.load(at) for at in addresses]), result)
        return builder.load(result)

    return (LANES(array, types.intp, types.intp), generate) if _is_ensemble(array) else None


@intrinsic
def write(_: Any, array: Any, row: Any, first: Any, vector: Any) -> Any:
    """`array[row, first : first + 8] = vector`, for as many members as there are."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        full, addresses = _addresses(context, builder, signature, values)
        with builder.if_else(full) as (at_once, one_by_one):
            with at_once:
                start = builder.bitcast(addresses[0], _VECTOR.as_pointer())
                builder.store(values[3], start, align=8)
            with one_by_one:  # backwards, so that the last member overwrites the spare lanes
                for value, at in zip(
                    _unpack(builder, values[3])[::-1], addresses[::-1], strict=True
                ):
                    builder.store(value, at)
        return context.get_dummy_value()

    signature = types.none(array, types.intp, types.intp, LANES)
    return (signature, generate) if _is_ensemble(array) else None
