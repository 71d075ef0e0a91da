"""The settings of section 5, and its two simulated buildings. Lengths are in centimetres."""

from dataclasses import dataclass, replace

import numpy as np

from structda.draws import stream
from structda.estimate import Estimate
from structda.model import Model
from structda.papers.sato.ground import ground_motion
from structda.replication import settings as base
from structda.replication.settings import setting
from structda.structures.building import BoucWen, Response, ShearBuilding, storey_parameters
from structda.support.arrays import Array

MASS, STIFFNESS = 0.12553, 24.5  # table 1, for both storeys
FREQUENCY = (STIFFNESS / MASS) ** 0.5
FACTORS = np.arange(900, 1001, 2) / 1000
HYSTERETIC_FACTORS = np.arange(80, 101, 2) / 100
NOISE_LEVELS = np.arange(1.0, 11.0)  # %
P = R = 0.01  # eqs 49 and 50


@dataclass(frozen=True, kw_only=True)
class Settings(base.Settings):
    """The notebook's parameters."""

    record: str = setting("", "published", "Ground motion: El Centro, unless a file is named")
    peak: float = setting(25.0, "published", "Peak ground acceleration", "gal", within=(0.01, 2000))
    duration: float = setting(10.0, "published", "Length of the run", "s", within=(3, 120))
    noise: float = setting(2.0, "published", "Noise $\\nu$ in Figs 3 to 9", "%", within=(0.01, 100))
    time_step: float = setting(0.01, "calibrated", "Time step", "s", within=(0.001, 0.05))
    sensors: str = setting(
        "drifts", "calibrated", "What is measured, with its rate", choices=("drifts", "floors")
    )
    r_shape: str = setting(
        "equal",
        "published",
        "$\\mathbf R$ is the same for each sensor (eq 50), or shaped like its noise",
        choices=("equal", "shaped"),
    )
    motion_variance: float = setting(
        P, "assumed", "Prior variance of the motion, where eq 49 gives 0", within=(0, 1e4)
    )

    fixed = (
        ("Each floor's mass, each storey's stiffness", "0.12553 kg, 24.5 kg/s²", "published"),
        ("Linear building: damping ratio", "falls evenly from 2% to 1%", "published"),
        (
            "Hysteretic building: damping; $\\alpha$, $\\beta$, $n$",
            "2%; 1.0, 0.5, 1.0",
            "published",
        ),
        ("First guess of $h$ and $\\omega$", "half the true values", "published"),
        ("Eqs 49 and 50: $p$, $r$", "0.01, 0.01", "published"),
        ("Candidates for $\\lambda$", "0.90 to 1.00, by 0.002", "published"),
        ("Component of El Centro", "north-south, interpolated linearly", "assumed"),
        ("Noise levels of Fig 2", "1 to 10%, scaled to each channel", "assumed"),
        ("ABIC of a run", "eq 35 summed over the steps, without $2s$", "assumed"),
        ("Eq 38, garbled in our copy", "Wen's law", "assumed"),
        ("Unit of length", "cm", "calibrated"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.building()  # so that a bad or short record is refused before anything runs

    def building(self) -> ShearBuilding:
        """The linear building on its ground."""
        time = self.time_step * np.arange(round(self.duration / self.time_step) + 1.0)
        return ShearBuilding(
            [MASS, MASS], ground_motion(self.record, time, self.peak), self.time_step
        )


@dataclass(frozen=True, eq=False)
class Experiment:
    """A simulated record with its truth, and the model that the filter gets.

    `damping` is the true h, (rows, 2). `y` is (rows, 4), and its noise has the variances `noise`.
    """

    time: Array
    building: ShearBuilding
    damping: Array
    response: Response
    y: Array
    noise: Array
    model: Model

    def parameter_errors(self, estimate: Estimate, skip: float = 0) -> tuple[float, float]:
        """Eq 52 for h and for ω, over both storeys, in %, without the first share `skip`."""
        first = int(skip * len(self.time))
        damping, frequency = storey_parameters(estimate.mean[first:])
        true = self.damping[first:]
        with np.errstate(over="ignore"):
            return 100 * _rms(damping / true - 1), 100 * _rms(frequency / FREQUENCY - 1)

    def resimulate(self, estimate: Estimate) -> Response:
        """The response of a linear building whose h and ω follow the estimate's."""
        return self.building.respond(*storey_parameters(estimate.mean))

    def response_errors(self, estimate: Estimate) -> Array:
        """Eq 53 for the drift, its rate, the acceleration and the restoring force."""
        with np.errstate(all="ignore"):
            pairs = zip(self.resimulate(estimate), self.response, strict=True)
            errors = np.array([_rms(again - true) for again, true in pairs])
        return np.where(np.isnan(errors), np.inf, errors)  # a response that blew up


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _experiment(settings: Settings, seed: int, last: float, springs: BoucWen | None) -> Experiment:
    building = settings.building()
    rows = np.size(building.ground)
    damping = np.linspace([0.02, 0.02], [last, last], rows)
    response = replace(building, hysteresis=springs).respond(damping, FREQUENCY)
    motion = np.stack([response.drift, response.rate], axis=2)
    clean = (motion.cumsum(axis=1) if settings.sensors == "floors" else motion).reshape(rows, 4)
    std = settings.noise / 100 * clean.std(axis=0)  # eq 39
    y = clean + std * stream(seed, f"noise {settings.noise}").standard_normal(clean.shape)
    guess = damping[0, 0] / 2, FREQUENCY / 2
    variances = [settings.motion_variance] * 2 + [P * value**2 for value in guess]  # eq 49
    model = building.model(
        *guess,
        sensors=settings.sensors,
        prior_cov=np.tile(variances, 2),
        measurement_cov=R * std**2 / np.mean(std**2) if settings.r_shape == "shaped" else R,
        first_order=True,
    )
    time = settings.time_step * np.arange(rows, dtype=float)
    return Experiment(time, building, damping, response, y, std**2, model)


def linear_experiment(settings: Settings, seed: int) -> Experiment:
    """Section 5(2): a linear building whose damping falls from 2% to 1%."""
    return _experiment(settings, seed, 0.01, None)


def steady_experiment(settings: Settings, seed: int) -> Experiment:
    """A control that the paper does not run: a linear building whose damping stays at 2%."""
    return _experiment(settings, seed, 0.02, None)


def hysteretic_experiment(settings: Settings, seed: int) -> Experiment:
    """Section 5(3): a Bouc-Wen building, which the filter takes for a linear one."""
    return _experiment(settings, seed, 0.02, BoucWen(1.0, 0.5, 1.0))
