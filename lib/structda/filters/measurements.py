"""Measurements as the filters take them, and the empty estimate that a run fills in."""

from typing import Any

import numpy as np

from structda.estimate import Estimate
from structda.model import Model
from structda.support.arguments import as_floats, check_memory
from structda.support.arrays import Array

IMPOSSIBLE = (
    "the measurement contradicts a forecast that allows no doubt. Make measurement_cov or "
    "process_cov positive"
)


def as_measurements(model: Model, y: Any) -> Array:
    """y as a private (rows, p) array, with NaN for what is missing."""
    if not isinstance(model, Model):
        raise ValueError(f"model must be a structda.Model; got a {type(model).__name__}")
    if hasattr(y, "shape"):
        check_memory(np.prod(y.shape, dtype=float), f"y of shape {y.shape}")
    given = as_floats("y", y)
    sensors = model.sensors
    array = given[:, None] if given.ndim == 1 else given
    if array.ndim != 2 or array.shape[1] != sensors or not len(array):
        hint = "; is it transposed?" if given.ndim == 2 and len(given) == sensors else ""
        raise ValueError(
            f"y must have shape (rows, {sensors}), at least one row and a column for each sensor "
            f"of the model; got shape {given.shape}{hint}"
        )
    if np.isinf(array).any():
        row, sensor = np.argwhere(np.isinf(array))[0]
        raise ValueError(
            f"y must be finite, or NaN where missing; got {array[row, sensor]} "
            f"at row {row}, sensor {sensor}"
        )
    model._parts.check_rows(len(array))
    return array


def blank_estimate(method: str, model: Model, rows: int, more: float, request: str) -> Estimate:
    """An estimate of empty rows, once it is clear that it fits in memory with `more` floats."""
    states, sensors = model.states, model.sensors
    check_memory(
        rows * (2 * states + 3 * sensors + 6) + more,
        f"the {method} on {rows:,} rows of {states:,} states{request}",
    )
    return Estimate(
        method=method,
        mean=np.empty((rows, states)),
        std=np.empty((rows, states)),
        innovation=np.full((rows, sensors), np.nan),
        innovation_std=np.full((rows, sensors), np.nan),
        nis=np.full(rows, np.nan),
        log_density=np.zeros(rows),
        influence=np.zeros(rows),
        lost=np.zeros(rows, dtype=np.int64),
        names=tuple(model.names or (f"x[{i}]" for i in range(states))),
    )
