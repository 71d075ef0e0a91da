"""The settings of section 6, and its twin experiment."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from structda.draws import Seed, stream
from structda.estimate import Estimate
from structda.filters.enkf import enkf
from structda.model import Model
from structda.replication import settings as base
from structda.replication.settings import setting
from structda.structures.cantilever import ShakenBeam, Strip
from structda.support.arrays import Array
from structda.tuning.costs import likelihood_cost

TIME_STEP = 2e-3  # s
NOISE_VARIANCE = 1e-8  # m²
INITIAL, TUNED = (6.3e-8, 1e-8), (4.4e-6, 6.6e-9)  # the variances of ζ's noise and of the sensor's
UPDATED_BLOCKS = {"all": 3, "displacements": 1, "parameter": 0}  # of u, v and a
RESIDUALS = ("forecast", "analysis")


@dataclass(frozen=True, kw_only=True)
class Settings(base.Settings):
    """The notebook's parameters."""

    tuning_seeds: int = setting(3, "run", "trials that tune", within=(1, base.MOST_SEEDS))
    members: int = setting(100, "published", "Members $M$", within=(2, 1e5))
    duration_s: float = setting(5.0, "published", "Record, $N_t$", "s", within=(0.05, 100))
    amplitude_mm: float = setting(5.0, "published", "Base amplitude", "mm", within=(0.01, 50))
    frequency_hz: float = setting(10.0, "published", "Base frequency", "Hz", within=(0.5, 50))
    true_damping: float = setting(0.005, "published", "True $\\zeta$", within=(0, 0.5))
    start_damping: float = setting(0.025, "published", "First guess $\\zeta^0$", within=(0, 0.5))
    length_mm: float = setting(400.0, "published", "Length", "mm", within=(50, 5000))
    thickness_mm: float = setting(2.0, "assumed", "Thickness", "mm", within=(0.2, 100))
    start_spread: float = setting(
        0.0, "calibrated", "Spread of $\\zeta^0$; 0 means $\\sqrt q$", within=(0, 0.5)
    )
    updated: str = setting(
        "all", "assumed", "What the analysis changes", choices=tuple(UPDATED_BLOCKS)
    )
    spectral_radius: float = setting(0.5, "assumed", "$\\rho_\\infty$", within=(0, 1))
    truth_substeps: int = setting(1, "assumed", "True beam's steps in 2 ms", within=(1, 100))
    residual: str = setting(
        "forecast", "published", "What $e$ in eq 33 is measured from", choices=RESIDUALS
    )

    fixed = (
        ("Elements; what is measured", "5; the tip's $y$, every 2 ms", "published"),
        ("Variance of the sensor's noise", "10⁻⁸ m²", "published"),
        ("Initial setting $q$, $R$", "6.3·10⁻⁸, 10⁻⁸ m²", "published"),
        ("Tuned setting $q$, $R$", "4.4·10⁻⁶, 6.6·10⁻⁹ m²", "published"),
        ("Material and width", "70 GPa, 2,700 kg/m³, 20 mm", "assumed"),
        ("Element", "corotational, consistent mass, no gravity", "assumed"),
        ("Damping", "$\\mathbf C = 2\\zeta\\omega_1\\mathbf M$", "assumed"),
        ("The filter's time step", "2 ms", "assumed"),
        ("Motion", "relative to the base, from rest", "assumed"),
        ("Minimiser", "L-BFGS-B, on $\\ln q$ and $\\ln R$", "assumed"),
    )

    def beam(self) -> ShakenBeam:
        """The filter's beam."""
        strip = Strip(self.length_mm / 1e3, 0.02, self.thickness_mm / 1e3)
        shaking = self.amplitude_mm / 1e3, self.frequency_hz
        return ShakenBeam(strip, *shaking, TIME_STEP, spectral_radius=self.spectral_radius)


@dataclass(frozen=True, eq=False)
class Experiment:
    """The true states, (rows, n), and the tip's noisy displacement `y`, (rows,), in metres."""

    settings: Settings
    seed: int
    beam: ShakenBeam
    time: Array
    truth: Array
    y: Array

    @property
    def shown(self) -> list[int]:
        """Where ζ and the y of the paper's nodes 4 and 6 stand in the state. Its root is node 1."""
        return [0, self.beam.deflection(3), self.beam.deflection(5)]

    @property
    def update(self) -> range:
        """The states that the analysis changes."""
        return range(1 + UPDATED_BLOCKS[self.settings.updated] * self.beam.structure.size)

    def model(self, variances: ArrayLike) -> Model:
        """The filter's model for the pair (q, R)."""
        q, r = np.asarray(variances)
        return self.beam.model(
            guess=self.settings.start_damping,
            spread=self.settings.start_spread or math.sqrt(q),
            walk_variance=q,
            measurement_variance=r,
        )

    def filter(self, model: Model, y: Array, seed: Seed = None) -> Estimate:
        """The EnKF of sections 3 and 4. Each call uses the same random numbers, unless it is given
        a `seed` of its own."""
        members, seed = self.settings.members, self.seed if seed is None else seed
        return enkf(model, y, members, seed, perturbations="raw", update=self.update)

    def cost(self, estimate: Estimate) -> float:
        """J of eq 33, for a run over the record or over its first part."""
        if self.settings.residual == "forecast":
            return likelihood_cost(estimate)
        variance = estimate.innovation_std[:, 0] ** 2
        residual = self.y[: len(variance)] - estimate.mean[:, self.shown[2]]
        return float(np.sum(np.log(variance) + residual**2 / variance))

    def errors(self, estimate: Estimate) -> tuple[Array, Array]:
        """The errors of Fig 4 and the ensemble's standard deviations, each (rows, 3)."""
        truth = self.truth[: len(estimate.mean)]
        return (estimate.mean - truth)[:, self.shown], estimate.std[:, self.shown]

    def linear_tip(self) -> Array:
        """The tip's true displacement, (rows,), if the beam were linear."""
        linear = replace(self.beam, linear=True)
        return _truth(linear, self.settings.true_damping, len(self.time), 1)[:, self.shown[2]]


@lru_cache(maxsize=8)
def _truth(beam: ShakenBeam, damping: float, rows: int, substeps: int) -> Array:
    fine = replace(beam, time_step=beam.time_step / substeps)
    states = fine.respond(damping, (rows - 1) * substeps + 1)[::substeps].copy()
    states.flags.writeable = False
    return states


def experiment(settings: Settings, seed: int) -> Experiment:
    """The first of section 6's two processes: simulate, then add noise."""
    beam, rows = settings.beam(), round(settings.duration_s / TIME_STEP) + 1
    truth = _truth(beam, settings.true_damping, rows, settings.truth_substeps)
    y = stream(seed, "sensor").normal(truth[:, beam.deflection(5)], math.sqrt(NOISE_VARIANCE))
    return Experiment(settings, seed, beam, np.linspace(0, TIME_STEP * (rows - 1), rows), truth, y)
