"""LabVIEW measurement files (lvm): a file header, then segments with headers of their own."""

import re

import numpy as np

from structda.records.layout import split
from structda.records.rows import HIDDEN, read_rows
from structda.records.source import Source, option
from structda.records.table import Table

SEGMENT_HEADER = re.compile(
    r"^(?:[\t, ]*\n)?(?:Notes[\t,].*\n)?Channels[\t,](?:.*\n){1,40}?\*\*\*End_of_Header.*\n"
    r"(?:X_Value.*\n)?|^\*\*\*Start_Special(?:.*\n)+?\*\*\*End_Special.*\n",
    re.MULTILINE,
)


def is_labview(text: str) -> bool:
    return text[:100].lstrip().startswith("LabVIEW Measurement")


def read_labview(text: str, source: Source) -> Table:
    """Read every segment, one after another, under the first one's names and units."""
    heading = re.search(r"^X_Value([\t,;]).*", text, re.MULTILINE)
    if not heading:
        raise source.error("the LabVIEW file has no 'X_Value' line of names. Save it again.")
    delimiter = source.delimiter or heading[1]
    above = [split(row, delimiter) for row in text[: heading.start()].split("\n")]
    header = {row[0]: row[1:] for row in above if len(row) > 1}
    names = split(heading[0], delimiter)
    if names[-1] != "Comment":
        names.append("")  # the column of comments is not always named
    units = ["", *header.get("Y_Unit_Label", []), *[""] * len(names)]
    in_time = header.get("X_Dimension", ["Time"])[0] == "Time"
    headings = [
        (name, ("s" if in_time else "") if name == "X_Value" else unit)
        for name, unit in zip(names, units, strict=False)
    ]
    headings[-1] = ("", "") if names[-1] == "" else headings[-1]
    body, segments = SEGMENT_HEADER.subn(lambda m: f"{HIDDEN}\n" * m[0].count("\n"), text)
    decimal = source.decimal or header.get("Decimal_Separator", [None])[0]
    first = max(source.first_line or 0, len(above) + 1)
    table = read_rows(
        body.rstrip("\n"),
        first,
        source.last_line,
        delimiter,
        decimal,
        headings,
        {heading[0]},
        source,
    )
    table.columns = [
        column
        for column in table.columns
        if column.name not in ("X_Value", "Comment")
        or column.is_stamps
        or (column.name == "X_Value" and not np.isnan(column.values).all())
    ]
    table.may_hold_time = in_time and _keep_one_axis(table, source)

    samples = _numbers(header.get("Samples", []))
    if len(table.lines) < max(samples, default=0) and not (source.first_line or source.last_line):
        source.warn(f"The header gives {max(samples):.0f} samples; there are {len(table.lines)}.")
    steps = _numbers(header.get("Delta_X", []))
    in_use = [step for step, count in zip(steps, samples, strict=False) if count] or steps
    if in_time and in_use and in_use[0] > 0:
        if len(set(in_use)) > 1 and not (table.may_hold_time or source.rate):
            raise source.error(
                "the channels have different steps (Delta_X). Save them to separate files, or "
                f"give one rate for all: {option('rate', 1 / in_use[0])}."
            )
        table.rate = 1 / in_use[0]
        table.rate_line = next(n for n, row in enumerate(above, 1) if row[:1] == ["Delta_X"])
        table.start = (_numbers(header.get("X0", [])) or [0.0])[0]
    if segments > 1 and not table.may_hold_time:
        source.warn("The segments were joined end to end; any pause between them is lost.")
    return table


def _numbers(cells: list[str]) -> list[float]:
    pattern = r"[-+]?\d+([.,]\d*)?([eE][-+]?\d\d?)?"
    return [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(pattern, cell)]


def _keep_one_axis(table: Table, source: Source) -> bool:
    """Drop the copies of the time column, and tell whether there is one at all."""
    axes = [column for column in table.columns if column.name == "X_Value"]
    for axis in axes[1:]:
        differs = (axis.values != axes[0].values) & (axis.values == axis.values)
        if differs.any() and not source.ignores_time:
            raise source.error(
                "the channels have different time columns. Save them to separate files, or "
                f"ignore the times with {option('time_column', 'none')}.",
                table.lines[differs.argmax()],
            )
        table.columns.remove(axis)
    return bool(axes)
