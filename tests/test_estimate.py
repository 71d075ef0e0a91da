from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.stats import chi2

import structda as sd

MODEL = sd.Model(0.9, [[1], [1]], 1, 1, 0, 5, names=("$level",))
Y = sd.simulate(MODEL, 500)[1]
FILTERS = [sd.kalman, sd.ukf, sd.rts_smoother, sd.enkf, sd.particle_filter]


@pytest.mark.parametrize("run", FILTERS)
def test_a_right_model_gets_no_warning(run):
    estimate = run(MODEL, Y)
    low, high = estimate.nis_band()
    assert np.mean((low < estimate.nis) & (estimate.nis < high)) == pytest.approx(0.95, abs=0.03)
    assert estimate.diagnose() == []
    assert "500 rows" in repr(estimate) and len(repr(estimate).splitlines()) == 3


def test_a_settled_constant_is_not_taken_for_ignoring_the_data():
    model = sd.Model(1, 1, 0, 1, 0, 1)
    assert sd.kalman(model, sd.simulate(model, 10_000)[1]).diagnose() == []


@pytest.mark.parametrize("run", FILTERS)
@pytest.mark.parametrize(
    "change, words",
    [
        ({"process_cov": 1e-4}, "spread too small for the data"),
        ({"measurement_cov": 1e6}, "barely used"),
        ({"measurement_cov": 1e4, "step": 1, "prior_cov": 1e5, "process_cov": 1e-3}, "barely used"),
        ({"process_cov": 10, "measurement_cov": 10}, "too cautious"),
    ],
)
def test_a_wrong_noise_is_named(run, change, words):
    assert words in str(run(replace(MODEL, **change), Y))


def test_the_band_follows_the_sensors_present():
    low, high = sd.kalman(MODEL, [[1, 1], [1, np.nan], [np.nan, np.nan]]).nis_band(0.9)
    np.testing.assert_allclose(low, [*chi2.ppf(0.05, [2, 1]), np.nan])
    np.testing.assert_allclose(high, [*chi2.ppf(0.95, [2, 1]), np.nan])


@pytest.mark.parametrize("run, panels", [(sd.kalman, 3), (sd.particle_filter, 4)])
def test_the_plot_shows_the_estimate(run, panels):
    estimate = run(MODEL, Y)
    figure = estimate.plot(time=np.arange(500) / 10)
    figure.canvas.draw()
    assert len(figure.axes) == panels and figure.axes[0].get_ylabel() == "$level"
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), estimate.mean[:, 0])
    plt.close(figure)
