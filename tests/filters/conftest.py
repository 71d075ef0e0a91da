from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import structda as sd

GAUSSIAN = {
    "kalman": sd.kalman,
    "ekf": sd.ekf,
    "ukf": sd.ukf,
    "forgetting": partial(sd.forgetting_filter, factor=1.0),
}
ENSEMBLE = {
    "enkf": partial(sd.enkf, members=400),
    "sqrt": partial(sd.enkf, members=400, method="sqrt"),
}
EVERY = GAUSSIAN | ENSEMBLE | {"particle": sd.particle_filter, "smoother": sd.rts_smoother}


def family(name, filters):
    return pytest.fixture(lambda request: filters[request.param], params=list(filters), name=name)


exact_filter = family("exact_filter", GAUSSIAN)
ensemble_filter = family("ensemble_filter", ENSEMBLE)
any_filter = family("any_filter", EVERY)


@pytest.fixture
def model():
    """A damped oscillator with two sensors whose noises are correlated."""
    return sd.Model(
        step=np.array([[0.95, 0.2], [-0.2, 0.9]]),
        observe=np.array([[1.0, 0.0], [0.5, 1.0]]),
        process_cov=np.array([[0.05, 0.02], [0.02, 0.1]]),
        measurement_cov=np.array([[0.5, 0.1], [0.1, 0.8]]),
        prior_mean=np.array([1.0, -1.0]),
        prior_cov=np.array([[1.0, 0.3], [0.3, 2.0]]),
    )


@pytest.fixture
def y(model):
    return sd.simulate(model, 40, seed=1)[1]


@pytest.fixture(params=["matrices", "functions"])
def as_form(request):
    """Turns a linear model into one of the two forms, which take different paths in the filters."""

    def as_functions(model):
        step, observe = np.atleast_2d(model.step), np.atleast_2d(model.observe)
        return replace(model, step=lambda x, k: x @ step.T, observe=lambda x, k: x @ observe.T)

    return as_functions if request.param == "functions" else lambda model: model
