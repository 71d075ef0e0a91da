"""The file being read: the user's options, and all that we have to tell them about it."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

SIZE_LIMIT = 2_000_000_000  # bytes, of a file and of all that it unpacks to


class RecordError(ValueError):
    """A file that is faulty, or that can be read in more than one way."""


class RecordWarning(UserWarning):
    """A file was read, but something in it needs a look."""


def option(name: str, value: object) -> str:
    """Spell an option for both Python and the command line."""
    return f"{name}={value!r} (--{name.replace('_', '-')} {value})"


def name_lines(lines: Sequence[int]) -> str:
    """Name some lines of a file in a few words."""
    if len(lines) == 1:
        return f"line {lines[0]}"
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"lines {', '.join(map(str, lines[:5]))}{more}"


@dataclass
class Source:
    """A path, the options of `read_record`, and the notes gathered so far."""

    path: Path
    rate: float | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None
    empty_rows: str | None = None
    sheet: str | int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    resample: float | None = None

    @property
    def ignores_time(self) -> bool:
        """Whether the user asked for the file's times to be set aside."""
        return self.time_column in ("none", "None")

    def note(self, message: str) -> None:
        """Record something that was inferred or left out."""
        self.notes.append(message)

    def warn(self, message: str) -> None:
        """Record a fault, which is also issued as a `RecordWarning`."""
        self.notes.append(message)
        self.warnings.append(message)

    def error(self, message: str, line: int | None = None) -> RecordError:
        """Make an error that names the file and the line."""
        return RecordError(f"{self.path.name}{f', line {line}' if line else ''}: {message}")

    def too_large(self) -> RecordError:
        """Make the error for a compressed file that holds too much."""
        return self.error(
            f"it unpacks to more than the limit of {SIZE_LIMIT / 1e9:g} GB. Split it, or save "
            "fewer channels."
        )

    def library(self, name: str, file_format: str) -> Any:
        """Import a package of the `formats` extra, or say how to install it."""
        try:
            return importlib.import_module(name)
        except ImportError:
            raise self.error(
                f"{file_format} files need the package {name}. Install it with: "
                "pip install 'structda[formats]'"
            ) from None
