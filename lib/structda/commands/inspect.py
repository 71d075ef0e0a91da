"""`structda inspect`: show how a measured file is read."""

import argparse
import json
import sys
import unicodedata
from typing import TYPE_CHECKING, Any

from structda.commands.reading import add_reading_options, reading_options

if TYPE_CHECKING:
    from structda.records import Record

GAPS_SHOWN = 10


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the command."""
    summary = "show the channels, units, rate, length and gaps of a measured file"
    parser = subparsers.add_parser("inspect", help=summary, description=summary.capitalize() + ".")
    parser.add_argument(
        "file", metavar="FILE", help="text, xlsx, mat, npz, lvm, TDMS, UFF, V2, SMC, AT2, zip ..."
    )
    parser.add_argument("--json", action="store_true", help="print JSON alone")
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Read the file and print its summary."""
    from structda.records import read_record

    summary = summarise(read_record(arguments.file, **reading_options(arguments)))
    text = json.dumps(summary, indent=2, allow_nan=False) if arguments.json else as_text(summary)
    encoding = sys.stdout.encoding or "utf-8"  # a terminal may lack the letters of a name
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def summarise(record: "Record") -> dict[str, Any]:
    """Describe a record in plain values, with None for whatever is unknown."""
    import numpy as np

    channels = []
    times: list[float] = []
    differ = len(set(map(len, record.channels.values()))) > 1 or (
        record.time is None and any(item.time is not None for item in record.details.values())
    )
    for name, values in record.channels.items():
        present, alone = values[~np.isnan(values)], record.select(name)
        times += [] if alone.time is None else [float(alone.time[0]), float(alone.time[-1])]
        channels.append(
            {
                "name": name,
                "unit": record.units[name],
                "missing": len(values) - len(present),
                "min": float(present.min()) if len(present) else None,
                "max": float(present.max()) if len(present) else None,
                "mean": float((present / len(present)).sum()) if len(present) else None,
            }
        )
        if differ:
            start = None if alone.time is None else float(alone.time[0])
            channels[-1] |= {"rows": len(values), "rate_hz": alone.rate, "start_s": start}
        if name in record.details and record.details[name].description:
            channels[-1]["description"] = record.details[name].description
    return {
        "format": 1,
        "file": record.name,
        "file_format": record.file_format,
        "rows": record.rows,
        "rate_hz": record.rate,
        "start_s": min(times, default=None),
        "duration_s": max(times) - min(times) if times else None,
        "channels": channels,
        "gaps": [{"start_s": gap.start, "end_s": gap.end, "rows": gap.rows} for gap in record.gaps],
        "notes": list(record.notes),
    }


def as_text(summary: dict[str, Any]) -> str:
    """Lay a summary out for a terminal."""
    length, rate, gaps = f"{summary['rows']} rows", "unknown", "unknown"
    if summary["start_s"] is not None:
        length += f", {summary['duration_s']:.6g} s, starting at {summary['start_s']:.10g} s"
        rate = "irregular" if summary["rows"] > 1 else "unknown"
    if len({channel.get("rate_hz") for channel in summary["channels"]}) > 1:
        rate = "differs by channel"
    if summary["rate_hz"]:
        rate, gaps = f"{summary['rate_hz']:.6g} Hz", str(len(summary["gaps"]) or "none")
    lines = [
        f"File    {summary['file']} ({summary['file_format']})",
        f"Length  {length}",
        f"Rate    {rate}",
        f"Gaps    {gaps}",
    ]
    for gap in summary["gaps"][:GAPS_SHOWN]:
        lines.append(f"  {gap['start_s']:.10g} to {gap['end_s']:.10g} s: {gap['rows']} missing")
    if len(summary["gaps"]) > GAPS_SHOWN:
        lines.append("  ... (--json lists them all)")

    table = [["", "Channel", "Unit", "Missing", "Min", "Max", "Mean"]]
    for position, channel in enumerate(summary["channels"]):
        figures = [channel[key] for key in ("min", "max", "mean")]
        table.append(
            [str(position), channel["name"], channel["unit"] or "-", str(channel["missing"])]
            + ["-" if figure is None else f"{figure:.6g}" for figure in figures]
        )
    for key, title in (("rows", "Rows"), ("rate_hz", "Hz"), ("start_s", "Start, s")):
        figures = [channel.get(key) for channel in summary["channels"]]
        if len(set(figures)) > 1:
            cells = [title, *("-" if figure is None else f"{figure:.8g}" for figure in figures)]
            table = [[*row, cell] for row, cell in zip(table, cells, strict=True)]
    if any(places := [channel.get("description", "") for channel in summary["channels"]]):
        table = [[*row, cell] for row, cell in zip(table, ["Place", *places], strict=True)]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    lines.append("")
    for row in table:
        cells = [cell + " " * (size - _width(cell)) for cell, size in zip(row, widths, strict=True)]
        lines.append("  ".join(cells).rstrip())
    if summary["notes"]:
        lines += ["", "Notes", *(f"- {note}" for note in summary["notes"])]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _width(text: str) -> int:
    """Count a terminal's columns, of which a Japanese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
