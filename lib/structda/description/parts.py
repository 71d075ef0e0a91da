"""What a description holds once it has been checked. Numbers are SI."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Unknown:
    """A positive number to be found, named by its path in the file.

    Its prior is log-normal, with the median `guess` and the coefficient of variation `spread`. A
    `guess` of None is taken from the spectrum. A number that is tied to another carries the other's
    name, and is `times` its value.
    """

    name: str
    guess: float | None
    spread: float = 1.0
    drifts: bool = False
    times: float = 1.0

    @property
    def log_std(self) -> float:
        """The prior's standard deviation of the logarithm."""
        return math.sqrt(math.log1p(self.spread**2))


Number = float | Unknown


def value_of(number: Number, values: Mapping[str, Any] | None = None) -> Any:
    """A known number as it is; an unknown from `values`, which may hold arrays, or its guess."""
    if not isinstance(number, Unknown):
        return number
    return number.times * (values or {}).get(number.name, number.guess)


@dataclass(frozen=True)
class Member:
    """A straight beam, cut into equal elements. A `depth` of 0 means that none was given."""

    nodes: tuple[int, int]
    elements: int
    EA: Number
    EI: Number
    mass_per_length: Number
    depth: Number


@dataclass(frozen=True)
class Spring:
    """One spring in each of `directions`, between two nodes or from one to the ground (None).

    A hinge has the directions x and y. With a `stiffness` of None it is rigid.
    """

    node: int
    other: int | None
    directions: tuple[str, ...]
    stiffness: Number | None


@dataclass(frozen=True)
class Tie:
    """A cable: it has no mass, and pulls when it is longer than its natural length."""

    nodes: tuple[int, int]
    EA: Number
    natural_length: Number


@dataclass(frozen=True)
class Element:
    """A piece of a member, between two nodes."""

    start: int
    end: int
    member: str


@dataclass(frozen=True)
class Frame:
    """A planar frame. The named nodes come first in `points`, and then those inside the members.

    `springs` and `cables` are keyed by their paths in the file. `linear` is None where the file
    leaves the choice of theory to us.
    """

    names: tuple[str, ...]
    points: tuple[tuple[float, float], ...]
    members: Mapping[str, Member]
    elements: tuple[Element, ...]
    supports: Mapping[int, tuple[str, ...]]
    point_masses: Mapping[int, Number]
    springs: Mapping[str, Spring]
    cables: Mapping[str, Tie]
    gravity: tuple[float, float]
    self_weight: bool
    linear: bool | None
    tolerance: float


@dataclass(frozen=True)
class Building:
    """A chain of floors and storeys, lowest first."""

    masses: tuple[Number, ...]
    stiffness: tuple[Number, ...]


@dataclass(frozen=True)
class Damping:
    """Viscous damping, given by its `ratio`.

    The `kind` is "rayleigh" (the ratio holds at the first two modes), "mass" or "stiffness"
    (proportional to that matrix; it holds at the first mode) or "modal" (it holds at every mode).
    Where the file gave none, `stated` is False, and a fit may let the higher modes differ.
    """

    ratio: Number
    kind: str = "rayleigh"
    stated: bool = True


@dataclass(frozen=True)
class Place:
    """The point `share` of the way along the frame's element number `element`."""

    element: int
    share: float


@dataclass(frozen=True, eq=False)
class Signal:
    """A sensor or an input.

    Attributes:
        path: "sensors.NAME" or "inputs.NAME".
        kind: of a sensor "strain", "displacement", "rotation", "velocity" or "acceleration"; of an
            input "ground" or "force".
        place: a point of a frame, a floor of a building (0 is the ground), or None for the ground.
        direction: the weights of x, y and rotation. All are 0 for a gauge.
        face: +1 for a gauge on top, −1 for one below.
        channel: where its measurements are, or None.
        sign: −1 if the channel reads the opposite of the model.
    """

    path: str
    kind: str
    place: Place | int | None
    direction: tuple[float, float, float]
    face: int = 0
    channel: Any = field(default=None, repr=False)
    unit: str | None = None
    sign: int = 1
    hold_out: bool = False

    @property
    def quantity(self) -> str:
        """What its channel holds, as a key of `units.SI`."""
        if self.kind == "force" and self.direction[2]:
            return "moment"
        return "acceleration" if self.kind == "ground" else self.kind


@dataclass(frozen=True, eq=False)
class Description:
    """A structure with its damping, inputs and sensors.

    Attributes:
        unknowns: each unknown once, by its path in the file.
        record: the stretch to use (`start`, `end`) and any options of `read_record`.
        folder: what the channels' file names are relative to.
    """

    structure: Frame | Building
    damping: Damping
    inputs: Mapping[str, Signal]
    sensors: Mapping[str, Signal]
    unknowns: Mapping[str, Unknown]
    record: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = Path()

    @property
    def kind(self) -> str:
        """Either "frame" or "building"."""
        return "frame" if isinstance(self.structure, Frame) else "building"

    @property
    def signals(self) -> dict[str, Signal]:
        """The sensors and then the inputs, by name. No two share one."""
        return {**self.sensors, **self.inputs}
