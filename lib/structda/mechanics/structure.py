"""A planar structure, described by its nodes, sections and supports."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda.mechanics.checks import check_parts, count_rigid_motions
from structda.mechanics.layout import Layout
from structda.mechanics.mesh import Mesh, build_mesh
from structda.mechanics.parts import CLAMPED, DIRECTIONS, Beam, Section, require_positive
from structda.mechanics.transfer import columns
from structda.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Structure(Layout):
    """Beams between `nodes`, (nodes, 2), with their supports, joints and masses.

    A displacement vector has `size` rows: x, y and rotation of each node in turn, without the
    supported ones. `index` finds a row. An ensemble is (size, members).

    `supports` maps a node to its fixed directions, and `point_masses` a node to kilograms.
    `prescribed` lists the (node, direction) pairs whose values a static solve is given. `gravity`
    pulls on the point masses, and on the beams if `self_weight`. `linear` turns geometric
    nonlinearity off. Newton stops when its rms correction, in radians and in shares of the
    structure's extent, is within `tolerance`. A structure that can move without straining is
    refused, unless it is declared `free`.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parts(self)
        if self.rigid_motions and not self.free:
            raise ValueError(
                f"the structure is not supported: it can move in {self.rigid_motions} way(s) "
                "without straining. Add supports, hinges or springs (a slack cable holds nothing),"
                " or give free=True if it is meant to move so"
            )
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

    @cached_property
    def rigid_motions(self) -> int:
        """In how many ways it can move without straining."""
        return count_rigid_motions(self)

    @cached_property
    def mesh(self) -> Mesh:
        """The first argument of every kernel."""
        return build_mesh(self)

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
        return self._beam_mass([beam.section.mass_per_length for beam in self.beams])

    def _beam_mass(self, mass_per_length: ArrayLike | None) -> tuple[Array, Array]:
        if mass_per_length is None:
            return self.beam_mass
        density = columns(mass_per_length, len(self.beams), 1, "mass_per_length")
        each, rows = density[:, None] * self.unit_masses, self.beam_rows
        matrix, rigid = np.zeros((self.size + 1, self.size + 1)), np.zeros((self.size + 1, 2))
        np.add.at(matrix, (rows[:, :, None], rows[:, None]), each)
        np.add.at(rigid, rows, each[:, :, :2] + each[:, :, 3:5])
        return matrix[:-1, :-1], rigid[:-1]

    def lumped_mass(self, masses: ArrayLike | None = None) -> Array:
        """The point masses (or `masses` in their place) on their x and y rows: (size, 2)."""
        values = list(self.point_masses.values()) if masses is None else masses
        values = columns(values, len(self.point_masses), 1, "masses")
        lumped = np.zeros((self.size + 1, 2))
        lumped[self.rows[list(self.point_masses), :2], [0, 1]] = values
        return lumped[:-1]

    def mass_matrix(
        self, masses: ArrayLike | None = None, mass_per_length: ArrayLike | None = None
    ) -> Array:
        """M, (size, size). The arguments replace the point masses and the beams' own."""
        return self._beam_mass(mass_per_length)[0] + np.diag(self.lumped_mass(masses).sum(axis=1))

    def rigid_mass(
        self, masses: ArrayLike | None = None, mass_per_length: ArrayLike | None = None
    ) -> Array:
        """M r, (size, 2): the forces that accelerate it as one body by 1 m/s², along x and y."""
        return self._beam_mass(mass_per_length)[1] + self.lumped_mass(masses)

    def weight(
        self, masses: ArrayLike | None = None, mass_per_length: ArrayLike | None = None
    ) -> Array:
        """The load of gravity, (size,). The arguments are those of `mass_matrix`."""
        beams = self.self_weight * self._beam_mass(mass_per_length)[1]
        return (beams + self.lumped_mass(masses)) @ self.gravity
