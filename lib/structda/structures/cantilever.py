"""A geometrically nonlinear cantilever: shaken at its base, or loaded at its tip and gauged.

Each is a description, set in motion by `Motion`. In both models the state is one unknown parameter,
then the nodes' displacements u, velocities v and accelerations a. The parameter takes its random
step first, and the beam then moves with it.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from structda.description import Description, describe
from structda.description.assembly import Values
from structda.description.motion import Motion
from structda.mechanics import Dynamics, Section, Statics, StrainGauge, Structure
from structda.mechanics.parts import require_positive
from structda.model import Model
from structda.support.arguments import number_between, positive, whole_number
from structda.support.arrays import Array

GRAVITY = 9.81  # m/s²
TIP_MASS = "frame.point_masses.tip"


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


def _cantilever(strip: Strip, elements: int, frame: dict[str, Any], **tables: Any) -> Description:
    """The strip along x, clamped at its root, with further keys of [frame] and further tables."""
    section, nodes = strip.section, {"root": [0, 0], "tip": [strip.length, 0]}
    member = {
        "nodes": ["root", "tip"],
        "elements": elements,
        "EA": section.axial_rigidity,
        "EI": section.bending_rigidity,
        "mass_per_length": section.mass_per_length,
        "depth": section.depth,
    }
    frame = {"nodes": nodes, "supports": {"root": ["x", "y", "rotation"]}} | frame
    return describe(frame=frame, members={"strip": member}, **tables)


def _solved(x: Array, k: int) -> Any:
    """Losses are expected. With a test of its own, a model has them counted without a warning."""
    return np.isfinite(x[:, 1])


def _has_mass(x: Array, k: int) -> Any:
    return x[:, 0] > 0


class _Described:
    """What both beams take from their `motion`."""

    motion: Motion

    @property
    def structure(self) -> Structure:
        """The finite elements."""
        return self.motion.structure

    @property
    def dynamics(self) -> Dynamics:
        """Their integrator."""
        return self.motion.dynamics

    def step(self, x: Array, k: int) -> Array:
        """States (members, n) from row k to row k + 1. NaN for a member that Newton fails on."""
        return self.motion.step(x, k)

    def _history(self, value: float, rows: int, **given: Any) -> Array:
        """The states, (rows, n), of a beam whose parameter is known."""
        ((name, unit),) = self.motion.carried.items()
        options = self.motion.options({name: unit * value}, 1)
        states = self.dynamics.history(rows - 1, **options, **given)
        return np.column_stack([np.full(rows, value), states.T])

    def _model(self, name: str, start: Array, spread: float, walk: float, **rest: Any) -> Model:
        """Only the parameter is in doubt at the start, and only it walks, by this variance."""
        first = np.eye(1, len(start))[0]
        return Model(
            step=self.step,
            process_cov=walk * first,
            prior_mean=start,
            prior_cov=spread**2 * first,
            noise_first=True,
            names=(name, *self.motion.names),
            **rest,
        )


@dataclass(frozen=True)
class ShakenBeam(_Described):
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
    def description(self) -> Description:
        """The test, as `identify_structure` would take it. `model` sets its own guess."""
        return _cantilever(
            self.strip,
            self.elements,
            {"linear": bool(self.linear)},
            damping={"ratio": {"guess": 0.025}, "kind": "mass"},
            inputs={"base": {"kind": "ground", "direction": "y"}},
            sensors={"tip": {"kind": "displacement", "at": "tip", "direction": "y"}},
        )

    @cached_property
    def motion(self) -> Motion:  # type: ignore[override]
        """The description in time."""
        return Motion(
            self.description,
            self.time_step,
            inputs={"base": self._shaking},
            carried={"damping.ratio": 1.0},
            spectral_radius=self.spectral_radius,
        )

    @property
    def first_frequency(self) -> float:
        """ω₁ / 2π, in Hz."""
        return float(self.motion.modes[0][0] / (2 * math.pi))

    def deflection(self, node: int) -> int:
        """Where a node's y displacement stands in the state."""
        return 1 + self.structure.index(node, "y")

    def _shaking(self, time: Any, sin: Any = np.sin) -> Any:
        omega = 2 * math.pi * self.frequency
        return -self.amplitude * omega**2 * sin(omega * time)

    def base(self, time: float) -> tuple[float, float]:
        """The base's acceleration in x and y."""
        return 0.0, self._shaking(time, math.sin)

    def respond(self, damping_ratio: float, rows: int) -> Array:
        """The states, (rows, n), of a beam whose damping ratio is known."""
        return self._history(damping_ratio, rows, base=self.base)

    def model(
        self, *, guess: float, spread: float, walk_variance: float, measurement_variance: float
    ) -> Model:
        """ζ starts at `guess` ± `spread` and walks at random. The tip's y is measured, in m."""
        start = np.r_[guess, np.zeros(3 * self.structure.size)]
        return self._model(
            "damping ratio",
            start,
            spread,
            walk_variance,
            observe=np.eye(1, len(start), self.deflection(self.elements)),
            measurement_cov=measurement_variance,
            valid=_solved,
        )


