from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda.mechanics import (
    ConvergenceError,
    Dynamics,
    Section,
    Statics,
    Structure,
    internal_force,
)


def shaking(time):
    return 0.0, -0.005 * (20 * np.pi) ** 2 * np.sin(20 * np.pi * time)


def test_tip_history_matches_opensees(strip):
    reference = np.loadtxt(Path(__file__).with_name("opensees_tip.csv"), delimiter=",")
    beam = Structure.cantilever(0.4, strip, 5)
    states = Dynamics(beam, 0.002).history(2500, damping=0.65, base=shaking)
    assert_allclose(states[beam.rows[5, :2], ::10].T, reference, rtol=0, atol=1e-8)


@pytest.mark.parametrize("radius", [0.0, 0.5, 1.0])
def test_second_order_against_a_damped_oscillator(radius):
    bar = Structure.cantilever(1, Section(100, 1), 1, point_masses={1: 1}, gravity=(1, 0))
    errors = []
    for steps in (400, 800, 1600):
        time, damped = np.linspace(0, 1, steps + 1), np.sqrt(99)
        exact = (1 - np.exp(-time) * (np.cos(damped * time) + np.sin(damped * time) / damped)) / 100
        states = Dynamics(bar, 1 / steps, radius).history(steps, damping=2)
        errors.append(abs(states[0] - exact).max())
    assert_allclose(-np.diff(np.log2(errors)), 2, atol=0.05)


def test_second_order_at_large_rotation():
    beam = Structure.cantilever(1, Section(300, 1, 1), 2)

    def tip(steps):
        def load(time):
            return beam.load(2, y=3 * np.sin(np.pi * time / 2) ** 2)

        return Dynamics(beam, 1 / steps).history(steps, load=load)[4, :: steps // 100]

    coarse, middle, fine = tip(800), tip(1600), tip(3200)
    assert fine.max() > 0.6
    order = np.log2(abs(coarse - middle).max() / abs(middle - fine).max())
    assert order == pytest.approx(2, abs=0.1)


def test_each_member_obeys_the_scheme_with_its_own_mass_and_damping(strip):
    beam = Structure.cantilever(0.4, strip, 4, point_masses={4: 0.0}, gravity=(1.0, -9.8))
    dynamics, base, load = Dynamics(beam, 0.002, 0.6), (2.0, 3.0), beam.load(2, y=0.5)
    masses, damping = np.linspace(0, 0.1, 11), np.linspace(-1, 5, 11)
    new = dynamics.initial_state(masses=masses)
    for _ in range(30):
        old = new
        new, lost = dynamics.step(old, damping=damping, masses=masses, load=load, base=base)
    assert not lost.any()
    dt, alpha_m, alpha_f = 0.002, 0.125, 0.375
    gamma, beta = 0.5 - alpha_m + alpha_f, (1 - alpha_m + alpha_f) ** 2 / 4
    (u, v, a), (u1, v1, a1) = np.split(old, 3), np.split(new, 3)
    assert_allclose(u1, u + dt * v + dt**2 * ((0.5 - beta) * a + beta * a1), atol=1e-12)
    assert_allclose(v1, v + dt * ((1 - gamma) * a + gamma * a1), atol=1e-10)
    rates = a1 + alpha_m * (a - a1) + damping * (v1 + alpha_f * (v - v1))
    for member, mass in enumerate(masses):
        force = internal_force(beam, (u1 + alpha_f * (u - u1))[:, member])
        applied = load + replace(beam, gravity=(1.0 - 2.0, -9.8 - 3.0)).weight(mass)
        assert_allclose(beam.mass_matrix(mass) @ rates[:, member] + force, applied, atol=1e-6)


@pytest.mark.parametrize("self_weight", [False, True])
def test_a_released_weight_settles_where_statics_says(strip, self_weight):
    options = {"point_masses": {3: 0.2}, "gravity": (0, -9.8), "self_weight": self_weight}
    beam = Structure.cantilever(0.4, strip, 3, **options)
    states = Dynamics(beam, 0.005).history(600, damping=15)
    assert_allclose(states[: beam.size, -1], Statics(beam).path()[:, -1], atol=1e-8)


@pytest.mark.parametrize("members", [3, 8, 21])
def test_members_are_independent_and_fail_alone(strip, members):
    dynamics = Dynamics(Structure.cantilever(0.4, strip, 5), 0.002)
    state = dynamics.history(10 * members, base=shaking)[:, 1::10].copy()
    state[7, 1] = np.nan
    stepped, lost = dynamics.step(state)
    assert np.flatnonzero(lost).tolist() == [1]
    assert np.isnan(stepped[:, 1]).all()
    assert_array_equal(stepped, np.hstack([dynamics.step(member)[0] for member in state.T]))
    dynamics.step(state, out=state)
    assert_array_equal(state, stepped)


def test_a_failed_time_step_is_named(strip):
    dynamics = Dynamics(Structure.cantilever(0.4, strip, 5), 0.002)
    with pytest.raises(ConvergenceError, match="time step 6 of 9") as caught:
        dynamics.history(9, base=lambda time: (0, 1.0 if time < 0.01 else np.nan))
    assert caught.value.step == 6
