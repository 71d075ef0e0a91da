import numpy as np
import pytest
from numpy.testing import assert_allclose

import structda as sd
from structda.structures.oscillator import Oscillator

OSCILLATOR = Oscillator(mass=2.0, damping=5.0, k1=1.0, k3=-4.5e3, k5=1e6)
NOISES = {"force_variance": 4.0, "measurement_variance": 1e-3, "prior_cov": 1e-4}


def test_the_published_fixed_points():
    assert_allclose(OSCILLATOR.fixed_points(), [0, 0.0153, 0.0653], atol=5e-5)


def test_the_joint_step_uses_each_members_spring_and_never_the_true_one():
    model = OSCILLATOR.model([0, 0.7], 0.01, stiffness_rates=(10, 20), **NOISES)
    x = np.random.default_rng(0).normal(size=(9, 4))
    u, v, k3, k5 = x.T
    acceleration = (0.7 - 5 * v - u - k3 * u**3 - k5 * u**5) / 2
    assert_allclose(
        model.step(x, 1), np.column_stack([u + 0.01 * v, v + 0.01 * acceleration, k3, k5])
    )
    assert_allclose(model.process_cov, np.square([0, 0.01 * 2 / 2, 0.1, 0.2]))


def test_a_linear_spring_decays_as_the_closed_form_says():
    model = Oscillator(1, 0.4, 4).model(np.zeros(20_001), 1e-4, **NOISES | {"force_variance": 0})
    u = sd.simulate(model, 20_001, start=[1, 0])[0][-1, 0]
    omega = np.sqrt(4 - 0.04)
    assert u == pytest.approx(
        np.exp(-0.4) * (np.cos(2 * omega) + 0.2 / omega * np.sin(2 * omega)), abs=1e-3
    )


def test_a_record_longer_than_the_force_is_refused():
    with pytest.raises(ValueError, match="at most the 3 rows"):
        sd.ekf(OSCILLATOR.model(np.zeros(3), 0.01, **NOISES), np.zeros(4))
