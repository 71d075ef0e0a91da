"""The options of the ensemble and particle filters, against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import structda as sd
from structda._fast.ziggurat import TAIL
from structda.draws import Normals, stream
from structda.filters.shared.resampling import SCHEMES


def prior_members(model, size):
    return sd.enkf(model, [[np.nan, np.nan]], size, history=True).ensemble[0]


@pytest.mark.parametrize("perturbations", ["centred", "raw", "sampled"])
def test_the_stochastic_analysis(perturbations, model, y):
    members, sensors = prior_members(model, 20), model.observe
    draws = (np.linalg.cholesky(model.measurement_cov) @ Normals(0, "perturbations").take(2, 20)).T
    draws -= draws.mean(axis=0) * (perturbations == "centred")
    noise = draws.T @ draws / 19 if perturbations == "sampled" else model.measurement_cov
    cov = np.cov(members.T)
    gain = cov @ sensors.T @ np.linalg.inv(sensors @ cov @ sensors.T + noise)
    estimate = sd.enkf(model, y[:1], 20, perturbations=perturbations, history=True)
    assert_allclose(estimate.ensemble[0], members + (y[0] + draws - members @ sensors.T) @ gain.T)
    assert_allclose(estimate.influence[0], np.trace(sensors @ gain))


def test_the_square_root_analysis_is_exact_and_inflation_multiplies_the_anomalies(model, y):
    members = prior_members(model, 5)
    sampled = replace(model, prior_mean=members.mean(axis=0), prior_cov=1.3**2 * np.cov(members.T))
    exact = sd.kalman(sampled, y[:1], history=True)
    estimate = sd.enkf(model, y[:1], 5, method="sqrt", inflation=1.3, history=True)
    assert_allclose(estimate.mean, exact.mean)
    assert_allclose(np.cov(estimate.ensemble[0].T), exact.cov[0])
    assert_allclose(estimate.log_density, exact.log_density)


def test_only_the_chosen_states_are_updated(model, y):
    chosen = sd.enkf(model, y[:1], 20, update=[1], history=True).ensemble[0]
    assert_array_equal(chosen[:, 0], prior_members(model, 20)[:, 0])
    assert_allclose(chosen[:, 1], sd.enkf(model, y[:1], 20, history=True).ensemble[0, :, 1])


def test_the_weights_are_the_likelihood(model, y):
    estimate = sd.particle_filter(model, y[:2], 50, resample_below=0, history=True)
    miss = y[:2, None] - estimate.ensemble @ model.observe.T
    weights = np.exp(
        -np.einsum("kmi,ij,kmj->m", miss, np.linalg.inv(model.measurement_cov), miss) / 2
    )
    assert_allclose(estimate.weights[1], weights / weights.sum())
    assert_allclose(estimate.ess[1], weights.sum() ** 2 / (weights**2).sum())


@pytest.mark.parametrize("scheme", SCHEMES)
def test_resampling_is_unbiased_and_skips_zero_weights(scheme):
    weights, generator = np.array([0, 0.5, 0, 0.3, 0.2, 0]), stream(0, "test")
    counts = np.array(
        [np.bincount(SCHEMES[scheme](weights, generator), minlength=6) for _ in range(4000)]
    )
    assert_allclose(counts.mean(axis=0), 6 * weights, atol=0.06)
    assert not counts[:, weights == 0].any()
    if scheme == "systematic":
        assert np.abs(counts - 6 * weights).max() < 1
    else:
        assert_allclose(counts.var(axis=0), 6 * weights * (1 - weights), rtol=0.1)


def test_jitter_keeps_a_constant_from_collapsing():
    model = sd.Model(1, 1, 0, 1, 0, 100)
    y = sd.simulate(model, 2000)[1]
    plain, jittered = (sd.particle_filter(model, y, 200, jitter=h, history=True) for h in (0, 0.3))
    assert len(np.unique(plain.ensemble[-1])) < 20 and len(np.unique(jittered.ensemble[-1])) == 200
    assert jittered.std[-1, 0] == pytest.approx(1 / np.sqrt(2000), rel=0.3)


@pytest.mark.parametrize("run", [sd.enkf, sd.particle_filter])
def test_a_seed_fixes_the_numbers(run, model, y):
    assert_array_equal(run(model, y, seed=3).mean, run(model, y, seed=3).mean)
    assert not np.allclose(run(model, y, seed=3).mean, run(model, y, seed=4).mean)


@pytest.mark.parametrize("run", [sd.enkf, sd.particle_filter])
def test_invalid_members_are_counted_and_left_out(run):
    model = sd.Model(1, 1, 0, 1, 0, 1, valid=lambda x, k: x[:, 0] > 0)
    estimate = (
        run(model, [np.nan] * 3, 10_000, resample_below=0)
        if run is not sd.enkf
        else run(model, [np.nan] * 3, 10_000)
    )
    prior = run(model, [np.nan], 10_000, history=True).ensemble
    assert list(estimate.lost) == [0, (prior <= 0).sum(), 0]
    assert estimate.mean[2, 0] == pytest.approx(np.sqrt(2 / np.pi), abs=0.03)  # a half normal
    assert "Members lost" in str(estimate)


@pytest.mark.parametrize("run", [sd.enkf, sd.particle_filter])
def test_members_that_blow_up_unexpectedly_give_a_warning(run):
    with pytest.warns(RuntimeWarning, match="blew up .* first at row 1"):
        estimate = run(sd.Model(lambda x, k: np.sqrt(x), 1, 0, 1, 1, 1), [1.0, 1.0])
    assert estimate.lost[1] > 0 and np.isfinite(estimate.mean).all()


def test_the_compiled_normals_are_numpys():
    normals = Normals(5, "a")
    ours = np.concatenate([normals.take(4, 1000).flatten() for _ in range(250)])
    assert np.sum(np.abs(ours) > TAIL) > 100  # every branch is taken, across many blocks
    assert_allclose(ours, stream(5, "a").standard_normal(10**6), rtol=1e-11)
