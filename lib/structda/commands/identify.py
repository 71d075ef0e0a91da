"""`structda identify`: a structure's parameters from a measured record."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from structda.commands import identify_structure
from structda.commands.folder import OutputFolder
from structda.commands.reading import add_reading_options, reading_options
from structda.support.arguments import positive

if TYPE_CHECKING:
    from structda.identify import Identification

CHANNEL: dict[str, Any] = {"metavar": "FILE:COLUMN", "required": True}
NUMBER: dict[str, Any] = {"type": float, "metavar": "X"}
TRACK: dict[str, Any] = {"action": "store_true", "help": "follow parameters that change in time"}
STRUCTURES: dict[str, tuple[str, dict[str, dict[str, Any]]]] = {
    "oscillator": (
        "frequency, damping and nonlinear stiffness of one mode",
        {
            "response": CHANNEL | {"help": "the motion"},
            "input": CHANNEL | {"required": False, "help": "the force or base acceleration"},
            "order": {"type": int, "choices": [1, 3, 5], "default": 1, "help": "of the spring"},
            "track": TRACK,
            "near": NUMBER | {"metavar": "HZ", "help": "choose the mode near this frequency"},
            "sensor": {
                "metavar": "KIND",
                "help": "displacement, velocity, acceleration or absolute-acceleration",
            },
        },
    ),
    "building": (
        "frequencies, and storey stiffness and damping, of a shear building",
        {
            "ground": CHANNEL | {"help": "the ground's acceleration"},
            "floors": CHANNEL | {"nargs": "+", "help": "each floor's acceleration, lowest first"},
            "masses": NUMBER | {"nargs": "+", "help": "of the floors, in any unit; default: equal"},
            "track": TRACK,
        },
    ),
    "beam": (
        "the mass hung on the tip of a level cantilever",
        {
            "strain": CHANNEL | {"help": "the gauge's reading"},
            "length-mm": NUMBER | {"required": True, "help": "from the clamp to the mass"},
            "width-mm": NUMBER | {"required": True},
            "thickness-mm": NUMBER | {"required": True},
            "gauge-mm": NUMBER
            | {"default": 0.0, "help": "from the clamp to the gauge; default: 0"},
            "modulus-gpa": NUMBER | {"default": 70.0, "help": "default: 70, aluminium"},
            "density-kg-m3": NUMBER | {"default": 2700.0, "help": "default: 2700, aluminium"},
            "strain-unit": {"metavar": "UNIT", "help": "microstrain or strain; overrules the file"},
        },
    ),
}
SHARED: dict[str, dict[str, Any]] = {
    "start": NUMBER | {"metavar": "S", "help": "seconds from the first row"},
    "end": NUMBER | {"metavar": "S", "help": "likewise"},
    "out": {
        "type": Path,
        "default": Path("results", "identify"),
        "metavar": "DIR",
        "help": "for the figure and the CSV; default: results/identify",
    },
    "json": {"action": "store_true", "help": "print JSON alone"},
}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the command."""
    summary = "find a structure's parameters from a measured record"
    parser = subparsers.add_parser("identify", help=summary, description=summary.capitalize() + ".")
    kinds = parser.add_subparsers(title="structures", required=True, dest="structure")
    for name, (finds, flags) in STRUCTURES.items():
        kind = kinds.add_parser(name, help=finds, description=f"Find {finds}.")
        for flag, settings in (flags | SHARED).items():
            kind.add_argument(f"--{flag}", **settings)
        add_reading_options(kind)
        kind.set_defaults(run=run)
    identify_structure.add_parser(kinds)


def _identify(given: argparse.Namespace) -> "Identification":
    from structda import identify

    reading, stretch = reading_options(given), {"start": given.start, "end": given.end}
    if given.structure == "oscillator":
        names = [given.response] if given.input is None else [given.response, given.input]
        options = {name: getattr(given, name) for name in ("order", "track", "near", "sensor")}
        response, *force = identify.read_channels(*names, **reading)
        return identify.identify_oscillator(response, next(iter(force), None), **options, **stretch)
    if given.structure == "building":
        ground, *floors = identify.read_channels(given.ground, *given.floors, **reading)
        return identify.identify_building(
            ground, floors, masses=given.masses, track=given.track, **stretch
        )
    to_si = {"length_mm": 1e-3, "width_mm": 1e-3, "thickness_mm": 1e-3}
    sizes = [
        factor * positive(f"--{name.replace('_', '-')}", getattr(given, name))
        for name, factor in (to_si | {"modulus_gpa": 1e9, "density_kg_m3": 1}).items()
    ]
    (strain,) = identify.read_channels(given.strain, **reading)
    return identify.identify_beam(
        strain,
        identify.Strip(*sizes),
        given.gauge_mm / 1e3,
        strain_unit=given.strain_unit,
        **stretch,
    )


def run(arguments: argparse.Namespace) -> int:
    """Identify, write the figure and the CSV, and print the result."""
    from structda.display.figures import as_png

    names = {"figure": f"{arguments.structure}.png", "csv": f"{arguments.structure}.csv"}
    out = OutputFolder(arguments.out)
    out.check(names.values())
    result = _identify(arguments)
    table = result.as_csv()  # a byte-order mark tells a spreadsheet that it is not ASCII
    table_bytes = table.encode("ascii" if table.isascii() else "utf-8-sig", "replace")
    out.write({names["figure"]: as_png(result.plot()), names["csv"]: table_bytes})
    files = {kind: str(arguments.out / name) for kind, name in names.items()}
    if arguments.json:
        print(json.dumps(result.summary() | {"files": files}, indent=2, allow_nan=False))
        for warning in result.warnings:
            print(f"structda: warning: {warning}", file=sys.stderr)
        return 0
    notes = [f"- {note}" for note in result.signals.notes]
    lines = [*str(result).split("\n"), *["", "Notes"] * bool(notes), *notes]
    for line in [*lines, "", f"Wrote {' and '.join(files.values())}"]:
        print("".join(letter if letter.isprintable() else " " for letter in line))
    return 0
