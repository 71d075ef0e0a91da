"""The unit of a channel, held against what its sensor or input measures."""

from structda.records.units import in_si

SI = {
    "strain": "strain",
    "displacement": "m",
    "rotation": "rad",
    "velocity": "m/s",
    "acceleration": "m/s²",
    "force": "N",
    "moment": "N·m",
}


def size_of(unit: str, quantity: str) -> float | None:
    """One `unit` in SI, or None if it is no unit of that quantity."""
    found = in_si("strain" if unit.strip() in ("-", "1") else unit)
    return found.factor if found and found.quantity == quantity else None


def checked_size(unit: str, quantity: str, path: str) -> float:
    """`size_of`, or an error that names the signal at `path`."""
    if size := size_of(unit, quantity):
        return size
    other = in_si(unit)
    cause = f"a unit of {other.quantity}" if other else "a unit that we do not know"
    raise ValueError(
        f"{path} measures {quantity}, but its channel is in {unit!r}, {cause}. Choose another "
        f'channel or, if the heading is wrong, add a line such as unit = "{SI[quantity]}"'
    )
