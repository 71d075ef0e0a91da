"""Assembly and Newton's iteration for one block of members, shared by statics and dynamics.

Both solve  Q(u) + inertia · M u = load  for u. In statics the inertia is zero.
"""

from typing import Any, NamedTuple

import numpy as np

from structda._fast.banded import factorise, substitute
from structda._fast.compiling import borrowing, inlined, kernel
from structda._fast.lanes import (
    WIDTH,
    Block,
    Lanes,
    add_at,
    lane,
    read,
    spread,
    where,
    zeros,
)
from structda.mechanics.element import add_element
from structda.mechanics.mesh import AXIAL, BENDING, DENSITY, LENGTH, PER_ELEMENT, Mesh
from structda.mechanics.transfer import fits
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
    mass: Block  # the entries of `Mesh.mass`
    elements: Block  # as in `Mesh.properties`, but EA / L, EI / L and the added length
    springs: Block
    masses: Block
    prescribed: Block
    residual: Block
    band: Block


@inlined
def serves(mesh: Mesh, members: int) -> bool:
    """Whether the mesh has properties for this many members."""
    return fits(mesh.properties, PER_ELEMENT * len(mesh.elements) + len(mesh.springs), members)


@inlined
def take_properties(mesh: Mesh, work: Work, first: Any) -> bool:
    """Copy eight members' properties, and say whether their beams weigh other than the last."""
    table, elements, springs = mesh.properties, work.elements, work.springs
    same = spread(1.0)
    for i in range(len(mesh.elements)):
        at = PER_ELEMENT * i
        length = read(table, at + LENGTH, first)
        elements[at + AXIAL] = read(table, at + AXIAL, first) / length
        elements[at + BENDING] = read(table, at + BENDING, first) / length
        elements[at + LENGTH] = length - mesh.elements[i].length
        density = read(table, at + DENSITY, first)
        same *= -abs(density - elements[at + DENSITY]) >= 0.0
        elements[at + DENSITY] = density
    for i in range(len(mesh.springs)):
        springs[i] = read(table, PER_ELEMENT * len(mesh.elements) + i, first)
    return _any(1.0 - same)


@kernel
def new_work(mesh: Mesh) -> Work:
    """Zeroed work arrays, with the properties of the first eight members."""
    size = len(mesh.unknowns) + 1
    work = Work(
        u=zeros(size),
        load=zeros(size),
        mass=zeros(len(mesh.mass)),
        elements=zeros(PER_ELEMENT * len(mesh.elements)),
        springs=zeros(len(mesh.springs)),
        masses=zeros(len(mesh.point_masses)),
        prescribed=zeros(len(mesh.prescribed)),
        residual=zeros(size),
        band=zeros(size * mesh.width),
    )
    take_properties(mesh, work, np.int64(0))
    return work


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
        own, at = work.elements, PER_ELEMENT * i
        axial, bending, slack = own[at + AXIAL], own[at + BENDING], own[at + LENGTH]
        add_element(mesh.elements[i], axial, bending, slack, u, residual, band)
    for i in range(len(mesh.springs)):
        spring, stiffness = mesh.springs[i], work.springs[i]
        force = stiffness * (u[spring.first] - u[spring.second])
        residual[spring.first] -= force
        residual[spring.second] += force
        add_at(band, spring.entries, (stiffness, -stiffness, stiffness))


@borrowing
@inlined
def _add_inertia(mesh: Mesh, work: Work, inertia: Lanes) -> None:
    u, residual, band = work.u, work.residual, work.band
    for k in range(len(mesh.mass)):
        i, j, stiffness = mesh.mass[k].first, mesh.mass[k].second, inertia * work.mass[k]
        band[mesh.mass[k].entry] += stiffness
        residual[i] -= stiffness * u[j]
        if i != j:
            residual[j] -= stiffness * u[i]
    for k in range(len(mesh.point_masses)):
        for i in (mesh.point_masses[k, 0], mesh.point_masses[k, 1]):
            band[i * mesh.width] += inertia * work.masses[k]
            residual[i] -= inertia * work.masses[k] * u[i]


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
