"""A described frame in time, with large rotations, where each member has its own unknowns."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from structda import mechanics as fe
from structda.description import assembly
from structda.description.assembly import Values
from structda.description.parts import Description, Frame, value_of
from structda.mechanics.parts import DIRECTIONS
from structda.mechanics.probes import Probes
from structda.mechanics.settling import settle
from structda.support.arrays import Array

CHUNK = 512  # steps whose inputs are worked out at once
STILL = np.zeros((2, 1))


@dataclass(frozen=True, eq=False)
class Motion:
    """The equation of motion of a description. A state is the `carried` unknowns, then u, v and a.

    Attributes:
        inputs: the measured inputs by name, each a function from an array of times to SI values.
        carried: the unknowns in the state, by name, each with the size of its unit in SI.
        values: of the other unknowns, where they are not at their guesses.
        first_mode: ω₁ as a function of the unknowns, for the damping. By default it is computed.
    """

    description: Description
    time_step: float
    _: KW_ONLY
    inputs: Mapping[str, Callable[[Array], Array]] = field(default_factory=dict)
    carried: Mapping[str, float] = field(default_factory=dict)
    values: Mapping[str, float] = field(default_factory=dict)
    spectral_radius: float = 0.5
    first_mode: Callable[[Values], Any] | None = None
    _chunk: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.description.structure, Frame):
            raise ValueError("only a [frame] can move with large rotations, not a [building]")
        for names, group in (
            (self.inputs, "inputs"),
            ({**self.carried, **self.values}, "unknowns"),
        ):
            known = getattr(self.description, group)
            for name in sorted(set(names) - set(known)):
                raise ValueError(f"{name!r} is not among the {group}: {', '.join(known) or 'none'}")

    @property
    def frame(self) -> Frame:
        """The description's structure."""
        assert isinstance(self.description.structure, Frame)
        return self.description.structure

    @cached_property
    def structure(self) -> fe.Structure:
        """The finite elements."""
        return assembly.structure_of(self.frame, self.values)

    @cached_property
    def dynamics(self) -> fe.Dynamics:
        """Their integrator."""
        return fe.Dynamics(self.structure, self.time_step, self.spectral_radius)

    @cached_property
    def rest(self) -> Array:
        """u at rest, under the weight and the cables' pull."""
        return settle(self.structure)

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """About `rest`: ω in rad/s, which is 0 for a rigid motion, and shapes of unit mass."""
        hertz, shapes = fe.natural_modes(self.structure, self.rest)
        if not hertz.any():
            raise ValueError("the structure has no mode of vibration: it only moves as a whole")
        return 2 * np.pi * hertz, shapes

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the rows of u, v and a."""
        free = np.argwhere(self.structure.rows < self.structure.size)
        return tuple(f"{part}, {DIRECTIONS[way]} {node}" for part in "uva" for node, way in free)

    @cached_property
    def _lowest(self) -> Array:
        elastic = self.modes[0][self.modes[0] > 0]
        return elastic[[0, min(1, len(elastic) - 1)]]

    @cached_property
    def _power_laws(self) -> list[tuple[str, float, Array]]:
        """Each carried unknown that moves the two lowest ω, with its value and its exponents."""
        laws = []
        for name in self.carried:
            if assembly.varied_properties(self.frame, self.structure, [name]):
                value = value_of(self.description.unknowns[name], self.values)
                near = replace(self, values={**self.values, name: value * np.exp(1e-3)})
                laws.append((name, value, 1e3 * np.log(near._lowest / self._lowest)[:, None]))
        return laws

    def _damping(self, values: Values) -> dict[str, Any]:
        """C = c M + b K. A member's own frequencies follow a power law in its unknowns."""
        kind, ratio = (
            self.description.damping.kind,
            value_of(self.description.damping.ratio, values),
        )
        if self.first_mode is not None:
            omega: Any = [self.first_mode(values)] * 2
        else:
            omega = self._lowest
            for name, value, exponents in self._power_laws:
                omega = omega.reshape(2, -1) * (values.get(name, value) / value) ** exponents
        if kind == "mass":
            return {"damping": 2 * ratio * omega[0]}
        if kind == "stiffness":
            return {"stiffness_damping": 2 * ratio / omega[0]}
        c, b = fe.rayleigh(ratio, omega[0] / (2 * np.pi), omega[1] / (2 * np.pi))
        return {"damping": c, "stiffness_damping": b}

    @cached_property
    def _varied(self) -> dict[str, Any]:
        return assembly.varied_properties(self.frame, self.structure, self.carried)

    def options(self, carried: Values, members: int) -> dict[str, Any]:
        """The keywords of `Dynamics.step` for members with these unknowns, in SI."""
        values = {**self.values, **carried}
        options = self._damping(values)
        for name, numbers in self._varied.items():
            options[name] = assembly.stacked(numbers, values, members)
        return options

    @cached_property
    def patterns(self) -> tuple[Array, Array]:
        """For one unit of each input: the load, (size, inputs), and the base's acceleration."""
        size, inputs = self.structure.size, self.description.inputs.values()
        load, base = np.zeros((size, len(inputs))), np.zeros((2, len(inputs)))
        for i, source in enumerate(inputs):
            if source.kind == "ground":
                base[:, i] = source.direction[:2]
            else:  # by virtual work, a force's load is the row of its own displacement
                small = replace(self.structure, linear=True)
                load[:, i] = Probes(small, [assembly.probe_of(self.frame, source)])(np.eye(size))
        return load, base

    def measured(self, k: int) -> Array:
        """The inputs where step k takes them, and at its end: (2, inputs, 1). 0 if not measured."""
        chunk, place = divmod(k, CHUNK)
        if (table := self._chunk.get(chunk)) is None:
            steps = CHUNK * chunk + np.arange(CHUNK)
            times = np.column_stack([self.dynamics.load_time(steps), (steps + 1) * self.time_step])
            table = np.zeros((CHUNK, 2, len(self.description.inputs), 1))
            for i, name in enumerate(self.description.inputs):
                if name in self.inputs:
                    table[:, :, i, 0] = self.inputs[name](times)
            self._chunk.clear()
            self._chunk[chunk] = table
        return table[place]

    @cached_property
    def _kinds(self) -> set[str]:
        return {source.kind for source in self.description.inputs.values()}

    def advance(
        self, state: Array, inputs: Array, options: dict[str, Any], load: Array | None = None
    ) -> None:
        """One step of u, v and a, in place, under `inputs`, (inputs, members or 1), and `load`."""
        if "force" in self._kinds:
            load = self.patterns[0].dot(inputs) + (0.0 if load is None else load)
        base = self.patterns[1].dot(inputs) if "ground" in self._kinds else STILL
        self.dynamics.step(state, load=load, base=base, out=state, **options)

    def step(self, x: Array, k: int) -> Array:
        """States (members, n) from row k to row k + 1. NaN for a member that Newton fails on."""
        new = np.array(x.T, dtype=float, order="C")
        count = len(self.carried)
        if new.ndim != 2 or len(new) != count + len(self.names):
            states = count + len(self.names)
            raise ValueError(f"x must have shape (members, {states}); got {np.shape(x)}")
        carried = {name: unit * new[i] for i, (name, unit) in enumerate(self.carried.items())}
        inputs = self.measured(k)[0] if self._kinds else STILL
        self.advance(new[count:], inputs, self.options(carried, len(x)))
        return new.T

    @cached_property
    def _sensors(self) -> tuple[Probes, list[Any], Array]:
        """The probes; their depths if any is carried; and how each feels the inputs directly."""
        sensors = self.description.sensors.values()
        probes = [assembly.probe_of(self.frame, sensor, self.values) for sensor in sensors]
        depths = [assembly.depth_at(self.frame, sensor) for sensor in sensors]
        felt = [np.multiply(s.direction[:2], s.kind == "acceleration") for s in sensors]
        varied = depths if assembly.enters(depths, self.carried) else []
        return Probes(self.structure, probes), varied, np.reshape(felt, (-1, 2)) @ self.patterns[1]

    def read(
        self, state: Array, inputs: Array | None = None, carried: Values | None = None
    ) -> Array:
        """Every sensor, (sensors, members), in SI. Accelerometers feel a ground in `inputs`."""
        probes, depths, felt = self._sensors
        heights = None
        if depths:
            faces = np.array([[sensor.face / 2] for sensor in self.description.sensors.values()])
            values = {**self.values, **(carried or {})}
            heights = faces * assembly.stacked(depths, values, state.shape[1])
        readings = probes(state, heights)
        return readings if inputs is None else readings + felt.dot(inputs)
