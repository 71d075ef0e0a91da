"""Forgetting, ABIC and Huber's update, against the equations written in plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.linalg import det, inv
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

import structda as sd


def as_printed(model, y, factors):
    """Sato and Takei's eqs 7, 18, 19, 35 and 36, with the inverses and three determinants."""
    step, sensors, noise = model.step, model.observe, model.measurement_cov
    mean, forecast_cov, rows = model.prior_mean, model.prior_cov, []
    for row in y:
        miss, options = row - sensors @ mean, []
        for factor in factors:
            cov = inv(factor * inv(forecast_cov) + sensors.T @ inv(noise) @ sensors)
            scale = (
                miss @ inv(sensors @ forecast_cov @ sensors.T / factor + noise) @ miss / len(row)
            )
            determinants = det(noise) * det(inv(cov)) / det(factor * inv(forecast_cov))
            abic = len(row) * (np.log(2 * np.pi * scale) + 1) + np.log(determinants)
            options.append((abic, factor, cov))
        abic, factor, cov = min(options)
        mean = mean + cov @ sensors.T @ inv(noise) @ miss
        rows.append([abic, factor, *mean])
        mean, forecast_cov = step @ mean, step @ cov @ step.T + model.process_cov
    return np.array(rows)


@pytest.mark.parametrize("factors", [[0.8], np.linspace(0.5, 1, 11)])
def test_the_forgetting_filter(factors, as_form, model, y):
    estimate, expected = (
        sd.forgetting_filter(as_form(model), y, factors),
        as_printed(model, y, factors),
    )
    assert_allclose(estimate.forgetting, expected[:, 1])
    assert_allclose(estimate.mean, expected[:, 2:], atol=1e-8)
    assert estimate.abic == pytest.approx(expected[:, 0].sum())


def test_forgetting_is_an_exponentially_weighted_mean():
    y = np.random.default_rng(0).normal(size=50)
    estimate = sd.forgetting_filter(sd.Model(1, 1, 0, 1, 0, 1e12), y, 0.9)
    assert estimate.mean[-1, 0] == pytest.approx(np.average(y, weights=0.9 ** np.arange(50)[::-1]))


def test_one_sensor_cannot_choose_a_factor_and_so_forgets_least():
    estimate = sd.forgetting_filter(sd.Model(1, 1, 0, 1, 0, 1), [1, 5, -3], [0.5, 0.99, 0.7])
    assert_allclose(estimate.forgetting, 0.99)


def test_a_factor_that_diverges_loses_the_sweep():
    unseen = sd.Model(np.eye(2), [[1, 0]], 0, 1, [0, 0], 1)  # its variance grows as λ to the −rows
    y = np.random.default_rng(0).normal(size=2000)
    sweep = sd.forgetting_sweep(unseen, y, [0.5, 0.99])
    assert list(sweep.diverged) == [0.5] and sweep.estimates[0] is None
    assert sweep.best_factor == 0.99 and sweep.best.abic == sweep.abic[1]
    assert "1 diverged" in repr(sweep)
    with pytest.raises(sd.DivergenceError):
        sd.forgetting_sweep(unseen, y, [0.4, 0.5])


@pytest.mark.parametrize("run", [sd.kalman, sd.ekf, sd.ukf, sd.rts_smoother])
@pytest.mark.parametrize("reading", [1.0, 3.9, 5.0, -1e6])
def test_huber_clips_the_standardised_innovation(run, reading):
    estimate = run(sd.Model(1, 1, 0, 1, 0, 3), [reading], huber=2)  # S = 4, and the gain is 3/4
    assert estimate.mean[0, 0] == pytest.approx(0.75 * np.clip(reading, -4, 4))
    assert estimate.outliers[0] == (abs(reading) > 4)


def test_hubers_likelihood_is_a_density():
    readings = np.linspace(-30, 30, 3001)
    independent = sd.Model(0, 1, 3, 1, 0, 3)
    density = np.exp(sd.kalman(independent, readings, huber=1.2).log_density)
    assert trapezoid(density, readings) == pytest.approx(1, abs=1e-4)


def test_huber_is_the_plain_filter_with_the_outliers_noise_raised(model, y):
    y[7, 0], y[20] = 50, [-30, 80]
    robust = sd.rts_smoother(model, y, huber=4)
    excess = np.maximum(np.abs(robust.innovation) / (4 * robust.innovation_std) - 1, 0)
    raised = excess * robust.innovation_std**2
    plain = replace(model, measurement_cov=lambda k: model.measurement_cov + np.diag(raised[k]))
    assert list(np.flatnonzero(robust.outliers)) == [7, 20]
    assert_allclose(robust.mean, sd.rts_smoother(plain, y).mean, atol=1e-10)
