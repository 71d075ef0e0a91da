"""Time in seconds: from a column, checked against the stated rate, or from that rate alone."""

import numpy as np

from structda.records.sampling import find_grid
from structda.records.source import Source, name_lines, option
from structda.records.stamps import to_seconds
from structda.records.table import Column, Table
from structda.records.time_column import choose_time
from structda.records.units import seconds_in
from structda.records.vocabulary import words

AGREEMENT = 0.01  # two rates closer than this share are the same rate
SCALES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def take_time(table: Table, source: Source) -> np.ndarray | None:
    """Remove the time from the table's columns, and return it in seconds (rows,)."""
    column = choose_time(table, source)
    stamps = [other for other in table.columns if other.is_stamps]
    table.columns = [c for c in table.columns if c is not column and not c.is_stamps]
    time = None
    if column is not None and not source.ignores_time:
        if column.is_stamps:
            time = to_seconds(_with_dates(column, stamps), table.lines, source)
        else:
            time = _in_seconds(column, table, source)
        if table.digitised and source.rate:
            source.resample = source.resample or source.rate  # such pairs have no rate to overrule
        if table.digitised and (np.diff(time) > 0).all():
            table.digitised = bool(source.rate) or find_grid(time) is None
        else:
            time = _checked(time, table, source)
    elif column is not None:
        source.note(f"The time column, {column.name!r}, was set aside.")
    for other in stamps:
        if other is not column:
            source.note(f"Column {other.name!r} holds dates or times, so it is not a channel.")
    if table.empty_lines:
        message = f"Empty rows were skipped on {name_lines(table.empty_lines)}."
        if time is None and source.empty_rows is None:
            source.warn(f"{message} If they are lost samples, use {option('empty_rows', 'keep')}.")
        else:
            source.note(message)
    return _from_rate(table, source) if time is None else time


def _from_rate(table: Table, source: Source) -> np.ndarray | None:
    rate = source.rate or table.rate
    if rate is None:
        source.note(f"The file gives no time or rate. Give one in Hz, as in {option('rate', 100)}.")
        return None
    if source.rate and table.rate and _differ(source.rate, table.rate):
        source.warn(f"The given {rate:g} Hz replaces the header's {table.rate:g} Hz.")
    elif not source.rate and table.rate_line:
        source.note(f"Time was built from the header's {rate:g} Hz (line {table.rate_line}).")
    return table.start + np.arange(len(table.lines)) / rate


def _differ(rate: float, other: float) -> bool:
    return abs(rate / other - 1) > AGREEMENT


def _with_dates(column: Column, stamps: list[Column]) -> list[str]:
    """Join clock times to the dates in another column, if there is one."""
    dates = next((c for c in stamps if not any(":" in text for text in c.values[:50])), None)
    if dates is None or dates is column or not all(":" in t[:3] for t in column.values[:50] if t):
        return list(column.values)
    stamps.remove(dates)
    pairs = zip(dates.values, column.values, strict=True)
    return [f"{day} {clock}" if day and clock else "" for day, clock in pairs]


def _in_seconds(column: Column, table: Table, source: Source) -> np.ndarray:
    spelt = [source.time_unit or "", column.unit, *words(column.name)[::-1], table.time_unit]
    scale = next(filter(None, map(seconds_in, spelt)), None)
    if scale is None:
        scale = _inferred_scale(column, table, source)
    return column.values / round(1 / scale) if scale < 1 else column.values * scale


def _inferred_scale(column: Column, table: Table, source: Source) -> float:
    """Settle the unit of a time column that states none, and say how."""
    steps, rate = column.steps, source.rate or table.rate
    step = float(np.median(steps)) if len(steps) else 0.0
    start = next((value for value in column.values if not np.isnan(value)), 0.0)
    by_rate = [unit for unit, scale in SCALES.items() if rate and 0.7 < step * scale * rate < 1.4]
    by_date = [unit for unit, scale in SCALES.items() if 1e9 < start * scale < 2.5e9]
    serial_date = 36_000 < start < 55_000 and 0 < step < 1e-4  # a spreadsheet's count of days
    likely = "day" if serial_date else "ms" if step > 1 and column.is_whole else None
    unit, reason, report = "s", "", source.note
    if by_rate:
        unit, reason = by_rate[0], f", which fits {rate:g} Hz"
    elif column.name == "SampleTimeFine" and step > 1000:
        unit, reason = "us", ", as Movella DOT sensors write it"
    elif by_date and (by_date != ["s"] or step <= 1):
        unit, reason = by_date[0], ", since it then reads as Unix time"
    elif likely and not source.rate:
        raise source.error(
            f"the time column, {column.name!r}, has no unit; it starts at {start:g} and steps by "
            f"{step:g}. Give the unit, as in {option('time_unit', likely)} or 's'.",
            table.lines[0],
        )
    elif step >= 1:
        report = source.warn
    report(
        f"The time column, {column.name!r}, has no unit; it was taken to be in {unit}{reason}. "
        "To change that, use time_unit (--time-unit)."
    )
    return SCALES[unit]


def _checked(time: np.ndarray, table: Table, source: Source) -> np.ndarray | None:
    """Report the faults of a time column; return None if the given rate replaces it."""
    lines, absent = table.lines, np.isnan(time)
    fix = (
        f"use {option('time_column', 'none')} and give the rate in Hz, as in {option('rate', 100)}"
    )
    if absent.any():
        known, empty = np.flatnonzero(~absent), np.flatnonzero(absent)
        if len(known) < 2:
            raise source.error(f"this row has no time. Mend it, or {fix}.", lines[empty[0]])
        beyond = empty - np.clip(empty, known[0], known[-1])
        usual = np.median(np.diff(time[known]) / np.diff(known))
        time[empty] = np.interp(empty, known, time[known]) + usual * beyond
        where = name_lines(lines[empty].tolist())
        source.warn(f"The time is empty on {where}; it was filled in from the rows nearby.")
    steps = np.diff(time)
    if (steps < 0).any():
        row = int(np.argmax(steps < 0))
        raise source.error(
            f"time runs backwards, from {time[row]:.12g} to {time[row + 1]:.12g} s. Read up to "
            f"there with {option('last_line', int(lines[row]))} or, to ignore the stamps, {fix}.",
            lines[row + 1],
        )
    if len(time) < 2:
        return time
    grid = find_grid(time)
    rate = 1 / grid.step if grid else None
    if source.rate and (rate is None or _differ(rate, source.rate)):
        found = f"runs at {rate:.6g} Hz" if rate else "is irregular"
        source.warn(f"The time column {found}; the given {source.rate:g} Hz replaces it.")
        return None
    if (steps == 0).any():
        source.warn(f"The time repeats on {name_lines(lines[1:][steps == 0].tolist())}.")
    if grid is None:
        (source.note if source.resample else source.warn)(
            f"Sampling is irregular: steps run from {steps.min():.4g} to {steps.max():.4g} s."
        )
    elif (dropped := np.diff(grid.places) - 1).any():
        where = name_lines(lines[1:][dropped > 0].tolist())
        source.warn(f"The time has gaps before {where}; rows missing: {dropped.sum()}.")
    if rate and table.rate and not source.rate and _differ(rate, table.rate):
        stated = f"The header (line {table.rate_line})" if table.rate_line else "The file"
        source.warn(
            f"{stated} gives {table.rate:.6g} Hz, but the time column "
            f"gives {rate:.6g} Hz, which was used. To overrule it, use "
            f"{option('rate', float(f'{table.rate:.6g}'))}."
        )
    return time
