"""Universal files (UFF, UNV): the time responses among their data sets 58 and 58b, by pyuff."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from structda.records.source import Source
from structda.records.table import Column, Table
from structda.records.units import is_unit, seconds_in

DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")
GENERAL, TIME_RESPONSE, TIME = 0, 1, 17  # two types of function, and one of abscissa


def is_uff(data: bytes) -> bool:
    """A set opens with -1 and its number, each in a field of six; the next line is no number."""
    opening = rb"(?:\xef\xbb\xbf)?\s* {4}-1 *\n(?: {4}(?:58|15|82|55)| {3}1\d\d| {2}24\d\d)"
    head = re.sub(rb"\r+\n?", b"\n", data[:1000])
    return bool(re.match(opening + rb"(?:b.*| *)\n(?! *-?[\d.]+\s*\n)", head))


def read_uff(data: bytes, source: Source) -> list[Table]:
    """Read each time response as a channel."""
    sets = _sets(data, source)
    timed = [item for item in sets if _is_time_response(item)]
    if not timed:
        held = "spectra or frequency responses" if sets else "no data set 58"
        raise source.error(f"this universal file (UFF) holds {held}. Export the time responses.")
    if len(timed) < len(sets):
        source.note(f"{len(sets) - len(timed)} functions that are not in time were left out.")
    labels = [_labels(item) for item in timed]
    # The first kind of label that tells all the channels apart gives their names.
    kinds = [kind for kind in zip(*labels, strict=True) if all(kind)]
    names = max(kinds, key=lambda kind: len(set(kind)))
    tables = []
    for item, name, aliases in zip(timed, names, labels, strict=True):
        count, values = item["num_pts"], item["data"]
        if len(values) < count or count < 1:
            raise source.error(
                f"the header of {name!r} promises {count} values, but the file holds "
                f"{len(values)}. Export it again."
            )
        unit = _text(item["ordinate_axis_units_lab"])
        column = Column(name, unit, values[:count], aliases=tuple(filter(None, aliases)))
        table = Table([column], np.arange(1, count + 1), may_hold_time=False)
        scale = seconds_in(item["abscissa_axis_units_lab"]) or 1.0
        if not item["abscissa_spacing"]:
            table.clock, table.digitised = Column("time", "s", scale * item["x"][:count]), True
        elif item["abscissa_inc"] > 0:
            table.rate, table.start = 1 / (scale * item["abscissa_inc"]), scale * item["x"][0]
        tables.append(table)
    return tables


def _sets(data: bytes, source: Source) -> list[dict[str, Any]]:
    pyuff = source.library("pyuff", "Universal (UFF)")
    if not re.search(rb"\n {4}58b", data):  # pyuff takes all text for UTF-8, and needs a last "\n"
        latin = "\ufffd" in data.decode(errors="replace")
        text = data.decode(source.encoding or ("latin-1" if latin else "utf-8-sig"), "replace")
        text = re.sub(r"\r+\n?", "\n", text)
        if not re.search(r"\n {4}-1$", text.rstrip("\x1a \r\n")):
            raise source.error("this universal file (UFF) is cut short. Export it again.")
        data = (text.rstrip("\x1a \r\n") + "\n").encode()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "record.uff")).write_bytes(data)
        try:
            file = pyuff.UFF(str(path))
            return [file.read_sets(n) for n, kind in enumerate(file.get_set_types()) if kind == 58]
        except Exception as fault:  # pyuff raises nothing more exact
            raise source.error(
                f"this universal file (UFF) is damaged ({fault}). Export it again."
            ) from fault


def _is_time_response(item: dict[str, Any]) -> bool:
    in_time = item["abscissa_spec_data_type"] == TIME or seconds_in(item["abscissa_axis_units_lab"])
    kind = item["func_type"]
    return np.isrealobj(item["data"]) and bool(
        kind == TIME_RESPONSE or (kind == GENERAL and in_time)
    )


def _text(field: str) -> str:
    return "" if field.strip().upper() == "NONE" else field.strip()


def _labels(item: dict[str, Any]) -> tuple[str, ...]:
    """What a channel might be called: its title, its point, its axis, or the last two together."""
    title, _, unit = _text(item["id1"]).rpartition(" : ")
    title = title if title and is_unit(unit) else _text(item["id1"])
    direction = DIRECTIONS[abs(item["rsp_dir"])] if abs(item["rsp_dir"]) < len(DIRECTIONS) else ""
    point = _text(item["rsp_ent_name"]) or f"node {item['rsp_node']}"
    point += f" {'-' if item['rsp_dir'] < 0 else '+'}{direction}" * bool(direction)
    axis = _text(item["ordinate_axis_lab"])
    return title, point, axis, f"{point} {axis}".strip(), _text(item["id1"])
