"""Write a set of files into a folder: all or none, and never over one that a user has edited."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

MANIFEST = ".structda-manifest.json"
FORMAT = 1


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def check_writable(root: Path) -> None:
    """Refuse a folder that cannot be written to, or made."""
    nearest = next(path for path in (root, *root.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise ValueError(f"cannot write to {root}: {nearest} is not a writable folder")


class OutputFolder:
    """A folder whose manifest holds the checksum of each file that we wrote there."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def _written(self) -> dict[str, str]:
        path = self.root / MANIFEST
        try:
            manifest = json.loads(path.read_bytes())
            if manifest["format"] == FORMAT:
                return dict(manifest["files"])
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (ValueError, KeyError, TypeError):
            pass
        raise ValueError(f"{path} is damaged or from a later version. Choose another folder")

    def check(self, names: Iterable[str]) -> None:
        """Refuse a folder that cannot be written, or where any of `names` is the user's work."""
        check_writable(self.root)
        written = self._written()
        theirs = [
            str(path)
            for name in names
            if (path := self.root / name).exists()
            and (not path.is_file() or _digest(path.read_bytes()) != written.get(name))
        ]
        if theirs:
            raise ValueError(
                f"will not overwrite {', '.join(theirs)}: edited, or not written by structda. "
                "Move or delete what is named, or choose another folder"
            )

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write `files`, keyed by their paths within the folder."""
        self.check(files)
        written = self._written() | {name: _digest(content) for name, content in files.items()}
        manifest = json.dumps({"format": FORMAT, "files": written}, indent=1).encode()
        replace_all(self.root, {**files, MANIFEST: manifest})


def write_missing(root: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write those of `files` that the folder lacks, all or none, and return the names of the rest.

    Whatever has one of the names is the user's and is kept, even a link that leads nowhere.
    """
    check_writable(root)
    kept = [name for name in files if os.path.lexists(root / name)]
    if new := {name: content for name, content in files.items() if name not in kept}:
        replace_all(root, new)
    return kept


def replace_all(root: Path, files: Mapping[str, bytes]) -> None:
    """Put `files` in place by renaming, and undo it all if any step fails."""
    root.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=root, prefix=".structda-") as scratch:
        moves = []
        for index, (name, content) in enumerate(files.items()):
            new, old, target = (
                Path(scratch, f"{index}.new"),
                Path(scratch, f"{index}.old"),
                root / name,
            )
            new.write_bytes(content)
            target.parent.mkdir(parents=True, exist_ok=True)
            moves += [(target, old), (new, target)] if target.exists() else [(new, target)]
        done = []
        try:
            for source, destination in moves:
                source.replace(destination)
                done.append((source, destination))
        except BaseException:
            for source, destination in reversed(done):
                destination.replace(source)
            raise