@dataclass(frozen=True)
class GaugedBeam(_Described):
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
    def description(self) -> Description:
        """The test, as `identify_structure` would take it. `model` sets its own guess."""
        return _cantilever(
            self.strip,
            self.elements,
            {"point_masses": {"tip": {"guess": 0.04}}, "gravity": [0, -GRAVITY]},
            damping={"ratio": min(self.damping_ratio, math.nextafter(1, 0)), "kind": "mass"},
            sensors={"gauge": {"kind": "strain", "at": [self.gauge_position, 0], "face": "top"}},
        )

    @cached_property
    def motion(self) -> Motion:  # type: ignore[override]
        """The description in time. Its `structure` has no mass at the tip yet."""
        return Motion(
            self.description,
            self.time_step,
            carried={TIP_MASS: 1e-3},
            values={TIP_MASS: 0.0},
            first_mode=self._first_mode,
        )

    def _first_mode(self, values: Values) -> Any:
        return self.strip.circular_frequency(np.maximum(values[TIP_MASS], 0.0))

    @cached_property
    def gauge(self) -> StrainGauge:
        """The strain at the gauge itself, before it is zeroed."""
        return StrainGauge(self.structure, (self.gauge_position, 0.0))

    @property
    def sag(self) -> Array:
        """u under the beam's own weight."""
        return self.motion.rest

    @cached_property
    def _zero(self) -> float:
        return self.motion.read(self.sag).item()

    def at_release(self, grams: float) -> Array:
        """The state at row 0, (n,)."""
        return np.r_[grams, self.dynamics.initial_state(self.sag, masses=[grams / 1e3])[:, 0]]

    def at_rest(self, grams: float) -> Array:
        """The state, (n,), once the swinging has died away."""
        weight = self.structure.load(self.elements, y=-GRAVITY * grams / 1e3)
        u = Statics(self.structure).path(load=weight, steps=20)[:, -1]
        return np.r_[grams, u, np.zeros(2 * len(u))]

    def strain(self, x: Array, k: int = 0) -> Array:
        """The gauge's reading in µε: states (members, n) -> (members,)."""
        strain = self.motion.read(x.T[1 : 1 + self.structure.size])[0]
        return 1e6 * ((strain if x.ndim == 2 else strain[0]) - self._zero)

    def respond(self, grams: float, rows: int) -> Array:
        """The states, (rows, n), of a beam whose tip mass is known."""
        require_positive(point_mass=grams, or_zero=True)
        return self._history(grams, rows, start=self.at_release(grams)[1:])

    def model(self, *, guess: float, spread: float, walk: float, noise: float) -> Model:
        """The mass starts at `guess` ± `spread` and walks by `walk` a row, all in grams. `noise` is
        the gauge's, in µε. All three are standard deviations. A member with no mass left is lost.
        """
        return self._model(
            "tip mass, g",
            self.at_release(positive("guess", guess)),
            spread,
            walk**2,
            observe=self.strain,
            measurement_cov=noise**2,
            valid=_has_mass,
        )
