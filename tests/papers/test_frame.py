from dataclasses import replace

import numpy as np
import pytest

import structda as sd
from structda.display import panels
from structda.display.frame import draw_strip, moving_frame
from structda.papers import frame as paper
from structda.replication.claims import score
from structda.replication.trials import run_trials

SMALL = paper.Settings(members=50, seeds=1, line_tolerance=0.02)


@pytest.mark.parametrize("reading", paper.PLAN.readings, ids=lambda reading: reading.name)
def test_each_readings_travel_tightens_the_cable_at_the_papers_step(reading):
    assert replace(SMALL, **reading.changes).frame.taut_step(100) == 2469


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"travel": 0.5}, "never tightens"),
        ({"stowed_angle": 80}, "cannot be assembled"),
        ({"forecast": "quick"}, "condensed, full"),
    ],
)
def test_settings_are_refused_before_a_filter_runs(change, message):
    with pytest.raises(ValueError, match=message):
        paper.Settings(**change)


def test_the_strip_shows_the_cable_slack_and_then_taut():
    figure = draw_strip(SMALL.frame, SMALL.frame.deploy(100), [2468, 2469])
    cables = [ax.get_legend_handles_labels()[1][0] for ax in figure.axes]
    assert cables == ["slack cable", "taut cable"]


def test_the_record_is_the_truth_with_a_millimetre_of_noise():
    y = paper.measure(SMALL, 0)
    assert np.isnan(y[0]).all()
    noise = (y - paper.true_states(SMALL, (3, 12, 22, 32))[:, 3:])[1:]
    np.testing.assert_allclose(noise.std(axis=0), 1e-3, rtol=0.05)


def test_without_system_noise_the_filter_reaches_the_cramer_rao_bound():
    model, _ = paper.build_model(replace(SMALL, initial_spread=50), 0)
    estimate = sd.enkf(model, paper.measure(SMALL, 0), 1000, perturbations="sampled")
    bound = np.sqrt(np.diag(np.linalg.inv(paper.information(SMALL).sum(axis=0))))
    np.testing.assert_allclose(estimate.std[-1], bound, rtol=0.08)
    assert np.all(np.abs(estimate.mean[-1] - 100) < 3 * bound)


def test_our_numbers_at_the_papers_size():
    numbers = paper.filter_trial(paper.Settings(rigidity=588, travel=0.7251), 0)
    assert numbers["initial cost"] == pytest.approx(10.493, abs=2e-3)
    assert numbers["tuned cost"] == pytest.approx(8.259, abs=2e-3)
    assert numbers["initial mean inside"] == 0
    assert 0.8 < numbers["tuned least inside"] < numbers["tuned least near"] < 0.95
    assert numbers["tuned least late"] == 1
    assert 0 < numbers["shortcut"] < 1e-4


@pytest.mark.parametrize(("seed", "alpha"), [(3, paper.INITIAL_ALPHA), (9, paper.PAPER_ALPHA)])
def test_the_nearly_rigid_frame_never_leaps_to_another_equilibrium(seed, alpha):
    rigid = paper.variant(SMALL, rigidity=5.88e9)
    model, y = paper.build_model(rigid, alpha)[0], paper.measure(rigid, seed)[:300]
    assert np.nanmax(sd.enkf(model, y, 1000, seed, perturbations="sampled").nis) < 200


def test_variants_keep_the_taut_step_and_bend_less_when_stiffer():
    soft = paper.variant(SMALL, rigidity=588)
    assert soft.travel == pytest.approx(0.7251, abs=1e-4)
    assert paper.deployment(SMALL)["bend"] < paper.deployment(soft)["bend"] / 2
    assert paper.variant(SMALL, initial_spread=20).travel == SMALL.travel


def test_a_right_first_guess_leaves_nothing_to_tune():
    right = replace(SMALL, first_guess=100)
    assert paper.scores(right, 0, paper.INITIAL_ALPHA)["least inside"] > 0.95
    np.testing.assert_allclose(paper.tuning_trial(right, 0)["alpha"], 2.5e-7, rtol=0.02)


def test_trials_in_one_queue_are_those_run_apart_and_score_every_claim(monkeypatch):
    monkeypatch.setenv("STRUCTDA_WORKERS", "1")
    counts = {paper.tuning_trial: 1, paper.printed_trial: 1, paper.filter_trial: 2}
    runs = paper.run_together(SMALL, counts)
    apart = run_trials(paper.filter_trial, SMALL, 2)
    np.testing.assert_array_equal(runs[paper.filter_trial]["cost ratio"], apart["cost ratio"])
    assert runs[paper.tuning_trial]["cost ratio"][0] < 0.95
    entries = score(paper.CLAIMS, *runs.values())
    assert [entry["failed"] for entry in entries] == [0] * len(paper.CLAIMS)


def test_the_moving_frame_magnifies_each_members_departure_and_leaves_no_trail():
    frame, ax = SMALL.frame, panels()[1]
    place, stiffer = moving_frame(ax, frame, magnified=10), np.array([[100.0, 100.0, 150.0]])
    for step in (500, 1500):
        place(step, frame.deploy(100)[step], stiffer)
    (member,) = [line for line in ax.lines if line.get_alpha()]
    true, other = (frame.deploy(k)[1500, frame.rows([22])] for k in (100, stiffer[0]))
    tip = frame.nodes[20] + true + 10 * (other - true)
    np.testing.assert_allclose(member.get_xydata()[20], tip, atol=1e-6)
