"""The model at each z, where z holds the unknowns, the sensors' offsets and the noise levels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from structda.description import Description
from structda.description.frame_model import (
    Process,
    RowStep,
    Start,
    between_samples,
    count_modes,
    fine_enough,
)
from structda.description.motion import Motion
from structda.identify.preparation import long_gaps
from structda.identify.structure.nonlinear.shapes import Shape, matching, slopes_of_readings, turns
from structda.identify.structure.priors import log_prior_cov
from structda.identify.structure.reporting import noise_floor
from structda.identify.structure.route import Measurements
from structda.identify.structure.stretch import band_of, filled
from structda.mechanics.settling import settle
from structda.model import Model
from structda.support.arrays import Array

# In rad. Members that differ by more at the start are stretched too far by an analysis, and sooner
# where a sensor of motion hears them spring back.
WIDEST_TURN, WIDEST_HEARD = 0.1, 0.02
STILL = ("strain", "displacement", "rotation")  # the sensors that read a static deflection


class Layout:
    """Where each number stands in z, and what is known of it before. All but offsets are logs.

    Attributes:
        unknowns: the description's, each over its guess.
        offsets: what each used sensor reads at rest, less its mean, over its spread.
        shaking: the random force on the strongest mode, and that on the others.
        processes: for each estimated input, the level, frequency and damping of its spectrum.
        drifts: how far each unknown that drifts does so in the whole record.
        noise: each used sensor's, over the floor of its spectrum.
    """

    def __init__(self, description: Description, sensors: int, estimated: int) -> None:
        drifting = sum(unknown.drifts for unknown in description.unknowns.values())
        blocks: list[tuple[Any, Array]] = [
            (0.0, log_prior_cov(description)),
            (0.0, np.eye(sensors)),
            (-1.5, 3**2 * np.eye(2)),
            (np.tile([0.0, 0.0, -0.3], estimated), np.diag(np.tile([9, 2.25, 1.0], estimated))),
            (-2.0, 1.5**2 * np.eye(drifting)),
            (0.0, 2**2 * np.eye(sensors)),
        ]
        edges = np.cumsum([0, *(len(cov) for _, cov in blocks)]).tolist()
        parts = (slice(*pair) for pair in pairwise(edges))
        self.unknowns, self.offsets, self.shaking, self.processes, self.drifts, self.noise = parts
        self.mean = np.concatenate([mean + np.zeros(len(cov)) for mean, cov in blocks])
        self.precision = np.linalg.inv(linalg.block_diag(*(cov for _, cov in blocks if len(cov))))


class Channels:
    """What the record shows before any model: each used sensor's mean, spread, noise and band."""

    def __init__(self, description: Description, record: Measurements) -> None:
        self.description, self.record, self.rate = description, record, record.rate
        self.names = [name for name in description.sensors if name in record.values]
        self.used = [list(description.sensors).index(name) for name in self.names]
        self.kinds = np.array([description.sensors[name].kind for name in self.names])
        self.estimated = [name for name in description.inputs if name not in record.values]
        self.y = np.column_stack([record.values[name] for name in self.names])
        self.level, self.scale = np.nanmean(self.y, axis=0), np.nanstd(self.y, axis=0)
        self.floor = np.fmax([noise_floor(values) for values in self.y.T], 1e-3 * self.scale)
        bands = np.array([band_of(values, record.rate) for values in self.y.T])
        telling = bands < record.rate / 2  # a dead sensor is white, and should not decide
        self.band = float(bands[telling].max() if telling.any() else bands.max())
        y = (np.column_stack([filled(values) for values in self.y.T]) - self.level) / self.scale
        self.power = 2 * np.sum(np.abs(np.fft.rfft(y, axis=0)) ** 2, axis=1) / len(y) ** 2
        self.period = len(y) / (2 + int(np.argmax(self.power[2:])))  # the strongest, in rows
        self.inputs, self.gaps = {}, {}
        for name in (name for name in description.inputs if name in record.values):
            values, ground = filled(record.values[name]), description.inputs[name].kind == "ground"
            self.inputs[name] = values - ground * values.mean()  # the ground does not drift away
            if (gaps := long_gaps(record.values[name], 4)).any():
                self.gaps[name] = gaps
        self.layout = Layout(description, len(self.names), len(self.estimated))

    def values(self, z: Array) -> dict[str, float]:
        """The unknowns."""
        pairs = zip(self.description.unknowns.values(), z[self.layout.unknowns], strict=True)
        return {unknown.name: float((unknown.guess or 1.0) * np.exp(log)) for unknown, log in pairs}

    def of_every_sensor(self, values: Array, otherwise: float) -> Array:
        """The used sensors' values, among those of all the sensors."""
        every = np.full(len(self.description.sensors), otherwise)
        every[self.used] = values
        return every


