"""The body that strong-motion formats share: one series, several values to a line."""

import re

import numpy as np

from structda.records.source import Source, option

# Fixed-width values may touch: "-.1234E-02-.5678E-02".
TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")


def read_series(
    rows: list[str], header: int, expected: int, source: Source
) -> tuple[np.ndarray, np.ndarray]:
    """Read the values below `header` lines, and the line of each; check their count."""
    values: list[float] = []
    lines: list[int] = []
    for line, row in enumerate(rows[header : source.last_line], header + 1):
        for cell in TOUCHING.sub(" ", row.replace("−", "-")).split():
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
