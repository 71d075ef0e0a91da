"""The survey's machinery, on a paper whose trials cost nothing."""

import json
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest

from structda.commands import parameters
from structda.commands.main import main
from structda.display.survey import draw_survey, notes_on
from structda.replication import progress
from structda.replication import settings as base
from structda.replication.claims import Claim, Control
from structda.replication.plan import Plan, Reading
from structda.replication.survey import load_survey

CALLS = []
STOP_AT = [math.inf]


@dataclass(frozen=True, kw_only=True)
class Settings(base.Settings):
    share: int = base.setting(90, "assumed", "Seeds in a hundred that hold")


def trial(settings, seed, blind=False):
    if len(CALLS) >= STOP_AT[0]:
        raise KeyboardInterrupt
    CALLS.append(("trial", settings.share, blind, seed))
    if seed == 3 and settings.share == 50:
        return "broke off"
    odd = [math.inf, math.nan, -1.5e-9]
    return {"good": seed < settings.share and not blind, "one": 1, "odd": odd, "object": object()}


def tuning(settings, seed):
    CALLS.append(("tuning", settings.share, False, seed))
    return {"good": True, "bad": False}


def claim(name, **options):
    about = {"trial": trial, "number": "good", "holds": bool} | options
    return Claim(id=f"toy.{name}", statement="", published="", criterion="", **about)


BLIND = Control("no data", trial=partial(trial, blind=True))
PLAN = Plan(
    paper="toy",
    settings=Settings(),
    claims=[
        claim("strong", control=BLIND),
        claim("weak", number="one", control=BLIND),
        claim("chosen", trial=tuning, caveat="We chose it.", control=Control("", number="bad")),
    ],
    readings=[
        Reading("ours", ""),
        Reading("half", "", {"share": 50}, affects=[trial]),
        Reading("half again", "", lambda s: replace(s, share=50), seeds={tuning: 0}),
    ],
    finding="",
    tunings=[tuning],
    keep=["odd"],
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("STRUCTDA_WORKERS", "1")

    def run(*options, plan=PLAN, stop_at=math.inf):
        CALLS.clear()
        STOP_AT[0] = stop_at
        monkeypatch.setattr(parameters, "plan_of", lambda _: plan)
        return main(["survey", "toy", "--out", str(tmp_path), *options])

    return run


def test_each_claim_is_scored_under_each_reading_and_nothing_is_run_twice(run, tmp_path, capsys):
    assert run() == 0
    assert len(CALLS) == len(set(CALLS)) == 3 * 100 + 10
    assert "partly with: half" in capsys.readouterr().out
    survey = load_survey(PLAN, tmp_path)
    strong, weak, chosen = survey.entries()
    assert (strong["share"], strong["sanity"], survey.control("toy.strong")["share"]) == (
        0.9,
        "",
        0,
    )
    assert "control" in weak["sanity"]
    assert (chosen["verdict"], chosen["seeds"]) == ("calibrated", 10)
    half = survey.entry("toy.strong", "half")
    assert (half["share"], half["failed"]) == (0.49, 1)
    assert survey.verdicts("toy.chosen") == {"ours": "calibrated", "half": "calibrated"}
    np.testing.assert_array_equal(survey.trials(trial, "half")["odd"][4], [np.inf, np.nan, -1.5e-9])

    notes = notes_on(survey)
    assert "1 reproduced, 1 calibrated, and 1 sanity check" in notes
    assert "**Depends on how we read the paper:** *strong*." in notes
    texts = {text.get_text() for text in draw_survey(survey).axes[0].texts}
    assert {"90/100", "49/100*", "not run", "no data: 100/100"} <= texts


def test_an_interrupted_survey_is_coherent_and_resumes_to_the_same_file(run, tmp_path, capsys):
    result = tmp_path / "toy.json"
    run()
    whole = result.read_bytes()
    capsys.readouterr()
    assert run("--again", stop_at=62) == 130
    assert "without --again resumes" in capsys.readouterr().err and result.read_bytes() == whole

    with (tmp_path / "toy.journal").open("a") as journal:
        journal.write('\n{"format":1,"trial":"tri')  # the power failed
    assert run("--so-far") == 0 and not CALLS
    document = json.loads(result.read_text())
    assert [one["seeds"] for one in document["runs"]] == [20, 2, 20, 20]
    assert document["command"] == "structda survey toy --seeds 20"

    assert run() == 0 and len(CALLS) == 310 - 62
    assert result.read_bytes() == whole and not (tmp_path / "toy.journal").exists()


def test_only_what_changed_is_run_again(run):
    @dataclass(frozen=True, kw_only=True)
    class Later(Settings):
        new: int = base.setting(0, "assumed", "A setting that came after the survey")

    run("--seeds", "10")
    assert run("--seeds", "10") == 0 and not CALLS
    assert run("--seeds", "10", "--again", "tuning") == 0 and CALLS == [("tuning", 90, False, 0)]
    more = [*PLAN.readings, Reading("new", "", {"new": 1}, affects=[tuning])]
    assert run("--seeds", "10", plan=replace(PLAN, settings=Later(), readings=more)) == 0
    assert len(CALLS) == 1


@pytest.mark.parametrize(
    "content, options, words",
    [
        ("my notes", [], "is not a survey's result"),
        ("[1]", ["--again"], "is not a survey's result"),
        ('{"format": 2}', [], "has format 2"),
        (None, ["--seeds", "0"], "--seeds must be from 1"),
        (None, ["--again", "tunning"], "Did you mean tuning?"),
        (None, ["--so-far"], "there is no"),
    ],
)
def test_bad_input_is_refused_and_a_users_file_is_kept(
    content, options, words, run, tmp_path, capsys
):
    if content:
        (tmp_path / "toy.json").write_text(content)
    assert run(*options) == 1 and not CALLS
    assert words in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == [content] * bool(content)


def test_a_pipe_gets_lines_of_progress(run, monkeypatch, capsys):
    monkeypatch.setattr(progress, "LINE_EVERY", 0)
    run("--seeds", "1")
    assert "toy: 3 of 4 after" in capsys.readouterr().err


def test_what_holds_under_a_reading_picked_to_fit_is_calibrated(run, tmp_path):
    fitted = Reading("fitted", "", {"share": 100}, calibrated=True)
    plan = replace(PLAN, readings=[PLAN.readings[0], fitted])
    run("--seeds", "10", plan=plan)
    survey = load_survey(plan, tmp_path)
    assert survey.verdicts("toy.strong") == {"ours": "reproduced", "fitted": "calibrated"}
    assert not survey.depends_on_reading("toy.strong")
