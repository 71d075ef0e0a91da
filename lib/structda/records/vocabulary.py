"""The vocabulary of headers: names of time, headings, and statements of the sampling rate."""

import re

from structda.records.cells import NUMBER, TO_PYTHON, tidy
from structda.records.source import Source
from structda.records.units import SECONDS, is_unit

TIME_WORDS = "time times timestamp datetime elapsed epoch zeit temps tiempo tempo tijd tid czas"
STATED = re.compile(
    r"(?:(?P<rate>(?:sampl\w*|scan|output|data)[ _]?(?:freq\w*|rate)|\bfs|abtast(?:rate|frequenz)"
    r"|サンプリング(?:周波数|レート)|(?:^\W*(?:rate|sampling)|sampled at)(?=.*hz))"
    r"|\bdt|delta[ _]?t|time[ _]?step|sampl\w*[ _]?(?:interval|period)|^\W*interval"
    r"|(?:サンプリング|測定)(?:周期|間隔))"
    r"[ _(\[]*(?P<before>[a-zμ/秒]*)[)\]]?(?:[\s:=,;|\"]|- )*"
    r"(?P<value>[.]?\d(?:[\d.]|,(?=\d))*(?:e[+-]?\d+)?)[\s,;|\"(\[]*(?P<after>[a-zμ/秒]*)",
    re.IGNORECASE,
)
HERTZ = {"hz": 1.0, "khz": 1e3, "sps": 1.0, "s/s": 1.0, "ks/s": 1e3, "samples/s": 1.0}


def words(name: str) -> list[str]:
    """Split a name such as "ElapsedTime_ms" into lower-case words."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", tidy(name)).lower())


def names_time(name: str) -> bool:
    """Tell whether a column's name speaks of time."""
    parts = words(name)
    return (
        any(part in TIME_WORDS.split() or re.search("時間|時刻|日時", part) for part in parts)
        or (parts[:1] == ["t"] and all(part in SECONDS for part in parts[1:]))
        or (len(parts) == 1 and parts[0] in ("sec", "secs", "seconds", "millis", "micros"))
    )


def is_only_time(name: str) -> bool:
    """Tell "Time" and "time_ms" from names such as "time step" or "start time"."""
    return names_time(name) and sum(part not in (*SECONDS, "in") for part in words(name)) <= 1


def split_heading(heading: str) -> tuple[str, str]:
    """Split "Force (kN)" or "Force [kN]" into name and unit; "Force (left)" stays whole."""
    match = re.fullmatch(r"(.+?)[\s_]*(?:\[(.*)\]|[(（]([^()]*)[)）])", heading)
    if match and match[2] is not None and not match[2].isdigit():
        return match[1], match[2].strip()
    if match and match[3] and is_unit(match[3]):
        return match[1], match[3].strip()
    return heading, ""


def stated_rate(
    preamble: dict[int, str], decimal: str | None, source: Source
) -> tuple[float | None, int | None]:
    """Find a sampling rate or interval in the lines above the data: (Hz, line)."""
    for line, text in preamble.items():
        if not (match := STATED.search(tidy(text[:500]))):
            continue
        marks = [mark for mark in (decimal or ".", ".", ",") if NUMBER[mark].fullmatch(match[3])]
        value = float(match["value"].translate(TO_PYTHON[marks[0]])) if marks else 0.0
        scales = HERTZ if match["rate"] else SECONDS
        units = [unit.lower() for unit in match.group("after", "before") if unit]
        scale = next((scales[unit] for unit in units if unit in scales), None)
        if not 0 < value < float("inf") or (units and not scale):
            continue
        if not scale:
            assumed = "a rate in Hz" if match["rate"] else "a step in seconds"
            source.note(f"Line {line} gives {match['value']} with no unit: taken as {assumed}.")
        value *= scale or 1.0
        return (value if match["rate"] else 1 / value), line
    return None, None
