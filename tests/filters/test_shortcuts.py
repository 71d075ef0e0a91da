"""What is done for speed gives the numbers of the plain way, and the smoothers agree."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import structda as sd
from structda._fast.algebra import triangular
from structda._fast.matrix import Matrix, reuse, scratch_for
from structda._fast.routines import loop
from structda.structures.building import ShearBuilding

RESULTS = ("mean", "std", "forecast", "forecast_std", "nis", "log_density", "influence")


def assert_same(ours, plain, atol):
    for name in RESULTS:
        assert_allclose(getattr(ours, name), getattr(plain, name), atol, atol, err_msg=name)


@loop
def _products(a: Matrix, b: Matrix, out: Matrix, lower: Matrix, scratch: Matrix) -> None:
    reuse(scratch)
    out[:] = 2 * (a @ b.T) - (a @ a.T) @ (1.0 * (b @ a.T).T) / 3
    lower[:] = triangular(a)


def test_the_products_at_every_small_size():
    generator = np.random.default_rng(0)
    for rows, other, inner in np.ndindex(13, 14, 5):
        inner = (0, 1, 7, 16, 29)[inner]
        a, b = generator.normal(size=(rows + 1, inner)), generator.normal(size=(other + 1, inner))
        out, lower = np.empty((len(a), len(b))), np.empty((len(a), len(a)))
        _products(a, b, out, lower, scratch_for(5000))
        assert_allclose(out, 2 * a @ b.T - a @ a.T @ a @ b.T / 3, atol=1e-10)
        assert_allclose(np.tril(lower) @ lower.T, a @ a.T, atol=1e-12)
    with pytest.raises(MemoryError, match="scratch"):
        _products(a, b, out, lower, np.empty((1, 100)))


@pytest.mark.parametrize("apart", [1.0, 1e-1, 1e-9])
def test_a_large_root_keeps_its_small_directions(apart):
    generator = np.random.default_rng(0)
    a = generator.normal(size=(61, 130))
    a[40] = a[7] + apart * a[40]
    a *= np.logspace(-6, 6, len(a))[:, None]
    out, lower = np.empty((len(a), 1)), np.empty((len(a), len(a)))
    _products(a, a[:1].copy(), out, lower, scratch_for(100_000))
    householder = np.linalg.qr(a.T, mode="r")
    assert_allclose(np.diag(lower), np.abs(np.diag(householder)), rtol=1e-13 / apart)


@pytest.mark.parametrize("run", [sd.kalman, sd.ukf, sd.rts_smoother])
@pytest.mark.parametrize("decay, noise", [(0.9, 1.0), (0.999, 1e-4), (1.0, 0.0)])
def test_a_settled_gain_changes_nothing(run, decay, noise, model):
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    model = replace(model, step=decay * turn, process_cov=noise * model.process_cov)
    y = sd.simulate(model, 12_000)[1]
    y[6000:6003], y[7000:10_000, 1] = np.nan, np.nan
    never = replace(model, step=np.tile(model.step, (len(y), 1, 1)))  # a stack does not settle
    ours, plain = run(model, y, history=True), run(never, y, history=True)
    assert_same(ours, plain, 1e-9)
    assert_allclose(ours.cov, plain.cov, atol=1e-9)


def test_a_covariance_that_repeats_is_not_taken_for_settled():
    quarter_turn = np.array([[0.5, 0, 0], [0, 0, 1], [0, -1, 0]])
    model = sd.Model(quarter_turn, [[1, 0, 0]], [1, 0, 0], 1, np.zeros(3), [1, 1, 4])
    assert_allclose(sd.kalman(model, np.zeros(200)).std[:, 1], [1, 2] * 100)


@pytest.mark.parametrize(
    "options", [{"sensors": "drifts", "first_order": True}, {"sensors": "accelerations"}]
)
def test_a_sweep_in_batches_is_its_runs_one_by_one(options):
    building = ShearBuilding([1.0, 2.0], np.random.default_rng(0).normal(size=150), 0.02)
    model = building.model(
        0.05, 6.0, prior_cov=1e-3, measurement_cov=1e-2, process_cov=1e-6, **options
    )
    y = sd.simulate(model, 150)[1]
    y[20:23], y[50:60, 0] = np.nan, np.nan
    factors = [*np.linspace(0.9, 1, 9), 1e-9]
    sweep = sd.forgetting_sweep(model, y, factors)
    assert list(sweep.diverged) == [1e-9]
    for factor, estimate in zip(factors[:-1], sweep.estimates, strict=False):
        alone = sd.forgetting_filter(model, y, factor)
        assert_same(estimate, alone, 1e-7)
        assert_array_equal(estimate.forgetting, alone.forgetting)
        assert estimate.abic == pytest.approx(alone.abic)


@pytest.mark.parametrize("method", ["stochastic", "sqrt"])
def test_the_ensemble_smoother_approaches_the_exact_one_at_its_lag(method, model, y):
    y[10:13] = np.nan
    estimate = sd.enks(model, y, 20_000, method=method, lag=2)
    for k in (0, 9, 20, 37, 38, 39):
        exact = sd.rts_smoother(model, y[: k + 3])
        assert_allclose(
            [estimate.mean[k], estimate.std[k]], [exact.mean[k], exact.std[k]], atol=0.02
        )


def test_the_ensemble_smoother_is_the_filter_and_more(model, y):
    options = {"members": 30, "inflation": 1.1, "update": [0], "history": True}
    filtered, smoothed = sd.enkf(model, y, **options), sd.enks(model, y, lag=10**9, **options)
    assert_array_equal(sd.enks(model, y, lag=0, **options).mean, filtered.mean)
    assert_allclose(smoothed.log_density, filtered.log_density)
    assert_allclose(smoothed.mean[:, 1], filtered.mean[:, 1])
    assert (smoothed.std[:-3, 0] < filtered.std[:-3, 0]).mean() > 0.9
    assert_allclose(smoothed.ensemble.mean(axis=1), smoothed.mean)


@pytest.mark.parametrize("method", ["stochastic", "sqrt"])
@pytest.mark.parametrize("noises", [[1e-10, 1e-14], [1e-14, 1e-10]])
def test_an_ensemble_keeps_the_better_of_two_precise_sensors(noises, method):
    model, y = sd.Model(1, [[1], [1]], 0, noises, 0, 1e4), [[1e-5, 0]]
    estimate, exact = sd.enkf(model, y, 2000, method=method), sd.kalman(model, y)
    assert_allclose([estimate.mean, estimate.std], [exact.mean, exact.std], atol=5e-9)
