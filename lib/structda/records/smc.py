"""USGS SMC: 11 lines of text, 48 integers, 50 reals, comments, and then one series."""

import re

import numpy as np

from structda.records.source import Source
from structda.records.strong_motion import fields, read_series
from structda.records.table import Column, Table

TITLE = re.compile(
    r"\s*(\d) +(UNKNOWN|(?:UN)?CORRECTED ACC\w*|VELOCITY|DISPLACEMENT|RESPONSE SPEC|FOURIER AMP)",
    re.IGNORECASE,
)
KINDS = {
    "0": ("motion", ""),
    "1": ("acceleration", "cm/s2"),
    "2": ("acceleration", "cm/s2"),
    "3": ("velocity", "cm/s"),
    "4": ("displacement", "cm"),
}
TEXT, INTEGERS, REALS = 11, 17, 27  # the last line of each part of the header
NO_INTEGER, NO_REAL = -32768, 1e38


def is_smc(text: str) -> bool:
    return bool(TITLE.match(text))


def read_smc(text: str, source: Source) -> Table:
    """Read even samples or, where the header has no rate, pairs of time and value."""
    rows = text.split("\n")
    if (kind := text.lstrip()[0]) not in KINDS:
        raise source.error("this SMC file holds a spectrum. Name the accelerogram's file.")
    try:
        integers = [int(cell) for row in rows[TEXT:INTEGERS] for cell in fields(row, 10)]
        reals = [float(cell) for row in rows[INTEGERS:REALS] for cell in fields(row, 15)]
        azimuth, comments, count, rate = integers[13], max(integers[15], 0), integers[16], reals[1]
        if len(integers) != 48 or len(reals) != 50 or count < 1:
            raise ValueError
    except (ValueError, IndexError):
        raise source.error(
            f"lines {TEXT + 1} to {REALS} of an SMC file should hold 48 integers and 50 reals, "
            "with the count of samples among them. Fetch the file again."
        ) from None
    values, lines = read_series(rows, REALS + comments, count, source, 10, trim=True)
    name, unit = KINDS[kind]
    station = re.sub(r"(?i)station =|component=.*", "", rows[5]).strip(" *")
    place = "; ".join(filter(None, [station, f"azimuth {azimuth}°" * (azimuth != NO_INTEGER)]))
    if 0 < rate < NO_REAL:
        column = Column(name, unit, values, description=place)
        return Table([column], lines, rate=rate, rate_line=INTEGERS + 1, may_hold_time=False)
    pairs = len(values) // 2
    time, values, lines = (part[: 2 * pairs : 2] for part in (values, values[1:], lines))
    if pairs < 2 or np.mean(np.diff(time) > 0) < 0.9:
        if not source.rate:
            raise source.error(
                "the header has no rate, and the data are not pairs of time and value. Give the "
                "rate in Hz, with rate (--rate)."
            )
        values, lines = read_series(rows, REALS + comments, count, source, 10, trim=True)
        return Table([Column(name, unit, values, description=place)], lines, may_hold_time=False)
    onward = np.r_[True, time[1:] > np.maximum.accumulate(time)[:-1]]
    if not onward.all():
        source.note(f"{np.sum(~onward)} pairs whose time does not advance were left out.")
    column = Column(name, unit, values[onward], description=place)
    return Table([column], lines[onward], clock=Column("time", "s", time[onward]), digitised=True)
