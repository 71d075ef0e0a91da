"""`structda identify structure`, on the example that ships and on records made elsewhere."""

import json
from pathlib import Path

import pandas as pd
import pytest

from structda.commands.main import main
from structda.identify import identify_structure

SAMPLES = Path(__file__).resolve().parents[4] / "shared" / "structures"
needs_samples = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="the sample descriptions are not in ../shared/structures"
)


def test_the_example_from_its_file_to_json_csv_and_figure(tmp_path, capsys):
    assert main(["identify", "structure", "--example", str(tmp_path)]) == 0
    file = tmp_path / "footbridge.toml"
    text = file.read_text(encoding="utf-8").replace("sensors.pier", 'sensors."=$pier_{"')
    file.write_text(text, encoding="utf-8")
    command = ["identify", "structure", str(file), "--json", "--out", str(tmp_path / "out")]
    capsys.readouterr()
    assert main(command) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["format"], found["structure"], found["warnings"]) == (1, "frame", [])
    assert found["unknowns"]["members.left.EI"]["value"] == pytest.approx(5.2e6, rel=0.005)
    assert found["unknowns"]["members.right.EI"]["value"] == pytest.approx(2.1e6, rel=0.005)
    assert Path(found["files"]["figure"]).read_bytes().startswith(b"\x89PNG")

    table, record = pd.read_csv(found["files"]["csv"]), pd.read_csv(tmp_path / "footbridge.csv")
    assert {"time_s", "shaker", "gauge_std", "'=$pier_{", "format"} <= set(table)
    miss = table["deflection"] - record["deflection (mm)"]
    error = (miss**2).mean() ** 0.5 / record["deflection (mm)"].std(ddof=0)
    assert found["held_out"]["deflection"]["error"] == pytest.approx(error, rel=1e-5)
    assert error < 0.035

    Path(found["files"]["csv"]).write_text("my notes")
    assert main(command) == 1
    assert "will not overwrite" in capsys.readouterr().err


def test_a_mistake_is_one_line_on_standard_error_and_writes_nothing(tmp_path, capsys):
    (file := tmp_path / "a.toml").write_text("format = 1\n[building]\nmases = [1]\n")
    assert main(["identify", "structure", str(file), "--json", "--out", str(tmp_path / "out")]) == 1
    printed = capsys.readouterr()
    assert (printed.out, (tmp_path / "out").exists()) == ("", False)
    assert "building.mases" in printed.err


@needs_samples
def test_two_spans_from_opensees_with_the_force_held_out():
    result = identify_structure(SAMPLES / "two_span.toml", hold_out="shaker")
    found = [result["members.left.EI"], result["members.right.EI"]]
    assert found == pytest.approx([2e6, 1.4e6], rel=0.02)
    assert result.held_out["deflection"]["error"] < 0.03
    assert result.held_out["shaker"]["error"] < 0.08


@needs_samples
def test_a_shake_tables_hidden_floors_from_its_roof():
    result = identify_structure(SAMPLES / "shake_table.toml")
    assert result.frequencies == pytest.approx([3.63, 11.13, 16.64], rel=0.03)
    assert result.held_out["second"]["error"] < 0.10
    assert result.held_out["first"]["error"] < 0.30
