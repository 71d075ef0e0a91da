"""Moving members between the caller's arrays, (rows, members), and a kernel's lanes."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numpy.typing import ArrayLike, NDArray

from structda._fast.compiling import inlined
from structda._fast.lanes import _LANES, _VECTOR, WIDTH, Lanes, _pack, _unpack, intrinsic, lane
from structda.support.arrays import Array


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

    return (_LANES(array, types.intp, types.intp), generate) if _is_ensemble(array) else None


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

    signature = types.none(array, types.intp, types.intp, _LANES)
    return (signature, generate) if _is_ensemble(array) else None


@inlined
def mark_lost(lost: NDArray[np.bool_], first: int, converged: Lanes) -> None:
    """Flag the members of this block whose Newton iteration failed."""
    for i in range(min(WIDTH, len(lost) - first)):
        lost[first + i] = lane(converged, i) == 0.0


def columns(values: ArrayLike, rows: int, members: int | None, name: str) -> Array:
    """`values` as a contiguous (rows, members) array, or as (rows, 1) if all members share them.

    Kernels check no index, so every array passes through here first. `members=None` takes any.
    """
    array = np.ascontiguousarray(values, np.float64)
    if array.ndim == 1:
        array = array[None] if rows == 1 else array[:, None]
    shape = array.shape
    if len(shape) != 2 or shape[0] != rows or (shape[1] != 1 and members not in (shape[1], None)):
        ensemble = "" if members == 1 else f" or ({rows}, {members or 'members'})"
        raise ValueError(f"{name} must have shape ({rows},){ensemble}, not {np.shape(values)}")
    return array if array.flags.writeable else array.copy()


def output(out: Array | None, like: Array) -> Array:
    """A new array shaped as `like`, or `out` once it is known to be fit for a kernel to fill."""
    if out is None:
        return np.empty(like.shape)
    if out.shape != like.shape or out.dtype != like.dtype or not out.flags.carray:
        raise ValueError(f"out must be a writable C-contiguous float array of shape {like.shape}")
    return out
