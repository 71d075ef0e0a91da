"""Which column, if any, is the time."""

import numpy as np

from structda.records.sampling import find_grid
from structda.records.source import Source, option
from structda.records.table import Column, Table
from structda.records.units import seconds_in
from structda.records.vocabulary import is_only_time, names_time, split_heading


def rises(column: Column) -> bool:
    """Tell whether a column climbs as a clock does, allowing for a fault or two."""
    steps = column.steps
    faults = np.count_nonzero(steps < 0)
    return bool(faults <= max(int(len(steps) > 3), 0.02 * len(steps)) and (steps > 0).any())


def _is_even(column: Column) -> bool:
    steps = column.steps
    if len(steps) < 2 or not rises(column):
        return False
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) < 0.4 * usual) >= 0.6)


def _is_clock(column: Column) -> bool:
    """Tell whether a column always climbs, or repeats values only as rounded stamps do."""
    if not len(column.steps) or column.steps.min() < 0:
        return False
    return column.steps.min() > 0 or bool(find_grid(column.values[~np.isnan(column.values)]))


def choose_time(table: Table, source: Source) -> Column | None:
    """Pick the time column: the user's, or by its name, its stamps, its unit or its values."""
    columns, wanted = table.columns, str(source.time_column)
    if table.clock:
        return table.clock
    if source.time_column is not None and not (source.ignores_time or table.own_options):
        for column in columns:
            if wanted == column.name or split_heading(wanted) == (column.name, column.unit):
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
    plain = [column for column in named if is_only_time(column.name) and column.name != "T"]
    dates = [column for column in columns if column.is_stamps and len(set(column.values)) > 1]
    if found := [column for column in named if rises(column)] or clocks or plain:
        if len(found) > 1 and not source.ignores_time:
            source.warn(
                f"Several columns could be the time; {found[0].name!r} was taken. To choose "
                f"another, use {option('time_column', found[1].name)}."
            )
        return found[0]
    if len(table.lines) == 1 and named:
        return named[0]
    if source.ignores_time:
        return None
    return _by_values(numeric, table, source) or next(iter(dates), None)


def _by_values(numeric: list[Column], table: Table, source: Source) -> Column | None:
    """Look for a column that nothing calls time, but that climbs in even steps."""
    if len(numeric) < 2:
        return None
    first = numeric[0]
    open_to_it = [c for c in numeric if not c.unit and (not c.named or c is first)]
    even = [column for column in open_to_it if _is_even(column)]
    if first in open_to_it and not first.named and first not in even and _is_clock(first):
        even.append(first)
    told = source.time_unit or table.time_unit
    for column in sorted(even, key=lambda column: column.is_whole):
        if column.named and (column.is_whole or len(table.lines) < 5):
            continue
        counts = column.is_whole and not told
        if counts and not (table.rate and np.median(column.steps) > 1):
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
