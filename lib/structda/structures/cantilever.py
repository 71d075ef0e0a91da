"""A geometrically nonlinear cantilever: shaken at its base, or loaded at its tip and gauged.

In both models the state is one unknown parameter, then the nodes' displacements u, velocities v and
accelerations a. The parameter takes its random step first, and the beam then moves with it.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from structda.mechanics import (
    Dynamics,
    Section,
    Statics,
    StrainGauge,
    Structure,
    natural_frequencies,
)
from structda.mechanics.parts import DIRECTIONS
from structda.model import Model
from structda.support.arguments import number_between, positive, whole_number
from structda.support.arrays import Array

GRAVITY = 9.81  # m/s²


@dataclass(frozen=True)
class Strip:
    """A flat bar that bends across its thickness, in SI units. By default it is of aluminium."""

    length: float
    width: float
    thickness: float
    modulus: float = 70e9
    density: float = 2700.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive(name, value)

    @cached_property
    def section(self) -> Section:
        """Its rigidities and its mass per length."""
        return Section.rectangle(self.width, self.thickness, self.modulus, self.density)

    def circular_frequency(self, tip_mass: Any) -> Any:
        """Rayleigh's estimate of ω₁ with `tip_mass` kg: 1.5% high when bare, closer with any."""
        moving = tip_mass + 33 / 140 * self.section.mass_per_length * self.length
        return np.sqrt(3 * self.section.bending_rigidity / self.length**3 / moving)


def _only_first(value: float, states: int) -> Array:
    return np.r_[value, np.zeros(states - 1)]


def _names(parameter: str, structure: Structure) -> tuple[str, ...]:
    places = [f"{way} {node}" for node in range(1, len(structure.nodes)) for way in DIRECTIONS]
    return (parameter, *(f"{kind}, {place}" for kind in "uva" for place in places))


@dataclass(frozen=True)
class ShakenBeam:
    """A strip whose base moves across it by `amplitude` sin(2π `frequency` t), without gravity.

    The state is (ζ, u, v, a), relative to the base and from rest. The damping is C = 2ζω₁M.
    Nodes are numbered from 0 at the base.
    """

    strip: Strip
    amplitude: float
    frequency: float
    time_step: float
    _: KW_ONLY
    elements: int = 5
    spectral_radius: float = 0.5
    linear: bool = False

    @cached_property
    def structure(self) -> Structure:
        """The finite elements."""
        strip = self.strip
        return Structure.cantilever(strip.length, strip.section, self.elements, linear=self.linear)

    @cached_property
    def dynamics(self) -> Dynamics:
        """Their integrator."""
        return Dynamics(self.structure, self.time_step, self.spectral_radius)

    @cached_property
    def first_frequency(self) -> float:
        """ω₁ / 2π, in Hz."""
        return float(natural_frequencies(self.structure)[0])

    def deflection(self, node: int) -> int:
        """Where a node's y displacement stands in the state."""
        return 1 + self.structure.index(node, "y")

    def base(self, time: float) -> tuple[float, float]:
        """The base's acceleration in x and y."""
        omega = 2 * math.pi * self.frequency
        return 0.0, -self.amplitude * omega**2 * math.sin(omega * time)

    def step(self, x: Array, k: int) -> Array:
        """States (members, n) from row k to row k + 1. NaN for a member that Newton fails on."""
        new = np.array(x.T, dtype=float, order="C")
        damping = 4 * math.pi * self.first_frequency * new[0]
        base = self.base(float(self.dynamics.load_time(k)))
        self.dynamics.step(new[1:], damping=damping, base=base, out=new[1:])
        return new.T

    def respond(self, damping_ratio: float, rows: int) -> Array:
        """The states, (rows, n), of a beam whose damping ratio is known."""
        damping = 4 * math.pi * self.first_frequency * damping_ratio
        motion = self.dynamics.history(rows - 1, damping=damping, base=self.base)
        return np.column_stack([np.full(rows, damping_ratio), motion.T])

    def model(
        self, *, guess: float, spread: float, walk_variance: float, measurement_variance: float
    ) -> Model:
        """ζ starts at `guess` ± `spread` and walks at random. The tip's y is measured, in m."""
        states = 1 + 3 * self.structure.size
        return Model(
            step=self.step,
            observe=np.eye(1, states, self.deflection(self.elements)),
            process_cov=_only_first(walk_variance, states),
            measurement_cov=measurement_variance,
            prior_mean=_only_first(guess, states),
            prior_cov=_only_first(spread**2, states),
            noise_first=True,
            valid=lambda x, k: np.isfinite(x[:, 1]),  # losses are expected: count, do not warn
            names=_names("damping ratio", self.structure),
        )


