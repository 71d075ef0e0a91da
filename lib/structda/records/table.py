"""What every format is read into, before the time column is chosen."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(eq=False)
class Column:
    """A column: floats (rows,), or the text of its cells if it holds dates or clock times."""

    name: str
    unit: str
    values: np.ndarray
    named: bool = True  # False when the name is ours, not the file's
    aliases: tuple[str, ...] = ()  # other names that find it; "" finds it when none is given
    description: str = ""
    place: int = 0  # among the channels of several tables, lower places come first

    @property
    def is_stamps(self) -> bool:
        return self.values.dtype == object

    @property
    def steps(self) -> np.ndarray:
        """The differences between successive numbers, passing over empty cells."""
        return np.diff(self.values[~np.isnan(self.values)])

    @property
    def is_whole(self) -> bool:
        """Whether every step is a whole number."""
        return bool((self.steps % 1 == 0).all())


@dataclass(eq=False)
class Table:
    """Columns, the line (rows,) that each row came from, and what the header says of time."""

    columns: list[Column]
    lines: np.ndarray
    rate: float | None = None
    rate_line: int | None = None
    time_unit: str = ""  # where a title, not a heading, gives it
    start: float = 0.0
    may_hold_time: bool = True
    empty_lines: list[int] = field(default_factory=list)
    clock: Column | None = None  # the time, where the format itself says which it is
    digitised: bool = False  # pairs of time and value, which are uneven by design
    own_options: bool = False  # the reader has already applied `time_column`
