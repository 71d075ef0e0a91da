import numpy as np
import pytest

from structda.papers import khalil


def test_the_density_settles_on_boltzmanns():
    found = khalil.density_trial(khalil.Settings(), 0)
    exact = np.exp(-2 * 5 * khalil.OSCILLATOR.potential(found["u"]) / (4 * khalil.TIME_STEP))
    exact /= exact.sum()
    assert np.abs(found["density"][-1] / found["density"][-1].sum() - exact).sum() < 0.08


def test_the_filter_gets_a_reading_each_second_and_not_the_true_spring():
    time, truth, y, model = khalil.joint_experiment(khalil.Settings(joint_duration=1000), 0)
    seen = np.isfinite(y)
    np.testing.assert_allclose(time[seen], np.arange(1001))
    assert np.var(y[seen] - truth[seen, 0]) == pytest.approx(2.91e-3, rel=0.15)
    assert not np.any(model.prior_mean) and khalil.OSCILLATOR.k3 not in model.step.constants


def test_the_wrong_well_lies_beyond_the_opposite_saddle():
    truth, estimate = np.array([0.06, 0.06, 0.06, 0.01]), np.array([-0.06, -0.01, 0.02, -0.06])
    assert list(khalil.wrong_well(truth, estimate)) == [True, False, False, False]


def test_joint_estimation_keeps_our_numbers_to_their_sampling_error():
    """These runs are chaotic, so nbval cannot compare their digits between processors."""
    runs = [khalil.joint_trial(khalil.Settings(), seed) for seed in range(8)]

    def median(name):
        return np.median([run[name] for run in runs], axis=0)

    assert median("EnKF std") == pytest.approx([0.64, 0.50], rel=0.15)
    assert median("PF std") == pytest.approx([0.45, 0.45], rel=0.15)
    assert median("EnKF lost") == pytest.approx(635, rel=0.1)
    assert median("error") < 0.4


def test_the_four_sensors_vary_the_wait_and_the_information_apart():
    def information(wait, more):
        record = khalil.sensor_experiment(khalil.Settings(), 0, wait, more)
        noise = (record.y - record.truth[:, 0])[1:]
        return np.isfinite(noise).sum() / record.model.measurement_cov, noise

    found = [information(*sensor) for sensor in khalil.SENSORS]
    assert [one[0] * 2.05e-3 / 20 for one in found] == pytest.approx([1, 1, 200, 200])
    assert np.var(found[1][1]) == pytest.approx(200 * 2.05e-3, rel=0.1)


def test_filters_with_no_data_are_not_astray_and_yet_do_not_keep_track():
    blind = khalil.state_trial(khalil.Settings(), 0, blind=True)
    assert blind["ensembles astray"] <= 0.5 and not blind["ensembles follow"]
