"""The body that strong-motion formats share: one series, several values to a line."""

import re

import numpy as np

from structda.records.source import Source, option

# Fixed-width values may touch: "-.1234E-02-.5678E-02".
TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")


def fields(row: str, width: int = 0) -> list[str]:
    """Split a line at blanks and signs or, where numbers touch without one, every `width`."""
    row = row.replace("−", "-").rstrip()
    cells = TOUCHING.sub(" ", row).split()
    if width and any(cell.count(".") > 1 for cell in cells):
        return [cell for n in range(0, len(row), width) if (cell := row[n : n + width].strip())]
    return cells


def check_peak(stated: float, found: float, name: str, source: Source) -> None:
    """Warn if the largest value is not the one that the header gives."""
    if not np.isclose(found, abs(stated), rtol=0.02, atol=0.001):
        source.warn(f"The header gives {name} a peak of {stated:g}, but the data's is {found:.3f}.")


def read_series(
    rows: list[str], header: int, expected: int, source: Source, width: int = 0, trim: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Read the values below `header` lines, and the line of each; check their count.

    With `trim`, values past the `expected` count are no data, and are left out.
    """
    values: list[float] = []
    lines: list[int] = []
    for line, row in enumerate(rows[header : source.last_line], header + 1):
        if trim and len(values) >= expected:
            if left := sum(bool(text.strip()) for text in rows[line - 1 : source.last_line]):
                report = source.note if left == 1 else source.warn
                report(f"From line {line} on, what follows the header's count was left out.")
            break
        for cell in fields(row, width)[: expected - len(values) if trim else None]:
            try:
                value = float(cell.upper().replace("D", "E").replace(",", "."))
            except ValueError:
                value = np.inf
            if np.isinf(value):
                raise source.error(
                    f"{cell[:40]!r} is not a number. Mend it or, if the data end above it, use "
                    f"{option('last_line', line - 1)}.",
                    line,
                )
            values.append(value)
            lines.append(line)
    if not values:
        raise source.error("there are no values below the header.", header)
    count = f"the header promises {expected} values, but the file holds {len(values)}"
    if len(values) < expected and source.last_line is None:
        raise source.error(
            f"{count}, so it is cut short. Fetch it again, or read the whole lines that are "
            f"there with {option('last_line', lines[-1] - 1)}.",
            lines[-1],
        )
    if len(values) > expected:
        source.warn(f"All values were kept: {count}.")
    elif len(values) < expected:
        source.note(f"Only {len(values)} of the header's {expected} values were read.")
    return np.array(values), np.array(lines)
