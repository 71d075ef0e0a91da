"""CSMIP Volume 2: corrected acceleration, velocity and displacement, for one channel or several.

The older layout is in capitals and gives no Fortran format; the newer one states it. quakeio reads
both, but would bring OpenSees and a renderer with it.
"""

import re

import numpy as np

from structda.records.source import Source
from structda.records.strong_motion import check_peak, read_series
from structda.records.table import Column, Table

TITLE = re.compile(r"\s*CORRECTED ACCELEROGRAM", re.IGNORECASE)
SERIES = re.compile(
    r"\s*(\d+)\s+POINTS OF (ACC|VEL|DIS)\w* DATA EQUALLY.SPACED AT\s*(\d*\.?\d+)\s*SEC"
    r"(?:.*?(?:UNITS:|\bIN)\s*([\w/^*]+))?(?:.*\(\d+[FE](\d+)\.\d+\))?",
    re.IGNORECASE,
)
QUANTITIES = {"ACC": "acceleration", "VEL": "velocity", "DIS": "displacement"}


def is_csmip(text: str) -> bool:
    return bool(TITLE.match(text))


def read_csmip(text: str, source: Source) -> list[Table]:
    """Read each series. The acceleration of the station's channel 7 is called "Chan 7"."""
    rows = text.replace("\x1a", "").replace("\xa0", " ").split("\n")
    titles = [index for index, row in enumerate(rows) if TITLE.match(row)]
    tables = []
    for count, (first, last) in enumerate(zip(titles, [*titles[1:], len(rows)], strict=True), 1):
        found = [(n, match) for n in range(first, last) if (match := SERIES.match(rows[n]))]
        if not found or found[0][1][2].upper() != "ACC":
            raise source.error(
                "this corrected accelerogram has no line such as '3000 points of accel data "
                "equally spaced at .020 sec', as CSMIP V2 has. If it is cut short, fetch it "
                "again; if it is another agency's layout, export it as CSV.",
                first + 1,
            )
        header = "\n".join(rows[first : found[0][0]])
        number, description = _channel(header, count)
        end = next((n for n in range(found[-1][0], last) if rows[n].lstrip()[:2] == "/&"), last)
        for (index, match), stop in zip(found, [*(n for n, _ in found[1:]), end], strict=True):
            quantity, step = QUANTITIES[match[2].upper()], float(match[3])
            if not step:
                raise source.error("the time step must be above zero. Mend the header.", index + 1)
            if source.last_line and index + 1 >= source.last_line:
                break
            width = int(match[5] or 0) or _width(rows[index + 1 : stop])
            values, lines = read_series(rows[:stop], index + 1, int(match[1]), source, width)
            name = f"Chan {number}" if quantity == "acceleration" else f"Chan {number} {quantity}"
            peak = re.search(rf"PEAK\s+{quantity}\s*=\s*(-?\d*\.\d+)\s+(\S+)", header, re.I)
            column = Column(name, match[4] or (peak[2] if peak else ""), values)
            column.place = list(QUANTITIES.values()).index(quantity)
            column.aliases = (quantity, f"Chan {number} {quantity}")
            if quantity == "acceleration":
                column.aliases += ("", f"Channel {number}", f"Ch {number}")
                column.description = description
                if peak and not source.last_line:
                    check_peak(float(peak[1]), np.abs(values).max(), name, source)
            tables.append(Table([column], lines, rate=1 / step, may_hold_time=False))
    return tables


def _channel(header: str, count: int) -> tuple[int, str]:
    """The channel's number at the station, which is not always the recorder's, and its place."""
    own = re.search(r"^\s*CHAN\s*(\d+):(.*)", header, re.IGNORECASE | re.MULTILINE)
    own = own or re.search(r"CHAN\s*(\d+):(.{0,9})", header, re.IGNORECASE)
    station = re.search(r"\(STA CHN:\s*(\d+)\)", header, re.IGNORECASE)
    words = re.sub(r"(?i)\(STA CHN:[^)]*\)", "", own[2]) if own else ""
    description = re.sub(r"(?i)\s*LOCATION:", ";", " ".join(words.split()))
    return int((station or own or (0, count))[1]), description


def _width(rows: list[str]) -> int:
    """The width of a field, from the spacing of the decimal points in the first line."""
    points = [mark.start() for mark in re.finditer(r"\.", rows[0] if rows else "")]
    return int(np.median(np.diff(points))) if len(points) > 2 else 10
