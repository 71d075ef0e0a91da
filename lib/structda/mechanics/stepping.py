"""Generalized-α time stepping (Chung and Hulbert, 1993) with Newton's iteration at every step.

    M a(n+1-αm) + c M v(n+1-αf) + Q(u(n+1-αf) + b v(n+1-αf)) = F(n+1-αf)

The internal force is taken a time b ahead of the intermediate displacement, and that place is
Newton's unknown. To first order Q(u + b v) = Q(u) + b K v, so this is Rayleigh's damping,
C = c M + b K, with the current tangent K. Written so, it needs no further matrix, Newton's tangent
stays exact, and a cable that slackens never pushes.

With a moving base, u, v and a are relative to the base, and F gains -M r times its acceleration.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import borrowing, inlined, kernel
from structda._fast.lanes import WIDTH, Block, Lanes, read, spread, where, write, zeros
from structda.mechanics.mesh import DENSITY, PER_ELEMENT, Mesh
from structda.mechanics.newton import (
    Work,
    fill,
    new_work,
    newton,
    serves,
    take_properties,
)
from structda.mechanics.transfer import MISFIT, fits, mark_lost
from structda.support.arrays import Array


class Scheme(NamedTuple):
    """The integrator's constants, and gravity, which acts on the beams if `self_weight` is 1."""

    time_step: float
    alpha_m: float
    alpha_f: float
    beta: float
    gamma: float
    gravity_x: float
    gravity_y: float
    self_weight: float


@borrowing
@inlined
def _set_load(
    mesh: Mesh, work: Work, scheme: Scheme, load: Array, base: tuple[Lanes, Lanes], first: int
) -> None:
    """F: the caller's load, the weight, and the base's shaking."""
    for i in range(len(mesh.unknowns)):
        work.load[i] = read(load, mesh.unknowns[i].row, first)
    x = scheme.self_weight * scheme.gravity_x - base[0]
    y = scheme.self_weight * scheme.gravity_y - base[1]
    for k in range(len(mesh.elements)):
        element, density = mesh.elements[k], work.elements[PER_ELEMENT * k + DENSITY]
        for i in range(6):
            pull = element.rigid[i, 0] * x + element.rigid[i, 1] * y
            work.load[element.unknowns[i]] += density * pull
    for k in range(len(mesh.point_masses)):
        work.load[mesh.point_masses[k, 0]] += work.masses[k] * (scheme.gravity_x - base[0])
        work.load[mesh.point_masses[k, 1]] += work.masses[k] * (scheme.gravity_y - base[1])


@inlined
def _set_mass(mesh: Mesh, work: Work) -> None:
    """The beams' M, from each member's masses per length."""
    for k in range(len(mesh.mass)):
        work.mass[k] = spread(0.0)
    for k in range(len(mesh.mass_shares)):
        share = mesh.mass_shares[k]
        work.mass[share.slot] += share.mass * work.elements[PER_ELEMENT * share.beam + DENSITY]


@inlined
def _take_from_load(mesh: Mesh, work: Work, acceleration: Block) -> None:
    """load -= M a."""
    load = work.load
    for k in range(len(mesh.mass)):
        i, j = mesh.mass[k].first, mesh.mass[k].second
        load[i] -= work.mass[k] * acceleration[j]
        if i != j:
            load[j] -= work.mass[k] * acceleration[i]
    for k in range(len(mesh.point_masses)):
        for i in (mesh.point_masses[k, 0], mesh.point_masses[k, 1]):
            load[i] -= work.masses[k] * acceleration[i]


@kernel
def step_kernel(
    tables: Any,
    constants: Any,
    state: Array,
    damping: Array,
    stiffness_damping: Array,
    masses: Array,
    load: Array,
    base: Array,
    out: Array,
    lost: NDArray[np.bool_],
) -> None:
    """`Dynamics.step`, with arrays as (rows, members or 1).

    `tables` is a `Mesh` and `constants` a `Scheme`, as plain tuples, which numba takes in faster.
    """
    mesh, scheme = Mesh(*tables), Scheme(*constants)
    size, members = len(mesh.unknowns), len(lost)
    if not (
        serves(mesh, members)
        and fits(state, 3 * size, members)
        and fits(damping, 1, members)
        and fits(stiffness_damping, 1, members)
        and fits(masses, len(mesh.point_masses), members)
        and fits(load, size, members)
        and fits(base, 2, members)
        and out.shape == (3 * size, members)
    ):
        raise ValueError(MISFIT)
    dt, alpha_m, alpha_f, beta, gamma = constants[:5]
    work = new_work(mesh)
    # Newmark's rules, in terms of the new acceleration a': the new displacement is
    # coasting + β Δt² a', and the new velocity is drifting + γ Δt a'. Newton's unknown is then
    # ahead + gain · a', and M multiplies known + inertia · that unknown.
    coasting, drifting, ahead, known = zeros(size), zeros(size), zeros(size), zeros(size + 1)
    for first in range(0, members, WIDTH):
        c, b = read(damping, 0, first), read(stiffness_damping, 0, first)
        per_gain = 1.0 / ((1 - alpha_f) * dt * (beta * dt + b * gamma))
        inertia = ((1 - alpha_m) + c * ((1 - alpha_f) * gamma * dt)) * per_gain
        if first == 0 or (mesh.properties.shape[1] > 1 and take_properties(mesh, work, first)):
            _set_mass(mesh, work)
        fill(masses, first, work.masses)
        _set_load(mesh, work, scheme, load, (read(base, 0, first), read(base, 1, first)), first)
        for i in range(size):
            row = mesh.unknowns[i].row
            u, v = read(state, row, first), read(state, size + row, first)
            a = read(state, 2 * size + row, first)
            coasting[i] = u + dt * (v + (0.5 - beta) * dt * a)
            drifting[i] = v + (1 - gamma) * dt * a
            speed = alpha_f * v + (1 - alpha_f) * drifting[i]
            ahead[i] = alpha_f * u + (1 - alpha_f) * coasting[i] + b * speed
            known[i] = alpha_m * a + c * speed - inertia * ahead[i]
            work.u[i] = u + ((1 - alpha_f) * dt + b) * v  # Newton's first guess
        _take_from_load(mesh, work, known)
        converged = newton(mesh, work, inertia)
        mark_lost(lost, first, converged)
        for i in range(size):
            row = mesh.unknowns[i].row
            a = (where(converged, work.u[i], np.nan) - ahead[i]) * per_gain
            write(out, row, first, coasting[i] + beta * dt * dt * a)
            write(out, size + row, first, drifting[i] + gamma * dt * a)
            write(out, 2 * size + row, first, a)
