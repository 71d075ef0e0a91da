"""A described frame as a `Structure` of the mechanics, with its unknowns as properties."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from structda import mechanics as fe
from structda.description.parts import Frame, Number, Place, Signal, Unknown, value_of
from structda.mechanics.parts import DIRECTIONS, PINNED
from structda.mechanics.probes import Probe
from structda.support.arrays import Array

Values = Mapping[str, Any]
RIGID_HINGE = 100.0  # times as stiff as the stiffest element is along its axis


def _supports(frame: Frame) -> dict[int, list[str]]:
    """The frame's own, and each direction in which nothing holds a node, as a cable's end turns."""
    held = {(n, way) for e in frame.elements for n in (e.start, e.end) for way in DIRECTIONS}
    held |= {(n, way) for cable in frame.cables.values() for n in cable.nodes for way in PINNED}
    for spring in frame.springs.values():
        ends = [spring.node] if spring.other is None else [spring.node, spring.other]
        held |= {(node, way) for node in ends for way in spring.directions}
    return {
        node: [w for w in DIRECTIONS if w in frame.supports.get(node, ()) or (node, w) not in held]
        for node in range(len(frame.points))
    }


def structure_of(frame: Frame, values: Values | None = None) -> fe.Structure:
    """The finite elements, at these values of the unknowns or at their guesses.

    Nodes are numbered along the members, in the order in which those were described.
    """
    along = [node for element in frame.elements for node in (element.start, element.end)]
    order = list(dict.fromkeys([*along, *range(len(frame.points))]))
    at: dict[Any, Any] = {None: None} | {node: i for i, node in enumerate(order)}

    def value(number: Number) -> float:
        return float(value_of(number, values))

    sections = {
        name: fe.Section(*map(value, (member.EA, member.EI, member.mass_per_length, member.depth)))
        for name, member in frame.members.items()
    }
    rigid = RIGID_HINGE * max(
        value_of(frame.members[e.member].EA) / math.dist(frame.points[e.start], frame.points[e.end])
        for e in frame.elements
    )
    hinges, rotations, translations = [], [], []
    for spring in frame.springs.values():
        ends = at[spring.node], at[spring.other]
        stiffness = rigid if spring.stiffness is None else value(spring.stiffness)
        if len(spring.directions) == 2:
            hinges.append(fe.Hinge(*ends, stiffness))
        elif spring.directions == ("rotation",):
            rotations.append(fe.RotationSpring(*ends, stiffness))
        else:
            translations.append(fe.TranslationSpring(*ends, spring.directions[0], stiffness))
    return fe.Structure(
        np.array(frame.points)[order],
        [fe.Beam(at[e.start], at[e.end], sections[e.member]) for e in frame.elements],
        supports={at[node]: ways for node, ways in _supports(frame).items() if ways},
        point_masses={at[node]: value(mass) for node, mass in frame.point_masses.items()},
        hinges=hinges,
        rotation_springs=rotations,
        translation_springs=translations,
        cables=[
            fe.Cable(at[c.nodes[0]], at[c.nodes[1]], value(c.EA), value(c.natural_length))
            for c in frame.cables.values()
        ],
        gravity=frame.gravity,
        self_weight=frame.self_weight,
        linear=bool(frame.linear),
        tolerance=frame.tolerance,
        free=True,
    )


def varied_properties(
    frame: Frame, structure: fe.Structure, names: Collection[str]
) -> dict[str, Sequence[Number]]:
    """Each property of the mechanics that these unknowns enter, with the number of every part."""
    members = [frame.members[element.member] for element in frame.elements]

    def springs(*kinds: tuple[str, ...]) -> list[Any]:
        return [spring.stiffness for spring in frame.springs.values() if spring.directions in kinds]

    hinges = zip(springs(PINNED), structure.hinges, strict=True)
    numbers: dict[str, Sequence[Number]] = {
        "axial_rigidity": [member.EA for member in members],
        "bending_rigidity": [member.EI for member in members],
        "mass_per_length": [member.mass_per_length for member in members],
        "masses": list(frame.point_masses.values()),
        "springs": springs(("rotation",)),
        "translation_springs": springs(("x",), ("y",)),
        "penalties": [given or hinge.penalty for given, hinge in hinges],
        "cable_rigidity": [cable.EA for cable in frame.cables.values()],
        "cable_length": [cable.natural_length for cable in frame.cables.values()],
    }
    return {key: parts for key, parts in numbers.items() if enters(parts, names)}


def enters(numbers: Sequence[Number], names: Collection[str]) -> bool:
    """Whether any of the numbers is one of the named unknowns."""
    return any(isinstance(number, Unknown) and number.name in names for number in numbers)


def stacked(numbers: Sequence[Number], values: Values, members: int) -> Array:
    """The numbers of an ensemble, (numbers, members)."""
    table = np.empty((len(numbers), members))
    for i, number in enumerate(numbers):
        table[i] = value_of(number, values)
    return table


def depth_at(frame: Frame, signal: Signal) -> Number:
    """Of the member on which a signal lies."""
    assert isinstance(signal.place, Place)
    return frame.members[frame.elements[signal.place.element].member].depth


def probe_of(frame: Frame, signal: Signal, values: Values | None = None) -> Probe:
    """A sensor. For a force, the displacement through which it works."""
    assert isinstance(signal.place, Place)
    kind = "displacement" if signal.kind in ("rotation", "force") else signal.kind
    height = signal.face * value_of(depth_at(frame, signal), values) / 2
    return Probe(kind, signal.place.element, signal.place.share, height, signal.direction)
