"""Models as people write them: for one state, in single precision, by row, or by mistake."""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import structda as sd
from structda.draws import Normals
from structda.model import parts_of
from structda.structures.building import ShearBuilding
from structda.structures.oscillator import Oscillator, Within
from structda.support.functions import Linear


@pytest.fixture
def building():
    building = ShearBuilding([1.0, 1.0], np.random.default_rng(0).normal(size=50_000), 0.005)
    return building.model(0.02, 6.0, sensors="accelerations", prior_cov=1e-4, measurement_cov=1e-2)


def test_functions_of_one_state(any_filter, model, y):
    own = replace(
        model,
        step=lambda x, k: model.step @ x,
        observe=lambda x, k: list(model.observe @ x),
        valid=lambda x, k: abs(x[0]) < 1e3,
        vectorized=False,
    )
    assert_allclose(any_filter(own, y[:8]).mean, any_filter(model, y[:8]).mean, atol=1e-7)
    assert_allclose(sd.simulate(own, 8, 1)[1], y[:8])


@pytest.mark.parametrize("name", ["step", "observe"])
def test_a_function_of_one_state_is_named_if_that_is_not_said(name, any_filter, model, y):
    with pytest.raises(ValueError, match=f"{name} .*vectorized=False"):
        any_filter(replace(model, **{name: lambda x, k: model.step @ x}), y)


def test_any_other_error_comes_through_as_it_is(any_filter, model, y):
    with pytest.raises(KeyError, match="force"):
        any_filter(replace(model, step=lambda x, k: {}["force"]), y)


@pytest.mark.parametrize("run", [sd.ekf, sd.ukf, sd.enkf, sd.particle_filter])
@pytest.mark.parametrize("name", ["step", "observe"])
@pytest.mark.parametrize(
    "slip", [np.linalg.norm, lambda x: x.mean(axis=0), lambda x: x[0], lambda x: np.sum(x**2)]
)
def test_a_function_that_mixes_its_members_gets_one_warning(slip, name, run, model, y):
    mixing = replace(model, **{name: lambda x, k: 0.9 * x - 1e-4 * slip(x)})
    with pytest.warns(RuntimeWarning, match=f"{name} mixes its members.*vectorized") as said:
        run(mixing, y[:4])
        run(mixing, y[:4])
    assert [warning.filename for warning in said] == [__file__]


def test_a_matrix_product_that_passes_by_luck_gets_it_too(model, y):
    with pytest.warns(RuntimeWarning, match="step mixes"):
        sd.enkf(replace(model, step=lambda x, k: model.step @ x), y, members=2)


def test_a_step_with_its_own_noise_gets_none_and_is_not_disturbed(model, y):
    calls, generator = [], np.random.default_rng(0)

    def step(x, k):
        calls.append(k)
        return x + generator.normal(size=x.shape)

    with warnings.catch_warnings(action="error"):
        sd.enkf(replace(model, step=step), y)
    assert calls[:39] == list(range(39))


def test_a_filter_that_cannot_apply_valid_says_so(any_filter, model, y):
    estimate = any_filter(replace(model, valid=lambda x, k: x[:, 0] < 1e3), y)
    assert ("`valid` was not applied" in str(estimate)) == (estimate.ess is None)


