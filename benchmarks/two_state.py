"""A small NumPy model in a large ensemble, against filterpy."""

from typing import Any

import numpy as np

import structda as sd
from benchmarks.problems import pendulum, swing
from benchmarks.timing import race
from structda.support.arrays import Array


def by_filterpy(model: Any, y: Array, members: int, step: Any, sensor: int) -> Array:
    """filterpy's EnKF, which calls `step(x, k)` for one member at a time. Returns the means."""
    from filterpy.kalman import EnsembleKalmanFilter

    def full(cov: Array) -> Array:
        return np.diag(cov) if cov.ndim == 1 else cov

    np.random.seed(0)  # noqa: NPY002 (filterpy draws from NumPy's global generator)
    mean, prior = np.array(model.prior_mean, dtype=float), full(model.prior_cov)
    peer = EnsembleKalmanFilter(mean, prior, 1, 0, members, lambda x: x[sensor : sensor + 1], step)
    peer.Q, peer.R, means = full(model.process_cov), np.array([[model.measurement_cov]]), []
    for k, reading in enumerate(y.reshape(-1, 1)):
        if k:
            peer.dt = k - 1  # it is handed to `step`
            peer.predict()
        peer.update(reading)
        means.append(peer.x)
    return np.array(means)


def two_state_enkf() -> str:
    model, y = pendulum(400)
    return race(
        "EnKF, 500 members, two-state NumPy model",
        "filterpy",
        (lambda: sd.enkf(model, y, 500), lambda: by_filterpy(model, y, 500, swing, 0)),
        per=(len(y), "row"),
        error=lambda ours, theirs: np.sqrt(np.mean(((ours.mean - theirs) / ours.std) ** 2)),
        within=(0.2, "means {:.2f}σ apart"),
    )


RACES = (two_state_enkf,)
