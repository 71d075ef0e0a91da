"""The filters against other libraries, closed forms and published scores."""

from dataclasses import replace

import filterpy.kalman as filterpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import nile
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import structda as sd


def by_statsmodels(model, y):
    n = model.states
    peer = KalmanSmoother(model.sensors, n, tolerance=0)
    peer.bind(np.ascontiguousarray(y))
    peer["transition"], peer["design"], peer["selection"] = model.step, model.observe, np.eye(n)
    peer["state_cov"], peer["obs_cov"] = model.process_cov, model.measurement_cov
    peer.initialize_known(np.asarray(model.prior_mean), np.asarray(model.prior_cov))
    return peer.smooth()


def check_against_statsmodels(model, y, as_form, run):
    peer = by_statsmodels(model, y)
    ours = run(as_form(model), y, history=True)
    smoothed = sd.rts_smoother(as_form(model), y, history=True)
    close = {"rtol": 1e-6, "atol": 1e-7}
    assert_allclose(ours.mean, peer.filtered_state.T, **close)
    assert_allclose(ours.cov, peer.filtered_state_cov.T, **close)
    assert_allclose(ours.log_density, peer.llf_obs, **close)
    assert_allclose(smoothed.mean, peer.smoothed_state.T, **close)
    assert_allclose(smoothed.cov, peer.smoothed_state_cov.T, **close)
    assert_allclose(smoothed.std**2, np.diagonal(peer.smoothed_state_cov), **close)


def test_the_nile_series(as_form, exact_filter):
    """The local level model, with the variances of Durbin and Koopman's chapter 2."""
    model = sd.Model([[1.0]], [[1.0]], [[1469.1]], [[15099.0]], [0.0], [[1e7]])
    check_against_statsmodels(model, nile.load().data[["volume"]].to_numpy(), as_form, exact_filter)


def test_tuning_finds_the_published_variances_of_the_nile():
    y = nile.load().data["volume"]
    tuning = sd.tune_noise(lambda v: sd.Model(1, 1, v[0], v[1], 0, 1e9), y, [100, 100])
    assert_allclose(tuning.values, [1469.1, 15099], rtol=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_random_systems_with_gaps(seed, as_form, exact_filter):
    rng = np.random.default_rng(seed)
    n, p = rng.integers(1, 6, 2)

    def covariance(size, rank):
        root = rng.normal(size=(size, rank))
        return root @ root.T

    step = rng.normal(size=(n, n))
    model = sd.Model(
        step=0.95 * step / np.abs(np.linalg.eigvals(step)).max(),
        observe=rng.normal(size=(p, n)),
        process_cov=covariance(n, rng.integers(0, n + 1)),
        measurement_cov=covariance(p, p + 2),
        prior_mean=rng.normal(size=n),
        prior_cov=covariance(n, rng.integers(1, n + 1)),
    )
    y = sd.simulate(model, 60, seed)[1]
    y[rng.random(y.shape) < 0.3] = y[:2] = np.nan
    check_against_statsmodels(model, y, as_form, exact_filter)


def swing(x, k=0):
    angle, rate = np.moveaxis(x, -1, 0)
    return np.stack([angle + 0.1 * rate, rate - 0.9 * np.sin(angle)], axis=-1) * 0.97


def sight(x, k=0):
    angle, rate = np.moveaxis(x, -1, 0)
    return np.stack([np.sin(angle), rate + 0.1 * rate**2], axis=-1)


def swing_jacobian(x, k=0):
    return 0.97 * np.array([[1, 0.1], [-0.9 * np.cos(x[0]), 1]])


def sight_jacobian(x, k=0):
    return np.diag([np.cos(x[0]), 1 + 0.2 * x[1]])


PENDULUM = sd.Model(
    swing, sight, np.diag([1e-3, 1e-2]), np.diag([0.02, 0.1]), [1, 0], np.eye(2) / 5
)


def set_up(peer):
    peer.x, peer.P = np.array(PENDULUM.prior_mean, dtype=float), PENDULUM.prior_cov.copy()
    peer.Q, peer.R = PENDULUM.process_cov, PENDULUM.measurement_cov
    return peer


@pytest.mark.parametrize("analytic", [True, False])
def test_ekf_against_filterpy(analytic):
    y = sd.simulate(PENDULUM, 80)[1]
    jacobians = {"step_jacobian": swing_jacobian, "observe_jacobian": sight_jacobian}
    ours = sd.ekf(replace(PENDULUM, **jacobians) if analytic else PENDULUM, y, history=True)
    peer = set_up(filterpy.ExtendedKalmanFilter(2, 2))
    peer.predict_x = lambda u: setattr(peer, "x", swing(peer.x))
    for k, row in enumerate(y):
        peer.update(row, sight_jacobian, sight)
        assert_allclose(ours.mean[k], peer.x, atol=1e-12 if analytic else 1e-8)
        assert_allclose(ours.cov[k], peer.P, atol=1e-12 if analytic else 1e-8)
        assert_allclose(ours.log_density[k], peer.log_likelihood, atol=1e-7)
        peer.F = swing_jacobian(peer.x)
        peer.predict()


@pytest.mark.parametrize("alpha, beta, kappa", [(1, 2, 0), (0.1, 2, 0), (1, 0, 1)])
def test_ukf_against_filterpy(alpha, beta, kappa):
    y = sd.simulate(PENDULUM, 80)[1]
    ours = sd.ukf(PENDULUM, y, alpha=alpha, beta=beta, kappa=kappa, history=True)
    points = filterpy.MerweScaledSigmaPoints(2, alpha, beta, kappa)
    peer = set_up(filterpy.UnscentedKalmanFilter(2, 2, 1.0, sight, swing, points))
    for k, row in enumerate(y):
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)  # filterpy's own would leave out Q
        peer.update(row)
        assert_allclose(ours.mean[k], peer.x, atol=1e-10)
        assert_allclose(ours.cov[k], peer.P, atol=1e-10)
        peer.predict()


