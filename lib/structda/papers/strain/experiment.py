"""The test of section 3: simulated, since the paper's record is not available, or the reader's."""

import math
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from structda.draws import stream
from structda.model import Model
from structda.papers.strain.measured import MICROSTRAIN_IN, Measured, read_strain
from structda.records.source import RecordWarning
from structda.replication import settings as base
from structda.replication.settings import setting
from structda.structures.cantilever import GRAVITY, GaugedBeam, Strip
from structda.support.arrays import Array

SYSTEM_NOISES = (1e-1, 1e-2, 1e-3)  # as printed, with no unit
LAST = 2.0  # s over which an estimate is judged


@cache
def _warn_once(_record: str, doubt: str) -> None:
    warnings.warn(doubt, RecordWarning, stacklevel=1)


@dataclass(frozen=True, kw_only=True)
class Settings(base.Settings):
    """The notebook's parameters."""

    study_seeds: int = setting(3, "run", "trials beyond the paper", within=(1, base.MOST_SEEDS))
    record: str = setting("", "assumed", "Your own file of time and strain")
    record_unit: str = setting(
        "auto", "assumed", "Its unit of strain", choices=("auto", *MICROSTRAIN_IN)
    )
    true_mass_g: float = setting(
        80.0, "published", "Tip mass, unless there is a record", "g", within=(0.1, 1e5)
    )
    length_mm: float = setting(600.0, "published", "Length", "mm", within=(10, 1e4))
    width_mm: float = setting(19.6, "published", "Width", "mm", within=(0.1, 1e3))
    thickness_mm: float = setting(1.84, "published", "Thickness", "mm", within=(0.05, 200))
    gauge_position_mm: float = setting(
        20.0, "assumed", 'The gauge, "near the root"', "mm", within=(0, 1e4)
    )
    modulus_gpa: float = setting(70.0, "assumed", "Young's modulus", "GPa", within=(0.1, 1200))
    density_kg_m3: float = setting(2700.0, "assumed", "Density", "kg/m³", within=(10, 25000))
    start_mass_g: float = setting(40.0, "published", "First guess $s_0$", "g", within=(0.1, 1e5))
    start_spread_g: float = setting(
        10.0, "calibrated", "Its spread $\\sigma_{s,0}$", "g", within=(0, 1e5)
    )
    start: str = setting(
        "spread",
        "calibrated",
        "The members start with that spread, or with that of one step",
        choices=("spread", "one step"),
    )
    system_noise_unit: str = setting(
        "grams",
        "calibrated",
        "The unit of $\\sigma_s$, in each step",
        choices=("grams", "first guess", "newtons"),
    )
    members: int = setting(100, "published", "Members $M$", within=(2, 1e5))
    noise_microstrain: float = setting(
        5.0, "assumed", "Gauge noise $\\sigma_{obs}$", "µε", within=(0.01, 1000)
    )
    rate_hz: float = setting(100.0, "calibrated", "Sampling rate", "Hz", within=(10, 5000))
    duration_s: float = setting(20.0, "assumed", "Length of the run", "s", within=(2, 300))

    fixed = (
        ("System noise $\\sigma_s$", "10⁻¹, 10⁻², 10⁻³", "published"),
        ("The mass", "is released suddenly, as weight and inertia", "assumed"),
        ("The gauge is zeroed", "under the beam's own weight", "assumed"),
        ("The filter's beam", "3 elements, 2% damping, one step a sample", "assumed"),
        ("The true beam, unless there is a record", "12 elements, 1%, steps ≤ 1 ms", "assumed"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.beam(1 / self.rate_hz)  # a gauge off the beam is refused before anything runs
        if self.record:  # and so is a bad file
            for doubt in self.measured().doubts:
                _warn_once(self.record, doubt)

    def beam(self, time_step: float, elements: int = 3, damping_ratio: float = 0.02) -> GaugedBeam:
        """The specimen; by default as the filter models it."""
        metres = self.length_mm / 1e3, self.width_mm / 1e3, self.thickness_mm / 1e3
        strip = Strip(*metres, 1e9 * self.modulus_gpa, self.density_kg_m3)
        gauge = self.gauge_position_mm / 1e3
        return GaugedBeam(strip, gauge, time_step, elements=elements, damping_ratio=damping_ratio)

    def system_noises(self) -> tuple[float, ...]:
        """The paper's three levels of system noise, in grams."""
        grams = {"grams": 1.0, "first guess": self.start_mass_g, "newtons": 1e3 / GRAVITY}
        return tuple(grams[self.system_noise_unit] * level for level in SYSTEM_NOISES)

    def measured(self) -> Measured:
        """The reader's record."""
        return read_strain(self.record, self.record_unit, self.rate_hz, self.duration_s)


@dataclass(frozen=True, eq=False)
class Experiment:
    """A record of strain `y`, (rows,), in µε, and the `beam` that the filter takes it to be from.

    `true_shape` is where the true beam's nodes are, (rows, nodes, 2). A reader's record has none.
    """

    settings: Settings
    time: Array
    y: Array
    beam: GaugedBeam
    true_shape: Array | None

    def model(self, system_noise: float) -> Model:
        """Eq 6, with `system_noise` as a standard deviation in grams."""
        narrow = self.settings.start == "one step"
        return self.beam.model(
            guess=self.settings.start_mass_g,
            spread=system_noise if narrow else self.settings.start_spread_g,
            walk=system_noise,
            noise=self.settings.noise_microstrain,
        )

    def last(self, values: Array) -> Array:
        """The rows of the last two seconds, or of the last half of a shorter record."""
        return values[self.time > self.time[-1] - min(LAST, self.time[-1] / 2) + 1e-9]

    def static_mass(self) -> float:
        """The mass, in grams, that would give the record's mean strain at rest: no filter."""
        seen = np.isfinite(self.y)
        # The window keeps a part of a swing, at either end, from biasing the mean.
        level = np.average(self.y[seen], weights=np.hanning(len(self.y))[seen])
        grams = 1.0
        for _ in range(12):
            grams *= level / self.beam.strain(self.beam.at_rest(grams)[None])[0]
        return float(grams)

    def reference(self) -> float:
        """What estimates are compared with: the true mass, or for a record the static one."""
        return self.static_mass() if self.settings.record else self.settings.true_mass_g


@lru_cache(maxsize=4)
def _truth(beam: GaugedBeam, grams: float, rows: int) -> tuple[Array, Array]:
    states = beam.respond(grams, rows)
    return beam.strain(states), beam.structure.positions(states.T[1 : 1 + beam.structure.size])


def experiment(settings: Settings, seed: int) -> Experiment:
    """The reader's record if there is one. Otherwise a finer, less damped beam, plus noise."""
    if settings.record:
        y, step, _, _ = settings.measured()
        shape = None
    else:
        step, substeps = 1 / settings.rate_hz, math.ceil(1000 / settings.rate_hz)
        rows = round(settings.duration_s / step) * substeps + 1
        fine = settings.beam(1 / (settings.rate_hz * substeps), elements=12, damping_ratio=0.01)
        strain, shape = (part[::substeps] for part in _truth(fine, settings.true_mass_g, rows))
        y = stream(seed, "gauge").normal(strain, settings.noise_microstrain)
    time: Array = step * np.arange(len(y), dtype=float)
    return Experiment(settings, time, y, settings.beam(step), shape)
