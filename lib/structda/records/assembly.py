"""From the tables of a file to one record: the times, any resampling, and a name for each."""

import numpy as np

from structda.records.record import Detail, Record, shared_time
from structda.records.resampling import grid_for, resampled
from structda.records.source import Source, name_lines
from structda.records.table import Column, Table
from structda.records.timing import take_time

# Digitised traces take the first of these that holds their samples, so that the files of one
# recording, whose mean rates differ a little, end on the same grid.
ROUND_RATES = (200.0, 1000.0, 5000.0)


def assemble(tables: list[Table], file_format: str, source: Source) -> Record:
    """Give each table its time, and gather their columns as channels."""
    timed: list[tuple[Column, np.ndarray | None]] = []
    for table in tables:
        time = take_time(table, source)
        for column in table.columns:
            if (empty := np.isnan(column.values)).any():
                where = name_lines(table.lines[empty].tolist())
                source.note(f"{column.name!r} has no value on {where}.")
        if time is not None and len(time) > 1 and (source.resample or table.digitised):
            time = _resample(table, time, source)
        timed += [(column, time) for column in table.columns]
    if not timed:
        raise source.error(" ".join(["there is no channel of numbers.", *source.notes]))
    timed.sort(key=lambda pair: pair[0].place)
    names = _names([column for column, _ in timed], source)
    channels, units, details = {}, {}, {}
    for name, (column, time) in zip(names, timed, strict=True):
        channels[name], units[name] = column.values, column.unit
        details[name] = Detail(time, column.aliases, column.description)
    time = shared_time([time for _, time in timed])
    clocked = any(item.time is not None for item in details.values())
    if time is None and clocked:
        source.note("The channels differ in start or rate; each keeps its own time.")
    elif len(set(map(len, channels.values()))) > 1:
        source.note("The channels differ in length; each keeps its own.")
    notes = tuple(dict.fromkeys(source.notes))
    return Record(time, channels, units, notes, source.path.name, file_format, details)


def _resample(table: Table, time: np.ndarray, source: Source) -> np.ndarray:
    usual = float(np.median(np.diff(time)))
    rate = source.resample or next((r for r in ROUND_RATES if r * usual >= 1), ROUND_RATES[-1])
    try:
        grid = grid_for(time, rate)
    except ValueError as fault:
        raise source.error(f"{fault}. Choose another rate to resample (--resample).") from None
    for column in table.columns:
        column.values = resampled(time, column.values, grid, rate)
    what = "The uneven pairs of time and value" if table.digitised else "The samples"
    source.note(f"{what} were resampled to {rate:g} Hz (--resample).")
    return grid


def _names(columns: list[Column], source: Source) -> list[str]:
    """The columns' names, with a number after any that is repeated."""
    names: dict[str, None] = {}
    taken = {column.name for column in columns}
    for column in columns:
        name, copy = column.name, 1
        while name in names or (copy > 1 and name in taken):
            copy += 1
            name = f"{column.name} ({copy})"
        if copy > 1:
            source.note(f"The name {column.name!r} is repeated; its copy is called {name!r}.")
        names[name] = None
    return list(names)
