"""A reader's own record, brought to the model's terms: microstrain, from zero, from the release."""

import re
import unicodedata
import warnings
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from structda.records import Record, read_record
from structda.support.arrays import Array

MICROSTRAIN_IN = {"microstrain": 1.0, "millistrain": 1e3, "percent": 1e4, "strain": 1e6}
SPELLINGS = {
    "microstrain": "microstrain microstrains με μe ue μst ust μstrain ustrain μm/m um/m μ μin/in",
    "millistrain": "millistrain mε mm/m ‰",
    "percent": "percent %",
    "strain": "strain ε st m/m mm/mm in/in - 1",
}
ELASTIC = (10.0, 1e4)  # µε: the levels at which a test of this kind is plausible
SHORTEST = 1.0  # s
CHOOSE = f"Set record_unit to one of {', '.join(MICROSTRAIN_IN)}"


class Measured(NamedTuple):
    """`strain`, (rows,), in µε with NaN in gaps. `notes` says all that was done to the file's
    numbers, and `doubts` the part of it that deserves a warning."""

    strain: Array
    time_step: float
    notes: list[str]
    doubts: list[str]


def _stated_unit(channel: str, spelt: str) -> str | None:
    """The unit in the header, or at the end of a name such as "strain_ue"."""
    text = unicodedata.normalize("NFKC", spelt or re.split(r"[_ ]", channel)[-1]).casefold()
    if not spelt and (text in SPELLINGS["strain"].split()):
        return None  # a column called "strain" names the quantity, not its unit
    return next((unit for unit, words in SPELLINGS.items() if text in words.split()), None)


def _unit(name: str, channel: str, spelt: str, given: str, level: float) -> tuple[str, str]:
    stated = _stated_unit(channel, spelt)
    if stated and given not in ("auto", stated):
        raise ValueError(f"record_unit is {given}, but {name} is in {stated}: leave it at auto")
    if stated or given != "auto":
        return stated or given, ""
    if spelt:
        raise ValueError(f"{name} is in {spelt!r}, which is no known unit of strain. {CHOOSE}")
    for unit in ("microstrain", "strain"):
        if ELASTIC[0] <= level * MICROSTRAIN_IN[unit] <= ELASTIC[1]:
            doubt = f"{name} states no unit. From its size, it was read as {unit}."
            return unit, f"{doubt} {CHOOSE}, to be sure."
    raise ValueError(f"{name} states no unit, and its size, {level:.3g}, suggests none. {CHOOSE}")


def _release(values: Array, level: float) -> int:
    """The row at which the mass is let go, or 0 if there is no lead-in to speak of.

    The strain then rises as 1 − cos ωt: to half its level at 60°, and to all of it at 90°.
    """
    rise = (values - values[0]) / (level - values[0])
    half, whole = int(np.argmax(rise >= 0.5)), int(np.argmax(rise >= 1))
    row = half - 2 * (whole - half)
    return row if row > 2 * (whole - half) + 2 else 0


def _block_means(values: Array, size: int) -> Array:
    """Means of `size` rows, centred on rows 0, size, 2 size ... NaN for a block with no value."""
    padded = np.r_[np.full(size // 2, np.nan), values]
    blocks = padded[: len(padded) // size * size].reshape(-1, size)
    return np.ma.masked_invalid(blocks).mean(axis=1).filled(np.nan)


@lru_cache(maxsize=1)
def _read(path: Path, _modified: int) -> tuple[Record, list[str]]:
    """The record and the reader's warnings, held back so that each trial does not repeat them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read_record(path), [str(warning.message) for warning in caught]


def read_strain(path: str, unit: str, rate: float, duration: float) -> Measured:
    """Up to `duration` s of a file of time and strain, averaged down to about `rate` Hz."""
    file = Path(path).expanduser().absolute()
    if not file.is_file():
        raise ValueError(f"record must be a file of time and strain; there is none at {path}")
    record, faults = _read(file, file.stat().st_mtime_ns)
    name = record.name
    if record.time is None or len(record.channels) != 1:
        raise ValueError(
            f"record must have two columns, time and strain; {name} has "
            f"{'no' if record.time is None else 'a'} time and the channels {list(record.channels)}"
        )
    even, channel = record.evenly_sampled(), record.channel_name()
    seen = np.flatnonzero(np.isfinite(even.channel()))
    if len(seen) * even.step < SHORTEST:
        raise ValueError(f"record must hold at least {SHORTEST:g} s of strain; {name} does not")
    values = even.channel()[seen[0] :]
    first, scatter = values[0], np.nanmedian(np.abs(np.diff(even.channel()[seen], 2)))
    moved = np.flatnonzero(np.abs(values - first) > np.nanmax(np.abs(values - first)) / 2)
    level = (
        float(np.nanmedian(values[moved[0] :][: round(duration / even.step)])) if len(moved) else 0
    )
    if not len(moved) or abs(level - first) <= 3 * scatter:
        raise ValueError(f"record must begin before the mass is released; {name} shows no release")

    start = _release(values, level)
    zero = float(np.nanmean(values[: start + 1])) if start else 0.0
    unit, doubt = _unit(name, channel, record.units.get(channel, ""), unit, abs(level - zero))
    notes = [*record.notes, doubt or f"The unit is {unit}."]
    if start:
        at = even.time[seen[0] + start]
        notes.append(
            f"The release was found at {at:.4g} s. The zero is {zero:.4g}, from before it."
        )
    else:
        notes.append("There is no lead-in: the first row is the release, and the zero is 0.")
    if level < zero:
        notes.append("The strain is negative, as on the underside, so its sign was turned.")

    size = max(1, round(even.rate / rate))
    step, scale = size * even.step, MICROSTRAIN_IN[unit] * np.sign(level - zero)
    strain = _block_means(scale * (values[start:] - zero), size)
    if size > 1:
        notes.append(f"Every {size} rows were averaged, to {1 / step:.4g} Hz; see rate_hz.")
    if len(strain) > (rows := round(duration / step) + 1):
        strain = strain[:rows]
        notes.append(f"Only the first {duration:g} s after the release are used; see duration_s.")
    if np.isfinite(strain).sum() * step < SHORTEST:
        raise ValueError(f"record must go on for {SHORTEST:g} s after the release; {name} does not")
    if missing := np.isnan(strain).sum():
        notes.append(f"{missing} rows are missing, and the filter only forecasts across them.")
    return Measured(strain, step, notes, [*faults, doubt] if doubt else faults)
