"""Static equilibrium: of one structure by load steps, or of an ensemble from a given start."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda.mechanics.equilibrium import equilibrium_kernel, linearise_kernel
from structda.mechanics.mesh import DENSITY, PER_ELEMENT, Mesh
from structda.mechanics.newton import (
    ConvergenceError,
)
from structda.mechanics.properties import mesh_with
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import columns, output
from structda.support.arrays import Array


class UnstableWarning(RuntimeWarning):
    """An equilibrium was found that the least disturbance would upset, as in a buckled column."""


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


def _warn_unstable(which: str) -> None:
    warnings.warn(
        f"{which} unstable: the structure would buckle or snap away from this shape. To follow it "
        "there, take smaller load steps, with a slight imperfection or sideways load",
        UnstableWarning,
        stacklevel=3,
    )


class Statics:
    """Solves Q(u) = weight + load.

    `load` is (size,), `springs` (rotation springs,) and `prescribed` (prescribed,). In `solve`,
    each may have a second axis of members. They default to zero, the structure's own and zero.
    Further keywords replace other properties in the same way: `masses`, (point masses,),
    `bending_rigidity`, (beams,), and so on.

    Newton's iteration finds the nearest equilibrium, stable or not. One that is not stable is
    returned with an `UnstableWarning`.
    """

    def __init__(self, structure: Structure) -> None:
        if structure.rigid_motions:
            raise ValueError(
                f"a free structure has no one equilibrium: this one can move in "
                f"{structure.rigid_motions} way(s) without straining. Support it, or use Dynamics"
            )
        self.structure = structure
        self._weight = structure.weight().reshape(-1, 1)
        self._springs = np.array([s.stiffness for s in structure.rotation_springs], float)[:, None]
        self._prescribed = np.zeros((len(structure.prescribed), 1))

    def _weigh(self, members: int, masses: ArrayLike | None, density: ArrayLike | None) -> Array:
        """The weight, (size, members or 1), with these point masses and masses per length."""
        structure = self.structure
        if (masses is None and density is None) or not any(structure.gravity):
            return self._weight
        points = list(structure.point_masses.values()) if masses is None else masses
        points = columns(points, len(structure.point_masses), members, "masses")
        own = structure.mesh.properties[DENSITY::PER_ELEMENT][: len(structure.beams)]
        density = columns(own if density is None else density, len(own), members, "mass_per_length")
        weight, gravity = np.zeros((structure.size + 1, members)), np.array(structure.gravity)
        if structure.self_weight:
            unit = structure.mesh.elements["rigid"][: len(own)] @ gravity
            np.add.at(weight, structure.beam_rows, unit[:, :, None] * density[:, None])
        rows = structure.rows[list(structure.point_masses), :2]
        np.add.at(weight, rows, gravity[:, None] * points[:, None])
        return weight[:-1]

    def _inputs(
        self,
        members: int,
        load: ArrayLike | None,
        springs: ArrayLike | None,
        prescribed: ArrayLike | None,
        properties: dict[str, Any],
    ) -> tuple[Mesh, Array, Array, Array]:
        total = self._weigh(
            members, properties.pop("masses", None), properties.get("mass_per_length")
        )
        stiffness, moved = self._springs, self._prescribed
        if load is not None:
            total = total + columns(load, len(total), members, "load")
        if springs is not None:
            stiffness = columns(springs, len(stiffness), members, "springs")
        if prescribed is not None:
            moved = columns(prescribed, len(moved), members, "prescribed")
        return mesh_with(self.structure, members, properties), total, stiffness, moved

    def solve(
        self,
        start: ArrayLike,
        *,
        load: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        prescribed: ArrayLike | None = None,
        out: Array | None = None,
        **properties: ArrayLike | None,
    ) -> tuple[Array, NDArray[np.bool_]]:
        """One Newton solve for each member, from `start`, (size, members).

        Returns the displacements and `lost`, (members,): true where Newton failed, and there the
        displacements are NaN. `out` may be `start` itself.
        """
        start = columns(start, self.structure.size, None, "start")
        out, lost = output(out, start), np.empty(start.shape[1], dtype=bool)
        mesh, total, stiffness, moved = self._inputs(
            len(lost), load, springs, prescribed, properties
        )
        if unstable := equilibrium_kernel(mesh, start, total, stiffness, moved, out, lost):
            _warn_unstable(f"the equilibrium of {unstable} of {len(lost)} member(s) is")
        return out, lost

    def linearise(
        self,
        start: ArrayLike,
        *,
        load: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        prescribed: ArrayLike | None = None,
        unit_loads: ArrayLike | None = None,
        **properties: ArrayLike | None,
    ) -> Linearisation:
        """One member's Newton solve from `start`, (size,), with its flexibilities."""
        size, cables = self.structure.size, len(self.structure.cables)
        start = columns(start, size, 1, "start")
        pairs = np.empty((size, len(self._springs) + cables))
        if unit_loads is not None:
            pairs = np.hstack([pairs, columns(unit_loads, size, None, "unit_loads")])
        u, flexibility, stretch = np.empty((size, 1)), np.empty(pairs.shape), np.empty(cables)
        mesh, total, stiffness, moved = self._inputs(1, load, springs, prescribed, properties)
        found, unstable = linearise_kernel(
            mesh, start, total, stiffness, moved, u, pairs, flexibility, stretch
        )
        if unstable:
            _warn_unstable("the equilibrium is")
        return Linearisation(u[:, 0], pairs, flexibility, stretch, not found)

    def path(
        self,
        *,
        load: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        prescribed: ArrayLike | None = None,
        steps: int = 10,
        **properties: ArrayLike | None,
    ) -> Array:
        """Raise weight, load and prescribed displacements from zero in equal steps.

        Returns (size, steps + 1): column 0 is undeformed, and the last is the full solution.
        """
        if not isinstance(steps, int | np.integer) or steps < 1:
            raise ValueError(f"steps must be a positive whole number, not {steps}")
        mesh, total, stiffness, moved = self._inputs(1, load, springs, prescribed, properties)
        shapes, lost = np.zeros((steps + 1, self.structure.size, 1)), np.empty(1, dtype=bool)
        unstable = []
        for step in range(1, steps + 1):
            inputs = total * (step / steps), stiffness, moved * (step / steps)
            if equilibrium_kernel(mesh, shapes[step - 1], *inputs, shapes[step], lost):
                unstable.append(step)
            if lost[0]:
                raise ConvergenceError(
                    f"Newton's iteration failed at load step {step} of {steps}: take more steps, "
                    "or check that the structure can carry this load and reach this shape",
                    step,
                )
        if unstable:
            first = f"from load step {unstable[0]} of {steps}"
            _warn_unstable(f"{first}, {len(unstable)} of the equilibria are")
        return np.ascontiguousarray(shapes[:, :, 0].T)
