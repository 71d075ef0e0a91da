"""Motion in time, of one structure or an ensemble. `stepping` has the integrator's equations."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda.mechanics.matrices import internal_force
from structda.mechanics.newton import (
    ConvergenceError,
)
from structda.mechanics.parts import require_positive
from structda.mechanics.properties import by_member, count_members, mesh_with
from structda.mechanics.stepping import Scheme, step_kernel
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import columns, output
from structda.support.arrays import Array

Pair = tuple[float, float]


def rayleigh(ratio: Any, first_hz: Any, second_hz: Any) -> tuple[Any, Any]:
    """The `damping` and `stiffness_damping` that give this damping ratio at both frequencies."""
    first, second = 2 * np.pi * first_hz, 2 * np.pi * second_hz
    return 2 * ratio * first * second / (first + second), 2 * ratio / (first + second)


class Dynamics:
    """Steps a structure by `time_step`. `spectral_radius` is ρ∞: 1 damps no mode, 0 the most.

    A state is (3 size, members): displacements, then velocities, then accelerations. In C = c M +
    b K, `damping` is c and `stiffness_damping` is b; `rayleigh` finds them from a damping ratio.
    `masses`, (point masses,), replaces the structure's own, as weight and as inertia. `load` is
    (size,), and `base` is the base's acceleration in x and y. Further keywords replace the
    structure's properties, such as `bending_rigidity`, (beams,). In `initial_state` and `step`,
    each of these may have a further axis of members.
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
        self.structure = structure
        self.scheme = Scheme(*map(float, (*constants, structure.self_weight)))
        self._constants = tuple(self.scheme)
        self._masses = np.array(list(structure.point_masses.values()), float)[:, None]
        self._no_load, self._undamped = np.zeros((structure.size, 1)), np.zeros((1, 1))

    def load_time(self, k: ArrayLike) -> Array:
        """The instant, between rows k and k + 1, at which that step takes its load and base."""
        return (np.asarray(k) + 1 - self.scheme.alpha_f) * self.scheme.time_step

    def initial_state(
        self,
        u: ArrayLike | None = None,
        *,
        masses: ArrayLike | None = None,
        load: ArrayLike | None = None,
        base: ArrayLike = (0.0, 0.0),
        **properties: ArrayLike | None,
    ) -> Array:
        """Released from rest at `u`, or undeformed, with the acceleration that balances the loads.

        Returns (3 size, members), with one member unless an argument has more.
        """
        structure, size = self.structure, self.structure.size
        given = (
            columns(np.zeros(size) if u is None else u, size, None, "u"),
            columns(self._masses if masses is None else masses, len(self._masses), None, "masses"),
            columns(np.zeros(size) if load is None else load, size, None, "load"),
            columns(base, 2, None, "base"),
        )
        members = max(count_members(structure, properties), *(array.shape[1] for array in given))
        if any(array.shape[1] not in (1, members) for array in given):
            raise ValueError("u, masses and load must have the same number of members, or one")
        state = np.zeros((3, size, members))
        for member, own in enumerate(by_member(structure, members, properties)):
            shape, points, force, shaking = (array[:, member % array.shape[1]] for array in given)
            inertia = points, own.get("mass_per_length")
            force = force + structure.weight(*inertia) - structure.rigid_mass(*inertia) @ shaking
            force -= internal_force(structure, shape, **own)
            mass = structure.mass_matrix(*inertia)
            heavy = mass.diagonal() != 0
            state[0, :, member] = shape
            state[2, heavy, member] = np.linalg.solve(mass[np.ix_(heavy, heavy)], force[heavy])
        return state.reshape(3 * size, members)

    def step(
        self,
        state: ArrayLike,
        *,
        damping: ArrayLike = 0.0,
        stiffness_damping: ArrayLike | None = None,
        masses: ArrayLike | None = None,
        load: ArrayLike | None = None,
        base: ArrayLike = (0.0, 0.0),
        out: Array | None = None,
        **properties: ArrayLike | None,
    ) -> tuple[Array, NDArray[np.bool_]]:
        """Advance every member one step, with `load` and `base` as they are at `load_time`.

        Returns the new state and `lost`, (members,): true where Newton failed, and there the state
        is NaN. `out` may be `state` itself.
        """
        size, points, force, b = self.structure.size, self._masses, self._no_load, self._undamped
        state = columns(state, 3 * size, None, "state")
        members = state.shape[1]
        c = columns(damping, 1, members, "damping")
        if stiffness_damping is not None:
            b = columns(stiffness_damping, 1, members, "stiffness_damping")
        if masses is not None:
            points = columns(masses, len(points), members, "masses")
        if load is not None:
            force = columns(load, size, members, "load")
        try:
            base = columns(base, 2, members, "base")
        except (TypeError, ValueError):
            raise ValueError(
                f"base must be an (x, y) pair of accelerations, or (2, {members}), not {base!r}"
            ) from None
        mesh = mesh_with(self.structure, members, properties) if properties else self.structure.mesh
        out, lost = output(out, state), np.empty(members, bool)
        step_kernel(tuple(mesh), self._constants, state, c, b, points, force, base, out, lost)
        return out, lost

    def as_read(self, before: Array, after: Array, stiffness_damping: Any = None) -> Array:
        """The state `after` a step as sensors should read it, (4 size, members).

        The scheme has two known artefacts. Its acceleration lags by (αf − αm) Δt, which is made up
        here. And it holds the forces in balance only inside the step, so that a member which turns
        fast seems stretched at the step's end: the last `size` rows are that balanced shape.
        """
        size, alpha_m, alpha_f = self.structure.size, self.scheme.alpha_m, self.scheme.alpha_f
        change = after - before
        inside = after[: 2 * size] - alpha_f * change[: 2 * size]
        state = np.concatenate([after, inside[:size]])
        state[2 * size : 3 * size] += (alpha_f - alpha_m) * change[2 * size :]
        if stiffness_damping is not None:
            state[3 * size :] += stiffness_damping * inside[size:]
        return state

    def history(
        self,
        steps: int,
        *,
        start: ArrayLike | None = None,
        damping: float = 0.0,
        stiffness_damping: float | None = None,
        load: Callable[[float], ArrayLike | None] = lambda time: None,
        base: Callable[[float], Pair] = lambda time: (0.0, 0.0),
        **properties: Any,
    ) -> Array:
        """One structure's states, (3 size, steps + 1). `load` and `base` are functions of time.

        Without a `start`, it is released undeformed and at rest.
        """
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise ValueError(f"steps must be a whole number, zero or more, not {steps}")
        if start is None:
            start = self.initial_state(load=load(0.0), base=base(0.0), **properties)
        states = np.empty((steps + 1, 3 * self.structure.size, 1))
        states[0] = columns(start, states.shape[1], 1, "start")
        c = columns(damping, 1, 1, "damping")
        for k, time in enumerate(self.load_time(np.arange(steps)).tolist()):
            _, lost = self.step(
                states[k],
                damping=c,
                stiffness_damping=stiffness_damping,
                load=load(time),
                base=base(time),
                out=states[k + 1],
                **properties,
            )
            if lost[0]:
                raise ConvergenceError(
                    f"Newton's iteration failed at time step {k + 1} of {steps} (t = {time:.4g} s):"
                    " check the loads, or try a shorter time_step or a spectral_radius near 0.5",
                    k + 1,
                )
        return np.ascontiguousarray(states[:, :, 0].T)
