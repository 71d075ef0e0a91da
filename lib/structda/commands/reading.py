"""The options of `read_record`, as flags for every command that reads a measured file."""

import argparse
from typing import Any

FLAGS: dict[str, dict[str, Any]] = {
    "rate": {"type": float, "metavar": "HZ", "help": "samples per second; overrules the file"},
    "time_column": {"metavar": "COLUMN", "help": "a name, a position from 0, or none"},
    "time_unit": {"metavar": "UNIT", "help": "of the time column: s, ms, us, ns, min, h or day"},
    "date_order": {"choices": ["dmy", "mdy", "ymd"], "help": "for dates such as 01/02/24"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252 or cp932"},
    "delimiter": {"metavar": "MARK", "help": "one character, or comma, semicolon, tab or space"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark: . or ,"},
    "missing": {"action": "append", "metavar": "TEXT", "help": "marks no value; may be repeated"},
    "header_line": {"type": int, "metavar": "N", "help": "the line of names; 0 if there is none"},
    "first_line": {"type": int, "metavar": "N", "help": "the first line of data"},
    "last_line": {"type": int, "metavar": "N", "help": "the last line of data"},
    "empty_rows": {"choices": ["skip", "keep"], "help": "keep makes them missing samples"},
    "sheet": {"metavar": "SHEET", "help": "of a workbook: a name, or a position from 0"},
    "resample": {"type": float, "metavar": "HZ", "help": "interpolate all channels to this rate"},
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option of `read_record`."""
    group = parser.add_argument_group("reading options", "Needed only when a message asks for one.")
    for name, settings in FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Collect the flags that were given, as keywords for `read_record`."""
    return {name: value for name in FLAGS if (value := getattr(arguments, name)) is not None}
