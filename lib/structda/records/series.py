"""Named series, as MATLAB, NumPy and TDMS files hold them: which are channels, and on what time.

A file has no fixed place for the time, the rate or the units, so we go by their names, and give
each channel the ones that stand nearest to it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from structda.records.source import Source, option
from structda.records.table import Column, Table
from structda.records.time_column import rises
from structda.records.units import is_unit, seconds_in
from structda.records.vocabulary import names_time, words

Path = tuple[str, ...]
MOST_CHANNELS = 2000
RATE = re.compile(r"\b(fs|fsamp|sfreq|srate|(sampl\w*|scan) ?(freq\w*|rate))\b|^(rate|sr)( k?hz)?$")
STEP = re.compile(r"\b(dt|delta ?t|time ?step|sampl\w* ?(interval|period|time))\b|^ts$")
UNITS = re.compile(r"\bunits?\b")


@dataclass(eq=False)
class Series:
    """A vector from a file, with its own `rate` and `start` where the format has a place for them.

    `matrix` is the path of the matrix whose column it is, if that gave it no name.
    """

    path: Path
    values: np.ndarray
    unit: str = ""
    rate: float | None = None
    start: float = 0.0
    matrix: Path | None = None
    name: str = ""


def spoken(path: Path) -> str:
    return " ".join(words(path[-1]))


def nearest(path: Path, others: Sequence[Path]) -> list[int]:
    """The places of those `others` that share most of `path`, and then most of its name."""

    def parts(path: Path) -> set[str]:
        return {*words(path[-1]), *re.findall(r"\d+", path[-1])}

    def nearness(other: Path) -> tuple[int, int, int, int]:
        pairs = zip(path[:-1], other[:-1], strict=False)
        depth = next(
            (n for n, (a, b) in enumerate(pairs) if a != b), min(len(path), len(other)) - 1
        )
        numbers = set(re.findall(r"\d+", " ".join(path[depth:])))
        numbered = len(numbers & set(re.findall(r"\d+", " ".join(other[depth:-1]))))
        shared = len(parts(path) & parts(other)) + numbered
        return depth, shared, -len(other), -len(parts(other))

    scores = [nearness(other) for other in others]
    return [place for place, score in enumerate(scores) if score == max(scores)]


def tables_of(
    series: list[Series], scalars: dict[Path, float], texts: dict[Path, list[str]], source: Source
) -> list[Table]:
    """Gather the series that share a time into tables."""
    if len(series) > MOST_CHANNELS:
        raise source.error(f"it is over the limit of {MOST_CHANNELS} channels. Save fewer.")
    # A few numbers beside long series are settings, such as the sensors' places.
    least = min(32, max((len(item.values) for item in series), default=0) / 10)
    if short := [".".join(item.path) for item in series if len(item.values) < least]:
        source.note(f"Too short to be channels, and left out: {', '.join(short[:10])}.")
    series = [item for item in series if len(item.values) >= least]
    _name(series)
    clocks = _clocks(series, source)
    _give_units(series, clocks, texts)
    rates = _rates(scalars)
    groups: dict[tuple[Any, ...], list[Series]] = {}
    for item in series:
        if item not in clocks:
            fitting = [clock for clock in clocks if len(clock.values) == len(item.values)]
            fitting = fitting if source.time_column is not None or not item.rate else []
            near = [fitting[place] for place in nearest(item.path, [c.path for c in fitting])]
            if any(not np.array_equal(other.values, near[0].values) for other in near[1:]):
                source.warn(
                    f"Several series could be the time; {near[0].name!r} was taken. To choose "
                    f"another, use {option('time_column', near[1].name)}."
                )
            clock = near[0] if near else None
            rate = item.rate or _rate_for(item, rates, source)
            key = clock, rate, item.start, len(item.values), None if clock else item.matrix
            groups.setdefault(key, []).append(item)
    places = {item: place for place, item in enumerate(series)}
    return [_table(items, places, key[0], key[1], key[2], source) for key, items in groups.items()]


def _name(series: list[Series]) -> None:
    """Call each series by its own name, with as much of its path as tells it from the others."""
    for item in series:
        for depth in range(1, len(item.path) + 1):
            item.name = ".".join(item.path[-depth:])
            if sum(other.path[-depth:] == item.path[-depth:] for other in series) == 1:
                break


def _aliases(item: Series) -> tuple[str, ...]:
    return tuple(mark.join(item.path[n:]) for mark in "./" for n in range(len(item.path)))


def _clocks(series: list[Series], source: Source) -> list[Series]:
    """The series that are times: the user's choice, or those that are called so and climb."""
    if source.time_column is not None and not source.ignores_time:
        wanted = str(source.time_column)
        chosen = [item for item in series if wanted in _aliases(item)]
        chosen = chosen or [item for place, item in enumerate(series) if str(place) == wanted]
        if not chosen:
            choices = ", ".join(f"{n}: {item.name!r}" for n, item in enumerate(series[:40]))
            raise source.error(f"time_column (--time-column) must be 'none' or one of {choices}.")
        return chosen
    return [
        item
        for item in series
        if (seconds_in(item.unit) or called_time(item.path))
        and (not item.unit or seconds_in(item.unit))
        and climbs(item.values)
    ]


