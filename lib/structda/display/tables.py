"""Tables as Markdown, with numbers cut to the digits that every processor agrees on."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from IPython.display import display

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 3) -> str:
    """A number to `digits` significant digits, as one would write it by hand."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    # A count, such as a step's number, is shown in full.
    whole = digits > 2 and float(value).is_integer() and abs(value) < 1e4
    rounded = value if whole else float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded + 0.0:,.12g}".replace("-", "−")
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    text = f"{float(mantissa):g}·10{str(int(exponent)).translate(SUPERSCRIPTS)}"
    return text.removeprefix("1·").replace("-", "−")


def literal(text: str) -> str:
    """A user's text, such as a file name, made safe to stand in Markdown as it is."""
    return re.sub(r"[^\w ,./-]|_", lambda match: f"&#{ord(match.group())};", text)


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3) -> str:
    """A table whose text cells are Markdown. Columns of numbers are aligned right."""

    def cell(value: Any) -> str:
        if isinstance(value, Integral):
            return f"{int(value):,}".replace("-", "−")
        return number(float(value), digits) if isinstance(value, Real) else str(value)

    body = [list(row) for row in rows]
    numeric = [any(isinstance(row[i], Real) for row in body) for i in range(len(header))]
    lines = [header, ["--:" if right else ":--" for right in numeric], *body]
    return "\n".join(
        "| " + " | ".join(cell(value).replace("|", "&#124;") for value in line) + " |"
        for line in lines
    )


def show_markdown(text: str, **metadata: Any) -> None:
    """Show Markdown as a cell's output."""
    display({"text/markdown": text}, metadata=metadata, raw=True)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3) -> None:
    """Show a table, with its floats cut to `digits` significant digits."""
    show_markdown(markdown(header, rows, digits))
