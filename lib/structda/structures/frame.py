"""One rib of an umbrella-like antenna, pushed open by a slider and bent by a cable.

Nodes carry the numbers of Akita, Takaki and Kogiso: the rib is 2 to 22, from the root to the tip,
the guide bar 23 to 33, from the rib's middle to the mast, and the slider 34. The mast is x = 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from structda.mechanics import (
    Beam,
    Cable,
    ConvergenceError,
    Hinge,
    RotationSpring,
    Section,
    Statics,
    Structure,
    cable_stretch,
)
from structda.support.arguments import positive, whole_number
from structda.support.arrays import Array

FIRST_NODE = 2  # the paper's number for the structure's node 0
ROOT, MIDDLE, TIP, GUIDE_TOP, GUIDE_FOOT, SLIDER = 0, 10, 20, 21, 31, 32
JOINTS = ((ROOT, None), (GUIDE_FOOT, SLIDER), (MIDDLE, GUIDE_TOP))  # those of kθ1, kθ2 and kθ3


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The frame and its deployment, in SI units. The springs are relaxed when it is stowed.

    Attributes:
        rigidity, axial_rigidity: EI and EA of the rib and the guide bar.
        stowed_angle: between the hanging rib and the mast, in degrees.
        travel, steps: how far the slider rises, and in how many equal steps.
        cable_rigidity, cable_length: EA and the natural length of the cable from tip to slider.
        penalty: the stiffness that holds each hinge together.
    """

    rigidity: float = 588.0
    stowed_angle: float = 5.0
    travel: float = 0.7251
    steps: int = 3000
    rib_length: float = 1.0
    guide_length: float = 0.44
    cable_length: float = 0.87
    cable_rigidity: float = 1.39e6
    axial_rigidity: float = 2.23e7
    penalty: float = 1e6

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive(name, value)
        whole_number("steps", self.steps, 1)
        if self.stowed_angle >= 90:
            raise ValueError(f"stowed_angle must be below 90 degrees; got {self.stowed_angle:g}")
        gap = self.rib_length / 2 * math.sin(math.radians(self.stowed_angle))
        if self.guide_length <= gap:
            raise ValueError(
                f"the frame cannot be assembled: stowed at {self.stowed_angle:g}°, the rib's "
                f"middle is {gap:.3g} m from the mast, and the guide bar is {self.guide_length:g} "
                "m long. Lower stowed_angle or raise guide_length"
            )
        if (span := math.dist(*self.nodes[[TIP, SLIDER]])) >= self.cable_length:
            raise ValueError(
                f"the frame cannot be assembled: stowed, the rib's tip is {span:.3g} m from the "
                f"slider, and the cable is {self.cable_length:g} m long. Raise cable_length"
            )

    @property
    def nodes(self) -> Array:
        """The stowed positions, (33, 2)."""
        angle = math.radians(self.stowed_angle)
        tip = self.rib_length * np.array([math.sin(angle), -math.cos(angle)])
        slider = np.array([0, tip[1] / 2 - math.sqrt(self.guide_length**2 - (tip[0] / 2) ** 2)])
        rib = np.linspace([0, 0], tip, TIP - ROOT + 1)
        return np.vstack([rib, np.linspace(tip / 2, slider, GUIDE_FOOT - GUIDE_TOP + 1), slider])

    @cached_property
    def structure(self) -> Structure:
        """The finite element model. Each solve is given its springs."""
        section = Section(self.axial_rigidity, self.rigidity)
        starts = [*range(ROOT, TIP), *range(GUIDE_TOP, GUIDE_FOOT)]
        return Structure(
            self.nodes,
            [Beam(i, i + 1, section) for i in starts],
            supports={SLIDER: ("x", "rotation")},
            hinges=[Hinge(node, other, self.penalty) for node, other in JOINTS],
            rotation_springs=[RotationSpring(node, other, 0.0) for node, other in JOINTS],
            cables=[Cable(TIP, SLIDER, self.cable_rigidity, self.cable_length)],
            prescribed=[(SLIDER, "y")],
        )

    def rows(self, nodes: Sequence[int]) -> NDArray[np.int64]:
        """The rows of x and y of each of the paper's `nodes` in a displacement vector."""
        if not len(nodes) or not all(0 <= node - FIRST_NODE < SLIDER for node in nodes):
            raise ValueError(f"nodes must be one or more numbers from 2 to 33; got {nodes!r}")
        return np.array([self.structure.index(n - FIRST_NODE, way) for n in nodes for way in "xy"])

    def deploy(self, springs: float | Sequence[float]) -> Array:
        """The displacements at every step, (steps + 1, size), by a full Newton solve of each."""
        return _deploy(self, tuple(np.broadcast_to(springs, 3).tolist()))

    def taut_step(self, springs: float | Sequence[float]) -> int:
        """The first step at which the cable pulls."""
        (stretch,) = cable_stretch(self.structure, self.deploy(springs).T)
        if stretch.max() <= 0:
            raise ValueError(
                f"the cable never tightens: over a travel of {self.travel:g} m it stays at least "
                f"{-stretch.max():.3g} m slack. Raise travel or lower cable_length"
            )
        return int(np.argmax(stretch > 0))

    def taut_at(self, step: int, springs: float | Sequence[float]) -> "Frame":
        """This frame, with the travel that makes `step` the first at which the cable pulls."""
        if not 1 <= step <= self.steps:
            raise ValueError(f"step must be from 1 to {self.steps}; got {step!r}")
        rise = _rise_until_taut(self, tuple(np.broadcast_to(springs, 3).tolist()))
        return replace(self, travel=rise * self.steps / (step - 0.5))


@lru_cache(maxsize=8)
def _rise_until_taut(frame: Frame, springs: tuple[float, ...]) -> float:
    """It goes no further, since stiff bars can snap through under the cable's pull."""
    statics, u = Statics(frame.structure), np.zeros((frame.structure.size, 1))
    stride = -0.9 * float(frame.nodes[SLIDER, 1]) / frame.steps
    before = last = cable_stretch(frame.structure, u).item()
    for step in range(frame.steps):
        u, lost = statics.solve(u, springs=springs, prescribed=[stride * (step + 1)])
        if lost[0]:
            break
        if (stretch := cable_stretch(frame.structure, u).item()) > 0:
            # Extrapolate from the slack side: a taut cable hardly stretches.
            return stride * (step + (last / (before - last) if step else 0.5))
        before, last = last, stretch
    raise ValueError(
        f"the cable never tightens: it is {-last:.3g} m slack when the slider can rise no further. "
        "Lower cable_length"
    )


@lru_cache(maxsize=16)
def _deploy(frame: Frame, springs: tuple[float, ...]) -> Array:
    try:
        path = Statics(frame.structure).path(
            springs=springs, prescribed=[frame.travel], steps=frame.steps
        )
    except ConvergenceError as error:
        raise ConvergenceError(
            f"the frame jams or snaps through at step {error.step} of {frame.steps}, where "
            "Newton's iteration fails. Lower travel, or raise steps or rigidity",
            error.step,
        ) from None
    shapes = np.ascontiguousarray(path.T)
    shapes.flags.writeable = False  # the cache hands it to every caller
    return shapes
