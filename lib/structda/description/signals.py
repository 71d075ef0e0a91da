"""Read the tables of sensors and inputs."""

import math
import os
from typing import Any

from structda.description import units
from structda.description.frames import locate
from structda.description.parts import Building, Frame, Place, Signal
from structda.description.table import Table, is_list, one_of, pair

KINDS = {
    "sensors": ("strain", "displacement", "rotation", "velocity", "acceleration"),
    "inputs": ("ground", "force"),
}
CHANNEL_KEYS = ("kind", "channel", "unit", "sign", "hold_out")
PLACE_KEYS = ("at", "member", "floor", "direction", "face")
AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "rotation": (0.0, 0.0, 1.0)}


def _direction(table: Table, kind: str) -> tuple[float, float, float]:
    given, path = table.get("direction"), table.at("direction")
    if not is_list(given):
        return AXES[one_of(path, given, list(AXES) if kind == "force" else ["x", "y"])]
    x, y = pair(path, given)
    if not (length := math.hypot(x, y)):
        raise ValueError(f'{path} points nowhere: give "x", "y" or a vector such as [1, 1]')
    return x / length, y / length, 0.0


def _place_keys(kind: str, structure: Frame | Building) -> tuple[str, ...]:
    if isinstance(structure, Building):
        return () if kind == "ground" else ("floor",)
    if kind == "ground":
        return ("direction",)
    return ("at", "member", *{"strain": ["face"], "rotation": []}.get(kind, ["direction"]))


def read_signal(path: str, content: Any, structure: Frame | Building) -> Signal:
    """One table [sensors.NAME] or [inputs.NAME]."""
    table = Table(path, content, CHANNEL_KEYS + PLACE_KEYS)
    kind = one_of(table.at("kind"), table.get("kind"), KINDS[path.partition(".")[0]])
    whole = "building" if isinstance(structure, Building) else "frame"
    if whole == "building" and kind in ("strain", "rotation"):
        raise ValueError(f"{path}.kind cannot be {kind!r} in a building: describe it as a frame")
    wanted = _place_keys(kind, structure)
    for key in sorted(set(content) & set(PLACE_KEYS) - set(wanted)):
        if not (key == "direction" and content[key] == ("x" if whole == "building" else kind)):
            instead = f" Its place is given by {', '.join(wanted)}" if wanted else " Remove it"
            raise ValueError(f"{path}.{key} does not apply to {kind} in a {whole}.{instead}")
    place: Place | int | None = None
    direction, face = AXES["x"], 0
    if isinstance(structure, Building):
        if kind != "ground":
            place = table.whole("floor", int(kind != "acceleration"), len(structure.masses))
    elif kind == "strain":
        place, direction = locate(structure, table), (0.0, 0.0, 0.0)
        side = one_of(table.at("face"), table.get("face", "top"), ("top", "bottom"))
        face, member = 1 if side == "top" else -1, structure.elements[place.element].member
        if not structure.members[member].depth:
            raise ValueError(f"{path} sits on the surface, so members.{member}.depth is needed")
    else:
        place = None if kind == "ground" else locate(structure, table)
        direction = AXES["rotation"] if kind == "rotation" else _direction(table, kind)
    channel, unit, sign = table.get("channel", None), table.get("unit", None), table.get("sign", 1)
    if isinstance(sign, bool) or is_list(sign) or sign not in (1, -1):
        raise ValueError(f"{path}.sign must be 1 or -1; got {sign!r}")
    if isinstance(channel, os.PathLike):
        channel = os.fspath(channel)
    if isinstance(channel, bool | int | float | dict) or (isinstance(channel, str) and not channel):
        raise ValueError(f'{path}.channel must be text such as "FILE:COLUMN"; got {channel!r}')
    hold_out = bool(table.flag("hold_out", False))
    if hold_out and channel is None:
        raise ValueError(f"{path}.hold_out needs a channel to score the prediction against")
    signal = Signal(path, kind, place, direction, face, channel, unit, int(sign), hold_out)
    if unit is not None and not (isinstance(unit, str) and units.size_of(unit, signal.quantity)):
        raise ValueError(
            f"{path}.unit must be a unit of {signal.quantity}, such as "
            f'"{units.SI[signal.quantity]}"; got {unit!r}'
        )
    return signal