class Basis(NamedTuple):
    """The low modes, and each one's rms `amplitude` in the record."""

    omega: Array
    shapes: Array
    loads: Array  # M times the shapes
    amplitude: Array


class Trial(NamedTuple):
    """The model at one z. Add `offsets` to its readings to get the used sensors' own."""

    step: RowStep
    start: Start
    offsets: Array
    steady: Array  # of each input


@dataclass(frozen=True, eq=False)
class Setting:
    """All that stays fixed while z moves, worked out at `centre`. So the likelihood is smooth.

    The model's rows are every `factor`th of the record's `rows`. Between their samples, the
    measured inputs follow a spline of this `degree`.
    """

    channels: Channels
    centre: Array
    rows: slice
    factor: int = 1
    degree: int = 3

    @cached_property
    def motion(self) -> Motion:
        """At `centre`."""
        channels, rate = self.channels, self.channels.rate
        inputs = {
            name: between_samples(values[self.rows.start :], rate, self.degree)
            for name, values in channels.inputs.items()
        }
        values = channels.values(self.centre)
        motion = Motion(channels.description, 1 / rate, inputs=inputs, values=values)
        fewest = self.factor if inputs else 1  # no sample of an input is stepped over
        return fine_enough(motion, 1.2 * channels.band, rate / self.factor, fewest)[0]

    @cached_property
    def y(self) -> Array:
        """The measurements, (rows, used sensors), less the first of each accelerometer: at a
        release the acceleration jumps, and that row may hold its value before or after."""
        y = self.channels.y[self.rows][:: self.factor].copy()
        y[0, self.channels.kinds == "acceleration"] = np.nan
        return y

    @cached_property
    def _first_readings(self) -> Array:
        """An accelerometer's is a mean over some rows, which takes out the fast modes."""
        head, first = self.y[: 2 + round(self.channels.period / self.factor / 12)], []
        for values, kind in zip(head.T, self.channels.kinds, strict=True):
            present = values[~np.isnan(values)][: None if kind == "acceleration" else 1]
            first.append(present.mean() if len(present) else np.nan)
        return np.array(first)

    @cached_property
    def basis(self) -> Basis:
        """A mode's amplitude is judged from the sensors' power at the frequencies nearest to it."""
        channels, motion = self.channels, self.motion
        omega, shapes = motion.modes
        count = count_modes(omega, min(2 * channels.band, channels.rate / 2))
        omega, shapes = np.maximum(omega[:count], omega[omega > 0][0] / 4), shapes[:, :count]
        state = np.r_[motion.rest, np.zeros(2 * len(shapes))]
        swings = np.vstack([shapes, shapes * omega, shapes * omega**2])
        seen = slopes_of_readings(motion, state, swings)[channels.used] / channels.scale[:, None]
        seen = np.sum(seen**2, axis=0)
        seen += 1e-4 * omega**2 * np.max(seen / omega**2)  # a mode that no sensor sees
        at = 2 * np.pi * np.fft.rfftfreq(len(channels.y), 1 / channels.rate)
        near = np.abs(np.log(np.maximum(at, omega[0]) / omega[:, None]))
        shares = (near <= near.min(axis=0) + 0.2) @ channels.power + 1e-4
        loads = motion.structure.mass_matrix() @ shapes
        return Basis(omega, shapes, loads, np.sqrt(shares / seen))

    @cached_property
    def _strongest(self) -> int:
        return int(np.argmax(self.basis.amplitude * self.basis.omega))

    @cached_property
    def _units(self) -> Array:
        """Of each input: what, applied slowly, would move some mode as far as the record does."""
        motion, (omega, shapes, _, amplitude) = self.motion, self.basis
        load, base = motion.patterns
        pull = np.abs(shapes.T @ (load - motion.structure.rigid_mass() @ base))
        weights = amplitude**2 * omega**2
        return np.sqrt(weights.sum() / np.maximum(np.sum((pull.T / omega) ** 2, axis=1), 1e-300))

    def _processes(self, z: Array) -> dict[str, Process]:
        channels, processes = self.channels, {}
        names, hertz = (
            list(channels.description.inputs),
            self.basis.omega[self._strongest] / 2 / np.pi,
        )
        logs = z[channels.layout.processes].reshape(-1, 3)
        for name, (level, fast, ratio) in zip(channels.estimated, np.exp(logs), strict=True):
            fast = min(2 * hertz * fast, channels.rate / self.factor / 2)
            processes[name] = Process(0.3 * self._units[names.index(name)] * level, fast, ratio)
        for name, gaps in channels.gaps.items():
            rows = gaps[self.rows][:: self.factor].astype(float)
            processes[name] = Process(float(channels.inputs[name].std()), 2 * hertz, rows=rows)
        return processes

    def _steady(self, motion: Motion) -> tuple[Array, Array]:
        """The inputs' means, and the shape under them. The sensors' means tell an estimated one."""
        channels, description = self.channels, self.channels.description
        means = np.array([np.mean(channels.inputs.get(name, 0.0)) for name in description.inputs])
        load, structure = motion.patterns[0], motion.structure
        u = settle(structure, load @ means) if (load @ means).any() else motion.rest
        free = np.isin(list(description.inputs), channels.estimated) & load.any(axis=0)
        if not free.any() or structure.rigid_motions:
            return means, u
        still = np.array([sensor.kind in STILL for sensor in description.sensors.values()])
        wanted = np.where(still, channels.of_every_sensor(channels.level, np.nan), np.nan)
        scale, units = channels.of_every_sensor(channels.scale, 1.0), 3 * self._units[free]
        none = np.zeros(len(units))
        start = Shape(u, none, np.zeros((len(u), len(units))))
        found = matching(motion, start, load @ means, load[:, free] * units, none, wanted, scale)
        before, after = (
            np.nansum(((wanted - motion.read(np.r_[x, 0 * x, 0 * x])[:, 0]) / scale) ** 2)
            for x in (u, found.u)
        )
        if after > 0.1 * before:  # they are the sensors' own offsets
            return means, u
        means[free] = found.amounts * units
        return means, found.u

    def _start(self, motion: Motion, steady: Array, u: Array, first: Array) -> Start:
        """The shape that matches the `first` readings, and how far off it and its speed may be."""
        channels, (omega, shapes, loads, amplitude) = self.channels, self.basis
        size = 3 * amplitude
        ground = [
            motion.inputs[n](np.zeros(1)) if n in motion.inputs else np.zeros(1)
            for n in channels.description.inputs
        ]
        felt = motion.read(np.zeros(3 * len(u)), np.reshape(ground, (-1, 1)))[:, 0]
        wanted = channels.of_every_sensor(first, np.nan) - felt
        scale = channels.of_every_sensor(channels.scale, 1.0)
        near = Shape(u, np.zeros(len(omega)), shapes * size)
        steady = motion.patterns[0] @ steady
        found = matching(motion, near, steady, loads * omega**2 * size, omega, wanted, scale)
        slopes, still = found.slopes, np.zeros(shapes.shape)
        widest = (WIDEST_TURN if np.isin(channels.kinds, STILL).all() else WIDEST_HEARD) / turns(
            motion, slopes
        )
        off = slopes * np.minimum(0.5, widest)
        speed = slopes * np.minimum(0.5 * omega, widest * channels.rate / self.factor)
        return Start(
            np.r_[found.u, still[:, 0], -slopes @ (omega**2 * found.amounts)],
            np.block([[off, still], [still, speed], [-off * omega**2, still]]),
        )

    def trial(self, z: Array, carried: list[str]) -> Trial:
        """The step and the start at z, with these unknowns in the state."""
        channels, layout, (omega, _, loads, amplitude) = (
            self.channels,
            self.channels.layout,
            self.basis,
        )
        motion = replace(
            self.motion, values=channels.values(z), carried=dict.fromkeys(carried, 1.0)
        )
        steady, u = self._steady(motion)
        at_rest = motion.read(np.r_[u, 0 * u, 0 * u])[channels.used, 0]
        offsets = channels.level + channels.scale * z[layout.offsets] - at_rest
        start = self._start(motion, steady, u, self._first_readings - offsets)
        # At a level of 1, the random force alone would keep a mode with 25% damping this strong.
        levels = np.exp(z[layout.shaking])[(np.arange(len(omega)) != self._strongest).astype(int)]
        forces = loads * levels * amplitude * np.sqrt(omega**3 * channels.rate / self.factor)
        inputs = dict(motion.inputs)
        for name, mean in zip(channels.description.inputs, steady, strict=True):
            inputs.setdefault(name, between_samples(np.array([mean]), 1.0))
        substeps = round(self.factor / (channels.rate * motion.time_step))
        step = RowStep(replace(motion, inputs=inputs), substeps, forces, self._processes(z))
        return Trial(step, start, offsets, steady)

    def noise(self, z: Array) -> Mapping[str, float]:
        """Of each used sensor."""
        channels = self.channels
        return dict(
            zip(channels.names, channels.floor * np.exp(z[channels.layout.noise]), strict=True)
        )

    def model(self, z: Array, trial: Trial, prior: tuple[Array, Array]) -> Model:
        """With the noise levels of z."""
        channels, unknowns = self.channels, self.channels.description.unknowns
        per_second = np.exp(z[channels.layout.drifts]) * np.sqrt(channels.rate / len(channels.y))
        drifts = dict(zip((n for n in unknowns if unknowns[n].drifts), per_second, strict=True))
        drift = [drifts.get(name, 0.0) for name in trial.step.motion.carried]
        return trial.step.model(self.noise(z), prior, drift)
