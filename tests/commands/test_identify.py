import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from structda.commands.main import main

TIME = np.arange(1000) / 100
DECAY = np.exp(-0.02 * 10 * np.pi * TIME) * np.cos(10 * np.pi * TIME)
NOISE = np.random.default_rng(0).normal(size=(3, 1000))


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(columns, timed=True):
    pd.DataFrame(({"time": 991 + TIME} if timed else {}) | columns).to_csv("log.csv", index=False)


def identify(capsys, *words):
    assert main(["identify", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_oscillator_json_and_files(capsys):
    save({"x": DECAY + 0.01 * NOISE[0]})
    found = identify(
        capsys, "oscillator", "--response", "log.csv:x", "--order", "3", "--start", "1"
    )
    assert (found["format"], found["fits"], found["warnings"]) == (1, True, [])
    assert found["frequency_hz"] == pytest.approx(5, abs=0.01)
    assert found["damping_ratio"] == pytest.approx(0.02, rel=0.05)
    assert abs(found["k3_over_k1"]) < 4 * found["k3_over_k1_std"] < 0.1
    assert 1 <= found["start_s"] < 1.3
    assert any("log.csv" in note and "no unit" in note for note in found["notes"])
    table = pd.read_csv(found["files"]["csv"])
    assert set(table["format"]) == {1}
    assert (table["measured x"] - table["free_run x"]).std() == pytest.approx(0.01, rel=0.2)
    with open(found["files"]["figure"], "rb") as figure:
        assert figure.read(4) == b"\x89PNG"


def test_tracking_puts_the_history_in_the_csv(capsys):
    save({"x": signal.chirp(TIME, 4, 10, 6) + 0.02 * NOISE[0]}, timed=False)
    found = identify(capsys, "oscillator", "--response", "log.csv", "--rate", "100", "--track")
    table = pd.read_csv(found["files"]["csv"])
    assert (table["frequency_hz"] - 4 - 0.2 * table["time_s"]).abs().median() < 0.02


def test_building(capsys):
    ground = np.convolve(NOISE[0], np.hanning(12), "same")
    floor = signal.lsim(([0.5, 150], [1, 0.5, 150]), ground, TIME)[1]
    save({"ground": ground, "roof": floor + 0.02 * NOISE[1]})
    found = identify(capsys, "building", "--ground", "log.csv:ground", "--floors", "log.csv:roof")
    assert found["frequencies_hz"] == pytest.approx([150**0.5 / (2 * np.pi)], rel=0.002)
    assert found["stiffness_per_mass"] == pytest.approx([150], rel=0.005)
    assert found["damping_per_mass"] == pytest.approx([0.5], rel=0.05)


def test_building_with_a_sensor_on_the_roof_alone(capsys):
    ground = np.convolve(NOISE[0], np.hanning(8), "same")
    springs = np.array([[-800, 400], [400, -400]])
    rates = np.block([[np.zeros((2, 2)), np.eye(2)], [springs, springs / 400]])
    roof = signal.lsim((rates, [[0], [0], [-1], [-1]], rates[3:], 0), ground, TIME)[1]
    save({"ground": ground, "roof": roof + 0.02 * NOISE[1]})
    words = "building", "--ground", "log.csv:ground", "--storeys", "2", "--floors", "2=log.csv:roof"
    found = identify(capsys, *words)
    hertz = np.sqrt(np.linalg.eigvalsh(-springs)) / (2 * np.pi)
    assert (found["frequencies_hz"], found["fits"]) == (pytest.approx(hertz, rel=0.005), True)
    assert main(["identify", *words, "log.csv:ground"]) == 1
    assert "a number of its own" in capsys.readouterr().err


def test_beam(capsys):
    swing = np.exp(-0.1 * TIME) * np.cos(2 * np.pi * 1.66 * TIME)
    save({"gauge (µε)": 596 * (1 - swing) + 5 * NOISE[0]})
    sizes = "--length-mm", "600", "--width-mm", "19.6", "--thickness-mm", "1.84"
    found = identify(capsys, "beam", "--strain", "log.csv:gauge", *sizes)
    assert (found["mass_g"], found["fits"]) == (pytest.approx(80, rel=0.02), True)


def test_a_misfit_is_said_plainly(capsys):
    save({"x": NOISE[0]})
    assert main(["identify", "oscillator", "--response", "log.csv:x"]) == 0
    assert "Warning: The model does not fit" in capsys.readouterr().out


def test_names_stay_text(capsys):
    name = r"=1+1;@a $\frac$"
    save({name: DECAY + 0.01 * NOISE[0]})
    found = identify(capsys, "oscillator", "--response", f"log.csv:{name}")
    columns = pd.read_csv(found["files"]["csv"]).columns
    assert r"measured =1+1 @a $\frac$" in columns
    assert all(column[0].isalpha() for column in columns)


def test_a_second_run_replaces_our_files_but_not_an_edited_one(capsys, tmp_path):
    save({"x": DECAY + 0.01 * NOISE[0]})
    words = "oscillator", "--response", "log.csv:x", "--out", "here"
    assert identify(capsys, *words) == identify(capsys, *words)
    (tmp_path / "here" / "oscillator.csv").write_text("mine")
    assert main(["identify", *words]) == 1
    assert "will not overwrite" in capsys.readouterr().err
    assert (tmp_path / "here" / "oscillator.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("channel", "message"),
    [("log.csv:y", "no channel 'y'"), ("lost.csv:x", "lost.csv"), ("log.csv:x", "--rate")],
)
def test_errors_leave_nothing_behind(capsys, tmp_path, channel, message):
    save({"x": DECAY}, timed=message != "--rate")
    assert main(["identify", "oscillator", "--response", channel, "--json"]) == 1
    output = capsys.readouterr()
    assert message in output.err
    assert not output.out
    assert not (tmp_path / "results").exists()
