"""Sato's sweep of 51 forgetting factors, against filterpy's EKF and dynamax's.

Neither peer can forget. Both get the same effect from a transition matrix divided by √λ.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import structda as sd
from benchmarks.timing import race
from structda.papers import sato
from structda.support.arrays import Array

RUN: Any = sato.linear_experiment(sato.Settings(), 0)
MODEL, DT = RUN.model, RUN.building.time_step


def _race(peer: str, theirs: Callable[[], Array], repeats: int) -> str:
    return race(
        "Sato's sweep of 51 factors",
        peer,
        (lambda: sd.forgetting_sweep(MODEL, RUN.y, sato.FACTORS), theirs),
        per=(len(RUN.y) * len(sato.FACTORS), "row and factor"),
        error=lambda ours, last: np.abs(last / [run.mean[-1] for run in ours.estimates] - 1).max(),
        within=(1e-4, "final states {:.0e} apart"),
        repeats=repeats,
    )


def sweep_by_filterpy() -> str:
    """filterpy gets our compiled step and Jacobian, so that only the filters differ."""
    from filterpy.kalman import ExtendedKalmanFilter

    step = MODEL.step

    def run(factor: float) -> Array:
        peer = ExtendedKalmanFilter(8, 4)
        peer.x, peer.P = MODEL.prior_mean.copy(), np.diag(MODEL.prior_cov) / factor
        peer.Q, peer.R = np.zeros((8, 8)), MODEL.measurement_cov * np.eye(4)
        peer.predict_x = lambda k: setattr(peer, "x", step(peer.x[None], k)[0])
        for k, row in enumerate(RUN.y):
            if k:
                step.jacobian(peer.x.reshape(8, 1), k - 1, step.constants, step.inputs, peer.F)
                peer.F /= np.sqrt(factor)
                peer.predict(k - 1)
            peer.update(row, lambda x: MODEL.observe, MODEL.observe.dot)
        return np.array(peer.x)

    return _race("filterpy", lambda: np.array([run(factor) for factor in sato.FACTORS]), 2)


def sweep_by_dynamax() -> str:
    import jax
    import jax.numpy as jnp
    from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, extended_kalman_filter

    def rates(x: Any, ground: Any) -> Any:
        drift, rate, damping, frequency = x.reshape(2, 4).T
        shear = 2 * damping * frequency * rate + frequency**2 * drift
        first, second = shear[1] - shear[0], -shear[1]
        return jnp.array([rate[0], first - ground, 0, 0, rate[1], second - first, 0, 0])

    def run(factor: Any) -> Any:
        def step(x: Any, ground: Any) -> Any:
            """Runge-Kutta's value, with (I + F Δt) / √λ as its derivative."""
            fixed = jax.lax.stop_gradient(x)
            a = rates(fixed, ground[0])
            b = rates(fixed + DT / 2 * a, ground[1])
            c = rates(fixed + DT / 2 * b, ground[1])
            moved = fixed + DT / 6 * (a + 2 * b + 2 * c + rates(fixed + DT * c, ground[2]))
            euler = (x + DT * rates(x, ground[0])) / jnp.sqrt(factor)
            return moved + (euler - jax.lax.stop_gradient(euler))

        parameters = ParamsNLGSSM(
            initial_mean=jnp.array(MODEL.prior_mean),
            initial_covariance=jnp.diag(MODEL.prior_cov) / factor,
            dynamics_function=step,
            dynamics_covariance=jnp.zeros((8, 8)),
            emission_function=lambda x, _: MODEL.observe @ x,
            emission_covariance=MODEL.measurement_cov * jnp.eye(4),
        )
        inputs = jnp.roll(MODEL.step.inputs, 1, axis=0)  # dynamax's input leads into its row
        fields = ["filtered_means", "filtered_covariances"]
        return extended_kalman_filter(parameters, jnp.array(RUN.y), inputs, output_fields=fields)

    sweep = jax.jit(jax.vmap(run))
    return _race("dynamax", lambda: np.asarray(sweep(sato.FACTORS).filtered_means)[:, -1], 3)


RACES = (sweep_by_filterpy, sweep_by_dynamax)
