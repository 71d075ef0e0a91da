"""The parts of a planar structure. Units are SI; nodes are numbered from 0."""

from dataclasses import dataclass
from math import isfinite
from numbers import Integral

DIRECTIONS = ("x", "y", "rotation")
CLAMPED = DIRECTIONS
PINNED = ("x", "y")


def require_positive(*, or_zero: bool = False, **values: float) -> None:
    """Refuse any of the named values that is not a finite positive number."""
    for name, value in values.items():
        if not (isfinite(value) and (value > 0 or (or_zero and value == 0))):
            wanted = "zero or positive" if or_zero else "positive"
            raise ValueError(f"{name} must be {wanted} and finite, not {value}")


def check_place(nodes: int, node: int, direction: str = "x") -> None:
    """Refuse a node or a direction that does not exist."""
    if not isinstance(node, Integral) or not 0 <= node < nodes:
        raise ValueError(f"there is no node {node}: the nodes are numbered 0 to {nodes - 1}")
    if direction not in DIRECTIONS:
        raise ValueError(f"there is no direction {direction!r}: choose from {DIRECTIONS}")


@dataclass(frozen=True)
class Section:
    """A beam's rigidities EA and EI. Dynamics needs its mass too, and a strain gauge its depth."""

    axial_rigidity: float
    bending_rigidity: float
    mass_per_length: float = 0.0
    depth: float = 0.0

    def __post_init__(self) -> None:
        require_positive(axial_rigidity=self.axial_rigidity, bending_rigidity=self.bending_rigidity)
        require_positive(mass_per_length=self.mass_per_length, depth=self.depth, or_zero=True)

    @classmethod
    def rectangle(cls, width: float, depth: float, modulus: float, density: float) -> "Section":
        """A solid rectangle that bends across its `depth`."""
        require_positive(width=width, depth=depth, modulus=modulus, density=density)
        area = width * depth
        return cls(modulus * area, modulus * area * depth**2 / 12, density * area, depth)


@dataclass(frozen=True)
class Beam:
    """One corotational element. Beams that share a node are joined rigidly."""

    start: int
    end: int
    section: Section


@dataclass(frozen=True)
class Cable:
    """A massless tie of rigidity EA that pulls when longer than `natural_length`, never pushes."""

    start: int
    end: int
    axial_rigidity: float
    natural_length: float

    def __post_init__(self) -> None:
        require_positive(axial_rigidity=self.axial_rigidity, natural_length=self.natural_length)


@dataclass(frozen=True)
class Hinge:
    """Penalty springs (N/m) in x and y between two nodes at one place. `None` is the ground."""

    node: int
    other: int | None
    penalty: float

    def __post_init__(self) -> None:
        require_positive(penalty=self.penalty)


@dataclass(frozen=True)
class RotationSpring:
    """A spring (N·m/rad) on the rotation of `node` less that of `other`. `None` is the ground."""

    node: int
    other: int | None
    stiffness: float

    def __post_init__(self) -> None:
        require_positive(stiffness=self.stiffness, or_zero=True)


@dataclass(frozen=True)
class TranslationSpring:
    """A spring (N/m) on the "x" or "y" of `node` less that of `other`. `None` is the ground."""

    node: int
    other: int | None
    direction: str
    stiffness: float

    def __post_init__(self) -> None:
        if self.direction not in PINNED:
            raise ValueError(f"a spring's direction must be 'x' or 'y', not {self.direction!r}")
        require_positive(stiffness=self.stiffness, or_zero=True)
