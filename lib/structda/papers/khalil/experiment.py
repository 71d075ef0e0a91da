"""The settings of section 6, and its two simulated experiments."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from structda.draws import stream
from structda.model import Model
from structda.replication import settings as base
from structda.replication.settings import setting
from structda.simulation import simulate
from structda.structures.oscillator import Oscillator, Within
from structda.support.arrays import Array

OSCILLATOR = Oscillator(mass=1.0, damping=5.0, k1=1.0, k3=-4.5e3, k5=1e6)
TIME_STEP = 5e-3  # s
FORCE_VARIANCE = 4.0  # N²
START_VARIANCE = 4e-4  # m²
STATE_NOISE = 2.05e-3  # m², the sensor's variance in state estimation


@dataclass(frozen=True, kw_only=True)
class Settings(base.Settings):
    """The notebook's parameters."""

    seeds: int = setting(50, "run", "trials behind each claim", within=(1, base.MOST_SEEDS))
    study_seeds: int = setting(10, "run", "trials beyond the paper", within=(1, base.MOST_SEEDS))
    realisations: int = setting(1_000_000, "published", "Paths behind Fig 1", within=(1, 1e9))
    members: int = setting(200, "published", "Samples, state estimation", within=(2, 1e6))
    joint_members: int = setting(800, "published", "Samples, joint estimation", within=(2, 1e6))
    interval: float = setting(
        1.0, "assumed", 'The "one unit" between measurements', "s", within=(TIME_STEP, 10)
    )
    first_reading: float = setting(
        0.0, "assumed", "Time of the first measurement", "s", within=(0, 2)
    )
    noise_factor: float = setting(
        1.0, "published", "Factor on the sensor's variance", within=(1e-4, 1e4)
    )
    duration: float = setting(20.0, "assumed", "Record, state estimation", "s", within=(4, 1000))
    joint_duration: float = setting(
        50.0, "assumed", "Record, joint estimation", "s", within=(4, 1000)
    )
    lost_beyond: float = setting(
        0.5, "assumed", "A sample is lost beyond this displacement", "m", within=(0.1, 1e6)
    )
    well_beyond: float = setting(
        0.0, "assumed", "A well begins here, or at the saddle if 0", "m", within=(0, 0.06)
    )

    fixed = (
        ("Mass $m$, damping $c$", "1 kg, 5 N s/m", "published"),
        ("Spring $k_1$, $k_3$, $k_5$", "1 N/m, −4,500 N/m³, 10⁶ N/m⁵", "published"),
        ("Euler step $\\Delta t$; variance $\\sigma_1^2$ of $q$", "5 ms; 4 N²", "published"),
        ("Force amplitude at 1 Hz: state, joint", "1 N, 0.25 N", "published"),
        ("Measurement variance: state, joint", "2.05·10⁻³ m², 2.91·10⁻³ m²", "published"),
        ("Prior variances, about zero: state", "1, 1", "published"),
        ("Prior variances, about zero: joint", "0.01, 0.01, 2.5·10⁷, 10¹²", "published"),
        (
            "Drift of $k_3$, $k_5$: $\\sigma_2$, $\\sigma_3$",
            "10³ N/m³ and 10⁴ N/m⁵, per s",
            "published",
        ),
        ("PF resamples below", "75% of the samples", "published"),
        ("The true path starts as those of Fig 1 do", "at rest, $u$ = 0 ± 20 mm", "assumed"),
        ("Length of Fig 1", "10 s", "assumed"),
    )


class Experiment(NamedTuple):
    """A simulated record, and the model that the filters get. `y` is NaN between measurements."""

    time: Array
    truth: Array
    y: Array
    model: Model


def _experiment(
    settings: Settings, seed: int, duration: float, amplitude: float, noise: float, **unknown: Any
) -> Experiment:
    time = TIME_STEP * np.arange(round(duration / TIME_STEP) + 1, dtype=float)
    model = partial(
        OSCILLATOR.model,
        amplitude * np.sin(2 * np.pi * time),
        TIME_STEP,
        force_variance=FORCE_VARIANCE,
        measurement_variance=noise * settings.noise_factor,
    )
    start = [stream(seed, "start").normal(0, START_VARIANCE**0.5), 0]
    truth, readings = simulate(model(prior_cov=0), len(time), seed, start=start)
    since = np.arange(len(time)) - round(settings.first_reading / TIME_STEP)
    measured = (since >= 0) & (since % round(settings.interval / TIME_STEP) == 0)
    y = np.where(measured, readings[:, 0], np.nan)
    return Experiment(time, truth, y, model(valid=Within(settings.lost_beyond), **unknown))


def state_experiment(settings: Settings, seed: int) -> Experiment:
    """Figs 2 and 3: the spring is known, and the state is (u, u̇)."""
    return _experiment(settings, seed, settings.duration, 1.0, STATE_NOISE, prior_cov=1.0)


def joint_experiment(settings: Settings, seed: int) -> Experiment:
    """Figs 4 and 5: the state is (u, u̇, k3, k5)."""
    unknown = {"prior_cov": [0.01, 0.01, 2.5e7, 1e12], "stiffness_rates": (1e3, 1e4)}
    return _experiment(settings, seed, settings.joint_duration, 0.25, 2.91e-3, **unknown)
