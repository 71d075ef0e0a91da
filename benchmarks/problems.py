"""The models and simulated data that several benchmarks use."""

from typing import Any

import numpy as np

import structda as sd
from structda.structures.cantilever import ShakenBeam, Strip
from structda.support.arrays import Array

SWING_DT = 0.02


def cantilever(rows: int = 2501, elements: int = 5) -> tuple[ShakenBeam, sd.Model, Array]:
    """The cantilever paper's beam, its filter at the initial setting, and its tip record."""
    beam = ShakenBeam(Strip(0.4, 0.02, 0.002), 0.005, 10.0, 0.002, elements=elements)
    model = beam.model(guess=0.025, spread=2.5e-4, walk_variance=6.3e-8, measurement_variance=1e-8)
    tip = beam.respond(0.005, rows)[:, beam.deflection(elements)]
    return beam, model, tip + np.random.default_rng(0).normal(0, 1e-4, rows)


def swing(x: Array, _: Any) -> Array:
    """A damped pendulum, for one state (2,) or many (members, 2)."""
    angle, rate = x.T
    return np.array([angle + SWING_DT * rate, rate - SWING_DT * (9.8 * np.sin(angle) + rate)]).T


def pendulum(rows: int) -> tuple[sd.Model, Array]:
    """A two-state NumPy model, and its record."""
    model = sd.Model(swing, [[1, 0]], np.diag([1e-5, 1e-2]), 0.01, [1, 0], 0.1 * np.eye(2))
    return model, sd.simulate(model, rows)[1]


def lorenz_step(x: Array, _: Any, dt: float = 0.05) -> Array:
    """Lorenz-96 with forcing 8, by one Runge-Kutta step."""

    def rate(x: Array) -> Array:
        return (np.roll(x, -1, -1) - np.roll(x, 2, -1)) * np.roll(x, 1, -1) - x + 8

    a = rate(x)
    b = rate(x + dt / 2 * a)
    c = rate(x + dt / 2 * b)
    return x + dt / 6 * (a + 2 * (b + c) + rate(x + dt * c))


def lorenz(rows: int) -> tuple[sd.Model, Array, Array]:
    """Forty variables, all observed with unit variance: the model, the truth and the record."""
    model = sd.Model(lorenz_step, np.eye(40), 0, 1, np.eye(40)[0], 0.001)
    return model, *sd.simulate(model, rows)
