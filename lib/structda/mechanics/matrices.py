"""One structure's internal force, tangent stiffness and modes.

Each function takes further keywords that replace the structure's properties, as `Dynamics` does.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, eigh

from structda._fast.compiling import kernel
from structda._fast.lanes import lane
from structda.mechanics.mesh import Mesh
from structda.mechanics.newton import assemble, gather, new_work, serves
from structda.mechanics.properties import Properties, mesh_with
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import MISFIT, columns
from structda.support.arrays import Array


@kernel
def _assemble_dense(mesh: Mesh, u: Array, force: Array, tangent: Array) -> None:
    size = len(mesh.unknowns)
    shaped = u.shape == (size, 1) and len(force) == size and tangent.shape == (size, size)
    if not (shaped and serves(mesh, 1)):
        raise ValueError(MISFIT)
    work = new_work(mesh)
    gather(mesh.unknowns, u, 0, work.u)
    assemble(mesh, work)
    for j in range(size):
        column = mesh.unknowns[j].row
        force[column] = -lane(work.residual[j], 0)
        for d in range(mesh.unknowns[j].reach + 1):
            row = mesh.unknowns[j + d].row
            tangent[row, column] = tangent[column, row] = lane(work.band[j * mesh.width + d], 0)


def _force_and_tangent(
    structure: Structure, u: ArrayLike | None, properties: Properties
) -> tuple[Array, Array]:
    size = structure.size
    force, tangent = np.empty(size), np.zeros((size, size))
    u = columns(np.zeros(size) if u is None else u, size, 1, "u")
    _assemble_dense(mesh_with(structure, 1, properties), u, force, tangent)
    return force, tangent


def internal_force(structure: Structure, u: ArrayLike, **properties: ArrayLike | None) -> Array:
    """Q(u), (size,). On a prescribed row it is the force that holds the displacement there."""
    return _force_and_tangent(structure, u, properties)[0]


def stiffness_matrix(
    structure: Structure, u: ArrayLike | None = None, **properties: ArrayLike | None
) -> Array:
    """The tangent dQ/du, (size, size), at `u` or in the undeformed shape."""
    return _force_and_tangent(structure, u, properties)[1]


def natural_modes(
    structure: Structure,
    u: ArrayLike | None = None,
    *,
    masses: ArrayLike | None = None,
    **properties: ArrayLike | None,
) -> tuple[Array, Array]:
    """Small vibrations about `u` or the undeformed shape: their frequencies in Hz, lowest first,
    and their shapes, (size, modes), each of unit modal mass. A rigid motion has the frequency 0."""
    free = np.ones(structure.size, dtype=bool)
    free[[structure.index(node, way) for node, way in structure.prescribed]] = False
    mass = structure.mass_matrix(masses, properties.get("mass_per_length"))[np.ix_(free, free)]
    stiffness = stiffness_matrix(structure, u, **properties)[np.ix_(free, free)]
    modes = np.count_nonzero(mass.diagonal())
    if not modes:
        raise ValueError("the structure has no mass: give a mass_per_length or a point mass")
    # Solving for 1 / (ω² + shift) allows massless rows, and is most accurate for the low modes.
    # The shift, a soft spring on every mass, is there only to hold a free structure.
    shift = 1e-8 * abs(stiffness.trace()) / mass.trace() if structure.rigid_motions else 0.0
    try:
        inverse, vectors = eigh(mass, stiffness + shift * mass)
    except LinAlgError:
        cause = ", or give mass to each part that is free" if shift else ""
        raise ValueError(
            f"the structure is unstable in this shape: reduce its load{cause}"
        ) from None
    kept = np.flatnonzero(inverse > 0)[::-1][:modes]
    shapes = np.zeros((structure.size, len(kept)))
    shapes[free] = vectors[:, kept] / np.sqrt(inverse[kept])
    squares = 1 / inverse[kept] - shift
    squares[: structure.rigid_motions] *= squares[: structure.rigid_motions] > 1e-4 * shift
    return np.sqrt(np.abs(squares)) / (2 * np.pi), shapes


def natural_frequencies(
    structure: Structure,
    u: ArrayLike | None = None,
    *,
    masses: ArrayLike | None = None,
    **properties: ArrayLike | None,
) -> Array:
    """Frequencies in Hz, lowest first, of small vibrations about `u` or the undeformed shape."""
    return natural_modes(structure, u, masses=masses, **properties)[0]
