"""K-NET and KiK-net ASCII: a header that ends in "Memo.", then counts, eight to a line."""

import re

import numpy as np

from structda.records.source import Source
from structda.records.strong_motion import read_series
from structda.records.table import Column, Table

POSITIVE = r"(?=[0.]*[1-9])(\d+\.?\d*)"


def is_knet(text: str) -> bool:
    return text.lstrip().startswith("Origin Time") and "Station Code" in text[:2000]


def read_knet(text: str, source: Source) -> Table:
    """Read the acceleration: counts times the scale factor, less the mean."""
    rows = text.split("\n")

    def entry(label: str, pattern: str) -> tuple[int, re.Match[str]]:
        for line, row in enumerate(rows[:50], 1):
            if match := re.match(rf"\s*{re.escape(label)}\s*{pattern}", row):
                return line, match
        raise source.error(f"the K-NET header has no valid {label!r} line. Fetch the file again.")

    rate_line, rate = entry("Sampling Freq(Hz)", POSITIVE)
    _, duration = entry("Duration Time(s)", POSITIVE)
    _, scale = entry("Scale Factor", rf"{POSITIVE}\s*\((.+)\)\s*/\s*{POSITIVE}")
    peak_line, peak = entry("Max. Acc. (gal)", r"(\d+\.?\d*)")
    header, _ = entry("Memo.", "")
    counts, lines = read_series(rows, header, round(float(duration[1]) * float(rate[1])), source)
    values = counts * (float(scale[1]) / float(scale[3]))
    offset = np.nanmean(values)
    values -= offset
    source.note(f"Counts were scaled to {scale[2]}, and their mean, {offset:.6g}, was removed.")
    found = np.nanmax(np.abs(values))
    if not np.isclose(found, float(peak[1]), rtol=0.01, atol=0.001):
        source.warn(f"Line {peak_line} gives a peak of {peak[1]}, but the data's is {found:.3f}.")
    column = Column("acceleration", scale[2], values)
    return Table([column], lines, rate=float(rate[1]), rate_line=rate_line, may_hold_time=False)