@pytest.mark.parametrize("widened", [np.float32, np.float64])
def test_functions_in_single_precision(widened, exact_filter, model, y):
    def single(matrix):
        return lambda x, k: (x.astype("f4") @ matrix.T.astype("f4")).astype(widened)

    rough = replace(model, step=single(model.step), observe=single(model.observe))
    assert_allclose(exact_filter(rough, y).mean, sd.kalman(model, y).mean, atol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_singular_covariances_in_single_precision(seed):
    root = np.random.default_rng(seed).normal(size=(6, 2)).astype("f4")
    cov = root @ root.T
    model = sd.Model(np.eye(6), np.eye(6), lambda k: cov.tolist(), 1, np.zeros(6), cov)
    assert_allclose(
        sd.kalman(model, np.full((2, 6), np.nan), history=True).cov[1], 2 * cov, atol=1e-4
    )


def test_stacks_by_row_and_known_inputs(any_filter, model, y):
    scale = np.linspace(0.5, 1, 40)[:, None, None]
    step, observe, noise = scale[1:] * model.step, scale * model.observe, scale * np.eye(2)
    push = np.random.default_rng(0).normal(size=(40, 2))
    stacked = sd.Model(Linear(step, push[1:]), observe, noise[1:], noise, [0, 0], 1)
    functions = replace(
        stacked,
        step=lambda x, k: x @ step[k].T + push[k + 1],
        observe=lambda x, k: x @ observe[k].T,
        process_cov=lambda k: noise[k + 1],
        measurement_cov=lambda k: noise[k],
    )
    assert_allclose(any_filter(stacked, y).mean, any_filter(functions, y).mean, atol=1e-7)
    with pytest.raises(ValueError, match="at most the 40 rows"):
        any_filter(stacked, np.zeros((41, 2)))


def test_variances_by_row_are_sent_to_a_function(model):
    with pytest.raises(ValueError, match=r"measurement_cov must be .* give a function of the row"):
        replace(model, measurement_cov=np.ones((40, 2)))


def test_every_row_has_the_sensors_forecast(any_filter, model, y):
    y[10:14], y[20:25, 1] = np.nan, np.nan
    exact = sd.kalman(model, y, history=True)
    cov = model.step @ exact.cov[:-1] @ model.step.T + model.process_cov
    variances = np.diagonal(model.observe @ cov @ model.observe.T + model.measurement_cov, 0, 1, 2)
    estimate = any_filter(model, y)
    close = 1e-8 if estimate.ess is None else 0.25
    assert_allclose(
        estimate.forecast[1:], exact.mean[:-1] @ (model.observe @ model.step).T, atol=close
    )
    assert_allclose(estimate.forecast_std[1:], np.sqrt(variances), atol=close / 2)
    assert_array_equal(estimate.innovation, y - estimate.forecast)


def test_sensors_need_not_be_defined_on_empty_rows(any_filter, model, y):
    y[3:6] = np.nan
    measured = dict.fromkeys([0, 1, 2, *range(6, 40)], 1.0)
    sparse = replace(
        model,
        observe=lambda x, k: measured[k] * x @ model.observe.T,
        measurement_cov=lambda k: measured[k] * model.measurement_cov,
    )
    estimate = any_filter(sparse, y)
    assert_allclose(estimate.mean, any_filter(model, y).mean, atol=1e-7)
    assert np.isnan(estimate.forecast[3:6]).all() and not estimate.lost.any()


def test_the_table_has_ys_own_index_and_names(any_filter, model, y):
    given = pd.DataFrame(y, pd.date_range("2024-01-01", periods=40, freq="s"), ["left", "right"])
    estimate = any_filter(replace(model, names=("u", "v")), given)
    table = estimate.to_frame()
    assert table.index.equals(given.index)
    assert_array_equal(table[["u", "v_std"]], np.c_[estimate.mean[:, 0], estimate.std[:, 1]])
    assert_allclose(table["right_forecast"] + table["right_innovation"], given["right"])


def test_a_summary_says_what_it_leaves_out():
    estimate = sd.kalman(sd.Model(np.eye(30), np.eye(30), 0, 1, np.zeros(30), 1), np.ones((2, 30)))
    assert "x[11] =" in str(estimate) and "18 more, up to x[29]" in str(estimate)


def test_a_used_model_survives_pickle_and_joblib(building):
    y = sd.simulate(building, 50)[1]
    here = sd.ekf(building, y)
    (far,) = joblib.Parallel(2)([joblib.delayed(sd.ekf)(building, y)])
    assert_array_equal(far.mean, here.mean)
    copy = pickle.loads(pickle.dumps(building))
    assert copy.step.kernel is building.step.kernel  # by name, so it is not compiled again
    assert sd.ekf(copy, y, resume=far).start == 50


def test_no_compiled_function_reads_out_of_bounds(building):
    spring = Oscillator(1.0, 0.1, 1.0).model(
        np.zeros(9), 0.01, force_variance=1, measurement_variance=1, prior_cov=1
    )
    for function, states in ((spring.step, 2), (building.step, 8), (building.observe, 8)):
        for shape in ((states, 5000), (states,), (3, states - 1), (3, states + 1), (2, 3, states)):
            with pytest.raises(ValueError, match=rf"x must have shape \(members, {states}\)"):
                function(np.ones(shape), 0)
    for k in (-1, 9):
        with pytest.raises(ValueError, match="outside the model's input"):
            spring.step(np.ones((1, 2)), k)
    with pytest.raises(ValueError, match="x must have shape"):
        Within(1.0)(np.ones((4, 0)), 0)
    with pytest.raises(ValueError, match="observe has 8 states, but prior_mean has 2"):
        replace(spring, observe=building.observe)
    with pytest.raises(ValueError, match=r"members must have shape \(8, members\)"):
        Normals(0, "test").disturb(np.ones((2, 5)), parts_of(building).prior)


def test_a_filter_may_run_inside_a_step_and_beside_other_threads(model, y):
    def step(x, k):
        sd.ukf(model, y[:3])
        return x @ model.step.T

    results, nested = [], replace(model, step=step)
    threads = [
        threading.Thread(target=lambda: results.append(sd.enkf(nested, y))) for _ in range(3)
    ]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
    finally:
        sys.setswitchinterval(interval)
    assert_allclose([result.mean for result in results], [sd.enkf(model, y).mean] * 3, atol=1e-12)


EVERY_FILTER = """
import pickle, sys, numpy as np, structda as sd
from structda.structures.building import ShearBuilding
ground = np.random.default_rng(0).normal(size=12)
model = ShearBuilding([1, 2], ground, 0.02).model(
    0.05, 6, sensors="floors", prior_cov=1e-2, measurement_cov=1e-2, process_cov=1e-4)
y = sd.simulate(model, 12)[1]
y[3], y[6, 1] = np.nan, np.nan
twice = sd.Model([[1]], [[1], [1]], 1, 1e-12, 0, 1)
runs = [sd.ekf(model, y, huber=1), sd.ukf(model, y), sd.rts_smoother(model, y),
    sd.forgetting_filter(model, y, [0.9, 1]),
    *sd.forgetting_sweep(model, y, [0.8, 0.9, 1]).estimates,
    sd.enkf(model, y, 20), sd.enks(model, y, 20, method="sqrt", lag=3, update=[0, 1]),
    sd.particle_filter(model, y, 30, jitter=0.1), sd.kalman(twice, np.ones((3, 2))),
    sd.rts_smoother(sd.Model(0.1, 1, 1, 1, 0, 1), np.arange(80))]
results = [np.c_[r.mean, r.std, r.forecast, r.forecast_std, r.log_density, r.influence]
    for r in runs]
"""


def test_the_equations_as_plain_numpy_give_the_same_numbers():
    """So the compiled operators mean what NumPy's do, and a debugger can step through a filter."""
    code = EVERY_FILTER + "pickle.dump(results, sys.stdout.buffer)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = subprocess.run([sys.executable, "-c", code], env=environment, stdout=-1, check=True)
    exec(EVERY_FILTER, compiled := {})
    for ours, numpys in zip(compiled["results"], pickle.loads(plain.stdout), strict=True):
        assert_allclose(ours, numpys, rtol=1e-6, atol=1e-7)
