"""A live record, fed one row at a time with `resume`, against filterpy's predict and update."""

import numpy as np

import structda as sd
from benchmarks.timing import race
from structda.support.arrays import Array


def one_row_a_call() -> str:
    from filterpy.kalman import KalmanFilter

    step, observe = np.array([[1, 0.1], [-0.4, 0.95]]), np.array([[1.0, 0]])
    model = sd.Model(step, observe, [0, 0.01], 0.04, [1, 0], 1)
    y = sd.simulate(model, 1000)[1]

    def ours() -> Array:
        estimate = sd.kalman(model, y[:1])
        for k in range(1, len(y)):
            estimate = sd.kalman(model, y[k : k + 1], resume=estimate)
        return np.array(estimate.mean[0])

    def theirs() -> Array:
        peer = KalmanFilter(2, 1)
        peer.x, peer.F, peer.H = np.array([1.0, 0]), step, observe
        peer.Q, peer.R = np.diag([0, 0.01]), np.array([[0.04]])
        peer.update(y[0])
        for row in y[1:]:
            peer.predict()
            peer.update(row)
        return np.array(peer.x)

    return race(
        "Kalman filter, one row a call, 2 states",
        "filterpy",
        (ours, theirs),
        per=(len(y), "call"),
        error=lambda ours, theirs: np.abs(ours - theirs).max(),
        within=(1e-9, "last means {:.0e} apart"),
    )


RACES = (one_row_a_call,)
