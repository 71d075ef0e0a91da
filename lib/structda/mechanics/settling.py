"""Where a structure comes to rest, even if only its weight or its cables hold it there."""

from contextlib import suppress

import numpy as np

from structda.mechanics.dynamics import Dynamics
from structda.mechanics.newton import ConvergenceError
from structda.mechanics.statics import Statics
from structda.mechanics.structure import Structure
from structda.support.arrays import Array


def _creep(structure: Structure, load: Array) -> Array | None:
    """Let it fall for ever longer times, and stop it after each. None if it never comes to rest."""
    state, time = np.zeros((3 * structure.size, 1)), 1e-4
    for _ in range(200):
        fallen, lost = Dynamics(structure, time, 0.0).step(state, load=load)
        move = (fallen - state)[: structure.size]
        if lost[0] or np.abs(move).max() > 0.2 * max(1.0, structure.extent):
            time /= 4
            continue
        state[: structure.size] += move
        if time > 1 and np.abs(move).max() < 1e-10 * structure.extent:
            return state[: structure.size, 0]
        time = min(2 * time, 10.0)
    return None


def settle(structure: Structure, load: Array | None = None) -> Array:
    """The displacements at rest under the weight and `load`; zero if it falls freely."""
    load = np.zeros(structure.size) if load is None else load
    if not (structure.weight().any() or load.any() or structure.cables):
        return np.zeros(structure.size)
    if not structure.rigid_motions:
        with suppress(ConvergenceError):
            return Statics(structure).path(load=load)[:, -1].copy()
    rest = _creep(structure, load)
    if rest is None and not structure.rigid_motions:
        raise ConvergenceError("the structure finds no rest under its weight: check its stiffness")
    return np.zeros(structure.size) if rest is None else rest
