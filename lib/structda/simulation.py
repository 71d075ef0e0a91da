"""Simulated data from a model: the first half of a twin experiment."""

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.matrix import Matrix, reuse, scratch_for
from structda._fast.routines import loop
from structda.draws import Normals, Seed, add_noise
from structda.model import Model, parts_of
from structda.support.arguments import as_finite, check_memory, whole_number
from structda.support.arrays import Array
from structda.support.calling import System, apply, packed_root_at


@loop
def _follow(
    model: System,
    process: Matrix,
    sensors: Matrix,
    states: Matrix,
    readings: Matrix,
    scratch: Matrix,
) -> None:
    for k in range(len(states)):
        reuse(scratch)
        if k > 0:
            states[k : k + 1] = states[k - 1 : k]
            if model.noise_first:
                add_noise(states[k : k + 1].T, packed_root_at(model.process, k - 1), process)
            states[k : k + 1] = apply(model.step, states[k : k + 1].T, k - 1).T
            if not model.noise_first:
                add_noise(states[k : k + 1].T, packed_root_at(model.process, k - 1), process)
        readings[k : k + 1] = apply(model.observe, states[k : k + 1].T, k).T
        add_noise(readings[k : k + 1].T, packed_root_at(model.measurement, k), sensors)


def simulate(
    model: Model, rows: int, seed: Seed = 0, *, start: ArrayLike | None = None
) -> tuple[Array, Array]:
    """One path of the model, (rows, n), and its noisy measurements, (rows, p).

    The path begins at `start`, or at a draw from the prior.
    """
    parts, rows = parts_of(model), whole_number("rows", rows, 1)
    parts.check_rows(rows)
    check_memory(rows * (model.states + model.sensors), f"simulating {rows:,} rows")
    first = parts.mean if start is None else np.atleast_1d(as_finite("start", start))
    if first.shape != parts.mean.shape:
        raise ValueError(f"start must have shape {parts.mean.shape}; got shape {first.shape}")
    states, readings = np.empty((rows, model.states)), np.empty((rows, model.sensors))
    states[0] = first
    if start is None:
        Normals(seed, "simulated start").disturb(states[:1].T, parts.prior)
    draws = Normals(seed, "simulated process").draws, Normals(seed, "simulated sensors").draws
    scratch = scratch_for(4 * (model.states + model.sensors))
    with np.errstate(all="ignore"):
        _follow(parts.linked(), *draws, states, readings, scratch)
    finite = np.isfinite(states).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"the simulation blew up at row {finite.argmin()}: try a smaller step or less noise"
        )
    return states, readings
