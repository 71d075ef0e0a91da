"""Simulated records, made with SciPy's integrators and none of the library's models."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, linalg, signal

from structda.identify import Channel

SHARED = Path(__file__).resolve().parents[3] / "shared" / "records"


def shaking(rng, rows, band):
    """Random forcing of unit size, up to `band` of the sampling rate."""
    force = signal.sosfilt(
        signal.butter(4, min(2 * band, 0.8), output="sos"), rng.normal(size=rows)
    )
    return force / force.std()


def logged(rng, values, rate, noise=0.02, lead=0):
    """A channel with a quiet lead-in, noise and an offset."""
    size, values = values.std(), np.r_[np.zeros(lead), values]
    return Channel(values + size * (noise * rng.normal(size=len(values)) + 3 * rng.normal()), rate)


def linear(force, rate, hertz, damping, sensor="displacement"):
    omega = 2 * np.pi * hertz
    numerator = {
        "displacement": [1],
        "velocity": [1, 0],
        "acceleration": [1, 0, 0],
        "absolute-acceleration": [2 * damping * omega, omega**2],
    }[sensor]
    system = numerator, [1, 2 * damping * omega, omega**2]
    return signal.lfilter(*map(np.ravel, signal.cont2discrete(system, 1 / rate, "foh")[:2]), force)


def nonlinear(time, force, hertz, damping, cubic=0.0, quintic=0.0, start=0.0):
    """`force` and `hertz` are functions of time. The force is in units of the static response."""

    def rates(state, t):
        (u, v), omega = state, 2 * np.pi * hertz(t)
        return v, omega**2 * (
            force(t) - u - cubic * u**3 - quintic * u**5
        ) - 2 * damping * omega * v

    return integrate.odeint(rates, [start, 0], time, rtol=1e-8, atol=1e-10)[:, 0]


def building(ground, rate, stiffness, masses, damping, later=None):
    """Floor accelerations and the frequencies in Hz. `later` is the stiffness from half-way on."""
    count = len(masses)
    drifts = np.eye(count) - np.eye(count, k=-1)
    state, floors = np.zeros(2 * count), []
    for springs, part in zip(
        (stiffness, stiffness if later is None else later), np.array_split(ground, 2), strict=True
    ):
        matrix = drifts.T @ np.diag(springs) @ drifts
        omega = np.sqrt(linalg.eigvalsh(matrix, np.diag(masses)))
        output = -np.hstack([matrix, 2 * damping / omega[0] * matrix]) / masses[:, None]
        dynamics = np.vstack([np.eye(count, 2 * count, count), output])
        push = np.repeat([0.0, -1.0], count)[:, None]
        system, held = (dynamics, push, output, np.zeros((count, 1))), len(floors) + len(part)
        drive = np.r_[part, ground[min(held, len(ground) - 1)]]
        _, readings, states = signal.lsim(system, drive, np.arange(len(drive)) / rate, state)
        state = states[-1]
        floors += list(readings.reshape(len(drive), count)[:-1])
    return np.array(floors), omega / (2 * np.pi)


@pytest.fixture
def make():
    return SimpleNamespace(
        shaking=shaking, logged=logged, linear=linear, nonlinear=nonlinear, building=building
    )


@pytest.fixture
def measured():
    if not SHARED.is_dir():
        pytest.skip("the measured records are not in ../shared/records")
    return SHARED
