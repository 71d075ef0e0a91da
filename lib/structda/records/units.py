"""The spellings of units, and their sizes. Reading converts only those of time."""

import math
import re
import unicodedata
from typing import NamedTuple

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
# Loggers write these in any case. Single letters are left out: "(A)" may only be a label.
ANY_CASE = re.compile(r"[km]?hz|[kmg]?pa|[pk]si|bar|rpm|counts?|deg ?[cf]", re.IGNORECASE)

GRAVITY, POUND = 9.80665, 4.4482216152605
METRES = {
    1.0: "m meter meters metre metres",
    1e-2: "cm centimeter centimeters centimetre centimetres",
    1e-3: "mm millimeter millimeters millimetre millimetres",
    1e-6: "μm um micron microns micrometer micrometers micrometre micrometres",
    1e-9: "nm",
    0.0254: "in inch inches",
    2.54e-5: "mil mils",
    0.3048: "ft foot feet",
}
RADIANS = {
    1.0: "rad radian radians",
    1e-3: "mrad",
    1e-6: "μrad urad",
    math.pi / 180: "deg degree degrees °",
}
MICRO = " ".join(
    micro + rest for micro in ("μ", "u", "micro") for rest in ("ε", "e", "st", "str", "strain")
)
# In lower case, and with no blanks.
SIZES = {
    "displacement": METRES,
    "velocity": {1e-2: "kine", 0.0254: "ips"},
    "acceleration": {
        GRAVITY: "g gs g's gn",
        GRAVITY / 100: "%g",
        GRAVITY / 1e3: "mg millig",
        GRAVITY / 1e6: "μg ug",
        1e-2: "gal gals",
        1e-5: "mgal",
    },
    "force": {
        1.0: "n newton newtons",
        1e3: "kn kilonewton kilonewtons",
        POUND: "lb lbf lbs pound pounds",
        1e3 * POUND: "kip kips",
        GRAVITY: "kgf",
        1e3 * GRAVITY: "tf",
    },
    "moment": {1.0: "n*m n-m", 1e3: "knm kn*m kn-m", 1e-3: "nmm n*mm n-mm"},
    "strain": {
        1.0: "strain ε m/m mm/mm in/in",
        1e-2: "%",
        1e-3: "‰ mm/m millistrain mε",
        1e-6: f"{MICRO} microstrains μ μm/m um/m microm/m μin/in uin/in",
    },
    "rotation": RADIANS,
    "voltage": {1.0: "v volt volts", 1e-3: "mv millivolt millivolts", 1e-6: "μv uv"},
}
SECOND = r"(?:seconds?|secs?|s)"
PER_SECOND = rf"(.+?)(?:/{SECOND}|\*?{SECOND}\^?-1)"
PER_SECOND_SQUARED = rf"(.+?)(?:/{SECOND}(?:\^?2|[/*]?{SECOND}|squared)|\*?{SECOND}\^?-2)"


class Unit(NamedTuple):
    """What a unit measures, and the `factor` that turns its numbers into SI."""

    quantity: str
    factor: float


def _spelt(sizes: dict[float, str]) -> dict[str, float]:
    return {spelling: size for size, spellings in sizes.items() for spelling in spellings.split()}


KNOWN = {
    spelling: Unit(quantity, size)
    for quantity, sizes in SIZES.items()
    for spelling, size in _spelt(sizes).items()
}
BY_CASE = {"Nm": Unit("moment", 1.0), "MN": Unit("force", 1e6), "mN": Unit("force", 1e-3)}


def in_si(text: str) -> Unit | None:
    """Recognise a unit of motion, force, strain or voltage, however it is spelt."""
    text = _plain(text).strip("()[]").replace("−", "-").replace("**", "^")
    text = re.sub(r"[·⋅.]", "*", re.sub(r"[\s{}()]", "", re.sub(r"(?i) per ", "/", text)))
    if text in BY_CASE:
        return BY_CASE[text]
    text = text.lower().replace("ϵ", "ε").replace("micro-", "micro")
    for pattern, sizes, quantity in (
        (PER_SECOND_SQUARED, METRES, "acceleration"),
        (PER_SECOND, METRES, "velocity"),
        (PER_SECOND, RADIANS, "angular velocity"),
    ):
        if (match := re.fullmatch(pattern, text)) and (size := _spelt(sizes).get(match[1])):
            return Unit(quantity, size)
    return KNOWN.get(text)


def seconds_in(unit: str) -> float | None:
    """Give the length of a unit of time, or None for any other text."""
    return SECONDS.get(_plain(unit).lower().rstrip("."))


def is_unit(text: str) -> bool:
    """Tell whether a cell looks like a unit and nothing else."""
    text = _plain(text)
    if UNIT.fullmatch(text) or seconds_in(text) or re.fullmatch(r"[(\[].*[)\]]", text):
        return True
    return 1 < len(text) < 30 and bool(ANY_CASE.fullmatch(text) or in_si(text))


def _plain(text: str) -> str:
    """Fold the micro sign into mu, and superscripts into digits."""
    return unicodedata.normalize("NFKC", text).strip()
