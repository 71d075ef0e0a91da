"""A long linear record against statsmodels. Both reuse the gain once the covariance has settled.

With a fifth of the values missing at random, it never does.
"""

from functools import partial

import numpy as np

import structda as sd
from benchmarks.timing import race


def _race(states: int, sensors: int, rows: int, gaps: bool) -> str:
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    generator = np.random.default_rng(0)
    step = 0.95 * np.linalg.qr(generator.normal(size=(states, states)))[0]
    observe, eye = generator.normal(size=(sensors, states)), np.eye(states)
    model = sd.Model(step, observe, 0.1, 1, np.zeros(states), 1)
    y = sd.simulate(model, rows)[1]
    y[generator.random(y.shape) < 0.2 * gaps] = np.nan
    peer = KalmanFilter(sensors, states, transition=step, design=observe, selection=eye)
    peer["state_cov"], peer["obs_cov"] = 0.1 * eye, np.eye(sensors)
    peer.bind(np.ascontiguousarray(y))
    peer.initialize_known(np.zeros(states), eye)
    return race(
        f"Kalman filter, {rows:,} rows{' with gaps' * gaps}, {states} states, {sensors} sensors",
        "statsmodels",
        (lambda: sd.kalman(model, y), peer.filter),
        per=(len(y), "row"),
        error=lambda ours, theirs: np.abs(ours.mean - theirs.filtered_state.T).max(),
        within=(1e-6, "means {:.0e} apart"),
    )


SIZES = ((4, 2, 100_000), (20, 4, 100_000), (24, 6, 20_000), (48, 6, 5_000), (100, 10, 2_000))
RACES = tuple(partial(_race, *size, gaps) for gaps in (False, True) for size in SIZES)
