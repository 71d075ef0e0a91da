"""A student's record as a CSV file, and the serial number that ties it to an ID and a key."""

import re
from pathlib import Path

import numpy as np

from structda.course.specimens import SPECIMENS
from structda.course.unknowns import FORMAT, secret_number, true_values

RECORD = "record.csv"


def serial(paper: str, student: str, key: str | None) -> str:
    """The number that ties a record to an ID and a key, and gives neither away."""
    return f"{secret_number(paper, student, key, 'serial'):08x}"


def record_text(paper: str, student: str, key: str | None = None) -> str:
    """The file's contents. An empty cell is a row with no measurement."""
    random = np.random.RandomState(secret_number(paper, student, key, "noise"))
    columns = SPECIMENS[paper](random, **true_values(paper, student, key))
    cells = [
        ["" if np.isnan(value) else f"{value:z.{decimals}f}" for value in values]
        for values, decimals in columns.values()
    ]
    lines = [
        f"# Simulated data for the structda assignment {paper}.",
        f"# format: {FORMAT}",
        f"# serial: {serial(paper, student, key)}",
        ",".join(columns),
        *map(",".join, zip(*cells, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def serial_in(path: Path) -> str | None:
    """The serial number of the record at `path`, if there is one."""
    found = path.is_file() and re.search(rb"# serial: ([0-9a-f]{8})", path.read_bytes())
    return found[1].decode() if found else None


def is_anothers(path: Path, paper: str, student: str, key: str | None = None) -> bool:
    """Whether `path` is a record that was made for another ID or with another key."""
    return serial_in(path) not in (None, serial(paper, student, key))
