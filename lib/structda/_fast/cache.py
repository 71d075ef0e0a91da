"""Where compiled code is kept between runs, and when it is out of date.

numba notices an edit to a function's own file only, yet machine code also holds the helpers and the
constants that it took from other files. So each module's code is kept in a folder that is named
after the text of every module that it imports, directly or not.
"""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path

import llvmlite
import numba

PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


_AT_START = {path: _stamp(path) for path in PACKAGE.rglob("*.py") if path.is_file()}


@cache
def _root() -> Path | None:
    """The first writable folder among NUMBA_CACHE_DIR and the user's cache, if there is one."""
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    for base in (os.environ.get("NUMBA_CACHE_DIR"), user or os.path.expanduser("~/.cache")):
        if not base or base.startswith("~"):
            continue
        root = Path(base, "structda")
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """A hash of a file, and the package's files that it imports."""
    text, imported = path.read_text(encoding="utf-8"), set[Path]()
    for source, names in _IMPORT.findall(text):
        for name in re.findall(r"[\w.]+", names) or [""]:
            dotted = f"{source}.{name}" if source.strip(".") else source + name
            level = len(dotted) - len(dotted.lstrip("."))
            if level or dotted.startswith("structda."):
                base = path.parents[level - 1] if level else PACKAGE.parent
                imported.update(_defining(base.joinpath(*dotted.strip(".").split("."))))
    return hashlib.sha256(text.encode()).digest(), imported


def _defining(name: Path) -> list[Path]:
    """The file of the module `name`, or else of the module that holds it. Empty if neither is."""
    files = [f for at in (name, name.parent) for f in (at.with_suffix(".py"), at / "__init__.py")]
    return [file for file in files if file in _AT_START][:1]


@cache
def _sources(path: Path) -> tuple[list[Path], str]:
    """All that a file's code can hold, and a hash of it and of the compiler's settings."""
    found, waiting = set(), [path]
    while waiting:
        if (one := waiting.pop()) not in found:
            found.add(one)
            waiting += _read(one)[1]
    config = vars(numba.config)
    settings = llvmlite.__version__, config["BOUNDSCHECK"], config["OPT"]
    digest = hashlib.sha256(b"".join(_read(one)[0] for one in sorted(found)) + b"%r" % (settings,))
    return sorted(found), digest.hexdigest()[:16]


def folder_for(source: str) -> Path | None:
    """The folder for the code compiled from the file `source`, or None if it must not be kept.

    After an edit under a running program, what is in memory and what is on disk may differ.
    """
    path, root = Path(source).resolve(), _root()
    if root is None or path not in _AT_START:
        return None
    try:
        files, digest = _sources(path)
        return root / digest if all(_stamp(file) == _AT_START[file] for file in files) else None
    except OSError:
        return None
