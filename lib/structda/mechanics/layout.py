"""A structure's parts and the numbering of its rows: what its checks and mesh are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from structda.mechanics.element import consistent_mass
from structda.mechanics.parts import (
    DIRECTIONS,
    PINNED,
    Beam,
    Cable,
    Hinge,
    RotationSpring,
    TranslationSpring,
    check_place,
)
from structda.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Layout:
    """The arguments of a `Structure`, which explains them, before they are checked."""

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
    translation_springs: Sequence[TranslationSpring] = ()
    free: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", np.array(self.nodes, dtype=float))
        for name in ("beams", "hinges", "rotation_springs", "cables", "prescribed"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "translation_springs", tuple(self.translation_springs))
        object.__setattr__(self, "point_masses", dict(self.point_masses))
        supports = {n: (w,) if isinstance(w, str) else tuple(w) for n, w in self.supports.items()}
        object.__setattr__(self, "supports", supports)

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

    def springs(self) -> list[tuple[int, int | None, str, float]]:
        """(node, other, direction, stiffness) of the rotation springs, the translation springs,
        then the x and y penalties of each hinge."""
        return [
            *((s.node, s.other, "rotation", s.stiffness) for s in self.rotation_springs),
            *((s.node, s.other, s.direction, s.stiffness) for s in self.translation_springs),
            *((h.node, h.other, way, h.penalty) for h in self.hinges for way in PINNED),
        ]

    @cached_property
    def beam_rows(self) -> NDArray[np.int64]:
        """(beams, 6): the rows of each beam's start, then of its end."""
        return self.rows[[(beam.start, beam.end) for beam in self.beams]].reshape(-1, 6)

    @cached_property
    def unit_masses(self) -> Array:
        """(beams, 6, 6): each beam's mass matrix, if it weighed 1 kg per metre."""
        chords = np.array([self.nodes[beam.end] - self.nodes[beam.start] for beam in self.beams])
        lengths = np.hypot(*chords.T)
        return consistent_mass(lengths, lengths, *chords.T / lengths)

    def index(self, node: int, direction: str) -> int:
        """The row of a node's "x", "y" or "rotation"."""
        check_place(len(self.nodes), node, direction)
        row = int(self.rows[node, DIRECTIONS.index(direction)])
        if row == self.size:
            raise ValueError(f"node {node} is supported in {direction}, so it has no such row")
        return row
