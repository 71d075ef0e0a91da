"""Bad input is refused by name, and a run that breaks off keeps what it had."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import structda as sd


@pytest.mark.parametrize(
    "change, message",
    [
        ({"step": np.eye(3)}, r"step must be .*\(2, 2\).*got shape \(3, 3\)"),
        ({"step": None}, "step must hold finite numbers; got None"),
        ({"observe": np.ones((2, 1))}, r"observe must be .*got shape \(2, 1\); is it transposed"),
        ({"observe": lambda x, k: x.T}, r"observe must return shape \(members, sensors\)"),
        ({"process_cov": [1, 2, 3]}, r"process_cov must be .*2 variances.*got shape \(3,\)"),
        ({"process_cov": -1}, "process_cov must have no negative variance; got -1"),
        ({"measurement_cov": [[1, 2], [2, 1]]}, "measurement_cov must be positive semi-.*-1"),
        ({"prior_cov": [[1e10, 2], [2, 1e-10]]}, "prior_cov must be positive semi-definite"),
        ({"prior_cov": [[0, 1e-9], [1e-9, 1]]}, "prior_cov must be positive semi-definite"),
        ({"prior_cov": [[0, 1], [1, 0]]}, "prior_cov must be positive semi-definite"),
        ({"prior_cov": [[1, 0.5], [0, 1]]}, "prior_cov must be symmetric"),
        ({"prior_cov": np.inf}, "prior_cov must hold finite numbers; got inf"),
        ({"prior_mean": [[0, 0]]}, r"prior_mean must have shape \(states,\); got shape \(1, 2\)"),
        ({"prior_mean": ["a", "b"]}, "prior_mean must be a rectangular array of real numbers"),
        ({"names": ("one",)}, "names must have one label for each of 2"),
    ],
)
def test_a_bad_model(change, message, model):
    with pytest.raises(ValueError, match=message):
        replace(model, **change)


@pytest.mark.parametrize(
    "y, message",
    [
        (np.zeros((2, 9)), r"y must have shape \(rows, 2\).*got shape \(2, 9\); is it transposed"),
        (np.zeros(9), r"y must have shape \(rows, 2\).*got shape \(9,\)"),
        (np.zeros((0, 2)), "at least one row"),
        ([[0, 0], [0, -np.inf]], "y must be finite.*got -inf at row 1, sensor 1"),
        ([[0, 0], [0]], "y must be a rectangular array"),
        (np.ones((3, 2)) * 1j, "y must be .* real numbers"),
    ],
)
def test_bad_measurements(y, message, any_filter, model):
    with pytest.raises(ValueError, match=message):
        any_filter(model, y)


@pytest.mark.parametrize(
    "step", [lambda x, k: x[:, :1], lambda x, k: x.T, lambda x, k: x[0], lambda x, k: None]
)
def test_a_step_of_the_wrong_shape(step, any_filter, model, y):
    with pytest.raises(ValueError, match=r"step must return shape \(\d+, 2\).*got .* at row 0"):
        any_filter(replace(model, step=step), y)


def test_a_covariance_that_goes_bad_at_one_row(any_filter, model, y):
    with pytest.raises(ValueError, match=r"process_cov\(7\) must have no negative variance"):
        any_filter(replace(model, process_cov=lambda k: -1 if k == 7 else 1), y)


@pytest.mark.parametrize(
    "run, name, value",
    [
        (sd.enkf, "members", 1),
        (sd.enkf, "members", 2.5),
        (sd.enkf, "method", "square"),
        (sd.enkf, "inflation", 0),
        (sd.enkf, "seed", -1),
        (sd.enkf, "update", [2]),
        (sd.particle_filter, "particles", 1),
        (sd.particle_filter, "resample_below", 150),
        (sd.particle_filter, "jitter", -0.1),
        (sd.particle_filter, "resampling", "best"),
        (sd.ukf, "alpha", 0),
        (sd.ekf, "huber", np.nan),
        (sd.forgetting_filter, "factor", 1.1),
        (sd.forgetting_sweep, "factors", []),
    ],
)
def test_a_bad_option(run, name, value, model, y):
    with pytest.raises(ValueError, match=f"{name} must be .*; got"):
        run(model, y, **{name: value})


def test_the_kalman_filter_refuses_a_nonlinear_model(model, y):
    with pytest.raises(ValueError, match=r"step must be linear.*Use ekf"):
        sd.kalman(replace(model, step=lambda x, k: x - 0.01 * x**3), y)


@pytest.mark.parametrize("noise", [0, [0, 1], np.ones((2, 2))])
def test_the_particle_filter_refuses_a_perfect_sensor(noise, model, y):
    with pytest.raises(ValueError, match="measurement_cov must be positive definite"):
        sd.particle_filter(replace(model, measurement_cov=noise), y)


@pytest.mark.parametrize("failure", [np.nan, np.inf, OverflowError])
def test_a_blow_up_gives_the_row_and_the_estimate_so_far(failure, any_filter, model, y):
    def step(x, k):
        if k == 9 and failure is OverflowError:
            raise OverflowError
        return x @ model.step.T + (failure if k == 9 else 0)

    with pytest.raises(sd.DivergenceError, match="at row 10") as caught:
        any_filter(replace(model, step=step), y)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.row == 10
    forward = sd.ekf if any_filter is sd.rts_smoother else any_filter
    assert_allclose(error.estimate.mean, forward(replace(model, step=step), y[:10]).mean)


def test_a_sensor_function_that_blows_up(any_filter, model, y):
    broken = replace(model, observe=lambda x, k: x * (np.nan if k == 4 else 1))
    with pytest.raises(sd.DivergenceError, match="at row 4"):
        any_filter(broken, y)


def test_a_request_beyond_the_memory_limit_is_refused(model, y, monkeypatch):
    for request in (
        lambda: sd.enkf(model, y, members=10**10),
        lambda: sd.particle_filter(model, np.zeros((10**5, 2)), 10**5, history=True),
        lambda: sd.kalman(model, np.broadcast_to(0.0, (10**11, 2))),
        lambda: sd.ekf(
            sd.Model(lambda x, k: x, lambda x, k: x[:, 0], 1, 1, np.zeros(10**5), 1), [0]
        ),
    ):
        with pytest.raises(
            ValueError, match=r"GB of memory, and the limit is 4 GB.*STRUCTDA_MEMORY_GB"
        ):
            request()
    monkeypatch.setenv("STRUCTDA_MEMORY_GB", "0.001")
    with pytest.raises(ValueError, match=r"limit is 0\.001 GB"):
        sd.enkf(model, y, members=10**5)


@pytest.mark.parametrize("run", [sd.enkf, sd.particle_filter])
def test_no_array_of_rows_by_members_is_kept(run, model):
    y = sd.simulate(model, 1000)[1]
    run(model, y[:2], 2000)
    tracemalloc.start()
    run(model, y, 2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 2000 * 8 / 5
