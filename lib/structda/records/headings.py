"""The vocabulary of headers: names of time, units, and statements of the sampling rate."""

import re

from structda.records.cells import NUMBER, TO_PYTHON, tidy
from structda.records.source import Source

SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1.0: "s sec secs second seconds sek 秒",
        1e-3: "ms msec msecs millis millisecond milliseconds ミリ秒",
        1e-6: "us μs usec μsec micros microsecond microseconds",
        1e-9: "ns nsec nanos nanosecond nanoseconds",
        60.0: "min mins minute minutes 分",
        3600.0: "h hr hrs hour hours",
    }.items()
    for spelling in spellings.split()
}
TIME_WORDS = "time times timestamp datetime elapsed epoch zeit temps tiempo tempo tijd tid czas"
BASE_UNIT = (
    r"[nuμmckMG]?(?:m|s|g|N|V|A|Pa|Hz|ε|e|rad|l|L|W|J|Nm|strain|[Vv]olts?|[Nn]ewtons?)|G|[Gg]al"
    r"|[Ss]ec|min|h|deg|°[CF]?|deg ?[CF]|[CK%‰]|in|ft|lbf?|kips?|[pk]si|bar|rpm|dB|counts?|ST|μST"
    r"|microstrain|μ"
)
POWER = rf"(?:{BASE_UNIT})(?:\^?-?\d)?"
UNIT = re.compile(rf"(?:{POWER}|1(?=/))(?:[/·*. ]{POWER})*|-")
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


def seconds_in(unit: str) -> float | None:
    """Give the length of a unit of time, or None for any other text."""
    return SECONDS.get(tidy(unit).lower().rstrip("."))


def is_unit(text: str) -> bool:
    """Tell whether a cell looks like a unit and nothing else."""
    text = tidy(text)
    return bool(UNIT.fullmatch(text) or seconds_in(text) or re.fullmatch(r"[(\[].*[)\]]", text))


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
