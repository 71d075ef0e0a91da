"""Simulated data from a model: the first half of a twin experiment."""

import numpy as np
from numpy.typing import ArrayLike

from structda.draws import Normals, Seed
from structda.model import Model
from structda.support.arguments import as_finite, check_memory, whole_number
from structda.support.arrays import Array


def simulate(
    model: Model, rows: int, seed: Seed = 0, *, start: ArrayLike | None = None
) -> tuple[Array, Array]:
    """One path of the model, (rows, n), and its noisy measurements, (rows, p).

    The path begins at `start`, or at a draw from the prior.
    """
    parts, rows = model._parts, whole_number("rows", rows, 1)
    parts.check_rows(rows)
    check_memory(rows * (model.states + model.sensors), f"simulating {rows:,} rows")
    step, observe = parts.step, parts.observe
    process, sensor = Normals(seed, "simulated process"), Normals(seed, "simulated sensors")
    states, readings = np.empty((rows, model.states, 1)), np.empty((rows, model.sensors, 1))
    first = parts.mean if start is None else np.atleast_1d(as_finite("start", start))
    if first.shape != parts.mean.shape:
        raise ValueError(f"start must have shape {parts.mean.shape}; got shape {first.shape}")
    states[0, :, 0] = first
    if start is None:
        Normals(seed, "simulated start").disturb(states[0], parts.prior)
    with np.errstate(all="ignore"):
        for k in range(rows):
            if k > 0:
                before = states[k - 1].copy()
                if model.noise_first:
                    process.disturb(before, parts.process.at(k - 1))
                step.kernel(before, k - 1, step.constants, step.inputs, states[k])
                if not model.noise_first:
                    process.disturb(states[k], parts.process.at(k - 1))
            observe.kernel(states[k], k, observe.constants, observe.inputs, readings[k])
            sensor.disturb(readings[k], parts.measurement.at(k))
    finite = np.isfinite(states).all(axis=(1, 2))
    if not finite.all():
        raise ValueError(
            f"the simulation blew up at row {finite.argmin()}: try a smaller step or less noise"
        )
    return states[:, :, 0], readings[:, :, 0]
