"""The spellings of units. Only those of time are ever converted."""

import re
import unicodedata

SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1.0: "s sec secs second seconds sek 秒",
        1e-3: "ms msec msecs millis millisecond milliseconds ミリ秒",
        1e-6: "us μs usec μsec micros microsecond microseconds",
        1e-9: "ns nsec nanos nanosecond nanoseconds",
        60.0: "min mins minute minutes 分",
        3600.0: "h hr hrs hour hours",
        86400.0: "day days",
    }.items()
    for spelling in spellings.split()
}
BASE_UNIT = (
    r"[nuμmckMG]?(?:m|s|g|N|V|A|Pa|Hz|ε|e|rad|l|L|W|J|Nm|strain|[Vv]olts?|[Nn]ewtons?)|G|[Gg]al"
    r"|[Ss]ec|min|h|deg|°[CF]?|deg ?[CF]|[CK%‰]|in|ft|lbf?|kips?|[pk]si|bar|rpm|dB|counts?|ST|μST"
    r"|microstrain|μ|kgf|tf|inch(?:es)?"
)
POWER = rf"(?:{BASE_UNIT})(?:\^?-?\d)?"
UNIT = re.compile(rf"(?:{POWER}|1(?=/))(?:[-/·*. ]{POWER})*|-")


def seconds_in(unit: str) -> float | None:
    """Give the length of a unit of time, or None for any other text."""
    return SECONDS.get(_plain(unit).lower().rstrip("."))


def is_unit(text: str) -> bool:
    """Tell whether a cell looks like a unit and nothing else."""
    text = _plain(text)
    return bool(UNIT.fullmatch(text) or seconds_in(text) or re.fullmatch(r"[(\[].*[)\]]", text))


def _plain(text: str) -> str:
    """Fold the micro sign into mu, and superscripts into digits."""
    return unicodedata.normalize("NFKC", text).strip()
