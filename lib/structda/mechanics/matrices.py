"""One structure's internal force, tangent stiffness and natural frequencies."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, eigh

from structda._fast.compiling import kernel
from structda._fast.lanes import lane
from structda.mechanics.mesh import Mesh
from structda.mechanics.newton import assemble, gather, new_work
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import columns
from structda.support.arrays import Array


@kernel
def _assemble_dense(mesh: Mesh, u: Array, force: Array, tangent: Array) -> None:
    work = new_work(mesh)
    gather(mesh.unknowns, u, 0, work.u)
    assemble(mesh, work)
    for j in range(len(mesh.unknowns)):
        column = mesh.unknowns[j].row
        force[column] = -lane(work.residual[j], 0)
        for d in range(mesh.unknowns[j].reach + 1):
            row = mesh.unknowns[j + d].row
            tangent[row, column] = tangent[column, row] = lane(work.band[j * mesh.width + d], 0)


def _force_and_tangent(structure: Structure, u: ArrayLike | None) -> tuple[Array, Array]:
    size = structure.size
    force, tangent = np.empty(size), np.zeros((size, size))
    u = columns(np.zeros(size) if u is None else u, size, 1, "u")
    _assemble_dense(structure.mesh, u, force, tangent)
    return force, tangent


def internal_force(structure: Structure, u: ArrayLike) -> Array:
    """Q(u), (size,). On a prescribed row it is the force that holds the displacement there."""
    return _force_and_tangent(structure, u)[0]


def stiffness_matrix(structure: Structure, u: ArrayLike | None = None) -> Array:
    """The tangent dQ/du, (size, size), at `u` or in the undeformed shape."""
    return _force_and_tangent(structure, u)[1]


def natural_frequencies(
    structure: Structure, u: ArrayLike | None = None, *, masses: ArrayLike | None = None
) -> Array:
    """Frequencies in Hz, lowest first, of small vibrations about `u` or the undeformed shape."""
    free = np.ones(structure.size, dtype=bool)
    free[[structure.index(node, way) for node, way in structure.prescribed]] = False
    mass = structure.mass_matrix(masses)[np.ix_(free, free)]
    modes = np.count_nonzero(mass.diagonal())
    if not modes:
        raise ValueError("the structure has no mass: give a mass_per_length or a point mass")
    try:  # solved for 1 / ω², which allows massless rows and is most accurate for the low modes
        inverse = eigh(mass, stiffness_matrix(structure, u)[np.ix_(free, free)], eigvals_only=True)
    except LinAlgError:
        raise ValueError("the structure is unstable in this shape: reduce its load") from None
    inverse = inverse[::-1][:modes]
    return 1 / (2 * np.pi * np.sqrt(inverse[inverse > 0]))
