"""What must hold for any model, tried on seeded random ones."""

import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import structda as sd

quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)
FILTERS = [
    sd.kalman,
    sd.ekf,
    sd.ukf,
    sd.rts_smoother,
    partial(sd.ekf, huber=1.0),
    partial(sd.forgetting_filter, factor=0.9),
    partial(sd.enkf, members=30, inflation=1.05),
    partial(sd.enkf, members=30, method="sqrt"),
    partial(sd.particle_filter, particles=200),
]


@st.composite
def problems(draw):
    """A linear model's arguments, with singular Q and prior, and measurements with gaps."""
    n, p = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    roots = [rng.normal(size=(n, draw(st.integers(0, n)))) for _ in range(2)]
    noise = rng.normal(size=(p, p + 1))
    arguments = {
        "step": 0.97 * np.linalg.qr(rng.normal(size=(n, n)))[0],
        "observe": rng.normal(size=(p, n)),
        "process_cov": roots[0] @ roots[0].T,
        "measurement_cov": noise @ noise.T + np.eye(p),
        "prior_mean": rng.normal(size=n),
        "prior_cov": roots[1] @ roots[1].T,
    }
    y = sd.simulate(sd.Model(**arguments), 12)[1]
    y[rng.random(y.shape) < draw(st.sampled_from([0, 0.3]))] = np.nan
    return arguments, y


@pytest.mark.parametrize("run", FILTERS[:6])
@quick
@given(problems())
def test_covariances_are_symmetric_and_positive_semi_definite(run, problem):
    estimate = run(sd.Model(**problem[0]), problem[1], history=True)
    assert_array_equal(estimate.cov, estimate.cov.transpose(0, 2, 1))
    assert np.linalg.eigvalsh(estimate.cov).min() >= -1e-14 * estimate.cov.max()
    assert_allclose(np.diagonal(estimate.cov, axis1=1, axis2=2), estimate.std**2, rtol=1e-12)


@pytest.mark.parametrize("run", FILTERS)
@quick
@given(problems(), st.lists(st.integers(-8, 8), min_size=7, max_size=7), st.booleans())
def test_a_change_of_units_changes_no_estimate(run, problem, powers, as_function):
    given, y = problem
    model = sd.Model(**given)
    state, sensor = (
        10.0 ** np.array(powers[: model.states]),
        10.0 ** np.array(powers[4:][: model.sensors]),
    )
    step = given["step"] * np.outer(state, 1 / state)
    scaled = sd.Model(
        step=(lambda x, k: x @ step.T) if as_function else step,
        observe=given["observe"] * np.outer(sensor, 1 / state),
        process_cov=given["process_cov"] * np.outer(state, state),
        measurement_cov=given["measurement_cov"] * np.outer(sensor, sensor),
        prior_mean=given["prior_mean"] * state,
        prior_cov=given["prior_cov"] * np.outer(state, state),
    )
    before, after = run(model, y), run(scaled, y * sensor)
    assert_allclose(after.mean / state, before.mean, atol=1e-5)
    assert_allclose(after.std / state, before.std, atol=1e-5)


@pytest.mark.parametrize("run", [run for run in FILTERS if run is not sd.rts_smoother])
@quick
@given(problems())
def test_an_empty_row_is_a_pure_forecast(run, problem):
    given, y = problem
    y[-2:] = np.nan
    estimate = run(sd.Model(**given | {"process_cov": 0}), y, history=True)
    assert_allclose(estimate.mean[-1], given["step"] @ estimate.mean[-2], atol=1e-9)
    if estimate.cov is None:
        assert_allclose(estimate.ensemble[-1], estimate.ensemble[-2] @ given["step"].T, atol=1e-9)
    else:
        assert_allclose(
            estimate.cov[-1], given["step"] @ estimate.cov[-2] @ given["step"].T, atol=1e-9
        )
    assert estimate.log_density[-1] == 0 and np.isnan(estimate.nis[-1])


@quick
@given(problems())
def test_a_factor_of_one_forgets_nothing(problem):
    model, y = sd.Model(**problem[0]), problem[1]
    assert_array_equal(sd.forgetting_filter(model, y, 1).mean, sd.kalman(model, y).mean)


@pytest.mark.parametrize("run", FILTERS)
@quick
@given(problems())
def test_the_callers_arrays_are_never_altered(run, problem):
    given, y = problem
    kept, constant = copy.deepcopy(problem), np.ones(len(given["step"]))
    run(sd.Model(**given), y)
    run(sd.Model(**given | {"step": lambda x, k: np.broadcast_to(constant, x.shape)}), y)
    assert_array_equal(y, kept[1])
    assert_array_equal(constant, 1)
    for name, value in given.items():
        assert_array_equal(value, kept[0][name])


def test_functions_that_work_in_place_do_no_harm(any_filter, model, y):
    def step(x, k):
        x[:] = x @ model.step.T
        return x

    def observe(x, k):
        x[:] = x @ model.observe.T
        return x

    in_place = any_filter(replace(model, step=step, observe=observe), y)
    assert_allclose(in_place.mean, any_filter(model, y).mean, atol=1e-7)
