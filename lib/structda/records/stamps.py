"""Dates and clock times, as seconds from the first of them."""

import re
from datetime import date

import numpy as np

from structda.records.source import Source, option

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
DATE = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|\d\d?[- ]{MONTH}[- ](?:\d{{4}}|\d\d)|{MONTH} \d\d?,? \d{{4}}"
)
STAMP = re.compile(
    rf"(?P<date>{DATE})?(?:(?(date)[T_, ]+)(\d+):(\d\d)(?::(\d\d))?(?:[.,](\d+))?"
    r" ?([ap]m)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?)?",
    re.IGNORECASE,
)
DAY = 86_400


def is_stamp(text: str) -> bool:
    """Tell whether the text is a date, a clock time or both."""
    return bool(text and STAMP.fullmatch(text))


def to_seconds(texts: list[str], lines: np.ndarray, source: Source) -> np.ndarray:
    """Convert stamps to seconds (rows,) from the first; an empty one becomes NaN."""
    rows = [row for row, text in enumerate(texts) if text]
    if not rows:
        return np.full(len(texts), np.nan)
    whole, fractions, dates = [], [], []
    for row in rows:
        match = STAMP.fullmatch(texts[row])
        if not match:
            raise source.error(
                f"{texts[row][:40]!r} is not a date or a time. Mend it, or set the column aside "
                f"with {option('time_column', 'none')} and give the rate.",
                lines[row],
            )
        day, hours, minutes, seconds, fraction, half, sign, zone, zone_minutes = match.groups()
        if hours and not (seconds or day or half):
            if not fraction and source.time_unit not in ("s", "min"):
                raise source.error(
                    f"{texts[row]!r} may end in seconds or in minutes. Say which, with "
                    f"{option('time_unit', 's')} or {option('time_unit', 'min')}.",
                    lines[row],
                )
            if source.time_unit != "min":
                hours, minutes, seconds = 0, hours, minutes
        hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
        offset = int(sign + "1") * (60 * int(zone) + int(zone_minutes or 0)) if sign else 0
        whole.append(3600 * hour + 60 * (int(minutes or 0) - offset) + int(seconds or 0))
        fractions.append(float("." + fraction) if fraction else 0.0)
        dates.append(day)
    clock = np.array(whole, dtype=float)
    if any(dates):
        clock += DAY * _days(dates, lines[rows], source)
    elif (midnights := np.diff(clock) < -0.9 * DAY).any():
        source.note("The clock times pass midnight; those after it were taken as the next day.")
        clock[1:] += DAY * np.cumsum(midnights)
    time = np.full(len(texts), np.nan)
    time[rows] = np.round(clock - clock[0] + (np.array(fractions) - fractions[0]), 9)
    source.note(f"Time is in seconds from the first stamp, {texts[rows[0]]}.")
    return time


def _days(dates: list[str | None], lines: np.ndarray, source: Source) -> np.ndarray:
    """Count days from the first date, in the one order of day and month that makes sense."""
    distinct = list(dict.fromkeys(dates))
    if len(distinct) == 1:
        return np.zeros(len(dates))
    readings, fault = set(), distinct[0]
    for order in [source.date_order] if source.date_order else ["dmy", "mdy"]:
        days = [_ordinal(text or "", order) for text in distinct]
        if 0 in days:
            fault = distinct[days.index(0)]
        else:
            readings.add(tuple(day - days[0] for day in days))
    if len(readings) != 1:
        text = distinct[1] if readings else fault
        cause = "may have its day or its month first" if readings else "is not a valid date"
        raise source.error(
            f"{text or ''!r} {cause}. Give the order, with {option('date_order', 'dmy')}, "
            "'mdy' or 'ymd'.",
            lines[dates.index(text)],
        )
    count = dict(zip(distinct, readings.pop(), strict=True))
    return np.array([count[text] for text in dates])


def _ordinal(text: str, order: str) -> int:
    """Number a date's day, or give 0 if there is no such day."""
    parts = re.findall(r"\d+", text)
    if month := re.search("[a-z]{3}", text.lower()):
        parts, order = [*parts, str(MONTHS.index(month[0]) + 1)], "dym"
    elif parts and len(parts[0]) == 4:
        order = "ymd"
    try:
        field = dict(zip(order, map(int, parts), strict=True))
        return date(field["y"] + 2000 * (field["y"] < 100), field["m"], field["d"]).toordinal()
    except ValueError:
        return 0
