"""`structda reproduce`, on small stand-ins for the papers' notebooks. nbval runs the real ones."""

import json
import os
import signal
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from structda.commands import harvest, reproduce, schedule, verdicts
from structda.commands.main import main
from structda.papers import PAPERS, khalil
from structda.replication.survey import load_survey

BODY = """
import sys
from structda.display import panels, show, show_claims
from structda.papers import {paper} as paper
from structda.replication.claims import Claim, score
from structda.replication.trials import Trials

if seed == 13 and "{paper}" == "frame":
    __import__("time").sleep(3600)
if seed == 13:
    raise ArithmeticError("an unlucky seed")
print(sys.executable)
settings = paper.Settings(seed=seed, seeds=seeds)
trials = Trials(len, settings.trial_seeds(), [{{"x": seed}}] * seeds)
words = dict(statement="", published="", criterion="")
claim = Claim(id="{paper}.x", trial=len, number="x", holds=bool, **words)
show(panels()[0], "fig1", "Empty")
show_claims(score([claim], trials), settings)
"""


def write(path, body):
    parameters = new_code_cell("seed = 0\nseeds = 10", metadata={"tags": ["parameters"]})
    notebook = new_notebook(cells=[parameters, new_code_cell(body)])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)


@pytest.fixture
def out(tmp_path, monkeypatch):
    """The default results folder, in a working folder that has stand-in notebooks."""
    for paper in PAPERS:
        write(tmp_path / f"{paper}.ipynb", BODY.format(paper=paper))
    monkeypatch.setattr(reproduce, "shipped", lambda _: tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "results"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_writes_its_results_and_keeps_other_papers(out, capsys, monkeypatch, tmp_path):
    foreign = tmp_path / "jupyter/kernels/python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))

    assert main(["reproduce", "khalil"]) == 0
    assert main(["reproduce", "sato", "-p", "seed", "3", "-p", "seeds", "4"]) == 0
    document = json.loads((out / "claims.json").read_text())
    assert document["format"] == 1 and document["parameters"]["sato"]["seed"] == 3
    assert "numba" in document["versions"]["khalil"]
    assert [(c["id"], c["measured"], c["seeds"], c["verdict"]) for c in document["claims"]] == [
        ("khalil.x", 0, 10, "not reproduced"),
        ("sato.x", 3, 4, "reproduced"),
    ]
    assert (out / "figures/sato/fig1.png").read_bytes().startswith(b"\x89PNG")
    notebook = nbformat.read(out / "sato.ipynb", 4)
    nbformat.validate(notebook)
    assert notebook.cells[-1].outputs[0].text.strip() == sys.executable
    assert "papermill" not in notebook.metadata
    printed = capsys.readouterr().out
    assert "sato.x" in printed and "sato: too few seeds (4) to settle 1 of 1 verdicts" in printed


def test_a_failure_or_an_edit_leaves_earlier_results_whole(out, capsys):
    assert main(["reproduce", "sato"]) == 0
    before = contents(out)
    assert main(["reproduce", "sato", "-p", "seed", "13"]) == 1
    error = capsys.readouterr().err
    assert "sato.ipynb failed in cell 3" in error and "ArithmeticError: an unlucky seed" in error
    assert "Traceback" not in error and contents(out) == before

    (out / "sato.ipynb").write_text("my notes")
    assert main(["reproduce", "sato"]) == 1
    assert "will not overwrite" in capsys.readouterr().err
    assert (out / "sato.ipynb").read_text() == "my notes"


def test_side_by_side_gives_the_same_file_and_a_failure_ends_the_other_notebook(out, capsys):
    assert main(["reproduce", "--workers", "1"]) == 0
    in_turn = (out / "claims.json").read_bytes()
    assert main(["reproduce", "--workers", "2"]) == 0
    assert (
        out / "claims.json"
    ).read_bytes() == in_turn and "[1/5] frame" in capsys.readouterr().err

    before = contents(out)
    assert main(["reproduce", "--workers", "2", "-p", "seed", "13"]) == 1  # frame would never end
    assert "khalil.ipynb failed in cell 3" in capsys.readouterr().err and contents(out) == before


def test_a_released_claims_file_opens_and_merges():
    old = {"id": "frame.tuned_covers", "share": 1.0, "verdict": "reproduced", "caveat": "Chosen."}
    about = {key: {"frame": {}} for key in ("parameters", "changed", "versions")}
    earlier = json.dumps({"format": 1, "claims": [old, {"id": "khalil.old"}], **about}).encode()
    new = {"claims": [{"id": "khalil.new", "sanity": ""}], "parameters": {}, "changed": []}
    merged = json.loads(harvest.claims_file({"khalil": new}, earlier))
    assert merged["claims"] == [*new["claims"], old]
    assert list(merged["parameters"]) == ["frame", "khalil"]


def test_a_verdict_that_differs_from_the_surveys_is_named():
    def printed(entry, **changes):
        parameters = khalil.Settings(seed=5, **changes).as_dict()
        score = {"claims": [entry], "parameters": parameters, "changed": list(changes)}
        return verdicts.as_text({"khalil": score})

    entry = load_survey(khalil.PLAN).entry("khalil.bimodal")
    assert "survey" not in printed(entry) and "too few" not in printed(entry)
    other = entry | {"verdict": "partly"}
    assert "khalil.bimodal differs from the survey, which found: reproduced" in printed(other)
    assert 'under the reading "one unit is a step"' in printed(other, interval=0.005)
    assert "the survey did not run these parameters" in printed(other, interval=0.3)


def test_help_lists_the_papers_own_parameters(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["reproduce", "sato", "--help"])
    printed = capsys.readouterr().out
    assert "peak = 25 gal" in printed and "drifts or floors" in printed
    assert "joint_members" not in printed and "$" not in printed


def test_a_kernel_that_cannot_start_gets_one_line(out, tmp_path, monkeypatch, capfd):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/ipykernel_launcher.py").write_text("raise ImportError('no zmq here')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "broken"))
    assert main(["reproduce", "sato"]) == 1
    _, error = capfd.readouterr().err.splitlines()
    assert "could not start (ImportError: no zmq here)" in error and not out.exists()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_gets_one_line_and_a_pipe_gets_progress(out, tmp_path):
    script = (
        "import pathlib, signal, sys; from structda.commands import main, reproduce, schedule; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); schedule.LINE_EVERY = 0.1; "
        "reproduce.shipped = lambda _: pathlib.Path(); sys.exit(main.main(['reproduce', 'sato']))"
    )
    slow = "import time; from structda.replication.workers import spread\n"
    write(tmp_path / "sato.ipynb", slow + "spread(time.sleep, [0, 0, 600], 'nap')")
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as run:
        assert any("2 of 3 naps" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        rest = [line for line in run.stderr if "naps" not in line]
    assert rest == ["structda: interrupted\n"] and run.returncode == 130 and not out.exists()


def test_the_last_notebook_takes_over_all_workers(tmp_path):
    start = "import pathlib, time; from structda.replication.workers import local_workers\n"
    seen = repr(str(tmp_path / "seen"))
    write(tmp_path / "a.ipynb", start + f"while not pathlib.Path({seen}).exists(): time.sleep(0.1)")
    write(
        tmp_path / "b.ipynb",
        start + f"print(local_workers()); pathlib.Path({seen}).touch()\n"
        "for _ in range(600):\n    time.sleep(0.1 * (local_workers() == 1))\n"
        "print(local_workers())",
    )
    jobs = {tmp_path / "a.ipynb": {}, tmp_path / "b.ipynb": {}}
    done = dict(schedule.finished(jobs, {}, workers=2, at_once=2))
    assert done["b"].cells[-1].outputs[0].text.split() == ["1", "2"]


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("kahlil", "unknown paper 'kahlil'. Did you mean khalil? The choices are: khalil, sato"),
        ("khalil -p sead 1", "'sead'. Did you mean seed? The choices are: seed, seeds,"),
        ("khalil -p noise 1", "unknown parameter of khalil: 'noise'"),
        ("khalil -p members 1", "members must be a whole number from 2 to 1000000; got 1"),
        ("khalil -p members 2.5", "members must be a whole number"),
        ("khalil -p seed -1", "seed must be a whole number from 0"),
        ("khalil -p interval nan", "interval must be a number from 0.005 to 10 s; got nan"),
        ("khalil -p seeds ten", "seeds must be a whole number from 1 to 1000000; got 'ten'"),
        ("khalil -p seed 1 -p seed 2", "seed is given twice"),
        ("sato -p sensors roof", "sensors must be one of drifts, floors; got 'roof'"),
        ("sato -p record nowhere.csv", "nowhere.csv"),
        ("sato -p duration 60", "lasts 31.18 s"),
        ("sato strain -p record a.csv", "record is a different thing to sato and strain"),
        ("sato --workers 0", "--workers must be a whole number of at least 1"),
        ("sato --out sato.ipynb/below", "is not a writable folder"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(arguments, words, out, capsys):
    assert main(["reproduce", *arguments.split()]) == 1
    assert words in capsys.readouterr().err
    assert not out.exists()
