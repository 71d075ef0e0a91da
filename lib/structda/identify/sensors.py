"""What a response measures. Its unit says so; a fit alone is too easily fooled by a real record."""

import re

import numpy as np

from structda.identify.channels import Channel
from structda.records.units import in_si
from structda.records.vocabulary import words
from structda.structures.resonator import SENSORS
from structda.support.arrays import Array

DISPLACEMENT, VELOCITY, ACCELERATION, ABSOLUTE = range(4)  # places in SENSORS
# A strain, a rotation or a spring's force moves with the displacement.
MOTIONS = dict.fromkeys(("displacement", "strain", "rotation", "moment"), DISPLACEMENT) | {
    "velocity": VELOCITY,
    "angular velocity": VELOCITY,
    "acceleration": ACCELERATION,
}
NAMES = {
    "acceleration": r"acc|accel\w*",
    "velocity": r"vel|veloc\w*|geophone",
    "displacement": r"disp|displ\w*|deflection|lvdt",
    "strain": r"strain",
    "force": r"force|hammer|load",
}


def _quantity(channel: Channel) -> tuple[str, str]:
    """What a channel measures, or "", and how we know."""
    if (unit := in_si(channel.unit)) and unit.quantity != "voltage":
        return unit.quantity, f"its unit, {channel.unit}"
    spoken = words(channel.name.rpartition(":")[2])
    named = [kind for kind, name in NAMES.items() if any(re.fullmatch(name, w) for w in spoken)]
    return (named[0], "its name") if len(named) == 1 else ("", "")


def possible_sensors(
    response: Channel, input: Channel | None, sensor: str | None, order: int
) -> tuple[list[int], str]:
    """The places in SENSORS that the response may have, likeliest first, and the reason."""
    if sensor:
        return [SENSORS.index(sensor)], "as you said"
    if input is None and order == 1:
        return [DISPLACEMENT], "since any sensor shows the same free swing"
    quantity, source = _quantity(response)
    if quantity not in MOTIONS:
        if input is None:
            return [DISPLACEMENT], "for want of a unit"
        return [DISPLACEMENT, VELOCITY, ACCELERATION, ABSOLUTE], "by the fit, for want of a unit"
    kinds, drive = [MOTIONS[quantity]], _quantity(input)[0] if input else "force"
    if kinds == [ACCELERATION] and drive != "force":
        kinds = [ABSOLUTE, ACCELERATION] if drive == "acceleration" else [ACCELERATION, ABSOLUTE]
    return kinds, f"from {source}"


def numerator(kind: int, damping: float) -> Array:
    """The factors of 1, s and s² in a sensor's transfer function; s is iω over the mode's ω."""
    return np.array([*np.eye(3), [-1, -2 * damping, 0]])[kind]