def called_time(path: Path) -> bool:
    return names_time(path[-1]) or bool(re.match(r"(t|tt|ts|tout|tvec|tspan)\b|time", spoken(path)))


def climbs(values: np.ndarray) -> bool:
    return values.dtype.kind in "iuf" and rises(Column("", "", values.astype(float)))


def _give_units(series: list[Series], clocks: list[Series], texts: dict[Path, list[str]]) -> None:
    """Take units from text such as `acc_unit = "g"`, or `units = "s, m/s^2"` for a whole struct."""
    stated = [path for path in texts if UNITS.search(spoken(path))]
    for path in sorted(stated, key=lambda path: (-len(path), -len(path[-1]))):
        units = [part.strip() for text in texts[path] for part in re.split("[,;]", text)]
        whose = re.sub(r"(?i)[_ ]?units?[_ ]?", "", path[-1]).casefold()
        scope = [item for item in series if item.path[: len(path) - 1] == path[:-1]]
        scope = [item for item in scope if item.path[-1].casefold().startswith(whose)]
        sensors = [item for item in scope if item not in clocks]
        of_time = [unit for unit in units if seconds_in(unit)]
        others = [unit for unit in units if not seconds_in(unit)]
        pairs = [(item, of_time[0]) for item in scope if item in clocks and of_time]
        if len(others) == len(sensors):
            pairs += zip(sensors, others, strict=True)
        elif len(units) == len(scope):
            pairs += zip(scope, units, strict=True)
        elif len(others) == 1 and is_unit(others[0]):
            pairs += [(item, others[0]) for item in sensors]
        for item, unit in pairs:
            item.unit = item.unit or unit


def _rates(scalars: dict[Path, float]) -> dict[Path, float]:
    """The numbers whose names make them a sampling rate or a time step, in Hz."""
    rates = {}
    for path, value in scalars.items():
        if not 0 < value < np.inf:
            continue
        if RATE.search(name := spoken(path)):
            rates[path] = value * (1e3 if re.search(r"k ?hz", name) else 1)
        elif STEP.search(name):
            rates[path] = 1 / (value * (seconds_in(name.split()[-1]) or 1))
    return rates


def _rate_for(item: Series, rates: dict[Path, float], source: Source) -> float | None:
    paths = list(rates)
    near = [paths[place] for place in nearest(item.path, paths)]
    names = " and ".join(repr(".".join(path)) for path in near)
    if any(abs(rates[path] / rates[near[0]] - 1) > 1e-3 for path in near):
        source.note(f"{names} give different rates, so neither was used.")
    elif near:
        source.note(f"The file's rate is {rates[near[0]]:g} Hz, from {names}.")
        return rates[near[0]]
    return None


def _table(
    items: list[Series],
    places: dict[Series, int],
    clock: Series | None,
    rate: float | None,
    start: float,
    source: Source,
) -> Table:
    """One table, in which a "line" is a row of the arrays."""
    rows = slice((source.first_line or 1) - 1, source.last_line)
    lines = np.arange(1, len(items[0].values) + 1)[rows]
    if not len(lines):
        raise source.error(f"{items[0].name!r} has no rows between first_line and last_line.")

    def column(item: Series) -> Column:
        values = item.values[rows].copy()
        if np.isinf(values).any():
            source.warn(f"{item.name!r} has infinite values; they were read as missing.")
        marks = [float(mark) for mark in source.missing if re.fullmatch(r"-?\d+\.?\d*", mark)]
        values[np.isinf(values) | np.isin(values, marks)] = np.nan
        named = item.matrix is None
        return Column(item.name, item.unit, values, named, _aliases(item), place=places[item])

    return Table(
        [column(item) for item in items],
        lines,
        rate=rate,
        start=start + (rows.start / rate if rate else 0),
        may_hold_time=items[0].matrix is not None and source.time_column is None,
        clock=column(clock) if clock else None,
        own_options=True,
    )
