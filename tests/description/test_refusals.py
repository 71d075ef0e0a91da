"""A mistake in a description is refused by its name in the file."""

import copy
import re
import tomllib

import pytest

from structda.description import describe, read_description
from structda.support.resources import shipped

EXAMPLE = shipped("data") / "example" / "footbridge.toml"
FRAME = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
BUILDING = {
    "building": {"masses": [1, 1]},
    "sensors": {"roof": {"kind": "acceleration", "floor": 2}},
}


def changed(tables, path, value):
    tables = copy.deepcopy(tables)
    *way, key = path.split(".")
    table = tables
    for step in way:
        table = table.setdefault(step, {})
    table[key] = value
    return tables


@pytest.mark.parametrize(
    ("tables", "path", "value", "words"),
    [
        (FRAME, "format", 2, "Upgrade"),
        (FRAME, "sensor", {}, "Did you mean 'sensors'"),
        (FRAME, "members.left.Ei", 1, "Did you mean 'EI'"),
        (FRAME, "members.left.EI", {"gues": 1}, "Did you mean 'guess'"),
        (FRAME, "members.left.EI", {"guess": -1}, "positive"),
        (FRAME, "members.left.EI", "2e6", "without quotes"),
        (FRAME, "members.left.EI", float("nan"), "finite"),
        (FRAME, "members.left.EI", None, "missing"),
        (FRAME, "members.left.EI", {"same_as": "members.left.EA"}, "must name an unknown"),
        (FRAME, "members.left.elements", 10**9, "limit of 3000"),
        (FRAME, "members.left.elements", 2.5, "whole number"),
        (FRAME, "members.left.nodes", ["a", "z"], "'z'"),
        (FRAME, "members.left.depth", 0, "sensors.gauge"),
        (FRAME, "frame.nodes.far", [9, 9], "joined to nothing"),
        (FRAME, "frame.nodes.a", [{"guess": 1}, 0], "cannot be an unknown"),
        (FRAME, "frame.supports.b", ["z"], "'rotation'"),
        (FRAME, "frame.hinges.h", {"nodes": ["a", "b"]}, "8 m apart"),
        (FRAME, "damping.ratio", 5, "0.02 for 2%"),
        (FRAME, "sensors.gauge.at", [15, 0], "off the structure"),
        (FRAME, "sensors.gauge.kind", "stain", "Did you mean 'strain'"),
        (FRAME, "sensors.gauge.unit", "kN", "unit of strain"),
        (FRAME, "sensors.gauge.floor", 1, "does not apply"),
        (FRAME, "sensors.gauge.sign", 2, "1 or -1"),
        (FRAME, "sensors.pier.hold_out", True, "needs a channel"),
        (FRAME, "sensors.shaker", FRAME["sensors"]["pier"], "another name"),
        (FRAME, "record.lowpass", 3, "Did you mean 'low_pass'"),
        (BUILDING, "sensors.roof.floor", 3, "from 0 to 2"),
        (BUILDING, "building.stiffness", [1], "has 1 storeys"),
        (BUILDING, "building.masses", [1] * 201, "limit of 200"),
    ],
)
def test_refused_by_name(tables, path, value, words):
    with pytest.raises(ValueError, match=re.escape(words)) as error:
        describe(**changed(tables, path, value))
    assert path in str(error.value)


def test_tied_numbers_are_one_unknown():
    tie = {"same_as": "members.right.EI", "times": 2}
    description = describe(**changed(FRAME, "members.left.EI", tie))
    assert list(description.unknowns) == ["members.right.EI", "damping.ratio"]
    assert description.structure.members["left"].EI.times == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_text(EXAMPLE.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert read_description(path).structure == read_description(EXAMPLE).structure


def test_broken_toml_names_its_file_and_line(tmp_path):
    (path := tmp_path / "a.toml").write_text("format = 1\n[frame\n")
    with pytest.raises(ValueError, match=r"a\.toml.*line 2"):
        read_description(path)
