"""The Kalman filter, and the extended Kalman filter."""

from typing import Any

import numpy as np

from structda.draws import Normals
from structda.estimate import Estimate
from structda.filters import gaussian
from structda.filters.measurements import as_measurements
from structda.filters.transform import SECANTS
from structda.model import Model
from structda.support.functions import Compiled


def kalman(model: Model, y: Any, *, huber: float | None = None, history: bool = False) -> Estimate:
    """The exact filter for a linear model (Kalman 1960).

    `step` and `observe` are matrices, or functions that are linear in the state, such as
    x @ A(k).T + input(k). A function that is seen to be nonlinear is refused.

    Args:
        y: measurements, (rows, p), or (rows,) for one sensor. NaN is a missing value.
        huber: bound the pull of any measurement more than this many σ from its forecast.
        history: keep every row's covariance, as `.cov`.
    """
    y = as_measurements(model, y)
    parts = model._parts
    for name, function, rows in (
        ("step", parts.step, len(y) - 1),
        ("observe", parts.observe, len(y)),
    ):
        if callable(getattr(model, name)) and rows and not _is_linear(function, model, rows):
            raise ValueError(
                f"{name} must be linear in the state for kalman; got a function that is not. "
                "Use ekf, ukf, enkf or particle_filter"
            )
    return gaussian.run("Kalman filter", model, y, mode=SECANTS, huber=huber, history=history)[0]


def ekf(model: Model, y: Any, *, huber: float | None = None, history: bool = False) -> Estimate:
    """The extended Kalman filter: the Kalman filter on the model linearised at the current mean.

    It uses the model's Jacobians, or else central differences. The arguments are `kalman`'s.
    """
    return gaussian.run("extended Kalman filter", model, y, huber=huber, history=history)[0]


def _is_linear(function: Compiled, model: Model, rows: int) -> bool:
    """Whether midpoints map to midpoints, for a few pairs of states at a few rows."""
    ends = np.repeat(model._parts.mean[:, None], 16, axis=1)
    normals = Normals(0, "linearity")
    for covariance in (model._parts.prior, model._parts.process.at(0)):
        normals.disturb(ends, covariance)
    points = np.hstack([ends, (ends[:, :8] + ends[:, 8:]) / 2]).T
    for k in sorted({0, rows // 2, rows - 1}):
        with np.errstate(all="ignore"):
            first, second, middle = np.split(function(points.copy(), k), 3)
            bend = np.abs(first + second - 2 * middle)
            if (bend > 1e-9 * (np.abs(first) + np.abs(second)).max(axis=0)).any():
                return False
    return True
