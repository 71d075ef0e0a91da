"""PEER ground motions (AT2, and the like VT2 and DT2), in the old and the NGA header styles."""

import re

from structda.records.source import Source
from structda.records.strong_motion import read_series
from structda.records.table import Column, Table

STEP = r"(\d*[.,]?\d+(?:E[-+]?\d+)?)"
COUNT_AND_STEP = re.compile(
    rf"^\s*(?:NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*{STEP}|(\d+)[\s,]+{STEP}\s+NPTS[\s,]*DT)",
    re.IGNORECASE | re.MULTILINE,
)


def is_peer(text: str) -> bool:
    return bool(COUNT_AND_STEP.search(text[:2000]))


def read_peer(text: str, source: Source) -> Table:
    """Read the one series, in the unit that the header names."""
    rows = text.split("\n")
    found = ((line, COUNT_AND_STEP.match(row)) for line, row in enumerate(rows, 1))
    line, match = next(((line, match) for line, match in found if match), (0, None))
    if match is None:
        raise source.error("the header needs a line such as 'NPTS= 1000, DT= .0100 SEC'.")
    count, step = int(match[1] or match[3]), float((match[2] or match[4]).replace(",", "."))
    if not 0 < step < float("inf"):
        raise source.error("the time step DT must be above zero. Mend the header.", line)
    header = " ".join(rows[:line]).lower()
    quantity = re.search("acceleration|velocity|displacement", header)
    unit = re.search(r"units of\s+([\w/^]+)", header)
    values, lines = read_series(rows, line, count, source)
    column = Column(quantity[0] if quantity else "motion", unit[1] if unit else "", values)
    return Table([column], lines, rate=1 / step, rate_line=line, may_hold_time=False)
