"""`structda identify structure`: fit the structure that a TOML file describes."""

import argparse
import json
from functools import partial
from pathlib import Path

from structda.commands.delivery import add_shared_options, deliver
from structda.commands.folder import write_missing
from structda.commands.reading import reading_options
from structda.support.resources import shipped

EXAMPLE = ("footbridge.toml", "footbridge.csv")


def add_parser(kinds: argparse._SubParsersAction) -> None:
    """Register the command among the forms of `identify`."""
    finds = "the unknowns of any frame or building that a TOML file describes"
    parser = kinds.add_parser("structure", help=finds, description=f"Find {finds}.")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("file", type=Path, nargs="?", metavar="FILE.toml", help="the description")
    what.add_argument(
        "--example", type=Path, metavar="DIR", help="write a description and a record to try"
    )
    parser.add_argument(
        "--hold-out",
        action="append",
        default=[],
        metavar="NAME",
        help="keep a sensor or an input out of the fit, and score against it; may be repeated",
    )
    parser.add_argument("--low-pass", type=float, metavar="HZ", help="use only what lies below")
    add_shared_options(parser)
    parser.set_defaults(run=run)


def _write_example(folder: Path, as_json: bool) -> int:
    files = {name: (shipped("data") / "example" / name).read_bytes() for name in EXAMPLE}
    kept = write_missing(folder, files)
    if as_json:
        print(json.dumps({"format": 1, "files": [str(folder / name) for name in files]}))
        return 0
    if kept:
        print(f"Kept your own {', '.join(kept)}. Delete one to get a fresh copy of it.")
    print(f'Try it with:\n  structda identify structure "{folder / EXAMPLE[0]}"')
    return 0


def run(arguments: argparse.Namespace) -> int:
    """Fit, write the figure and the CSV, and print the result."""
    if arguments.example:
        return _write_example(arguments.example, arguments.json)
    from structda.description import read_description
    from structda.identify import identify_structure

    description = read_description(arguments.file)
    options = {key: getattr(arguments, key) for key in ("hold_out", "start", "end", "low_pass")}
    fit = partial(identify_structure, description, **options, **reading_options(arguments))
    return deliver(arguments, f"{arguments.file.stem}-fit", fit)
