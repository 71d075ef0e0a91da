"""Assembly and Newton's iteration for one block of members, shared by statics and dynamics.

Both solve  Q(u) + M (inertia · u + history) = load  for u. In statics the second term is absent.
"""

from typing import Any, NamedTuple

from structda._fast.banded import factorise, substitute
from structda._fast.compiling import borrowing, inlined, kernel
from structda._fast.lanes import (
    WIDTH,
    Block,
    Lanes,
    add_at,
    lane,
    spread,
    where,
    zeros,
)
from structda.mechanics.element import add_element
from structda.mechanics.mesh import Mesh
from structda.mechanics.transfer import read
from structda.support.arrays import Array

MAX_ITERATIONS = 30
# A spring this stiff holds a prescribed displacement to rounding error.
_RIGID = 1e60


class ConvergenceError(ValueError):
    """Newton's iteration failed at `step`."""

    def __init__(self, message: str, step: int | None = None) -> None:
        super().__init__(message)
        self.step = step


class Work(NamedTuple):
    """One block's problem and scratch space, in the band's order."""

    u: Block
    load: Block
    history: Block
    springs: Block
    masses: Block
    prescribed: Block
    residual: Block
    band: Block


@kernel
def new_work(mesh: Mesh) -> Work:
    """Zeroed work arrays, with the springs at the structure's own stiffnesses."""
    size = len(mesh.unknowns) + 1
    springs = zeros(len(mesh.springs))
    for i in range(len(mesh.springs)):
        springs[i] = spread(mesh.springs[i].stiffness)
    masses, prescribed = zeros(len(mesh.point_masses)), zeros(len(mesh.prescribed))
    band = zeros(size * mesh.width)
    return Work(
        zeros(size), zeros(size), zeros(size), springs, masses, prescribed, zeros(size), band
    )


@inlined
def gather(unknowns: Any, array: Array, first: int, block: Block) -> None:
    """Copy eight members' values from the caller's order into the band's."""
    for i in range(len(unknowns)):
        block[i] = read(array, unknowns[i].row, first)


@inlined
def fill(array: Array, first: int, block: Block) -> None:
    """Copy eight members' parameters."""
    for i in range(len(array)):
        block[i] = read(array, i, first)


@borrowing
@inlined
def assemble(mesh: Mesh, work: Work) -> None:
    """Set the residual to load - Q(u), and the band to the tangent stiffness."""
    u, residual, band = work.u, work.residual, work.band
    for i in range(len(mesh.unknowns)):
        residual[i] = work.load[i]
    for i in range(len(mesh.unknowns) * mesh.width):
        band[i] = spread(0.0)
    for i in range(len(mesh.elements)):
        add_element(mesh.elements[i], u, residual, band)
    for i in range(len(mesh.springs)):
        spring, stiffness = mesh.springs[i], work.springs[i]
        force = stiffness * (u[spring.first] - u[spring.second])
        residual[spring.first] -= force
        residual[spring.second] += force
        add_at(band, spring.entries, (stiffness, -stiffness, stiffness))


@borrowing
@inlined
def _add_inertia(mesh: Mesh, work: Work, inertia: Lanes) -> None:
    u, history, residual, band = work.u, work.history, work.residual, work.band
    for k in range(len(mesh.mass)):
        i, j, mass = mesh.mass[k].first, mesh.mass[k].second, mesh.mass[k].mass
        band[mesh.mass[k].entry] += mass * inertia
        residual[i] -= mass * (inertia * u[j] + history[j])
        if i != j:
            residual[j] -= mass * (inertia * u[i] + history[i])
    for k in range(len(mesh.point_masses)):
        for i in (mesh.point_masses[k, 0], mesh.point_masses[k, 1]):
            band[i * mesh.width] += work.masses[k] * inertia
            residual[i] -= work.masses[k] * (inertia * u[i] + history[i])


@inlined
def _any(condition: Lanes) -> bool:
    count = 0.0
    for i in range(WIDTH):
        count += lane(condition, i)
    return count > 0.0


@borrowing
@kernel
def newton(mesh: Mesh, work: Work, inertia: Lanes) -> Lanes:
    """Iterate on `work.u`. Returns 1 in the lanes that converged, and 0 in the others.

    A lane stops moving once its correction is within the tolerance, or is NaN, so its result owes
    nothing to its neighbours. The last tangent's factors are left in `work.band`.
    """
    u, correction, band = work.u, work.residual, work.band
    active, converged = spread(1.0), spread(0.0)
    dynamic = _any(abs(inertia) > 0.0)
    for _ in range(MAX_ITERATIONS):
        assemble(mesh, work)
        if dynamic:
            _add_inertia(mesh, work, inertia)
        for k in range(len(mesh.prescribed)):
            i = mesh.prescribed[k]
            band[i * mesh.width] = spread(_RIGID)
            correction[i] = _RIGID * (work.prescribed[k] - u[i])
        factorise(mesh.unknowns, mesh.width, band)
        substitute(mesh.unknowns, mesh.width, band, correction)
        squares = spread(0.0)
        for i in range(len(mesh.unknowns)):
            u[i] += where(active, correction[i], 0.0)
            scaled = correction[i] * mesh.unknowns[i].scale
            squares += scaled * scaled
        limit = len(mesh.unknowns) * mesh.tolerance * mesh.tolerance
        converged += active * (limit >= squares)
        active *= squares > limit
        if not _any(active):
            break
    return converged
