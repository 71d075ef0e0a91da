"""`structda notebooks`: copy the notebooks to a folder, for editing, with all that they link to."""

import argparse
import posixpath
import re
from pathlib import Path
from typing import Any

from structda.commands.folder import write_missing
from structda.support.resources import PACKAGE, shipped

MANUAL = "manual"  # the folder, beside the notebooks, for the pages and sources that they link to
LINK = re.compile(r"!?\[((?:[^\[\]\n]|\[[^\[\]\n]*\])*)\]\((?![a-z]+:)([\w./-]+)(#[^()\s]*)?\)")


def add_parser(subparsers: Any) -> None:
    """Add the command and its argument."""
    parser = subparsers.add_parser(
        "notebooks",
        help="copy the notebooks to a folder, for editing",
        description=f"Copy the notebooks into DIR, and the pages that they link to into "
        f"DIR/{MANUAL}. A file that is already there is left as it is.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Copy the files that the folder lacks."""
    folder: Path = arguments.folder
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder")
    files: dict[str, bytes] = {}
    notebooks = [path.name for path in sorted(shipped("notebooks").glob("*.ipynb"))]
    for name in notebooks:
        _gather(f"notebooks/{name}", files)
    kept = [name for name in write_missing(folder, files) if name in notebooks]
    if kept:
        print(f"Kept your own {', '.join(kept)}. Delete one to get a fresh copy of it.")
    print(f"Copied {len(notebooks) - len(kept)} notebooks. Start with:")
    print(f'  jupyter lab "{folder / "index.ipynb"}"')
    return 0


def _original(name: str) -> Path | None:
    """The file that has this path in the repository, if an installed package has it too."""
    top, _, rest = name.partition("/")
    if name.startswith("lib/structda/"):
        path = PACKAGE / name.removeprefix("lib/structda/")
    elif top in ("docs", "data") or (top == "notebooks" and "/" not in rest):  # no solutions
        path = shipped(top) / rest
    else:
        return None
    return path if path.is_file() else None


def _place(name: str) -> str:
    """Where the repository's file goes. JupyterLab follows no link out of the folder it opens."""
    return name.removeprefix("notebooks/") if name.startswith("notebooks/") else f"{MANUAL}/{name}"


def _gather(name: str, files: dict[str, bytes]) -> None:
    """Add a file to `files`, and all that it leads to. A link to what we lack becomes its text."""
    original, place = _original(name), _place(name)
    if not original or place in files:
        return

    def relinked(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), link[2]))
        if not _original(target):
            return link[1] if "/" in link[2] else link[0]  # x[i](k) in code is no link
        _gather(target, files)
        path = posixpath.relpath(f"/{_place(target)}", posixpath.dirname(f"/{place}"))
        return f"{link[0][: link.start(2) - link.start()]}{path}{link[3] or ''})"

    files[place] = original.read_bytes()
    if original.suffix in (".ipynb", ".md"):
        files[place] = LINK.sub(relinked, files[place].decode()).encode()
