"""Choosing the time column, settling its unit, and checking it against the stated rate."""

import numpy as np

from structda.records.headings import names_time, seconds_in, words
from structda.records.sampling import find_grid
from structda.records.source import Source, name_lines, option
from structda.records.stamps import to_seconds
from structda.records.table import Column, Table

AGREEMENT = 0.01  # two rates closer than this share are the same rate
SCALES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def take_time(table: Table, source: Source) -> np.ndarray | None:
    """Remove the time from the table's columns, and return it in seconds (rows,)."""
    column = _choose(table, source)
    stamps = [other for other in table.columns if other.is_stamps]
    table.columns = [c for c in table.columns if c is not column and not c.is_stamps]
    time = None
    if column is not None and not source.ignores_time:
        if column.is_stamps:
            time = to_seconds(_with_dates(column, stamps), table.lines, source)
        else:
            time = _in_seconds(column, table, source)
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
        source.note(f"The file gives no time or rate. Give one in Hz: {option('rate', 100)}.")
        return None
    if source.rate and table.rate and _differ(source.rate, table.rate):
        source.warn(f"The given {rate:g} Hz replaces the header's {table.rate:g} Hz.")
    elif not source.rate:
        source.note(f"Time was built from the header's {rate:g} Hz (line {table.rate_line}).")
    return table.start + np.arange(len(table.lines)) / rate


def _differ(rate: float, other: float) -> bool:
    return abs(rate / other - 1) > AGREEMENT


def _steps(column: Column) -> np.ndarray:
    return np.diff(column.values[~np.isnan(column.values)])


def _rises(column: Column) -> bool:
    """Tell whether a column climbs as a clock does, allowing for a fault or two."""
    steps = _steps(column)
    return (steps < 0).sum() <= max(len(steps) > 3, 0.02 * len(steps)) and (steps > 0).any()


def _is_even(column: Column) -> bool:
    steps = _steps(column)
    if len(steps) < 2 or not _rises(column):
        return False
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) < 0.4 * usual) >= 0.6)


def _is_whole(column: Column) -> bool:
    return bool((_steps(column) % 1 == 0).all())


def _choose(table: Table, source: Source) -> Column | None:
    """Pick the time column: the user's, or by its name, its stamps, its unit or its values."""
    columns, wanted = table.columns, str(source.time_column)
    if source.time_column is not None and not source.ignores_time:
        for column in columns:
            if wanted in (
                column.name,
                *(f"{column.name} {a}{column.unit}{b}" for a, b in BRACKETS),
            ):
                return column
        if wanted.isdecimal() and int(wanted) < len(columns):
            return columns[int(wanted)]
        choices = ", ".join(f"{position}: {c.name!r}" for position, c in enumerate(columns))
        raise source.error(f"time_column (--time-column) must be 'none' or one of {choices}.")
    if not table.may_hold_time:
        return None
    numeric = [c for c in columns if not c.is_stamps and not np.isnan(c.values).all()]
    named = [
        column
        for column in numeric
        if (names_time(column.name) and (seconds_in(column.unit) or not column.unit))
        or seconds_in(column.unit)
        or (column.name in ("s", "ms") and column is columns[0])
    ]
    clocks = [c for c in columns if c.is_stamps and any(":" in text for text in c.values[:50])]
    plain = [column for column in named if words(column.name)[:1] == ["time"]]
    dates = [column for column in columns if column.is_stamps and len(set(column.values)) > 1]
    if found := [column for column in named if _rises(column)] or clocks or plain:
        if len(found) > 1 and not source.ignores_time:
            source.warn(
                f"Several columns could be the time; {found[0].name!r} was taken. To choose "
                f"another, use {option('time_column', found[1].name)}."
            )
        return found[0]
    if len(table.lines) == 1 and named:
        return named[0]
    return (
        None
        if source.ignores_time
        else _by_values(numeric, table, source) or (dates[0] if dates else None)
    )


BRACKETS = ("()", "[]")


