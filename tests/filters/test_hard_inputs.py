"""Inputs that trouble other libraries, each with its right answer."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import structda as sd

TRACK = np.array([[1.0, 1.0], [0.0, 1.0]])


def test_a_dead_sensor_is_as_good_as_none(exact_filter, model, y):
    y[:, 0] = np.nan
    alone = replace(model, observe=model.observe[1:], measurement_cov=0.8)
    assert_allclose(exact_filter(model, y).mean, sd.kalman(alone, y[:, 1]).mean)


def test_with_no_data_at_all_the_prior_is_forecast(any_filter, model):
    estimate = any_filter(model, np.full((5, 2), np.nan))
    expected = np.linalg.matrix_power(model.step, 4) @ model.prior_mean
    assert_allclose(estimate.mean[4], expected, atol=0.25)
    assert estimate.log_likelihood == 0
    assert "No row has a measurement" in str(estimate)


def test_every_container_gives_the_same_numbers(any_filter):
    model = sd.Model([[1]], [[1]], 1, 2, [0], 3)
    expected = any_filter(model, np.array([[np.nan], [1.0], [np.nan], [3.0]])).mean
    masked = np.ma.array([99, 1, 99, 3], mask=[1, 0, 1, 0])
    for y in (
        [None, 1, np.nan, 3],
        masked,
        np.ma.masked_invalid([np.inf, 1, np.inf, 3]),
        list(masked[:, None]),
        pd.Series([None, 1, None, 3], index=[7, 5, 3, 1]),
        pd.DataFrame({"a": pd.array([pd.NA, 1, pd.NA, 3], dtype="Int64")}),
        np.array([np.nan, 1, np.nan, 3], dtype=np.float32),
    ):
        assert_array_equal(any_filter(model, y).mean, expected)


@pytest.mark.parametrize("size", [40, 1e6, 1e30, 1e300])
def test_an_outlier_leaves_the_particle_filter_finite_and_it_recovers(size, model, y):
    clean = sd.kalman(model, y)
    y[5, 0] = size
    estimate = sd.particle_filter(model, y)
    assert np.isfinite(estimate.mean).all() and np.isfinite(estimate.log_likelihood)
    assert np.abs(estimate.mean[-1] - clean.mean[-1]).max() < 0.2
    assert estimate.mean[5, 0] > clean.mean[5, 0] + 0.5  # the particle nearest to it wins
    assert any("collapsed" in finding for finding in estimate.diagnose())


@pytest.mark.parametrize("size", [40, 1e9])
def test_an_outlier_moves_the_linear_filters_as_it_must(size, ensemble_filter, model, y):
    y[5, 0] = size
    assert_allclose(
        ensemble_filter(model, y).mean[5], sd.kalman(model, y).mean[5], rtol=0.2, atol=0.03 * size
    )


def test_a_vague_prior_and_a_precise_sensor_give_least_squares(exact_filter, as_form):
    """Prior variance 1e8 and R = 1e-12: with Q = 0 the answer is a straight-line fit."""
    rows = 5000
    model = as_form(sd.Model(TRACK, [[1, 0]], 0, 1e-12, [0, 0], 1e8))
    time = np.arange(rows)
    y = 0.3 + 1e-4 * time + 1e-6 * np.random.default_rng(0).normal(size=rows)
    estimate = exact_filter(model, y)
    for seen in (2, 3, 100, rows):
        design = np.column_stack([np.ones(seen), time[:seen] - (seen - 1)])
        std = 1e-6 * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
        assert_allclose(estimate.std[seen - 1], std, rtol=1e-4)
        assert (
            np.abs(estimate.mean[seen - 1] - np.linalg.lstsq(design, y[:seen])[0]) < 0.01 * std
        ).all()
    smoothed = sd.rts_smoother(model, y)
    assert_allclose(smoothed.std[0], estimate.std[-1], rtol=1e-4)
    assert_allclose(smoothed.mean[:, 0], np.polyval(np.polyfit(time, y, 1), time), atol=1e-9)


def test_the_same_with_two_sensors_on_one_state(exact_filter):
    estimate = exact_filter(sd.Model(1, [[1], [1]], 0, 1e-12, 0, 1e8), [[1.0, 1.000002]])
    variance = 1 / (Fraction(1, 10**8) + 2 * 10**12)
    assert_allclose(estimate.std[0, 0] ** 2, float(variance), rtol=1e-4)
    assert_allclose(estimate.mean[0, 0], 1.000001, atol=1e-10)


def test_the_same_in_an_ensemble(ensemble_filter):
    y = 5 + 1e-6 * np.random.default_rng(0).normal(size=2000)
    estimate = ensemble_filter(sd.Model(1, 1, 0, 1e-12, 0, 1e8), y)
    assert_allclose(estimate.std[-1], 1e-6 / np.sqrt(2000), rtol=0.2)
    assert_allclose(estimate.mean[-1], y.mean(), atol=3e-8, rtol=0)


def test_the_smoother_is_stable_when_the_state_dies_away_without_noise():
    step = np.array([[0.9, 0.3], [0.0, 0.3]])
    model = sd.Model(step, [[1, 1]], 0, 1, [0, 0], 1)
    y = sd.simulate(model, 4000)[1][:, 0]
    design = np.array([np.linalg.matrix_power(step, k).sum(axis=0) for k in range(400)])
    start = np.linalg.solve(np.eye(2) + design.T @ design, design.T @ y[:400])
    assert_allclose(sd.rts_smoother(model, y).mean[0], start, rtol=1e-9)


def test_a_state_known_exactly_stays_so(any_filter, as_form):
    model = as_form(sd.Model(TRACK, [[1, 0]], [0.1, 0], 1, [0, 0.5], [1, 0]))
    estimate = any_filter(model, np.arange(20) / 2)
    assert_allclose(estimate.mean[:, 1], 0.5, atol=1e-12)
    assert_allclose(estimate.std[:, 1], 0, atol=1e-12)


def test_a_perfect_sensor_is_believed(exact_filter, ensemble_filter, as_form, model, y):
    perfect = as_form(replace(model, measurement_cov=[0, 0.8]))
    for run in (exact_filter, ensemble_filter, sd.rts_smoother):
        estimate = run(perfect, y)
        assert_allclose(estimate.mean[:, 0], y[:, 0], atol=1e-8)
        assert_allclose(estimate.std[:, 0], 0, atol=1e-8)


def test_perfect_sensors_may_repeat_what_is_known(exact_filter, ensemble_filter, as_form):
    """After the first row there is nothing to learn about x[0], and never anything about x[1]."""
    model = as_form(sd.Model(np.eye(2), [[1, 0], [3, 0]], 0, 0, [0, 0], [[2, 1], [1, 2]]))
    y = np.tile([0.7, 2.1], (30, 1))
    exact, sampled = exact_filter(model, y), ensemble_filter(model, y)
    assert_allclose(exact.mean[-1], [0.7, 0.35], atol=1e-8)
    assert_allclose(exact.std[-1], [0, np.sqrt(1.5)], atol=1e-8)
    assert_allclose(sampled.mean[-1], sampled.mean[0], atol=1e-8)
    assert_allclose(sampled.std[-1], exact.std[-1], atol=0.15)


def test_perfect_sensors_that_disagree_are_an_error(exact_filter, ensemble_filter):
    for run in (exact_filter, ensemble_filter):
        with pytest.raises(sd.DivergenceError, match=r"row 1: .*contradicts.*measurement_cov"):
            run(sd.Model(1, 1, 0, 0, 0, 1), [1.0, 2.0])


def test_finite_differences_across_ten_orders_of_magnitude():
    scale = np.array([1e-5, 1e5])

    def step(x, k):
        a, b = (x / scale).T
        return np.column_stack([a + 0.1 * np.sin(b), 0.9 * b - 0.2 * a**3]) * scale

    def jacobian(x, k):
        a, b = x / scale
        return np.array([[1, 0.1 * np.cos(b)], [-0.6 * a**2, 0.9]]) * np.outer(scale, 1 / scale)

    model = sd.Model(step, [[1e5, 0]], 0.01 * scale**2, 0.01, [0, 0], scale**2)
    y = sd.simulate(model, 100)[1]
    exact = sd.ekf(replace(model, step_jacobian=jacobian), y)
    assert_allclose(sd.ekf(model, y).mean / scale, exact.mean / scale, atol=1e-7)


@pytest.mark.parametrize("method", ["stochastic", "sqrt"])
def test_fewer_members_than_sensors(method):
    observe = np.random.default_rng(0).normal(size=(30, 2))
    model = sd.Model(np.eye(2), observe, 0, 0.01, [0, 0], 1)
    y = sd.simulate(model, 3)[1]
    exact = sd.kalman(model, y)
    assert (np.abs(sd.enkf(model, y, 8, method=method).mean - exact.mean) < 2 * exact.std).all()


def test_irregular_sampling(any_filter):
    """An Ornstein-Uhlenbeck process at uneven times, against Gaussian-process regression."""
    time = np.sort(np.random.default_rng(0).uniform(0, 5, 25))
    decay, noise = np.exp(-np.diff(time)), np.linspace(0.2, 0.6, 25)
    model = sd.Model(
        lambda x, k: decay[k] * x, 1, lambda k: 1 - decay[k] ** 2, lambda k: noise[k], 0, 1
    )
    y = sd.simulate(model, 25)[1][:, 0]
    kernel = np.exp(-np.abs(time[:, None] - time))
    expected = kernel[-1] @ np.linalg.solve(kernel + np.diag(noise), y)
    estimate = any_filter(model, y)
    assert_allclose(estimate.mean[-1, 0], expected, atol=1e-8 if estimate.ess is None else 0.1)


def test_noise_before_the_step(any_filter, as_form, model, y):
    after = replace(model, process_cov=model.step @ model.process_cov @ model.step.T)
    estimate = any_filter(as_form(replace(model, noise_first=True)), y)
    exact = (sd.rts_smoother if any_filter is sd.rts_smoother else sd.kalman)(after, y)
    assert_allclose(estimate.mean, exact.mean, atol=1e-7 if estimate.ess is None else 0.2)
    assert_allclose(estimate.std, exact.std, atol=1e-7 if estimate.ess is None else 0.1)


def test_one_row(any_filter):
    assert_allclose(any_filter(sd.Model(1, 1, 1, 1, 0, 1), [2.0]).mean, [[1.0]], atol=0.15)
