"""A record in pieces equals one run."""

import pickle
import tracemalloc
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import structda as sd
from structda.structures.building import ShearBuilding

FILTERS = {
    "kalman": partial(sd.kalman, huber=1.5),
    "ekf": sd.ekf,
    "ukf": partial(sd.ukf, alpha=0.5),
    "forgetting": partial(sd.forgetting_filter, factor=[0.8, 0.9, 1.0]),
    "enkf": partial(sd.enkf, members=30, seed=3, inflation=1.1, perturbations="sampled"),
    "sqrt": partial(sd.enkf, members=30, method="sqrt", update=[1]),
    "particle": partial(sd.particle_filter, particles=200, seed=4, jitter=0.2),
}
RESULTS = ("mean", "std", "forecast", "forecast_std", "innovation", "nis", "log_density", "lost")


@pytest.fixture
def driven(model):
    """Everything depends on k, and the ensembles lose members."""
    return replace(
        model,
        step=lambda x, k: x @ model.step.T + np.sin(k),
        process_cov=lambda k: 0.1 * np.array([k % 3, 1]),
        valid=lambda x, k: x[:, 0] < np.quantile(x[:, 0], 0.9) + 1e9 * (k % 4 > 0),
    )


def in_pieces(run, model, y, cuts):
    pieces = [None]
    for start, stop in pairwise([0, *cuts, len(y)]):
        pieces.append(run(model, y[start:stop], resume=pickle.loads(pickle.dumps(pieces[-1]))))
    return pieces[1:]


@pytest.mark.filterwarnings("ignore:valid mixes")
@pytest.mark.parametrize("cuts", [[17], range(1, 40)])
@pytest.mark.parametrize("name", FILTERS)
def test_pieces_equal_one_run_to_the_last_bit(name, cuts, driven, y):
    y[5:8], y[16:19, 0] = np.nan, np.nan
    whole, pieces = FILTERS[name](driven, y), in_pieces(FILTERS[name], driven, y, cuts)
    for result in RESULTS:
        joined = np.concatenate([getattr(piece, result) for piece in pieces])
        assert_array_equal(joined, getattr(whole, result), err_msg=result)
    assert whole.ess is None or whole.lost.any()
    assert list(pieces[-1].to_frame().index) == list(range(cuts[-1], 40))


def test_pieces_equal_one_run_where_the_gain_settles(model):
    y = sd.simulate(model, 300)[1]
    y[150:153, 1] = np.nan
    joined = np.vstack([piece.mean for piece in in_pieces(sd.kalman, model, y, range(1, 300))])
    assert_allclose(joined, sd.kalman(model, y).mean, rtol=0, atol=1e-14)


@pytest.mark.parametrize("run", [sd.rts_smoother, partial(sd.enks, lag=5)])
def test_a_smoothers_last_piece_equals_one_run(run, model, y):
    last, whole = in_pieces(run, model, y, [9, 25])[-1], run(model, y)
    assert_allclose([last.mean, last.std], [whole.mean[25:], whole.std[25:]], atol=1e-12)


def test_a_sweep_goes_on_and_adds_up_its_abic():
    building = ShearBuilding([1.0], np.random.default_rng(0).normal(size=200), 0.02)
    model = building.model(0.05, 6.0, sensors="drifts", prior_cov=1e-2, measurement_cov=1e-4)
    y, run = sd.simulate(model, 200)[1], partial(sd.forgetting_sweep, factors=[0.9, 0.95, 1.0])
    last, whole = in_pieces(run, model, y, [80])[-1], run(model, y)
    assert_allclose(last.abic, whole.abic)
    assert_allclose(last.best.mean, whole.best.mean[80:], atol=1e-10)
    with pytest.raises(ValueError, match="resume must be a forgetting_sweep of the same factors"):
        sd.forgetting_sweep(model, y, [0.9], resume=last)


@pytest.mark.parametrize("name", FILTERS)
def test_an_estimate_is_resumed_twice_and_lends_its_options(name, model, y):
    run = FILTERS[name]
    first = run(model, y[:10])
    for _ in range(2):
        later = getattr(run, "func", run)(model, y[10:], resume=first)
        assert_array_equal(later.mean, run(model, y).mean[10:])


def test_a_run_without_a_seed_is_resumed_the_same_way_twice(model, y):
    first = sd.particle_filter(model, [[np.nan, np.nan]], seed=None)
    assert_array_equal(*(sd.particle_filter(model, y, resume=first).mean for _ in range(2)))


def scaled(gain):
    return lambda x, k: gain * x


@pytest.mark.parametrize(
    "name, other",
    [
        ("step", scaled(0.8)),
        ("step", lambda x, k: 0.9 + x),
        ("observe", np.eye(2)),
        ("process_cov", 0.3),
        ("measurement_cov", lambda k: 1),
        ("prior_mean", [0, 0]),
        ("noise_first", True),
    ],
)
def test_another_model_is_refused_by_name(name, other, model, y):
    first = sd.ekf(replace(model, step=scaled(0.9)), y)
    assert sd.ekf(replace(model, step=scaled(0.9)), y, resume=first).start == 40  # built afresh
    with pytest.raises(
        ValueError, match=f"resume must come from the same model.*another {name}\\."
    ):
        sd.ekf(replace(model, **{"step": scaled(0.9), name: other}), y, resume=first)


def test_another_filter_or_option_is_refused_by_name(model, y):
    first = sd.enkf(model, y, 50)
    with pytest.raises(
        ValueError, match=r"from the particle filter; got .* ensemble Kalman filter"
    ):
        sd.particle_filter(model, y, resume=first)
    with pytest.raises(ValueError, match=r"members must stay 50.*got 100"):
        sd.enkf(model, y, 100, resume=first)
    with pytest.raises(ValueError, match="resume must be an Estimate; got a ndarray"):
        sd.enkf(model, y, resume=first.mean)


def test_a_resumed_run_that_breaks_off_counts_rows_from_the_start(any_filter, model, y):
    model = replace(model, step=lambda x, k: x * (np.nan if k == 24 else 0.9))
    with pytest.raises(sd.DivergenceError, match="at row 25") as caught:
        any_filter(model, y[20:], resume=any_filter(model, y[:20]))
    assert len(caught.value.estimate.mean) == 5
    with pytest.raises(ValueError, match="resume must come from a run that finished"):
        any_filter(model, y[25:], resume=caught.value.estimate)


def test_the_input_must_cover_the_earlier_rows_too():
    model = sd.Model(np.ones((9, 1, 1)), 1, 1, 1, 0, 1)
    with pytest.raises(ValueError, match="at most the 10 rows of the input; got 12"):
        sd.kalman(model, np.zeros(6), resume=sd.kalman(model, np.zeros(6)))


@pytest.mark.parametrize("run", [sd.kalman, partial(sd.enkf, members=4)])
def test_memory_stays_flat_over_a_million_rows(run):
    model, y = sd.Model(0.9, 1, 1, 1, 0, 1), np.zeros(10_000)
    estimate, held = run(model, y), []
    tracemalloc.start()
    for _ in range(99):
        estimate = run(model, y, resume=estimate)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert estimate.start == 990_000 and held[-1] < held[5] + 100_000