SAMPLERS = {
    "enkf": lambda model, y, size, seed: sd.enkf(model, y, size, seed),
    "sampled": lambda model, y, size, seed: sd.enkf(model, y, size, seed, perturbations="sampled"),
    "sqrt": lambda model, y, size, seed: sd.enkf(model, y, size, seed, "sqrt"),
    "systematic": lambda model, y, size, seed: sd.particle_filter(model, y, size, seed),
    "multinomial": lambda *given: sd.particle_filter(*given, resampling="multinomial"),
    "jitter": lambda *given: sd.particle_filter(*given, jitter=0.3),
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_samplers_approach_the_kalman_filter_as_one_over_root_n(name, model, y):
    y[5:8], y[10:20, 1] = np.nan, np.nan
    exact, sizes, errors = sd.kalman(model, y), [100, 1000, 10_000], []
    for size in sizes:
        runs = [SAMPLERS[name](model, y, size, seed) for seed in range(10)]
        errors.append(np.std([[run.mean - exact.mean, run.std - exact.std] for run in runs]))
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(-0.5, abs=0.07)
    assert np.mean([run.log_likelihood for run in runs]) == pytest.approx(
        exact.log_likelihood, abs=0.1
    )
    assert_allclose(runs[0].influence, exact.influence, atol=0.06)
    assert_allclose(runs[0].innovation_std, exact.innovation_std, rtol=0.05)


def lorenz_step(x, k, dt=0.05):
    def rate(x):
        return (np.roll(x, -1, 1) - np.roll(x, 2, 1)) * np.roll(x, 1, 1) - x + 8

    a = rate(x)
    b = rate(x + dt / 2 * a)
    c = rate(x + dt / 2 * b)
    return x + dt / 6 * (a + 2 * b + 2 * c + rate(x + dt * c))


@pytest.mark.parametrize(
    "method, members, inflation, published",
    [("stochastic", 40, 1.06, 0.22), ("sqrt", 24, 1.02, 0.18)],
)
def test_lorenz_96(method, members, inflation, published):
    """The scores of Sakov and Oke (2008)."""
    model = sd.Model(lorenz_step, np.eye(40), 0, 1, np.eye(40)[0], 0.001)
    errors = []
    for seed in range(3):
        truth, y = sd.simulate(model, 2400, seed)
        estimate = sd.enkf(model, y, members, seed, method, inflation)
        errors.append(np.sqrt(np.mean((estimate.mean - truth)[400:] ** 2, axis=1)).mean())
    assert np.median(errors) == pytest.approx(published, rel=0.1)
