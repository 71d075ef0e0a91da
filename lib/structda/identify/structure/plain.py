"""`structure_model`: a described structure and its record, for any of the library's filters."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from structda.description import Description, read_description
from structda.description.frame_model import Process, frame_model
from structda.description.parts import Building, Element, Frame, Member, Place, Signal
from structda.description.reading import checked_record
from structda.identify.structure.measuring import measure
from structda.identify.structure.reporting import noise_floor
from structda.identify.structure.stretch import filled
from structda.model import Model
from structda.support.arrays import Array


def as_frame(description: Description) -> Description:
    """A building as a row of bars, 1 m long and massless, whose nodes slide along x."""
    building = description.structure
    if not isinstance(building, Building):
        return description
    floors = range(len(building.masses) + 1)
    members = {
        f"storey {i + 1}": Member((i, i + 1), 1, stiffness, 1.0, 0.0, 0.0)
        for i, stiffness in enumerate(building.stiffness)
    }
    frame = Frame(
        names=tuple(map(str, floors)),
        points=tuple((float(floor), 0.0) for floor in floors),
        members=members,
        elements=tuple(Element(*member.nodes, name) for name, member in members.items()),
        supports={floor: ("x", "y", "rotation")[floor > 0 :] for floor in floors},
        point_masses=dict(enumerate(building.masses, 1)),
        springs={},
        cables={},
        gravity=(0.0, 0.0),
        self_weight=False,
        linear=True,
        tolerance=1e-8,
    )

    def placed(signals: Mapping[str, Signal]) -> dict[str, Signal]:
        return {
            name: replace(signal, place=Place(max(floor - 1, 0), float(floor > 0)))
            if isinstance(floor := signal.place, int)
            else signal
            for name, signal in signals.items()
        }

    inputs, sensors = placed(description.inputs), placed(description.sensors)
    return replace(description, structure=frame, inputs=inputs, sensors=sensors)


def structure_model(
    description: Description | str | os.PathLike[str],
    data: Any = None,
    *,
    noise: Mapping[str, float] | None = None,
    shaking: float = 0.0,
    drift: float = 0.01,
    unmeasured: Mapping[str, tuple[float, float]] | None = None,
    **record: Any,
) -> tuple[Model, Array]:
    """A plain `Model` that starts from rest, and its measurements y, both in SI.

    The state starts with the logarithm of each unknown, named "ln PATH", and ends with what every
    sensor and input reads, under its own name. `data` and `record` are `identify_structure`'s.

    Args:
        noise: sensors' standard deviations, by name. By default, the floor of each one's spectrum.
        shaking: in m/s², the rms acceleration that random forces give each low mode.
        drift: how far, as a share, an unknown that drifts does so in one second.
        unmeasured: for each input that is not measured, its rms and the top of its band in Hz.
    """
    if not isinstance(description, Description):
        description = read_description(description)
    for name, unknown in description.unknowns.items():
        if unknown.guess is None:
            raise ValueError(f"{name} needs a guess here; identify_structure can find one")
    used = measure(description, data, (), checked_record(record)).used
    y = {name: used.values[name] for name in description.sensors if name in used.values}
    for name in sorted(set(noise or {}) - set(y)):
        raise ValueError(f"noise names {name!r}, but the sensors in use are {', '.join(y)}")
    for name in sorted(set(description.inputs) - {*used.values, *(unmeasured or {})}):
        raise ValueError(f"inputs.{name} is not measured: give unmeasured={{{name!r}: (rms, Hz)}}")
    model = frame_model(
        as_frame(description),
        used.rate,
        {name: filled(used.values[name]) for name in description.inputs if name in used.values},
        noise={name: max(noise_floor(v), 1e-3 * np.nanstd(v)) for name, v in y.items()}
        | dict(noise or {}),
        shaking=shaking,
        processes={name: Process(*given) for name, given in (unmeasured or {}).items()},
        drift=drift,
    )
    return model, np.column_stack(list(y.values()))
