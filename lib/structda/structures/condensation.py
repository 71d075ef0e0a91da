"""An ensemble's equilibria from one solve: static condensation onto three springs and a cable.

Members differ from a reference frame only in their springs. A spring that is stiffer by Δk acts on
the reference as an extra moment p = −Δk θ, and its twist θ = θ₀ + F p answers through the
flexibility F. So (I + Δk F) p = −Δk θ₀: exact in Δk, and first order in the change of shape. A
cable that is taut in a member but slack in the reference, or the reverse, is a fourth such spring.

The reference is kept in a table, (5, size + 4, 8). Its layers are the answers to a unit load on
each spring and on the cable, then the equilibrium itself. Its rows are the displacements, then the
three twists and the cable's stretch. Its columns are eight steps, which cost as much as one.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from structda._fast.banded import substitute
from structda._fast.compiling import inlined, kernel
from structda._fast.lanes import WIDTH, Block, Lanes, add_at, read, spread, where, write
from structda.mechanics.element import Deformation, deformation
from structda.mechanics.mesh import Mesh
from structda.mechanics.newton import fill, gather, new_work, newton
from structda.support.arrays import Array

Triple: TypeAlias = tuple[Any, Any, Any]
CABLE, EQUILIBRIUM = 3, 4  # layers of the table, after those of the three springs


@inlined
def _unit_load(mesh: Mesh, chord: Deformation, layer: int, load: Block) -> None:
    """A pair of moments across a spring, or of forces that stretch the cable."""
    for i in range(len(mesh.unknowns) + 1):
        load[i] = spread(0.0)
    if layer == CABLE:
        cos, sin, none = chord.cos, chord.sin, spread(0.0)
        add_at(load, mesh.elements[-1].unknowns, (-cos, -sin, none, cos, sin, none))
    else:
        load[mesh.springs[layer].first] += 1.0
        load[mesh.springs[layer].second] -= 1.0


@inlined
def _store(mesh: Mesh, u: Block, stretch: Lanes, converged: Lanes, layer: Array) -> None:
    size, first = len(mesh.unknowns), np.int64(0)
    u[size] = spread(0.0)  # the ground
    for i in range(size):
        write(layer, mesh.unknowns[i].row, first, where(converged, u[i], np.nan))
    for i in range(CABLE):
        write(layer, size + i, first, u[mesh.springs[i].first] - u[mesh.springs[i].second])
    write(layer, size + CABLE, first, stretch)


@kernel
def solve_reference(mesh: Mesh, start: Array, springs: Array, slider: Array, table: Array) -> None:
    """Fill the table for `springs`, (3, 1), at eight positions of the `slider`, (1, 8).

    Newton begins at `start`, (size, 8 or 1). Where it fails, the displacements are NaN.
    """
    size = len(mesh.unknowns)
    fits = len(start) == size and len(springs) == 3 <= len(mesh.springs) and len(mesh.elements) > 0
    fits &= len(slider) == len(mesh.prescribed) and min(start.size, springs.size, slider.size) > 0
    if not fits or table.shape != (EQUILIBRIUM + 1, size + 4, WIDTH):
        raise ValueError("solve_reference needs a frame's mesh, and arrays that are shaped for it")
    work = new_work(mesh)
    first: Any = np.int64(0)
    gather(mesh.unknowns, start, first, work.u)
    fill(springs, first, work.springs)
    fill(slider, first, work.prescribed)
    converged = newton(mesh, work, spread(0.0))
    chord, ends = deformation(mesh.elements[-1], work.u), mesh.elements[-1].unknowns
    _store(mesh, work.u, chord.stretch, converged, table[EQUILIBRIUM])
    answer = work.residual
    for layer in range(EQUILIBRIUM):
        _unit_load(mesh, chord, layer, answer)
        substitute(mesh.unknowns, mesh.width, work.band, answer)
        answer[size] = spread(0.0)
        x, y = answer[ends[3]] - answer[ends[0]], answer[ends[4]] - answer[ends[1]]
        _store(mesh, answer, chord.cos * x + chord.sin * y, converged, table[layer])


@inlined
def _dot(a: Triple, b: Triple) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _moments(extra: Triple, f: Triple, twist: Triple) -> Triple:
    """p from (I + Δk F) p = −Δk θ, by Cramer's rule. `f` holds the columns of F."""
    a, b, c = extra
    first = 1.0 + a * f[0][0], b * f[0][1], c * f[0][2]
    second = a * f[1][0], 1.0 + b * f[1][1], c * f[1][2]
    third = a * f[2][0], b * f[2][1], 1.0 + c * f[2][2]
    load = a * twist[0], b * twist[1], c * twist[2]
    scale = -1.0 / _dot(first, _cross(second, third))
    return (
        scale * _dot(load, _cross(second, third)),
        scale * _dot(load, _cross(third, first)),
        scale * _dot(load, _cross(first, second)),
    )


@inlined
def _twists(at: Array, layer: int) -> Triple:
    return at[layer, -4], at[layer, -3], at[layer, -2]


@kernel
def condense(
    springs: Array,
    reference: Array,
    table: Array,
    column: int,
    cable_stiffness: float,
    rows: NDArray[np.int64],
    out: Array,
) -> None:
    """Fill `out`, (rows, members), with the displacements of frames with `springs`, (3, members),
    at one `column` of the table that was solved for the springs `reference`, (3, 1)."""
    layers, size, columns = table.shape
    fits = len(springs) == 3 and reference.shape == (3, 1) and layers == EQUILIBRIUM + 1
    fits &= out.shape == (len(rows), springs.shape[1]) and size >= 4 and 0 <= column < columns
    for row in rows:
        fits &= 0 <= row < size
    if not fits:
        raise ValueError("condense needs springs (3, members), out (rows, members) and their table")
    at = table[:, :, column]
    f = _twists(at, 0), _twists(at, 1), _twists(at, 2)
    coupling, twist = _twists(at, CABLE), _twists(at, EQUILIBRIUM)
    give, stretch = at[CABLE, -1], at[EQUILIBRIUM, -1]
    switch = -cable_stiffness if stretch >= 0.0 else cable_stiffness
    for first in range(0, springs.shape[1], WIDTH):
        extra = (
            read(springs, 0, first) - reference[0, 0],
            read(springs, 1, first) - reference[1, 0],
            read(springs, 2, first) - reference[2, 0],
        )
        moments, per_force = _moments(extra, f, twist), _moments(extra, f, coupling)
        pull = switch * (stretch + _dot(coupling, moments))  # positive across the cable's kink
        force = where(pull > 0.0, -pull / (1.0 + switch * (give + _dot(coupling, per_force))), 0.0)
        loads = (
            moments[0] + force * per_force[0],
            moments[1] + force * per_force[1],
            moments[2] + force * per_force[2],
        )
        for i in range(len(rows)):
            row = np.uint64(rows[i])
            change = _dot((at[0, row], at[1, row], at[2, row]), loads) + at[CABLE, row] * force
            write(out, i, first, at[EQUILIBRIUM, row] + change)
