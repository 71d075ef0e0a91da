"""What every form of `structda identify` ends with: a figure, a table, and the printed result."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from structda.commands.folder import OutputFolder
from structda.commands.reading import add_reading_options


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    """Add the stretch to use, where the result goes, and the reading options."""
    parser.add_argument("--start", type=float, metavar="S", help="seconds from the first row")
    parser.add_argument("--end", type=float, metavar="S", help="likewise")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results", "identify"),
        metavar="DIR",
        help="for the figure and the CSV; default: results/identify",
    )
    parser.add_argument("--json", action="store_true", help="print JSON alone")
    add_reading_options(parser)


def deliver(arguments: argparse.Namespace, stem: str, identify: Callable[[], Any]) -> int:
    """Call `identify`, once it is sure that `stem`.png and .csv may be written, and report."""
    names = {"figure": f"{stem}.png", "csv": f"{stem}.csv"}
    out = OutputFolder(arguments.out)
    out.check(names.values())
    result = identify()

    from structda.display.figures import as_png  # matplotlib is slow to import

    table = result.as_csv()  # a byte-order mark tells a spreadsheet that it is not ASCII
    table_bytes = table.encode("ascii" if table.isascii() else "utf-8-sig", "replace")
    out.write({names["figure"]: as_png(result.plot()), names["csv"]: table_bytes})
    summary = result.summary()
    files = {kind: str(arguments.out / name) for kind, name in names.items()}
    if arguments.json:
        print(json.dumps(summary | {"files": files}, indent=2, allow_nan=False))
        for warning in result.warnings:
            print(f"structda: warning: {warning}", file=sys.stderr)
        return 0
    notes = [f"- {note}" for note in summary["notes"]]
    lines = [*str(result).split("\n"), *["", "Notes"] * bool(notes), *notes]
    for line in [*lines, "", f"Wrote {' and '.join(files.values())}"]:
        print("".join(letter if letter.isprintable() else " " for letter in line))
    return 0
