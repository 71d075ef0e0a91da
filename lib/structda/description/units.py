"""The units that a channel may have, and their sizes in SI."""

import math
import re
import unicodedata

GRAVITY = 9.80665  # m/s²
SI = {
    "strain": "strain",
    "displacement": "m",
    "rotation": "rad",
    "velocity": "m/s",
    "acceleration": "m/s²",
    "force": "N",
    "moment": "N·m",
}
_LENGTHS = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_FORCES = {"n": 1, "kn": 1e3, "dan": 10, "kgf": GRAVITY, "gf": GRAVITY / 1e3, "tf": 1e3 * GRAVITY}
_FORCES |= {"lb": 4.4482216152605, "lbf": 4.4482216152605, "kip": 4448.2216152605}
_SIZES: dict[str, dict[str, float]] = {
    "strain": dict.fromkeys(["strain", "ε", "m/m", "mm/mm", "in/in", "1", "-"], 1.0)
    | dict.fromkeys(["ustrain", "uε", "ue", "ust", "u", "um/m", "uin/in", "ueps", "ppm"], 1e-6)
    | {"mstrain": 1e-3, "mε": 1e-3, "mm/m": 1e-3, "‰": 1e-3, "%": 1e-2},
    "displacement": _LENGTHS,
    "rotation": {"rad": 1, "mrad": 1e-3, "urad": 1e-6, "deg": math.pi / 180, "°": math.pi / 180},
    "velocity": {f"{name}/s": size for name, size in _LENGTHS.items()} | {"kine": 1e-2},
    "acceleration": {f"{name}/s2": size for name, size in _LENGTHS.items()}
    | {"g": GRAVITY, "mg": GRAVITY / 1e3, "ug": GRAVITY / 1e6, "%g": GRAVITY / 100}
    | {"gal": 1e-2, "mgal": 1e-5},
    "force": _FORCES,
    "moment": {f + n: a * b for f, a in _FORCES.items() for n, b in _LENGTHS.items()},
}
_SPELLINGS = (
    (r"[\s^*·.()\[\]]", ""),
    (r"microns?", "um"),
    (r"micro-?|μ", "u"),
    ("milli", "m"),
    ("centi", "c"),
    ("kilo", "k"),
    (r"met(?:er|re)s?", "m"),
    (r"sec(?:ond)?s?", "s"),
    (r"inch(?:es)?", "in"),
    (r"newtons?", "n"),
    (r"radians?", "rad"),
    (r"degrees?", "deg"),
    (r"(?<=kip)s|(?<=strain)s|(?<=gal)s|(?<=lb)s|(?<=^g)'?s$", ""),
    (r"/s/s$|/ss$|s[-−]2$", "/s2"),
    (r"s[-−]1$", "/s"),
    (r"(?<=[a-z])-(?=[a-z])", ""),
)


def size_of(unit: str, quantity: str) -> float | None:
    """One `unit` in SI, or None if it is no unit of that quantity."""
    text = unicodedata.normalize("NFKC", unit).strip()
    if prefixed := re.match(r"([Mm])N(?![A-Za-ln-z])(.*)", text):  # only the case tells these apart
        size = size_of("N" + prefixed[2], quantity) if quantity in ("force", "moment") else None
        return size and size * (1e6 if prefixed[1] == "M" else 1e-3)
    if re.fullmatch(r"N\W?m", text) and quantity != "moment":  # not nanometres
        return None
    text = text.lower()
    for pattern, short in _SPELLINGS:
        text = re.sub(pattern, short, text)
    return _SIZES[quantity].get(text)


def quantity_of(unit: str) -> str | None:
    """What a unit measures, or None if we do not know it."""
    return next((quantity for quantity in SI if size_of(unit, quantity)), None)


def checked_size(unit: str, quantity: str, path: str) -> float:
    """`size_of`, or an error that names the signal at `path`."""
    if size := size_of(unit, quantity):
        return size
    other = quantity_of(unit)
    cause = f"a unit of {other}" if other else "a unit that we do not know"
    raise ValueError(
        f"{path} measures {quantity}, but its channel is in {unit!r}, {cause}. Choose another "
        f'channel or, if the heading is wrong, add a line such as unit = "{SI[quantity]}"'
    )
