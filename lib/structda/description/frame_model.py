"""A described frame as a plain `Model`, for any filter.

The state is the logarithm of each carried unknown; u, v and a; each unmeasured input and its rate;
a random force on each low mode; and last what every sensor and every input reads. With the readings
in the state, `observe` is a matrix, and a smoother gives each virtual sensor its band directly.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, linalg

from structda.description.motion import Motion
from structda.description.parts import Description, value_of
from structda.model import Model
from structda.support.arguments import as_finite, number_between, positive, whole_number
from structda.support.arrays import Array

FIRST_MODE_TURN, TOP_MODE_TURN = 0.07, 0.25  # ω Δt: periods come out 0.1% and 1.2% too long
MOST_SUBSTEPS, MOST_MODES = 24, 8


class Process(NamedTuple):
    """An input that is not measured: white noise through an oscillator, with this rms `level`.

    With `rows`, it is added to a measured input on the rows where that is 1, to stand for a gap.
    """

    level: float
    hertz: float
    ratio: float = 0.7
    rows: Array | None = None

    def matrices(self, time: float) -> tuple[Array, Array]:
        """For the input and its rate: their step over `time`, and their variances."""
        omega = 2 * np.pi * self.hertz
        step = linalg.expm(time * np.array([[0, 1], [-(omega**2), -2 * self.ratio * omega]]))
        return step, self.level**2 * np.array([1, omega**2])


class Start(NamedTuple):
    """u, v and a at row 0: their mean, and a column for each way in which they may differ."""

    mean: Array
    spread: Array


@dataclass(frozen=True, eq=False)
class RowStep:
    """From one row to the next, in `substeps` steps of `motion`.

    Attributes:
        shaking: (size, forces), the rms of random loads that are drawn anew for each row.
        processes: the inputs that are to be estimated, by name.
    """

    motion: Motion
    substeps: int
    shaking: Array
    processes: Mapping[str, Process] = field(default_factory=dict)

    @property
    def interval(self) -> float:
        """Seconds from row to row."""
        return self.substeps * self.motion.time_step

    @cached_property
    def parts(self) -> list[slice]:
        """Where the unknowns, the motion, the processes, the forces and the readings stand."""
        motion, estimated, forces = self.motion, 2 * len(self.processes), self.shaking.shape[1]
        sizes = len(motion.carried), len(motion.names), estimated, forces
        edges = np.cumsum([0, *sizes, len(motion.description.signals)]).tolist()
        return [slice(*pair) for pair in pairwise(edges)]

    @cached_property
    def _onward(self) -> Array:
        return linalg.block_diag(*(p.matrices(self.interval)[0] for p in self.processes.values()))

    @cached_property
    def _constant_options(self) -> dict[str, Any]:
        return self.motion.options({}, 1)

    def _estimated(self, processes: Array, k: int) -> Array:
        """What the processes add to each input at row k, (inputs, members)."""
        names = list(self.motion.description.inputs)
        added = np.zeros((len(names), processes.shape[1]))
        for i, (name, process) in enumerate(self.processes.items()):
            acts = 1.0 if process.rows is None else process.rows[min(k, len(process.rows) - 1)]
            added[names.index(name)] = acts * processes[2 * i]
        return added

    def __call__(self, x: Array, k: int) -> Array:
        """States (members, n) from row k to row k + 1. NaN for a member that Newton fails on."""
        motion, new = self.motion, np.array(np.transpose(x), dtype=float, order="C")
        if new.ndim != 2 or len(new) != self.parts[-1].stop:
            raise ValueError(f"x must have shape (members, {self.parts[-1].stop}); got {x.shape}")
        logs, state, processes, forces, readings = (new[part] for part in self.parts)
        carried = dict(zip(motion.carried, np.exp(logs), strict=True))
        options = motion.options(carried, len(x)) if carried else self._constant_options
        load, forces[:] = self.shaking.dot(forces), 0.0
        first: Any = 0.0
        last: Any = 0.0
        if self.processes:
            first = self._estimated(processes, k)
            processes[:] = self._onward @ processes
            last = self._estimated(processes, k + 1)
        for j in range(self.substeps):
            inside, at_end = motion.measured(k * self.substeps + j)
            if self.processes:
                share = (j + 1 - motion.dynamics.scheme.alpha_f) / self.substeps
                inside = inside + first + share * (last - first)
            if j == self.substeps - 1:
                before = state.copy()
            motion.advance(state, inside, options, load)
        seen = motion.dynamics.as_read(before, state, options.get("stiffness_damping"))
        sensors = len(motion.description.sensors)
        readings[sensors:] = at_end + last
        readings[:sensors] = motion.read(seen, readings[sensors:], carried)
        return new.T

    def first_readings(self, x: Array) -> Array:
        """The readings of states, (n, members), at row 0."""
        motion, (logs, state, processes, _, _) = self.motion, (x[part] for part in self.parts)
        inputs = self._estimated(processes, 0)
        for i, name in enumerate(motion.description.inputs):
            inputs[i] += motion.inputs[name](np.zeros(1)) if name in motion.inputs else 0.0
        carried = dict(zip(motion.carried, np.exp(logs), strict=True))
        return np.vstack([motion.read(state, inputs, carried), inputs])

    def prior(self, start: Start, log_cov: Array) -> tuple[Array, Array]:
        """The mean and covariance at row 0, where the readings are linear in the other states."""
        motion, (logs, state, _, forces, readings) = self.motion, self.parts
        unknowns, mean = motion.description.unknowns, np.zeros(readings.stop)
        mean[logs] = np.log([value_of(unknowns[name], motion.values) for name in motion.carried])
        mean[state] = start.mean
        variances = np.ravel([p.matrices(self.interval)[1] for p in self.processes.values()])
        root = linalg.block_diag(np.linalg.cholesky(log_cov), start.spread, np.diag(variances**0.5))
        root = np.pad(root, ((0, readings.stop - forces.start), (0, 0)))
        ahead, behind = (self.first_readings(mean[:, None] + h * root) for h in (1e-3, -1e-3))
        root[readings] = (ahead - behind) / 2e-3
        mean[readings] = self.first_readings(mean[:, None])[:, 0]
        return mean, root @ root.T

    def model(self, noise: Mapping[str, float], prior: tuple[Array, Array], drift: Any) -> Model:
        """`noise` is each observed sensor's, and `drift` each carried logarithm's in one second."""
        motion, (logs, _, processes, forces, readings) = self.motion, self.parts
        signals, variances = list(motion.description.signals), np.zeros(readings.stop)
        variances[logs], variances[forces] = np.square(drift) * self.interval, 1.0
        variances[processes][1::2] = [
            4 * p.ratio * p.level**2 * (2 * np.pi * p.hertz) ** 3 * self.interval
            for p in self.processes.values()
        ]
        names = [*(f"ln {name}" for name in motion.carried), *motion.names]
        names += [f"{name}, {part}" for name in self.processes for part in ("process", "rate")]
        names += [f"random force {i + 1}" for i in range(self.shaking.shape[1])]
        return Model(
            self,
            np.eye(readings.stop)[[readings.start + signals.index(name) for name in noise]],
            variances,
            np.square(list(noise.values())),
            *prior,
            noise_first=True,
            names=(*names, *signals),
        )


def count_modes(omega: Array, top_hz: float) -> int:
    """How many modes the random forces act on: all up to `top_hz`, and at least two elastic."""
    rigid, below = int(np.sum(omega == 0)), int(np.sum(omega <= 2 * np.pi * top_hz))
    return min(len(omega), rigid + min(max(below - rigid, 2), MOST_MODES))


def fine_enough(motion: Motion, top_hz: float, rate: float, fewest: int = 1) -> tuple[Motion, int]:
    """The motion with an integrator that suits rows at this rate, and its steps to a row.

    The step keeps the periods of the modes up to `top_hz` nearly right. Besides, an analysis moves
    members along straight lines, which stretches a beam that has turned, and it rings as it springs
    back. A gauge hardly notices, but a sensor of motion does. For those, the integrator is the one
    that silences such ringing in three steps; it is less accurate, and so takes shorter ones.
    """
    elastic, radius = motion.modes[0][motion.modes[0] > 0], 0.3
    top = elastic[elastic <= 2 * np.pi * top_hz].max(initial=0)
    wanted = max(elastic[0] / FIRST_MODE_TURN, top / TOP_MODE_TURN) / rate
    if any(s.kind in ("velocity", "acceleration") for s in motion.description.sensors.values()):
        radius, wanted = 0.0, max(1.5 * wanted, 5)
    steps = max(min(math.ceil(wanted), MOST_SUBSTEPS), fewest)
    return replace(motion, time_step=1 / (rate * steps), spectral_radius=radius), steps


def between_samples(values: Array, rate: float, degree: int = 3) -> Callable[[Array], Array]:
    """A sampled input as a function of time. Past its end it keeps its last value."""
    padded = np.r_[values, np.full(8, values[-1])]
    spline = interpolate.make_interp_spline(np.arange(len(padded)) / rate, padded, degree)
    return _Held(spline, (len(values) - 1) / rate)


@dataclass(frozen=True)
class _Held:
    spline: Any
    end: float

    def __call__(self, time: Array) -> Array:
        return self.spline(np.minimum(time, self.end))


def frame_model(
    description: Description,
    rate: float,
    inputs: Mapping[str, ArrayLike],
    *,
    noise: Mapping[str, float],
    shaking: float = 0.0,
    processes: Mapping[str, Process] | None = None,
    drift: float = 0.01,
    substeps: int | None = None,
) -> Model:
    """The frame from rest, with every unknown in its state. All values are SI.

    Args:
        rate: rows a second.
        inputs: each measured input's values, (rows,), by name.
        noise: the standard deviation of each sensor that is observed, in the order of y's columns.
        shaking: in m/s², the rms acceleration that random forces give each low mode.
        processes: a `Process` for each input that is not measured.
        drift: how far, as a share, an unknown that drifts does so in one second.
        substeps: time steps to a row. By default, enough for the modes up to a quarter of `rate`.
    """
    rate, processes = positive("rate", rate), processes or {}
    for name in sorted(set(noise) - set(description.sensors)):
        raise ValueError(f"noise names {name!r}; the sensors are {', '.join(description.sensors)}")
    for name in sorted(set(description.inputs) ^ {*inputs, *processes}):
        fix = "give it values or a process" if name in description.inputs else "it is not described"
        raise ValueError(f"the input {name!r} cannot be modelled: {fix}")
    unknowns = description.unknowns
    motion = Motion(
        description,
        1 / rate,
        inputs={n: between_samples(as_finite(n, v).ravel(), rate) for n, v in inputs.items()},
        carried=dict.fromkeys(unknowns, 1.0),
    )
    omega, shapes = motion.modes
    motion, steps = fine_enough(motion, rate / 4, rate)
    if substeps is not None:
        steps = whole_number("substeps", substeps, 1)
        motion = replace(motion, time_step=1 / (rate * steps))
    structure = motion.structure
    level = number_between("shaking", shaking, 0, math.inf)
    mass = structure.rigid_mass()[
        structure.rows[:, :2][structure.rows[:, :2] < structure.size]
    ].sum()
    forces = structure.mass_matrix() @ shapes[:, : count_modes(omega, rate / 2) if level else 0]
    step = RowStep(motion, steps, level * np.sqrt(mass / 2) * forces, processes)
    start = Start(
        np.r_[motion.rest, np.zeros(2 * structure.size)], np.zeros((len(motion.names), 0))
    )
    prior = step.prior(start, np.diag([unknown.log_std**2 for unknown in unknowns.values()]))
    return step.model(noise, prior, [drift * unknown.drifts for unknown in unknowns.values()])
