from dataclasses import replace

import numpy as np
import pytest

from structda.papers import cantilever
from structda.papers.cantilever import INITIAL, TUNED, Settings
from structda.papers.cantilever.trials import repeat_trial
from structda.replication.claims import score
from structda.replication.trials import run_trials
from structda.tuning.costs import likelihood_cost

SHORT = Settings(duration_s=0.5, seeds=2)


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    monkeypatch.setenv("STRUCTDA_WORKERS", "1")


def test_the_record_is_the_tip_with_the_published_noise():
    test = cantilever.experiment(Settings(), 0)
    tip = test.truth[:, test.shown[2]]
    assert len(test.y) == 2501
    assert np.var(test.y - tip) == pytest.approx(1e-8, rel=0.1)
    assert np.abs(tip).max() == pytest.approx(0.188, abs=1e-3)
    assert np.abs(test.linear_tip()).max() == pytest.approx(0.223, abs=1e-3)


def test_the_model_holds_nothing_of_the_true_damping():
    test = cantilever.experiment(SHORT, 0)
    other = cantilever.experiment(replace(SHORT, true_damping=0.1), 0)
    same = [one.filter(one.model(INITIAL), test.y).mean for one in (test, other)]
    np.testing.assert_array_equal(*same)


def test_costs_are_equation_33_for_each_reading_and_pair():
    readings = [SHORT, replace(SHORT, updated="parameter")]
    found, _ = cantilever.costs(readings, [INITIAL, TUNED], seed=1)
    test = cantilever.experiment(readings[1], 1)
    estimate = test.filter(test.model(INITIAL), test.y)
    variance = estimate.innovation_std**2
    by_hand = np.sum(np.log(variance) + estimate.innovation**2 / variance)
    assert found[1, 0] == pytest.approx(by_hand) == likelihood_cost(estimate)
    assert len(np.unique(found)) == 4


def test_the_cost_after_the_analysis_takes_what_is_left_of_each_innovation():
    """The analysis leaves the share R / S of an innovation, but for the mean perturbation."""
    test = cantilever.experiment(replace(SHORT, residual="analysis", members=400), 0)
    estimate = test.filter(test.model(TUNED), test.y[:101])
    variance = estimate.innovation_std**2
    left = estimate.innovation * TUNED[1] / variance
    assert test.cost(estimate) == pytest.approx(
        np.sum(np.log(variance) + left**2 / variance), abs=3
    )
    assert test.cost(estimate) < likelihood_cost(estimate) - 30


def test_the_control_without_tuning_differs_by_chance_alone():
    numbers = repeat_trial(SHORT, 0)
    assert 0 < abs(numbers["cost change"]) < 100
    assert numbers["arrival ratio"] == pytest.approx(1, abs=0.3)


def test_tuning_finds_the_sensors_variance_from_either_start():
    first, second = cantilever.tuning_trial(SHORT, 0), cantilever.retuning_trial(SHORT, 0)
    assert first["R"] == pytest.approx(1e-8, rel=0.2)
    assert (first["q"], first["R"]) == pytest.approx((second["q"], second["R"]), rel=0.1)


def test_claims_follow_the_parameters():
    def verdicts(settings):
        tunings = run_trials(cantilever.tuning_trial, replace(settings, duration_s=0.1), 1)
        entries = score(cantilever.CLAIMS, run_trials(cantilever.filter_trial, settings), tunings)
        return {entry["id"]: entry["verdict"] for entry in entries}

    usual = verdicts(replace(SHORT, duration_s=2))
    assert usual["cantilever.nonlinear"] == "reproduced"
    assert usual["cantilever.initial_overconfident"] == "calibrated"
    assert usual["cantilever.tuned_costs_less"] == "not reproduced"
    gentle = verdicts(replace(SHORT, amplitude_mm=0.5, start_damping=0.005))
    assert gentle["cantilever.nonlinear"] == "not reproduced"
    assert gentle["cantilever.initial_overconfident"] == "not reproduced"


@pytest.mark.parametrize("bad", [{"thickness_mm": 0}, {"length_mm": -400}, {"updated": "some"}])
def test_bad_settings_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Settings(**bad)
