"""Generalized-α time stepping (Chung and Hulbert, 1993) with Newton's iteration at every step.

    M a(n+1-αm) + c M v(n+1-αf) + Q(u(n+1-αf)) = F(n+1-αf)

The internal force is taken at the intermediate displacement, which is Newton's unknown. With a
moving base, u, v and a are relative to the base, and F gains -M r times its acceleration.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda._fast.compiling import borrowing, inlined, kernel
from structda._fast.lanes import WIDTH, where, zeros
from structda.mechanics.matrices import internal_force
from structda.mechanics.mesh import Mesh
from structda.mechanics.newton import ConvergenceError, Work, fill, new_work, newton
from structda.mechanics.parts import require_positive
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import columns, mark_lost, output, read, write
from structda.support.arrays import Array

Pair = tuple[float, float]


class Scheme(NamedTuple):
    """The integrator's constants, and the gravity that acts on point masses."""

    time_step: float
    alpha_m: float
    alpha_f: float
    beta: float
    gamma: float
    gravity_x: float
    gravity_y: float


@borrowing
@inlined
def _set_load(mesh: Mesh, work: Work, scheme: Scheme, load: Array, base: Pair, first: int) -> None:
    for i in range(len(mesh.unknowns)):
        unknown = mesh.unknowns[i]
        shaking = unknown.mass_x * base[0] + unknown.mass_y * base[1]
        work.load[i] = read(load, unknown.row, first) - shaking
    for k in range(len(mesh.point_masses)):
        work.load[mesh.point_masses[k, 0]] += work.masses[k] * (scheme.gravity_x - base[0])
        work.load[mesh.point_masses[k, 1]] += work.masses[k] * (scheme.gravity_y - base[1])


@kernel
def step_kernel(
    mesh: Mesh,
    scheme: Scheme,
    state: Array,
    damping: Array,
    masses: Array,
    load: Array,
    base: Pair,
    out: Array,
    lost: NDArray[np.bool_],
) -> None:
    """`Dynamics.step` for other kernels. Inputs are (rows, members or 1).

    `load` must include any self weight. The weight of the point masses is added here.
    """
    dt, alpha_m, alpha_f, beta, gamma = scheme[:5]
    size, work = len(mesh.unknowns), new_work(mesh)
    # Newmark's rules, in terms of the new acceleration a': the intermediate displacement is
    # coasting + gain · a', and the new velocity is drifting + γ Δt a'.
    coasting, drifting, old = zeros(size), zeros(size), zeros(size)
    per_gain = 1.0 / ((1 - alpha_f) * beta * dt * dt)
    for first in range(0, len(lost), WIDTH):
        c = read(damping, 0, first)
        inertia = ((1 - alpha_m) + c * ((1 - alpha_f) * gamma * dt)) * per_gain
        fill(masses, first, work.masses)
        _set_load(mesh, work, scheme, load, base, first)
        for i in range(size):
            row = mesh.unknowns[i].row
            u, v = read(state, row, first), read(state, size + row, first)
            a = read(state, 2 * size + row, first)
            old[i] = u
            coasting[i] = u + (1 - alpha_f) * dt * (v + (0.5 - beta) * dt * a)
            drifting[i] = v + (1 - gamma) * dt * a
            known = alpha_m * a + c * (alpha_f * v + (1 - alpha_f) * drifting[i])
            work.history[i] = known - inertia * coasting[i]
            work.u[i] = u + (1 - alpha_f) * dt * v  # Newton's first guess
        converged = newton(mesh, work, inertia)
        mark_lost(lost, first, converged)
        for i in range(size):
            row, middle = mesh.unknowns[i].row, where(converged, work.u[i], np.nan)
            a = (middle - coasting[i]) * per_gain
            write(out, row, first, old[i] + (middle - old[i]) * (1 / (1 - alpha_f)))
            write(out, size + row, first, drifting[i] + gamma * dt * a)
            write(out, 2 * size + row, first, a)