def _by_values(numeric: list[Column], table: Table, source: Source) -> Column | None:
    """Look for a column that nothing calls time, but that climbs in even steps."""
    if len(numeric) < 2:
        return None
    first = numeric[0]
    open_to_it = [c for c in numeric if not c.unit and (not c.named or c is first)]
    even = [column for column in open_to_it if _is_even(column)]
    if not first.named and _rises(first) and first not in even and (_steps(first) >= 0).all():
        even.append(first)
    told = source.time_unit or table.time_unit
    for column in sorted(even, key=_is_whole):
        if column.named and (_is_whole(column) or len(table.lines) < 5):
            continue
        counts = _is_whole(column) and not told
        if counts and not (table.rate and np.median(_steps(column)) > 1):
            report = source.note if source.rate or table.rate else source.warn
            report(
                f"{column.name!r} climbs in whole numbers, so it may count rows or time; it was "
                f"kept as a channel. If it is time, give its unit: {option('time_unit', 's')}."
            )
            return None
        (source.warn if column.named else source.note)(
            f"No column is named as time; {column.name!r} climbs steadily and was taken for it. "
            f"If it is a channel, use {option('time_column', 'none')}."
        )
        return column
    return None


def _with_dates(column: Column, stamps: list[Column]) -> list[str]:
    """Join clock times to the dates in another column, if there is one."""
    dates = next((c for c in stamps if not any(":" in text for text in c.values[:50])), None)
    if dates is None or dates is column or not all(":" in t[:3] for t in column.values[:50] if t):
        return list(column.values)
    stamps.remove(dates)
    pairs = zip(dates.values, column.values, strict=True)
    return [f"{day} {clock}" if day and clock else "" for day, clock in pairs]


def _in_seconds(column: Column, table: Table, source: Source) -> np.ndarray:
    spelt = [source.time_unit or "", column.unit, *words(column.name)[-1:], table.time_unit]
    scale = next(filter(None, map(seconds_in, spelt)), None)
    if scale is None:
        scale = _inferred_scale(column, table, source)
    return column.values / round(1 / scale) if scale < 1 else column.values * scale


def _inferred_scale(column: Column, table: Table, source: Source) -> float:
    """Settle the unit of a time column that states none, and say how."""
    steps, rate = _steps(column), source.rate or table.rate
    step = float(np.median(steps)) if len(steps) else 0.0
    start = next((value for value in column.values if not np.isnan(value)), 0.0)
    by_rate = [unit for unit, scale in SCALES.items() if rate and 0.7 < step * scale * rate < 1.4]
    by_date = [unit for unit, scale in SCALES.items() if 1e9 < start * scale < 2.5e9]
    unit, reason, report = "s", "", source.note
    if by_rate:
        unit, reason = by_rate[0], f", which fits {rate:g} Hz"
    elif column.name == "SampleTimeFine" and step > 1000:
        unit, reason = "us", ", as Movella DOT sensors write it"
    elif by_date and (by_date != ["s"] or step <= 1):
        unit, reason = by_date[0], ", since it then reads as Unix time"
    elif step > 1 and _is_whole(column) and not source.rate:
        raise source.error(
            f"the time column, {column.name!r}, has no unit and steps by {step:g}, which may be "
            f"seconds, milliseconds or less. Say which, as in {option('time_unit', 'ms')}.",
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
    fix = f"use {option('time_column', 'none')} and give the rate in Hz: {option('rate', 100)}"
    if absent[0] or absent[-1]:
        line = lines[0] if absent[0] else lines[-1]
        raise source.error(f"this row has no time. Mend or remove it, or {fix}.", line)
    if absent.any():
        time[absent] = np.interp(np.flatnonzero(absent), np.flatnonzero(~absent), time[~absent])
        source.warn(f"The time is empty on {name_lines(lines[absent].tolist())}; interpolated.")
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
        source.warn(
            f"Sampling is irregular: steps run from {steps.min():.4g} to {steps.max():.4g} s."
        )
    elif (dropped := np.diff(grid.places) - 1).any():
        where = name_lines(lines[1:][dropped > 0].tolist())
        source.warn(f"The time has gaps before {where}; rows missing: {dropped.sum()}.")
    if rate and table.rate and not source.rate and _differ(rate, table.rate):
        source.warn(
            f"The header (line {table.rate_line}) gives {table.rate:.6g} Hz, but the time column "
            f"gives {rate:.6g} Hz, which was used. To overrule it, use "
            f"{option('rate', float(f'{table.rate:.6g}'))}."
        )
    return time
