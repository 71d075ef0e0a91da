"""Moving members between the caller's arrays, (rows, members), and a kernel's lanes.

Kernels check no index. So `columns` checks each array that a caller gives, with a message that
names it, and each kernel that Python can call first confirms its arrays' shapes with `fits`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda._fast.compiling import inlined
from structda._fast.lanes import WIDTH, Lanes, lane
from structda.support.arrays import Array

MISFIT = "an array does not have the shape that this structure needs"


@inlined
def fits(array: Array, rows: int, members: int) -> bool:
    """Whether an input is (rows, members), or (rows, 1) for all members to share."""
    return array.shape[0] == rows and (array.shape[1] == members or array.shape[1] == 1)


@inlined
def mark_lost(lost: NDArray[np.bool_], first: int, converged: Lanes) -> None:
    """Flag the members of this block whose Newton iteration failed."""
    for i in range(min(WIDTH, len(lost) - first)):
        lost[first + i] = lane(converged, i) == 0.0


def columns(values: ArrayLike, rows: int, members: int | None, name: str) -> Array:
    """`values` as a contiguous (rows, members) array, or as (rows, 1) if all members share them.

    `members=None` takes any number.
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
