"""Static equilibrium: of one structure by load steps, or of an ensemble from a given start."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda._fast.banded import substitute
from structda._fast.compiling import borrowing, kernel
from structda._fast.lanes import WIDTH, Lanes, lane, spread, where
from structda.mechanics.element import deformation
from structda.mechanics.mesh import Mesh
from structda.mechanics.newton import ConvergenceError, Work, fill, gather, new_work, newton
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import columns, mark_lost, output, write
from structda.support.arrays import Array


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
) -> None:
    """`Statics.solve` for other kernels. Inputs are (rows, members or 1); `load` is the total."""
    work = new_work(mesh)
    for first in range(0, len(lost), WIDTH):
        converged = _solve_block(mesh, work, first, start, load, springs, prescribed, out)
        mark_lost(lost, first, converged)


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
        cable = mesh.elements[len(mesh.elements) - cables + k]
        chord = deformation(cable, work.u)
        cos, sin, stretch[k] = lane(chord.cos, 0), lane(chord.sin, 0), lane(chord.stretch, 0)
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
) -> bool:
    """`Statics.linearise` for other kernels; returns whether Newton converged.

    The inputs and `out` have one column. Columns of `pairs` beyond those of the rotation springs
    and cables are the caller's unit loads. `stretch` is (cables,).
    """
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
    return lane(converged, 0) > 0.0


class Linearisation(NamedTuple):
    """An equilibrium, and how it answers to small further loads.

    `pairs`, (size, loads), holds a unit moment pair for each rotation spring, a unit force pair
    that stretches each cable, then the caller's unit loads. `flexibility` is K⁻¹ `pairs`, with the
    prescribed rows held; K includes the springs and the cables that are taut. `stretch`, (cables,),
    is negative where slack. If `lost`, Newton failed and the numbers mean nothing.
    """

    u: Array
    pairs: Array
    flexibility: Array
    stretch: Array
    lost: bool


class Statics:
    """Solves Q(u) = weight + load.

    `load` is (size,), `springs` (rotation springs,) and `prescribed` (prescribed,). In `solve`,
    each may have a second axis of members. They default to zero, the structure's own and zero.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._weight = structure.weight().reshape(-1, 1)
        self._springs = np.array([s.stiffness for s in structure.rotation_springs], float)[:, None]
        self._prescribed = np.zeros((len(structure.prescribed), 1))

    def _inputs(
        self,
        members: int,
        load: ArrayLike | None,
        springs: ArrayLike | None,
        prescribed: ArrayLike | None,
    ) -> tuple[Array, Array, Array]:
        total, stiffness, moved = self._weight, self._springs, self._prescribed
        if load is not None:
            total = total + columns(load, len(total), members, "load")
        if springs is not None:
            stiffness = columns(springs, len(stiffness), members, "springs")
        if prescribed is not None:
            moved = columns(prescribed, len(moved), members, "prescribed")
        return total, stiffness, moved

    def solve(
        self,
        start: ArrayLike,
        *,
        load: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        prescribed: ArrayLike | None = None,
        out: Array | None = None,
    ) -> tuple[Array, NDArray[np.bool_]]:
        """One Newton solve for each member, from `start`, (size, members).

        Returns the displacements and `lost`, (members,): true where Newton failed, and there the
        displacements are NaN. `out` may be `start` itself.
        """
        start = columns(start, self.structure.size, None, "start")
        out, lost = output(out, start), np.empty(start.shape[1], dtype=bool)
        inputs = self._inputs(len(lost), load, springs, prescribed)
        equilibrium_kernel(self.structure.mesh, start, *inputs, out, lost)
        return out, lost

    def linearise(
        self,
        start: ArrayLike,
        *,
        load: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        prescribed: ArrayLike | None = None,
        unit_loads: ArrayLike | None = None,
    ) -> Linearisation:
        """One member's Newton solve from `start`, (size,), with its flexibilities."""
        size, cables = self.structure.size, len(self.structure.cables)
        start = columns(start, size, 1, "start")
        pairs = np.empty((size, len(self._springs) + cables))
        if unit_loads is not None:
            pairs = np.hstack([pairs, columns(unit_loads, size, None, "unit_loads")])
        u, flexibility, stretch = np.empty((size, 1)), np.empty(pairs.shape), np.empty(cables)
        inputs = self._inputs(1, load, springs, prescribed)
        found = linearise_kernel(
            self.structure.mesh, start, *inputs, u, pairs, flexibility, stretch
        )
        return Linearisation(u[:, 0], pairs, flexibility, stretch, not found)

    def path(
        self,
        *,
        load: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        prescribed: ArrayLike | None = None,
        steps: int = 10,
    ) -> Array:
        """Raise weight, load and prescribed displacements from zero in equal steps.

        Returns (size, steps + 1): column 0 is undeformed, and the last is the full solution.
        """
        if not isinstance(steps, int | np.integer) or steps < 1:
            raise ValueError(f"steps must be a positive whole number, not {steps}")
        total, stiffness, moved = self._inputs(1, load, springs, prescribed)
        shapes, lost = np.zeros((steps + 1, self.structure.size, 1)), np.empty(1, dtype=bool)
        for step in range(1, steps + 1):
            inputs = total * (step / steps), stiffness, moved * (step / steps)
            equilibrium_kernel(self.structure.mesh, shapes[step - 1], *inputs, shapes[step], lost)
            if lost[0]:
                raise ConvergenceError(
                    f"Newton's iteration failed at load step {step} of {steps}: take more steps, "
                    "or check that the structure can carry this load and reach this shape",
                    step,
                )
        return np.ascontiguousarray(shapes[:, :, 0].T)
