"""`structda notebooks`: copy the notebooks to a folder, for editing."""

import argparse
from pathlib import Path
from typing import Any

from structda.commands.folder import write_missing
from structda.support.resources import shipped


def add_parser(subparsers: Any) -> None:
    """Add the command and its argument."""
    parser = subparsers.add_parser(
        "notebooks",
        help="copy the notebooks to a folder, for editing",
        description="Copy the notebooks into DIR. One that is already there is left as it is.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Copy the notebooks that the folder lacks."""
    folder: Path = arguments.folder
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder")
    notebooks = {
        path.name: path.read_bytes() for path in sorted(shipped("notebooks").glob("*.ipynb"))
    }
    kept = write_missing(folder, notebooks)
    if kept:
        print(f"Kept your own {', '.join(kept)}. Delete one to get a fresh copy of it.")
    print(f"Copied {len(notebooks) - len(kept)} notebooks. Start with:")
    print(f'  jupyter lab "{folder / "index.ipynb"}"')
    return 0
