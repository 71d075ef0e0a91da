"""The kernels beneath `Statics`: an ensemble's equilibria, their stability and flexibility."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from structda._fast.banded import substitute
from structda._fast.compiling import borrowing, inlined, kernel
from structda._fast.lanes import WIDTH, Lanes, lane, spread, where, write
from structda.mechanics.element import deformation
from structda.mechanics.mesh import LENGTH, PER_ELEMENT, Mesh
from structda.mechanics.newton import Work, fill, gather, new_work, newton, serves, take_properties
from structda.mechanics.transfer import MISFIT, fits, mark_lost
from structda.support.arrays import Array


@inlined
def _all_fit(
    mesh: Mesh,
    start: Array,
    load: Array,
    springs: Array,
    prescribed: Array,
    out: Array,
    members: int,
) -> bool:
    size = len(mesh.unknowns)
    return (
        serves(mesh, members)
        and fits(start, size, members)
        and fits(load, size, members)
        and fits(springs, min(len(springs), len(mesh.springs)), members)
        and fits(prescribed, len(mesh.prescribed), members)
        and out.shape == (size, members)
    )


@inlined
def _unstable(mesh: Mesh, work: Work, converged: Lanes) -> Lanes:
    """1 where the tangent has a negative eigenvalue, which is where its factors have a negative
    pivot (Sylvester's law of inertia). Newton has left them in the band, so this costs nothing."""
    negative = spread(0.0)
    for i in range(len(mesh.unknowns)):
        negative += -work.band[i * mesh.width] > 0.0
    return converged * (negative > 0.0)


@borrowing
@kernel
def _solve_block(
    mesh: Mesh,
    work: Work,
    first: int,
    start: Array,
    load: Array,
    springs: Array,
    prescribed: Array,
    out: Array,
) -> Lanes:
    if mesh.properties.shape[1] > 1:
        take_properties(mesh, work, first)
    gather(mesh.unknowns, start, first, work.u)
    gather(mesh.unknowns, load, first, work.load)
    fill(springs, first, work.springs)
    fill(prescribed, first, work.prescribed)
    converged = newton(mesh, work, spread(0.0))
    for i in range(len(mesh.unknowns)):
        write(out, mesh.unknowns[i].row, first, where(converged, work.u[i], np.nan))
    return converged


@kernel
def equilibrium_kernel(
    mesh: Mesh,
    start: Array,
    load: Array,
    springs: Array,
    prescribed: Array,
    out: Array,
    lost: NDArray[np.bool_],
) -> int:
    """`Statics.solve`, with every input as (rows, members or 1), and `load` as the total.

    Returns how many of the equilibria are unstable.
    """
    if not _all_fit(mesh, start, load, springs, prescribed, out, len(lost)):
        raise ValueError(MISFIT)
    work, count = new_work(mesh), 0
    for first in range(0, len(lost), WIDTH):
        converged = _solve_block(mesh, work, first, start, load, springs, prescribed, out)
        mark_lost(lost, first, converged)
        unstable = _unstable(mesh, work, converged)
        for i in range(min(WIDTH, len(lost) - first)):
            count += int(lane(unstable, i))
    return count


@borrowing
@kernel
def _spring_and_cable_pairs(
    mesh: Mesh, work: Work, springs: int, pairs: Array, stretch: Array
) -> None:
    """Fill the first columns of `pairs` with the gradients of each twist and each stretch."""
    size, cables = len(mesh.unknowns), len(stretch)
    for row in range(size):
        for k in range(springs + cables):
            pairs[row, k] = 0.0
    for k in range(springs):
        for i, value in ((mesh.springs[k].first, 1.0), (mesh.springs[k].second, -1.0)):
            if i < size:
                pairs[mesh.unknowns[i].row, k] = value
    for k in range(cables):
        element = len(mesh.elements) - cables + k
        cable = mesh.elements[element]
        chord = deformation(cable, work.u)
        cos, sin = lane(chord.cos, 0), lane(chord.sin, 0)
        stretch[k] = lane(chord.stretch - work.elements[PER_ELEMENT * element + LENGTH], 0)
        for end, value in ((0, -cos), (1, -sin), (3, cos), (4, sin)):
            if cable.unknowns[end] < size:
                pairs[mesh.unknowns[cable.unknowns[end]].row, springs + k] = value


@kernel
def linearise_kernel(
    mesh: Mesh,
    start: Array,
    load: Array,
    springs: Array,
    prescribed: Array,
    out: Array,
    pairs: Array,
    flexibility: Array,
    stretch: Array,
) -> tuple[bool, bool]:
    """`Statics.linearise`. Returns whether Newton converged, and whether on an unstable shape.

    The inputs and `out` have one column. Columns of `pairs` beyond those of the rotation springs
    and cables are the caller's unit loads. `stretch` is (cables,).
    """
    if not (
        _all_fit(mesh, start, load, springs, prescribed, out, 1)
        and len(stretch) <= len(mesh.elements)
        and len(pairs) == len(out)
        and pairs.shape[1] >= len(springs) + len(stretch)
        and flexibility.shape == pairs.shape
    ):
        raise ValueError(MISFIT)
    work = new_work(mesh)
    first: Any = np.int64(0)  # a literal 0 would have numba compile `_solve_block` again
    converged = _solve_block(mesh, work, first, start, load, springs, prescribed, out)
    _spring_and_cable_pairs(mesh, work, len(springs), pairs, stretch)
    for first in range(0, pairs.shape[1], WIDTH):  # every lane has the same factors: one load each
        gather(mesh.unknowns, pairs, first, work.residual)
        substitute(mesh.unknowns, mesh.width, work.band, work.residual)
        for i in range(len(mesh.unknowns)):
            response = where(converged, work.residual[i], np.nan)
            write(flexibility, mesh.unknowns[i].row, first, response)
    return lane(converged, 0) > 0.0, lane(_unstable(mesh, work, converged), 0) > 0.0
