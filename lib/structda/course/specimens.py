"""The simulated test behind each assignment. Its notebook tells the student all but the unknowns.

Each returns its columns, as {header: (values, decimals)}. The noise comes from NumPy's RandomState,
whose numbers are frozen across versions, and is far coarser than any processor's rounding.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import RandomState

from structda.papers.sato.ground import ground_motion
from structda.simulation import simulate
from structda.structures.building import ShearBuilding
from structda.structures.cantilever import GaugedBeam, ShakenBeam, Strip
from structda.structures.frame import Frame
from structda.structures.frame_model import SENSORS
from structda.structures.oscillator import Oscillator
from structda.support.arrays import Array

Columns = dict[str, tuple[Array, int]]


def _khalil(random: RandomState, k3: float, k5: float) -> Columns:
    time = 5e-3 * np.arange(4001.0)
    force = np.round(0.4 * time * np.sin(2 * np.pi * time), 4)
    model = Oscillator(1.0, 5.0, 1.0, k3, k5).model(
        random.normal(force, 0.1), 5e-3, force_variance=0, measurement_variance=0, prior_cov=0
    )
    u = random.normal(simulate(model, len(time))[0][:, 0], 1e-3)
    u[np.arange(len(u)) % 10 > 0] = np.nan
    return {"time (s)": (time, 3), "force (N)": (force, 4), "displacement (m)": (u, 5)}


def _sato(
    random: RandomState, omega_before: float, omega_after: float, damage_time: float
) -> Columns:
    time = 0.01 * np.arange(1001.0)
    ground = ground_motion("", time, 25.0)
    omega = np.full((len(time), 2), omega_before)
    omega[time >= damage_time, 0] = omega_after
    response = ShearBuilding([1.0, 1.0], ground, 0.01).respond(0.02, omega)
    columns = {"time (s)": (time, 2), "ground (gal)": (ground, 4)}
    for storey in range(2):
        drift, rate = response.drift[:, storey], response.rate[:, storey]
        columns[f"drift {storey + 1} (cm)"] = random.normal(drift, 0.005), 4
        columns[f"rate {storey + 1} (cm/s)"] = random.normal(rate, 0.05), 3
    return columns


def _strain(random: RandomState, mass_g: float, gauge_mm: float) -> Columns:
    beam = GaugedBeam(Strip(0.6, 0.0196, 0.00184), gauge_mm / 1e3, 0.005, elements=6)
    strain = beam.strain(beam.respond(mass_g, 801)[::2])
    time = 0.01 * np.arange(401.0)
    return {"time (s)": (time, 2), "strain (microstrain)": (random.normal(strain, 5.0), 1)}


def _cantilever(random: RandomState, zeta: float, noise_mm: float) -> Columns:
    beam = ShakenBeam(Strip(0.4, 0.02, 0.002), 0.005, 10.0, 0.002)
    tip = 1e3 * beam.respond(zeta, 1001)[:, beam.deflection(5)]
    time = 0.002 * np.arange(1001.0)
    return {"time (s)": (time, 3), "tip (mm)": (random.normal(tip, noise_mm), 2)}


def _frame(random: RandomState, k1: float, k2: float, k3: float) -> Columns:
    frame = Frame(steps=600)
    moved = random.normal(1e3 * frame.deploy((k1, k2, k3))[:, frame.rows(SENSORS)], 0.1)
    headers = [f"{way}{node} (mm)" for node in SENSORS for way in "xy"]
    columns = {header: (values, 2) for header, values in zip(headers, moved.T, strict=True)}
    return {"time (s)": (np.arange(601.0), 0)} | columns


SPECIMENS: dict[str, Callable[..., Columns]] = {
    "khalil": _khalil,
    "sato": _sato,
    "strain": _strain,
    "cantilever": _cantilever,
    "frame": _frame,
}
