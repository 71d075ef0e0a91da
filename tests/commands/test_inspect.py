import argparse
import inspect
import json

import pytest

from structda.commands.inspect import add_parser
from structda.commands.reading import FLAGS
from structda.records import read_record

pytestmark = pytest.mark.filterwarnings("ignore::structda.records.RecordWarning")


def main(words):
    parser = argparse.ArgumentParser()
    add_parser(parser.add_subparsers())
    arguments = parser.parse_args(words)
    return arguments.run(arguments)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time (s),ひずみ (με),spare\n0,1,\n0.1,,\n0.2,5,\n0.5,3,\n", encoding="utf-8")
    return str(path)


def test_json_is_strict_and_alone(path, capsys):
    assert main(["inspect", path, "--json"]) == 0
    output = capsys.readouterr()
    summary = json.loads(output.out, parse_constant=pytest.fail)
    assert (summary["format"], summary["rows"], summary["rate_hz"]) == (1, 4, 10)
    assert summary["gaps"] == [{"start_s": 0.2, "end_s": 0.5, "rows": 2}]
    strain, spare = summary["channels"]
    assert strain == {"name": "ひずみ", "unit": "με", "missing": 1, "min": 1, "max": 5, "mean": 3}
    assert spare["mean"] is None


def test_text_shows_channels_units_rate_length_and_gaps(path, capsys):
    assert main(["inspect", path]) == 0
    text = capsys.readouterr().out
    for expected in ("ひずみ", "με", "10 Hz", "4 rows, 0.5 s", "0.2 to 0.5 s: 2 missing"):
        assert expected in text


def test_flags_reach_the_reader(path, capsys):
    main(["inspect", path, "--json", "--time-column", "none", "--rate", "4", "--missing", "5"])
    summary = json.loads(capsys.readouterr().out)
    assert (summary["rate_hz"], summary["channels"][0]["max"]) == (4, 3)


def test_every_option_has_a_flag():
    assert ["path", *FLAGS] == list(inspect.signature(read_record).parameters)


def test_an_error_leaves_standard_output_empty(path, capsys):
    with pytest.raises(ValueError, match="0: 'time'"):
        main(["inspect", path, "--json", "--time-column", "clock"])
    assert capsys.readouterr().out == ""
