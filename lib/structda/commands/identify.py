"""`structda identify`: a structure's parameters from a measured record."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from structda.commands import identify_structure
from structda.commands.delivery import add_shared_options, deliver
from structda.commands.reading import reading_options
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
            "floors": {
                "nargs": "+",
                "required": True,
                "metavar": "[FLOOR=]FILE:COLUMN",
                "help": "every floor's acceleration, lowest first; or some, each with its number",
            },
            "storeys": {"type": int, "metavar": "N", "help": "default: the highest floor given"},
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


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the command."""
    summary = "find a structure's parameters from a measured record"
    parser = subparsers.add_parser("identify", help=summary, description=summary.capitalize() + ".")
    kinds = parser.add_subparsers(title="structures", required=True, dest="structure")
    for name, (finds, flags) in STRUCTURES.items():
        kind = kinds.add_parser(name, help=finds, description=f"Find {finds}.")
        for flag, settings in flags.items():
            kind.add_argument(f"--{flag}", **settings)
        add_shared_options(kind)
        kind.set_defaults(run=run)
    identify_structure.add_parser(kinds)


def _floors(words: list[str]) -> tuple[list[int], list[str]]:
    """The numbers, if there are any, and the channels of FLOOR=FILE:COLUMN."""
    from structda.identify.channels import split_channel

    matches = [
        None if Path(split_channel(word)[0]).is_file() else re.fullmatch(r"(-?\d+)=(.+)", word)
        for word in words
    ]
    numbered = [match for match in matches if match]
    numbers = [int(match[1]) for match in numbered]
    if numbered and len(set(numbers)) < len(words):
        raise ValueError("--floors: give every channel a number of its own, as in 2=FILE:COLUMN")
    return numbers, [match[2] for match in numbered] or words


def _identify(given: argparse.Namespace) -> "Identification":
    from structda import identify

    reading, stretch = reading_options(given), {"start": given.start, "end": given.end}
    if given.structure == "oscillator":
        names = [given.response] if given.input is None else [given.response, given.input]
        options = {name: getattr(given, name) for name in ("order", "track", "near", "sensor")}
        response, *force = identify.read_channels(*names, **reading)
        return identify.identify_oscillator(response, next(iter(force), None), **options, **stretch)
    if given.structure == "building":
        numbers, names = _floors(given.floors)
        ground, *channels = identify.read_channels(given.ground, *names, **reading)
        floors = dict(zip(numbers, channels, strict=True)) if numbers else channels
        options = {name: getattr(given, name) for name in ("masses", "track", "storeys")}
        return identify.identify_building(ground, floors, **options, **stretch)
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
    return deliver(arguments, arguments.structure, lambda: _identify(arguments))
