"""A planar structure, described by its nodes, sections and supports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from structda.mechanics.checks import check_parts, check_place, check_supported
from structda.mechanics.element import consistent_mass
from structda.mechanics.mesh import Mesh, build_mesh
from structda.mechanics.parts import (
    CLAMPED,
    DIRECTIONS,
    Beam,
    Cable,
    Hinge,
    RotationSpring,
    Section,
    require_positive,
)
from structda.mechanics.transfer import columns
from structda.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Structure:
    """Beams between `nodes`, (nodes, 2), with their supports, joints and masses.

    A displacement vector has `size` rows: x, y and rotation of each node in turn, without the
    supported ones. `index` finds a row. An ensemble is (size, members).

    `supports` maps a node to its fixed directions, and `point_masses` a node to kilograms.
    `prescribed` lists the (node, direction) pairs whose values a static solve is given. `gravity`
    pulls on the point masses, and on the beams if `self_weight`. `linear` turns geometric
    nonlinearity off. Newton stops when its rms correction, in radians and in shares of the
    structure's extent, is within `tolerance`.
    """

    nodes: Array
    beams: Sequence[Beam]
    supports: Mapping[int, Sequence[str]] = field(default_factory=dict)
    point_masses: Mapping[int, float] = field(default_factory=dict)
    hinges: Sequence[Hinge] = ()
    rotation_springs: Sequence[RotationSpring] = ()
    cables: Sequence[Cable] = ()
    prescribed: Sequence[tuple[int, str]] = ()
    gravity: tuple[float, float] = (0.0, 0.0)
    self_weight: bool = True
    linear: bool = False
    tolerance: float = 1e-8

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", np.array(self.nodes, dtype=float))
        for name in ("beams", "hinges", "rotation_springs", "cables", "prescribed"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "point_masses", dict(self.point_masses))
        supports = {n: (w,) if isinstance(w, str) else tuple(w) for n, w in self.supports.items()}
        object.__setattr__(self, "supports", supports)
        check_parts(self)
        check_supported(self)
        if not self.size:
            raise ValueError("every direction of every node is supported: nothing can move")

    @classmethod
    def cantilever(cls, length: float, section: Section, elements: int, **rest: Any) -> "Structure":
        """A beam along x, clamped at node 0. Its tip is node number `elements`."""
        require_positive(length=length)
        if not isinstance(elements, int | np.integer) or elements < 1:
            raise ValueError(f"elements must be a positive whole number, not {elements}")
        nodes = np.outer(np.linspace(0, length, elements + 1), [1.0, 0.0])
        return cls(nodes, [Beam(i, i + 1, section) for i in range(elements)], {0: CLAMPED}, **rest)

    def held(self) -> list[tuple[int, str]]:
        """Every supported or prescribed (node, direction)."""
        supported = [(node, way) for node, ways in self.supports.items() for way in ways]
        return supported + [(node, way) for node, way in self.prescribed]

    @cached_property
    def extent(self) -> float:
        """The diagonal of the box round the nodes."""
        return float(np.hypot(*np.ptp(self.nodes, axis=0)))

    @cached_property
    def size(self) -> int:
        """The number of rows in a displacement vector, prescribed ones included."""
        return 3 * len(self.nodes) - sum(map(len, self.supports.values()))

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        """(nodes, 3): the row of each node's x, y and rotation, or `size` where it is supported."""
        nodes = range(len(self.nodes))
        free = np.array(
            [[way not in self.supports.get(n, ()) for way in DIRECTIONS] for n in nodes]
        )
        return np.where(free, np.cumsum(free).reshape(-1, 3) - 1, self.size)

    @cached_property
    def mesh(self) -> Mesh:
        """The first argument of every kernel."""
        return build_mesh(self)

    def index(self, node: int, direction: str) -> int:
        """The row of a node's "x", "y" or "rotation"."""
        check_place(len(self.nodes), node, direction)
        row = int(self.rows[node, DIRECTIONS.index(direction)])
        if row == self.size:
            raise ValueError(f"node {node} is supported in {direction}, so it has no such row")
        return row

    def load(self, node: int, x: float = 0.0, y: float = 0.0, moment: float = 0.0) -> Array:
        """A load vector, (size,), with a force and an anticlockwise moment at one node."""
        vector = np.zeros(self.size)
        for direction, value in zip(DIRECTIONS, (x, y, moment), strict=True):
            if value:
                vector[self.index(node, direction)] = value
        return vector

    def positions(self, u: ArrayLike) -> Array:
        """Where the nodes are: (size,) -> (nodes, 2), or (size, count) -> (count, nodes, 2)."""
        padded = np.pad(columns(u, self.size, None, "u"), ((0, 1), (0, 0)))
        moved = self.nodes + padded.T[:, self.rows[:, :2]]
        return moved[0] if np.ndim(u) == 1 else moved

    @cached_property
    def beam_mass(self) -> tuple[Array, Array]:
        """The beams' M, (size, size), and M r, (size, 2), for rigid motions r along x and y."""
        matrix, rigid = np.zeros((self.size + 1, self.size + 1)), np.zeros((self.size + 1, 2))
        for beam in self.beams:
            chord = self.nodes[beam.end] - self.nodes[beam.start]
            length = np.hypot(*chord)
            mass = consistent_mass(beam.section.mass_per_length * length, length, *chord / length)
            rows = self.rows[[beam.start, beam.end]].ravel()
            matrix[np.ix_(rows, rows)] += mass
            rigid[rows] += mass[:, :2] + mass[:, 3:5]
        return matrix[:-1, :-1], rigid[:-1]

    def lumped_mass(self, masses: ArrayLike | None = None) -> Array:
        """The point masses (or `masses` in their place) on their x and y rows: (size, 2)."""
        values = list(self.point_masses.values()) if masses is None else masses
        values = columns(values, len(self.point_masses), 1, "masses")
        lumped = np.zeros((self.size + 1, 2))
        lumped[self.rows[list(self.point_masses), :2], [0, 1]] = values
        return lumped[:-1]

    def mass_matrix(self, masses: ArrayLike | None = None) -> Array:
        """M, (size, size), with the point masses or `masses` in their place."""
        return self.beam_mass[0] + np.diag(self.lumped_mass(masses).sum(axis=1))

    def weight(self, masses: ArrayLike | None = None) -> Array:
        """The load of gravity, (size,), with the point masses or `masses` in their place."""
        return (self.self_weight * self.beam_mass[1] + self.lumped_mass(masses)) @ self.gravity
