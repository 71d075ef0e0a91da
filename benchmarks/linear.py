"""A long linear record against statsmodels, which stops updating P once it has settled."""

import numpy as np

import structda as sd
from benchmarks.timing import race


def _race(states: int, sensors: int) -> str:
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    generator = np.random.default_rng(0)
    step = 0.95 * np.linalg.qr(generator.normal(size=(states, states)))[0]
    observe, eye = generator.normal(size=(sensors, states)), np.eye(states)
    model = sd.Model(step, observe, 0.1, 1, np.zeros(states), 1)
    y = sd.simulate(model, 100_000)[1]
    peer = KalmanFilter(sensors, states, transition=step, design=observe, selection=eye)
    peer["state_cov"], peer["obs_cov"] = 0.1 * eye, np.eye(sensors)
    peer.bind(np.ascontiguousarray(y))
    peer.initialize_known(np.zeros(states), eye)
    return race(
        f"Kalman filter, 100,000 rows, {states} states",
        "statsmodels",
        (lambda: sd.kalman(model, y), peer.filter),
        per=(len(y), "row"),
        aim=1,
        error=lambda ours, theirs: np.abs(ours.mean - theirs.filtered_state.T).max(),
        within=(1e-6, "means {:.0e} apart"),
    )


def small_linear() -> str:
    return _race(4, 2)


def larger_linear() -> str:
    return _race(20, 4)


RACES = (small_linear, larger_linear)
