"""The settings of section 5, and its simulated experiment."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structda.draws import stream
from structda.estimate import Estimate
from structda.filters.enkf import enkf
from structda.model import Model
from structda.replication import settings as base
from structda.replication.settings import setting
from structda.structures.frame import Frame
from structda.structures.frame_model import (
    FORECASTS,
    SENSORS,
    Forecast,
    ShortcutWarning,
    frame_model,
)
from structda.support.arrays import Array

TRUE_SPRING, NOMINAL_SPRING = 100.0, 200.0  # N m/rad
SENSOR_STD = 1e-3  # m
INITIAL_ALPHA = np.full(3, 2.5e-7)
PAPER_ALPHA = np.array([1.72e-5, 1.72e-5, 7.00e-5])  # Table 2
SCALE_FACTOR = 1e-6  # c of eq 34
TAUT_STEP = 2469
PLOTTED = (7, 12, 17, 22)  # the nodes of Fig 5
GEOMETRY = ("rigidity", "stowed_angle", "travel", "guide_length", "cable_length")

_frame = lru_cache(maxsize=8)(Frame)  # so that the runs share one mesh


@dataclass(frozen=True, kw_only=True)
class Settings(base.Settings):
    """The notebook's parameters."""

    tuning_seeds: int = setting(3, "run", "whole tunings", within=(1, base.MOST_SEEDS))
    forecast: str = setting("condensed", "run", "how members are solved", choices=FORECASTS)
    members: int = setting(1000, "published", "Members $M$", within=(10, 1e6))
    line_tolerance: float = setting(
        1e-4, "published", "Tolerance of the line search, eq 39", within=(1e-8, 1)
    )
    first_guess: float = setting(
        NOMINAL_SPRING, "published", "First guess $k_\\theta^0$", "N m/rad", within=(1, 1e4)
    )
    guide_length: float = setting(0.44, "published", "Guide bar", "m", within=(1e-3, 10))
    cable_length: float = setting(0.87, "published", "Cable, unstretched", "m", within=(1e-3, 10))
    stowed_angle: float = setting(
        5.0, "assumed", "Rib to mast, when stowed", "degrees", within=(0.1, 89)
    )
    initial_spread: float = setting(
        0.0,
        "calibrated",
        "Springs' initial spread, if above one step's noise",
        "N m/rad",
        within=(0, 100),
    )
    rigidity: float = setting(
        5880.0, "assumed", "$EI$ of both bars: Table 1 read in N mm²", "N m²", within=(1, 1e10)
    )
    travel: float = setting(0.7028, "calibrated", "The slider's rise", "m", within=(1e-3, 10))

    fixed = (
        ("Rib; its elements; the guide bar's", "1 m; 20; 10", "published"),
        ("Cable's $EA$; hinges' penalty", "1.39·10⁶ N; 10⁶ N/m", "published"),
        ("The true springs", "100 N m/rad", "published"),
        ("Sensors: $x$ and $y$ of nodes 3, 12, 22, 32", "noise of 1 mm", "published"),
        ("Steps $N_t$", "3,000", "published"),
        ("Descent: first $\\alpha_j$; $c$; $\\Delta\\alpha_j$", "2.5·10⁻⁷; 10⁻⁶; 1%", "published"),
        ("The bars' $EA$", "2.23·10⁷ N", "assumed"),
        ("The slider", "does not turn, and holds the cable", "assumed"),
        ("The springs are relaxed", "when stowed", "assumed"),
        ("The runs of one tuning", "share their random numbers", "assumed"),
        ("The descent also stops", "after a line search of up to 3 steps", "assumed"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.changed().keys() & {*GEOMETRY, "first_guess"}:
            self.frame.taut_step(TRUE_SPRING)  # refuses a frame that jams, or that stays slack
            self.frame.deploy(self.first_guess)

    @property
    def frame(self) -> Frame:
        """The structure."""
        return _frame(**{name: getattr(self, name) for name in GEOMETRY})


def measure(settings: Settings, seed: int) -> Array:
    """The simulated readings, (3001, 8). Row 0, the stowed frame, has none."""
    exact = settings.frame.deploy(TRUE_SPRING)[:, settings.frame.rows(SENSORS)]
    y = exact + stream(seed, "sensors").normal(0, SENSOR_STD, exact.shape)
    y[0] = np.nan
    return y


def true_states(settings: Settings, carried: Sequence[int] = PLOTTED) -> Array:
    """The true springs, then x and y of the `carried` nodes, at every step."""
    moved = settings.frame.deploy(TRUE_SPRING)[:, settings.frame.rows(carried)]
    return np.hstack([np.full((len(moved), 3), TRUE_SPRING), moved])


def build_model(
    settings: Settings, alpha: ArrayLike, carried: Sequence[int] = ()
) -> tuple[Model, Forecast]:
    """The filter's model with the system noise of eq 35, and its forecast."""
    noise = np.sqrt(alpha) * settings.first_guess
    first = np.maximum(noise, settings.initial_spread)
    stds = noise, first, SENSOR_STD
    return frame_model(
        settings.frame, settings.first_guess, *stds, carried=carried, forecast=settings.forecast
    )


class Run(NamedTuple):
    """A filter's estimate, and the shortcut's largest error at any check, in metres."""

    estimate: Estimate
    shortcut: float


def run_filter(settings: Settings, seed: int, alpha: ArrayLike, carried: Sequence[int] = ()) -> Run:
    """The paper's EnKF on one seed's record. The shortcut's error is returned, not warned of: a
    worker's warning would reach no reader."""
    model, forecast = build_model(settings, alpha, carried)
    with warnings.catch_warnings(action="ignore", category=ShortcutWarning):
        estimate = enkf(
            model, measure(settings, seed), settings.members, seed, perturbations="sampled"
        )
    return Run(estimate, max(forecast.errors.values(), default=0.0))
