"""A frame at rest under gravity, by small-displacement theory."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from structda.description.matrices import Chords, Values, total
from structda.description.parts import Description, Frame, value_of
from structda.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Sag:
    """What the weight does.

    Attributes:
        tension: in each element.
        turn: the largest rotation of any element, in radians.
        readings: (2, sensors), under the whole weight and under the point masses alone.
    """

    tension: Array
    turn: float
    readings: Array


def sag_of(description: Description, values: Values) -> Sag | None:
    """None for a building, without gravity, or for a frame that nothing holds against it."""
    frame = description.structure
    if not isinstance(frame, Frame) or not any(frame.gravity):
        return None
    chords = Chords(frame)
    terms, pull = chords.stiffness(), chords.rigid(frame.gravity)
    free = chords.freedoms(terms)
    own, hung = (
        0 * pull + total([(number, part @ pull) for number, part in masses], values)
        for masses in (chords.member_mass(), chords.point_mass())
    )
    loads = free.T @ np.c_[frame.self_weight * own + hung, hung]
    stiffness = (free.T @ total(terms, values) @ free).toarray()
    stiffness += 1e-15 * len(stiffness) ** 0.5 * np.diag(stiffness.diagonal())  # it may slide
    try:
        u = linalg.cho_solve(linalg.cho_factor(stiffness), loads)
    except linalg.LinAlgError:
        return None
    if np.vdot(u[:, 0], loads[:, 0]) < 1e-13 * np.dot(u[:, 0] ** 2, stiffness.diagonal()):
        return None
    u = free @ u
    rigidity = np.array([value_of(frame.members[name].EA, values) for name in chords.member])
    readings = [
        total(chords.reading(sensor), values)
        @ u
        * (sensor.kind not in ("velocity", "acceleration"))
        for sensor in description.sensors.values()
    ]
    return Sag(
        tension=rigidity / chords.length * (chords.stretch @ u[:, 0]),
        turn=float(np.abs(chords.turn @ u[:, 0]).max()),
        readings=np.reshape(readings, (-1, 2)).T,
    )
