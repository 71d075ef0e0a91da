"""A described structure in small motion: its stiffness and mass, and the rows of its signals.

Each matrix is a sum of terms, a number from the description times a fixed matrix. So the terms are
formed once, and can be reduced once, whatever values the unknowns take.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from structda.description.parts import (
    Building,
    Description,
    Frame,
    Number,
    Place,
    Signal,
    Unknown,
    value_of,
)
from structda.mechanics.element import consistent_mass
from structda.mechanics.parts import DIRECTIONS
from structda.support.arrays import Array

Terms = Sequence[tuple[Number, Any]]
Values = Mapping[str, Any]


def total(terms: Terms, values: Values) -> Any:
    """The sum of the terms, with these values for the unknowns."""
    return sum(value_of(number, values) * matrix for number, matrix in terms)


def _gathered(terms: Terms) -> Terms:
    """The same sum, as one known term and then one for each unknown."""
    sums: dict[Number, Any] = {1.0: 0 * terms[0][1]}
    for number, matrix in terms:
        if isinstance(number, Unknown):
            key = Unknown(number.name, number.guess)
            sums[key] = sums.get(key, 0 * matrix) + number.times * matrix
        else:
            sums[1.0] = sums[1.0] + number * matrix
    return list(sums.items())


@dataclass(frozen=True, eq=False)
class Matrices:
    """M ü + K u = loads, where u is relative to the ground.

    Attributes:
        stiffness, mass: the terms of K and M.
        loads: those of (size, inputs), the load of one unit of each input.
        rows: those of (sensors, size), each sensor's strain or displacement.
        carried: (sensors, inputs), the ground's own acceleration as each sensor feels it.
        turns: (elements, size), the rotation of each element of a frame.
    """

    stiffness: Terms
    mass: Terms
    loads: Terms
    rows: Terms
    carried: Array
    turns: Any

    @property
    def size(self) -> int:
        """The number of degrees of freedom."""
        return int(self.mass[0][1].shape[0])

    def projected(self, basis: Any) -> "Matrices":
        """The same structure, for u = `basis` q."""
        return Matrices(
            [(number, basis.T @ (matrix @ basis)) for number, matrix in self.stiffness],
            [(number, basis.T @ (matrix @ basis)) for number, matrix in self.mass],
            [(number, basis.T @ matrix) for number, matrix in self.loads],
            [(number, matrix @ basis) for number, matrix in self.rows],
            self.carried,
            self.turns @ basis,
        )


class Chords:
    """A frame's elements, with x, y and rotation of every node as coordinates, supported or not."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.size = frame, 3 * len(frame.points)
        ends = np.array([(element.start, element.end) for element in frame.elements])
        chords = np.diff(np.array(frame.points)[ends], axis=1)[:, 0]
        self.length = np.hypot(*chords.T)
        self.cos, self.sin = chords.T / self.length
        self.columns = (3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6)
        self.member = np.array([element.member for element in frame.elements])
        cos, sin, zero = self.cos, self.sin, np.zeros(len(ends))
        # Each is (elements, size): the stretch, the chord's turn, and the ends' turns beyond that.
        self.stretch = self._rows([-cos, -sin, zero, cos, sin, zero])
        self.turn = self._rows(np.array([sin, -cos, zero, -sin, cos, zero]) / self.length)
        self.start = self._rows([zero, zero, zero + 1, zero, zero, zero]) - self.turn
        self.end = self._rows([zero, zero, zero, zero, zero, zero + 1]) - self.turn

    def _rows(self, entries: Any) -> Any:
        places = np.repeat(np.arange(len(self.length)), 6), self.columns.ravel()
        return sparse.csr_array((np.transpose(entries).ravel(), places), (len(self.cos), self.size))

    def unit(self, node: int | None, direction: str) -> Any:
        """(1, size): one coordinate of a node, or nothing for the ground."""
        if node is None:
            return sparse.csr_array((1, self.size))
        return sparse.eye_array(1, self.size, k=3 * node + DIRECTIONS.index(direction)).tocsr()

    def stiffness(self) -> Terms:
        """The members' and the springs' terms."""
        terms: list[tuple[Number, Any]] = []
        for name, member in self.frame.members.items():
            per_length = sparse.diags_array((self.member == name) / self.length)
            start, end = self.start, self.end
            bending = start.T @ per_length @ (4 * start + 2 * end)
            bending += end.T @ per_length @ (2 * start + 4 * end)
            terms += [(member.EA, self.stretch.T @ per_length @ self.stretch), (member.EI, bending)]
        for spring in self.frame.springs.values():
            for way in spring.directions if spring.stiffness is not None else ():
                opening = self.unit(spring.node, way) - self.unit(spring.other, way)
                terms.append((spring.stiffness or 0.0, opening.T @ opening))
        return terms

    def member_mass(self) -> Terms:
        """The members' terms."""
        terms = []
        for name, member in self.frame.members.items():
            own = np.flatnonzero(self.member == name)
            length, cos, sin = self.length[own[0]], self.cos[own[0]], self.sin[own[0]]
            entries = np.tile(consistent_mass(length, length, cos, sin).ravel(), len(own))
            places = np.repeat(self.columns[own], 6), np.tile(self.columns[own], 6).ravel()
            matrix = sparse.csr_array((entries, places), (self.size, self.size))
            terms.append((member.mass_per_length, matrix))
        return terms

    def point_mass(self) -> Terms:
        """The point masses' terms."""
        return [
            (mass, sum(self.unit(node, way).T @ self.unit(node, way) for way in "xy"))
            for node, mass in self.frame.point_masses.items()
        ]

    def motion(self, place: Place, direction: Sequence[float]) -> Array:
        """(size,): the motion at a place. It is linear along an element, and cubic across it."""
        e, s = place.element, place.share
        start, end, turn = (rows[[e]].toarray()[0] for rows in (self.start, self.end, self.turn))
        x, y, rotation = direction
        across = y * self.cos[e] - x * self.sin[e]
        row = across * self.length[e] * s * (1 - s) * ((1 - s) * start - s * end)
        row += rotation * (turn + (1 - s) * (1 - 3 * s) * start + s * (3 * s - 2) * end)
        row[self.columns[e, [0, 1, 3, 4]]] += np.outer([1 - s, s], [x, y]).ravel()
        return row

    def reading(self, signal: Signal) -> Terms:
        """The terms of one sensor's row, (size,)."""
        assert isinstance(signal.place, Place)
        if signal.kind != "strain":
            return [(1.0, self.motion(signal.place, signal.direction))]
        e, s = signal.place.element, signal.place.share
        stretch, start, end = (r[[e]].toarray()[0] for r in (self.stretch, self.start, self.end))
        curvature = ((6 * s - 4) * start + (6 * s - 2) * end) / self.length[e]
        depth = self.frame.members[self.member[e]].depth
        return [(1.0, stretch / self.length[e]), (depth, -signal.face / 2 * curvature)]

    def freedoms(self, stiffness: Terms) -> Any:
        """(size, free): the coordinates that have stiffness, less those fixed or hinged."""
        ground = self.size
        ties = [(ground, ground)]
        for node, ways in self.frame.supports.items():
            ties += [(3 * node + DIRECTIONS.index(way), ground) for way in ways]
        for spring in self.frame.springs.values():
            for i in (0, 1) if spring.stiffness is None else ():
                other = ground if spring.other is None else 3 * spring.other + i
                ties.append((3 * spring.node + i, other))
        graph = sparse.coo_array((np.ones(len(ties)), tuple(np.transpose(ties))), (ground + 1,) * 2)
        count, group = connected_components(graph.tocsr(), directed=False)
        spread = sparse.eye_array(count).tocsr()[group[:-1]]
        held = spread.T @ sum(matrix.diagonal() for _, matrix in stiffness) > 0
        held[group[ground]] = False
        return spread[:, np.flatnonzero(held)]

    def rigid(self, direction: Sequence[float]) -> Array:
        """(size,): every node moved alike."""
        return np.tile([direction[0], direction[1], 0.0], self.size // 3)


def _assembled(
    description: Description, stiffness: Terms, mass: Terms, reading: Any, rigid: Any, turns: Any
) -> Matrices:
    """`reading(signal)` gives the terms of a signal's row, and `rigid(direction)` a translation."""
    sensors, inputs = list(description.sensors.values()), list(description.inputs.values())
    size, mass = mass[0][1].shape[0], _gathered(mass)
    rows: list[tuple[Number, Any]] = [(1.0, np.zeros((len(sensors), size)))]
    loads: list[tuple[Number, Any]] = [(1.0, np.zeros((size, len(inputs))))]
    carried = np.zeros((len(sensors), len(inputs)))
    for sensor, own in zip(sensors, np.eye(len(sensors)), strict=True):
        rows += [(number, np.outer(own, row)) for number, row in reading(sensor)]
        rows = list(_gathered(rows))
    for i, (source, own) in enumerate(zip(inputs, np.eye(len(inputs)), strict=True)):
        if source.kind == "force":  # by virtual work, a force's load is the row of its own motion
            loads += [(number, np.outer(row, own)) for number, row in reading(source)]
            continue
        loads += [(number, -np.outer(part @ rigid(source.direction), own)) for number, part in mass]
        for j, sensor in enumerate(sensors):
            carried[j, i] = np.dot(sensor.direction, source.direction) * (
                sensor.kind == "acceleration"
            )
    return Matrices(_gathered(stiffness), mass, _gathered(loads), rows, carried, turns)


def _of_building(description: Description, building: Building) -> Matrices:
    floors = np.eye(len(building.masses) + 1)[:, 1:]  # the ground's row is zero
    drifts = np.diff(floors, axis=0)
    return _assembled(
        description,
        [
            (k, sparse.csr_array(np.outer(d, d)))
            for k, d in zip(building.stiffness, drifts, strict=True)
        ],
        [
            (m, sparse.diags_array(f).tocsr())
            for m, f in zip(building.masses, floors[1:], strict=True)
        ],
        lambda signal: [(1.0, floors[signal.place])],
        lambda direction: np.ones(len(drifts)),
        drifts[:0],
    )


def matrices_of(description: Description, prestress: Array | None = None) -> Matrices:
    """The structure's matrices. `prestress` is the tension in each of a frame's elements."""
    frame = description.structure
    if isinstance(frame, Building):
        return _of_building(description, frame)
    chords = Chords(frame)
    stiffness, mass = [*chords.stiffness()], [*chords.member_mass(), *chords.point_mass()]
    freedoms = chords.freedoms(stiffness)
    if not freedoms.shape[1]:
        raise ValueError("frame.supports fix every node in every direction: nothing can move")
    if prestress is not None:  # a tension resists the turning of its chord
        weights = sparse.diags_array(prestress * chords.length)
        stiffness.append((1.0, chords.turn.T @ weights @ chords.turn))
    whole = _assembled(description, stiffness, mass, chords.reading, chords.rigid, chords.turn)
    return whole.projected(freedoms)
