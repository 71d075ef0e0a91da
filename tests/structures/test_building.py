"""The shear building against SciPy's integrators, on floor coordinates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import structda as sd
from structda.structures.building import BoucWen, ShearBuilding, storey_parameters

DT = 0.005
TIME = DT * np.arange(400)
GROUND = 30 * np.sin(9 * TIME) * np.cos(2 * TIME)


def storeys(count):
    return np.linspace(1, 0.6, count), np.linspace(0.02, 0.05, count), np.linspace(14, 18, count)


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("springs", [None, BoucWen(1.0, 0.5, 1.0), BoucWen(0.02, -0.01, 2.0)])
def test_the_response(count, springs):
    masses, damping, frequency = storeys(count)
    to_drift = np.eye(count) - np.eye(count, k=-1)
    alpha, beta, exponent = springs or (0, 0, 1)

    def rates(t, state):
        _, velocity, force = state.reshape(3, -1)
        rate = to_drift @ velocity
        absolute = -to_drift.T @ (force + 2 * damping * frequency * masses * rate) / masses
        yielding = (
            alpha * abs(rate) * abs(force) ** (exponent - 1) * force
            + beta * rate * abs(force) ** exponent
        )
        return np.r_[
            velocity, absolute - np.interp(t, TIME, GROUND), masses * frequency**2 * rate - yielding
        ]

    peer = solve_ivp(
        rates, TIME[[0, -1]], np.zeros(3 * count), t_eval=TIME, rtol=1e-7, atol=1e-9
    ).y.T
    ours = ShearBuilding(masses, GROUND, DT, springs).respond(damping, frequency)
    absolute = np.array([rates(*pair)[count:-count] for pair in zip(TIME, peer, strict=True)])
    for found, expected in [
        (ours.drift, peer[:, :count] @ to_drift.T),
        (ours.force, peer[:, -count:]),
        (ours.acceleration, absolute + GROUND[:, None]),
    ]:
        assert_allclose(found, expected, atol=2e-3 * np.abs(expected).max())


@pytest.mark.parametrize("sensors", ["drifts", "floors", "accelerations"])
def test_a_filter_finds_three_storeys(sensors):
    masses, damping, frequency = storeys(3)
    building = ShearBuilding(masses, np.random.default_rng(0).normal(0, 30, 2000), DT)
    noises = {"sensors": sensors, "measurement_cov": 1e-2 if sensors == "accelerations" else 1e-6}
    y = sd.simulate(building.model(damping, frequency, prior_cov=0, **noises), 2000)[1]
    model = building.model(0.03, 16, prior_cov=np.tile([0, 0, 1e-3, 4], 3), **noises)
    found = storey_parameters(sd.forgetting_filter(model, y, 0.995).mean)
    assert_allclose(found[0][-1], damping, rtol=0.1)
    assert_allclose(found[1][-1], frequency, rtol=0.005)


def test_the_first_order_transition_is_the_steps_derivative_for_a_small_step():
    masses, damping, frequency = storeys(3)
    step = (
        ShearBuilding(masses, GROUND, 1e-7)
        .model(
            damping, frequency, sensors="drifts", prior_cov=1, measurement_cov=1, first_order=True
        )
        .step
    )
    x, transition = np.random.default_rng(0).uniform(1, 2, 12), np.empty((12, 12))
    step.jacobian(x[:, None].copy(), 3, step.constants, step.inputs, transition)
    differences = (step(x + 1e-3 * np.eye(12), 3) - step(x - 1e-3 * np.eye(12), 3)).T / 2e-3
    assert_allclose((transition - np.eye(12)) / 1e-7, (differences - np.eye(12)) / 1e-7, atol=1e-3)


def test_a_mirrored_solution_is_the_same_structure():
    assert_allclose(storey_parameters(np.array([[0, 0, -0.02, -14.0]])), [[[0.02]], [[14.0]]])


def test_a_mass_of_zero_is_refused():
    with pytest.raises(ValueError, match="masses must be a number above 0 for each floor"):
        ShearBuilding([1, 0], GROUND, DT).respond(0.02, 10)
