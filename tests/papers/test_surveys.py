"""The committed survey is whole, and is still what the code gives."""

from pathlib import Path

import numpy as np
import pytest

from structda.commands.parameters import plan_of
from structda.commands.scorecard import manual_page, summary, surveys
from structda.display.reports import counts
from structda.papers import PAPERS
from structda.replication.claims import REPRODUCED
from structda.replication.survey import load_survey, missing


@pytest.mark.parametrize("paper", PAPERS)
def test_every_reading_and_control_was_run_on_all_its_seeds(paper):
    survey = load_survey(plan_of(paper))
    assert not missing(survey.plan.runs(), survey.store, 100), "run `make survey`"


@pytest.mark.parametrize("paper", PAPERS)
def test_a_claim_that_is_counted_fails_its_control(paper):
    survey = load_survey(plan_of(paper))
    for claim in survey.plan.claims:
        if not claim.sanity:
            control = survey.control(claim.id)
            assert control["share"] < REPRODUCED, f"{claim.id}: tighten it, or mark it `sanity`"
            assert control["failed"] < control["seeds"] / 2, f"{claim.id}: its control broke off"


@pytest.mark.parametrize(
    "claim_id, reading, seed",
    [
        ("khalil.ekf_loses_track", 0, 0),
        ("khalil.ensembles_track", 1, 9),
        ("sato.per_step_alternates", 0, 7),
        ("sato.per_step_alternates", 1, 2),
        ("strain.converges", 0, 5),
        ("cantilever.tuned_costs_less", 0, 3),
        ("frame.cost_ratio", 0, 4),
    ],
)
def test_a_stored_number_is_what_its_trial_gives(claim_id, reading, seed):
    """None of these is chaotic. If one moves, run `make survey ARGS="PAPER --again TRIAL"`."""
    plan = plan_of(claim_id.partition(".")[0])
    (claim,) = [claim for claim in plan.claims if claim.id == claim_id]
    run = plan.run(claim.trial, plan.readings[reading])
    stored = load_survey(plan).trials(claim.trial, plan.readings[reading].name).outcomes[seed]
    fresh = run.trial(run.settings, seed)
    assert claim.number in stored
    for name, value in stored.items():
        np.testing.assert_allclose(
            np.asarray(value, float), np.asarray(fresh[name], float), 0.01, 0.01, err_msg=name
        )


def test_the_manuals_scorecard_is_the_surveys():
    found = surveys()
    page = (Path(__file__).parents[2] / "docs/scorecard.md").read_text(encoding="utf-8")
    assert page == manual_page(found), "run `make refresh ARGS=scorecard`"
    assert "†" not in page and summary(found, "").count(".ipynb)") == len(PAPERS)


def test_no_tick_rests_on_a_choice_of_ours():
    entries = [entry for survey in surveys().values() for entry in survey.entries()]
    chosen = counts([entry for entry in entries if entry["caveat"]])
    assert chosen["calibrated"] and not chosen["reproduced"]