class Dynamics:
    """Steps a structure by `time_step`. `spectral_radius` is ρ∞: 1 damps no mode, 0 the most.

    A state is (3 size, members): displacements, then velocities, then accelerations. `damping` is
    c in C = c M, that is 2ζω. `masses`, (point masses,), replaces the structure's own, as weight
    and as inertia. `load` is (size,). In `initial_state` and `step`, each of the three may have a
    further axis of members. `base` is the base's acceleration in x and y.
    """

    def __init__(
        self, structure: Structure, time_step: float, spectral_radius: float = 0.5
    ) -> None:
        require_positive(time_step=time_step)
        if not 0 <= spectral_radius <= 1:
            raise ValueError(f"spectral_radius must lie between 0 and 1, not {spectral_radius}")
        if structure.prescribed:
            raise ValueError("prescribed displacements are static: use supports and a moving base")
        alpha_m = (2 * spectral_radius - 1) / (spectral_radius + 1)
        alpha_f = spectral_radius / (spectral_radius + 1)
        gamma = 0.5 - alpha_m + alpha_f
        constants = time_step, alpha_m, alpha_f, (gamma + 0.5) ** 2 / 4, gamma, *structure.gravity
        self.structure, self.scheme = structure, Scheme(*map(float, constants))
        self._masses = np.array(list(structure.point_masses.values()), float)[:, None]
        self._self_weight = structure.weight(0 * self._masses).reshape(-1, 1)

    def load_time(self, k: ArrayLike) -> Array:
        """The instant, between rows k and k + 1, at which that step takes its load and base."""
        return (np.asarray(k) + 1 - self.scheme.alpha_f) * self.scheme.time_step

    def initial_state(
        self,
        u: ArrayLike | None = None,
        *,
        masses: ArrayLike | None = None,
        load: ArrayLike | None = None,
        base: Pair = (0.0, 0.0),
    ) -> Array:
        """Released from rest at `u`, or undeformed, with the acceleration that balances the loads.

        Returns (3 size, members), with one member unless an argument has more.
        """
        structure, size = self.structure, self.structure.size
        given = (
            columns(np.zeros(size) if u is None else u, size, None, "u"),
            columns(self._masses if masses is None else masses, len(self._masses), None, "masses"),
            columns(np.zeros(size) if load is None else load, size, None, "load"),
        )
        members = max(array.shape[1] for array in given)
        if any(array.shape[1] not in (1, members) for array in given):
            raise ValueError("u, masses and load must have the same number of members, or one")
        state = np.zeros((3, size, members))
        for member in range(members):
            shape, points, force = (array[:, member % array.shape[1]] for array in given)
            shaking = (structure.beam_mass[1] + structure.lumped_mass(points)) @ base
            force = force + structure.weight(points) - shaking - internal_force(structure, shape)
            mass = structure.mass_matrix(points)
            heavy = mass.diagonal() != 0
            state[0, :, member] = shape
            state[2, heavy, member] = np.linalg.solve(mass[np.ix_(heavy, heavy)], force[heavy])
        return state.reshape(3 * size, members)

    def step(
        self,
        state: ArrayLike,
        *,
        damping: ArrayLike = 0.0,
        masses: ArrayLike | None = None,
        load: ArrayLike | None = None,
        base: Pair = (0.0, 0.0),
        out: Array | None = None,
    ) -> tuple[Array, NDArray[np.bool_]]:
        """Advance every member one step, with `load` and `base` as they are at `load_time`.

        Returns the new state and `lost`, (members,): true where Newton failed, and there the state
        is NaN. `out` may be `state` itself.
        """
        size, points, force = self.structure.size, self._masses, self._self_weight
        state = columns(state, 3 * size, None, "state")
        members = state.shape[1]
        damping = columns(damping, 1, members, "damping")
        if masses is not None:
            points = columns(masses, len(points), members, "masses")
        if load is not None:
            force = force + columns(load, size, members, "load")
        try:
            base_x, base_y = base
        except (TypeError, ValueError):
            raise ValueError(f"base must be an (x, y) pair of accelerations, not {base}") from None
        base = float(base_x), float(base_y)
        out, lost = output(out, state), np.empty(members, bool)
        step_kernel(
            self.structure.mesh, self.scheme, state, damping, points, force, base, out, lost
        )
        return out, lost

    def history(
        self,
        steps: int,
        *,
        start: ArrayLike | None = None,
        damping: float = 0.0,
        load: Callable[[float], ArrayLike | None] = lambda time: None,
        base: Callable[[float], Pair] = lambda time: (0.0, 0.0),
    ) -> Array:
        """One structure's states, (3 size, steps + 1). `load` and `base` are functions of time.

        Without a `start`, it is released undeformed and at rest.
        """
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise ValueError(f"steps must be a whole number, zero or more, not {steps}")
        if start is None:
            start = self.initial_state(load=load(0.0), base=base(0.0))
        states = np.empty((steps + 1, 3 * self.structure.size, 1))
        states[0] = columns(start, states.shape[1], 1, "start")
        for k, time in enumerate(self.load_time(np.arange(steps)).tolist()):
            _, lost = self.step(
                states[k], damping=damping, load=load(time), base=base(time), out=states[k + 1]
            )
            if lost[0]:
                raise ConvergenceError(
                    f"Newton's iteration failed at time step {k + 1} of {steps} (t = {time:.4g} s):"
                    " check the loads, or try a shorter time_step or a spectral_radius near 0.5",
                    k + 1,
                )
        return np.ascontiguousarray(states[:, :, 0].T)
