"""From the tables of a TOML file, or the same as Python dictionaries, to a `Description`."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from structda.description.frames import read_frame
from structda.description.parts import Building, Damping, Description, Frame, Unknown
from structda.description.signals import read_signal
from structda.description.table import Numbers, Table, above_zero, is_list, one_of

FORMAT = 1
TABLES = ("format", "frame", "members", "building", "damping", "inputs", "sensors", "record")
RECORD_KEYS = (
    *("start", "end", "rate", "time_column", "time_unit", "date_order", "encoding", "delimiter"),
    *("decimal", "missing", "header_line", "first_line", "last_line", "empty_rows", "sheet"),
    *("resample", "low_pass"),
)
DAMPING_KINDS = ("rayleigh", "modal", "mass", "stiffness")
MOST = {"storeys": 200, "unknowns": 200, "sensors": 200, "inputs": 20}
MOST_BYTES = 1_000_000


def _within_limit(path: str, what: str, count: int) -> None:
    if count > MOST[what]:
        raise ValueError(f"{path} has {count} {what}, past the limit of {MOST[what]}")


def _building(root: Table, numbers: Numbers) -> Building:
    table = Table("building", root.get("building"), ("masses", "stiffness"))
    if root.get("members", None) is not None:
        raise ValueError("members belong to a [frame]; a [building] has only masses and stiffness")
    if not is_list(table.get("masses")) or not len(table.get("masses")):
        raise ValueError("building.masses must be a list with each floor's mass, lowest first")
    storeys = len(table.get("masses"))
    _within_limit("building.masses", "storeys", storeys)
    masses = tuple(numbers.read(*entry) for entry in table.named("masses").values())
    given = table.get("stiffness", [{}] * storeys)
    if not is_list(given):
        return Building(masses, (numbers.read("building.stiffness", given, blind=True),) * storeys)
    if len(given) != storeys:
        raise ValueError(
            f"building.stiffness has {len(given)} storeys, but building.masses has {storeys}"
        )
    paths = [f"building.stiffness.{storey + 1}" for storey in range(storeys)]
    stiffness = (numbers.read(*entry, blind=True) for entry in zip(paths, given, strict=True))
    return Building(masses, tuple(stiffness))


def _damping(root: Table, numbers: Numbers) -> Damping:
    table = Table("damping", root.get("damping", {}), ("ratio", "kind"))
    ratio = numbers.read("damping.ratio", table.get("ratio", {"guess": 0.02}), or_zero=True)
    if ((ratio.guess or 0) if isinstance(ratio, Unknown) else ratio) >= 1:
        raise ValueError("damping.ratio is a share of critical, below 1: write 0.02 for 2%")
    kind = one_of("damping.kind", table.get("kind", "rayleigh"), DAMPING_KINDS)
    return Damping(ratio, kind, stated=bool(table.content))


def checked_record(content: Any) -> dict[str, Any]:
    """The table [record], without the keys whose value is None."""
    table = Table("record", content, RECORD_KEYS)
    given = {key: value for key, value in table.content.items() if value is not None}
    for key in {"start", "end", "rate", "resample", "low_pass"} & set(given):
        above_zero(table.at(key), given[key], or_zero=key == "start")
    return given


def describe(**tables: Any) -> Description:
    """Check a structure's description. Each keyword is a table of the TOML file, as a dictionary.

    The keywords are `frame` and `members`, or `building`; `damping`; `inputs`; `sensors`; and
    `record`. An unknown is `dict(guess=2e6)`. A signal's `channel` may also be an array, a pandas
    Series, or the name of a column in the data that is given to `identify_structure`.
    """
    version = tables.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        later = type(version) is int and version > FORMAT
        fix = "Upgrade structda to read it" if later else f"Write format = {FORMAT}"
        raise ValueError(f"format is {version!r}, but this version reads format {FORMAT}. {fix}")
    root, numbers = Table("", tables, TABLES), Numbers(tables)
    if (root.get("frame", None) is None) == (root.get("building", None) is None):
        raise ValueError("a description needs either [frame] or [building], and not both")
    structure: Frame | Building
    structure = (read_frame if root.get("building", None) is None else _building)(root, numbers)
    damping = _damping(root, numbers)
    _within_limit("the description", "unknowns", len(numbers.unknowns))
    groups = {}
    for group in ("inputs", "sensors"):
        entries = root.named(group)
        _within_limit(f"[{group}]", group, len(entries))
        groups[group] = {name: read_signal(*entry, structure) for name, entry in entries.items()}
    columns = {"time_s", "format", *numbers.unknowns}
    for name, signal in (*groups["inputs"].items(), *groups["sensors"].items()):
        if {name, f"{name}_std"} & columns:
            raise ValueError(f"{signal.path} would share a column of the CSV: give it another name")
        columns |= {name, f"{name}_std"}
    record = checked_record(root.get("record", {}))
    return Description(
        structure, damping, groups["inputs"], groups["sensors"], numbers.unknowns, record
    )


def _parsed(path: Path) -> Mapping[str, Any]:
    if not path.is_file():
        raise ValueError("there is no such file")
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"a description has a limit of {MOST_BYTES:,} bytes. Is this the record?")
    content = path.read_bytes()
    try:
        wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise ValueError(f"line {line} is not UTF-8: save the file in that encoding") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid TOML: {error}") from None


def read_description(path: str | os.PathLike[str]) -> Description:
    """Read and check a TOML file. Its channels, FILE:COLUMN, are relative to its folder."""
    file = Path(path).expanduser()
    try:
        return replace(describe(**_parsed(file)), folder=file.parent)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