@dataclass(frozen=True)
class GaugedBeam:
    """A level strip with a strain gauge on top, `gauge_position` m from the root.

    It rests under its own weight, and the gauge is zeroed there. At row 0 a mass is released at its
    tip, to act as weight and as inertia. The state is (that mass in grams, u, v, a), and the
    reading is in microstrain. The damping is C = 2ζω₁M, with each member's own ω₁.
    """

    strip: Strip
    gauge_position: float
    time_step: float
    _: KW_ONLY
    elements: int = 3
    damping_ratio: float = 0.02

    def __post_init__(self) -> None:
        whole_number("elements", self.elements, 1)
        number_between("damping_ratio", self.damping_ratio, 0, 1)
        if not 0 <= self.gauge_position < self.strip.length:
            raise ValueError(
                f"the gauge at {1e3 * self.gauge_position:g} mm is off the beam: it must lie "
                f"from the root, at 0, to short of the tip, at {1e3 * self.strip.length:g} mm"
            )

    @cached_property
    def structure(self) -> Structure:
        """The finite elements, with no mass at the tip yet."""
        loads = {"point_masses": {self.elements: 0.0}, "gravity": (0.0, -GRAVITY)}
        return Structure.cantilever(self.strip.length, self.strip.section, self.elements, **loads)

    @cached_property
    def dynamics(self) -> Dynamics:
        """Their integrator."""
        return Dynamics(self.structure, self.time_step)

    @cached_property
    def gauge(self) -> StrainGauge:
        """The strain at the gauge itself, before it is zeroed."""
        return StrainGauge(self.structure, (self.gauge_position, 0.0))

    @cached_property
    def sag(self) -> Array:
        """u under the beam's own weight."""
        return Statics(self.structure).path()[:, -1].copy()

    @cached_property
    def _zero(self) -> float:
        return float(self.gauge(self.sag))

    def at_release(self, grams: float) -> Array:
        """The state at row 0, (n,)."""
        return np.r_[grams, self.dynamics.initial_state(self.sag, masses=[grams / 1e3])[:, 0]]

    def at_rest(self, grams: float) -> Array:
        """The state, (n,), once the swinging has died away."""
        weight = self.structure.load(self.elements, y=-GRAVITY * grams / 1e3)
        u = Statics(self.structure).path(load=weight, steps=20)[:, -1]
        return np.r_[grams, u, np.zeros(2 * len(u))]

    def step(self, x: Array, k: int) -> Array:
        """States (members, n) from row k to row k + 1. NaN for a member that Newton fails on."""
        new = np.array(x.T, dtype=float, order="C")
        masses = new[0] / 1e3
        damping = 2 * self.damping_ratio * self.strip.circular_frequency(np.maximum(masses, 0))
        self.dynamics.step(new[1:], damping=damping, masses=masses, out=new[1:])
        return new.T

    def strain(self, x: Array, k: int = 0) -> Array:
        """The gauge's reading in µε: states (members, n) -> (members,)."""
        return 1e6 * (self.gauge(x.T[1 : 1 + self.structure.size]) - self._zero)

    def respond(self, grams: float, rows: int) -> Array:
        """The states, (rows, n), of a beam whose tip mass is known."""
        loads = {"point_masses": {self.elements: grams / 1e3}, "gravity": (0.0, -GRAVITY)}
        loaded = Structure.cantilever(self.strip.length, self.strip.section, self.elements, **loads)
        damping = 2 * self.damping_ratio * self.strip.circular_frequency(grams / 1e3)
        start = self.at_release(grams)[1:]
        motion = Dynamics(loaded, self.time_step).history(rows - 1, start=start, damping=damping)
        return np.column_stack([np.full(rows, grams), motion.T])

    def model(self, *, guess: float, spread: float, walk: float, noise: float) -> Model:
        """The mass starts at `guess` ± `spread` and walks by `walk` a row, all in grams. `noise` is
        the gauge's, in µε. All three are standard deviations. A member with no mass left is lost.
        """
        start = self.at_release(positive("guess", guess))
        return Model(
            step=self.step,
            observe=self.strain,
            process_cov=_only_first(walk**2, len(start)),
            measurement_cov=noise**2,
            prior_mean=start,
            prior_cov=_only_first(spread**2, len(start)),
            noise_first=True,
            valid=lambda x, k: x[:, 0] > 0,
            names=_names("tip mass, g", self.structure),
        )
