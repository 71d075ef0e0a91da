"""How near each assignment's worked solution comes to the true values of many students.

Run it as `python -m benchmarks.assignments [STUDENTS] [PAPER ...]`. It needs no peer.
"""

import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from structda.course import true_values
from structda.course.handout import cell_name, read_notebook
from structda.course.record import RECORD, record_text
from structda.course.unknowns import UNKNOWNS
from structda.papers import PAPERS
from structda.support.resources import shipped

KEY = "benchmark"


def miss(paper: str, student: str) -> float:
    """The worst error among a student's values, as a share of its tolerance."""
    names: dict[str, Any] = {}
    Path(RECORD).write_text(record_text(paper, student, KEY))
    for cell in read_notebook(shipped("notebooks") / "assignments" / f"{paper}.ipynb").cells:
        if cell.cell_type == "code" and not cell.metadata.get("nbgrader", {}).get("grade"):
            with contextlib.redirect_stdout(io.StringIO()):
                exec(re.split(r"(?m)^figure, ", cell.source)[0], names)  # up to its drawing
        if cell_name(cell) == "personal":
            break
    shares = []
    for name, true in true_values(paper, student, KEY).items():
        unknown = UNKNOWNS[paper][name]
        shares.append(abs(names[name] - true) / (unknown.absolute + unknown.relative * abs(true)))
    return float(np.max(shares))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for paper in sys.argv[2:] or PAPERS:
            misses = np.array([miss(paper, f"s{number}") for number in range(count)])
            print(
                f"{paper}: {np.sum(misses <= 1)} of {count} pass; the median miss is "
                f"{np.median(misses):.2f} of the tolerance, and the worst {misses.max():.2f}",
                flush=True,
            )
