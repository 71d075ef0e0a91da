from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import structda as sd
from structda.tuning.costs import likelihood_cost

MODEL = sd.Model(0.9, 1, 0.5, 2.0, 0, 1)
Y = sd.simulate(MODEL, 3000)[1]


def build(values):
    return replace(MODEL, process_cov=values[0], measurement_cov=values[1])


def test_the_cost_is_the_sum_of_log_variance_and_normalised_square():
    run = sd.kalman(MODEL, Y)
    variance = run.innovation_std**2
    assert likelihood_cost(run) == pytest.approx(
        np.sum(np.log(variance) + run.innovation**2 / variance)
    )


@pytest.mark.parametrize("method", ["L-BFGS-B", "Nelder-Mead"])
@pytest.mark.parametrize("start", [(1, 1), (1e-3, 100), (50, 0.1)])
def test_the_true_variances_are_found(method, start):
    tuning = sd.tune_noise(build, Y, start, method=method)
    assert_allclose(tuning.values, [0.5, 2.0], rtol=0.15)
    assert_allclose(tuning.tried[0], start)
    assert tuning.converged and (np.diff(tuning.iterations) <= 0).all()
    assert tuning.cost == likelihood_cost(sd.ekf(build(tuning.values), Y))


def test_an_ensemble_can_be_tuned_by_gradients_since_its_draws_repeat():
    tuning = sd.tune_noise(build, Y[:500], (2, 1), filter=partial(sd.enkf, members=200))
    assert_allclose(tuning.values, sd.tune_noise(build, Y[:500], (2, 1)).values, rtol=0.1)


@pytest.mark.parametrize("method", ["L-BFGS-B", "Nelder-Mead"])
def test_a_run_that_diverges_costs_infinity_and_the_search_goes_on(method):
    def fragile(values):
        return replace(MODEL, process_cov=values[0], step=1e200 if values[0] > 0.7 else 0.9)

    tuning = sd.tune_noise(fragile, Y, [0.3], method=method)
    assert np.isinf(tuning.costs).any()
    assert tuning.values[0] == pytest.approx(0.5, rel=0.15)


def test_a_start_of_zero_is_refused():
    with pytest.raises(ValueError, match="start must be one or more numbers above 0"):
        sd.tune_noise(build, Y, (0, 1))


def test_several_records_add_their_costs():
    def build(values, start=0):
        return sd.Model(0.9, 1, values[0], values[1], start, 1)

    records = [
        sd.simulate(build([0.5, 2]), rows, seed)[1][:, 0] for seed, rows in enumerate([60, 90])
    ]
    for models, y, starts in (
        (build, records, [0, 0]),
        (build, dict(zip("ab", records, strict=True)), [0, 0]),
        (lambda values: [build(values, 0), build(values, 3)], records, [0, 3]),
    ):
        tuning = sd.tune_noise(models, y, [1, 1])
        runs = map(sd.ekf, [build(tuning.values, start) for start in starts], records)
        assert tuning.cost == pytest.approx(sum(map(likelihood_cost, runs)))
        assert tuning.converged and tuning.cost < tuning.costs[0]
    with pytest.raises(ValueError, match="build must return one model, or one for each"):
        sd.tune_noise(lambda values: [build(values)] * 3, records, [1, 1])
