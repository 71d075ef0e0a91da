import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structda.papers import sato
from structda.replication.claims import score
from structda.replication.trials import Trials
from structda.support.resources import shipped

EL_CENTRO = shipped("data") / "el_centro_1940_ns.csv"


def test_the_record_is_the_one_that_its_readme_credits():
    assert (
        hashlib.sha256(EL_CENTRO.read_bytes()).hexdigest()
        in (shipped("data") / "README.md").read_text()
    )


def test_the_ground_peaks_at_25_gal_and_the_noise_follows_eq_39():
    run = sato.linear_experiment(sato.Settings(noise=5), 0)
    assert run.building.ground[204] == pytest.approx(-25)
    drift = run.response.drift
    assert_allclose((run.y[:, ::2] - drift).std(axis=0) / drift.std(axis=0), 0.05, rtol=0.1)


def test_another_record_may_have_any_unit_and_any_start(tmp_path):
    time, values = np.loadtxt(EL_CENTRO, delimiter=",", skiprows=1).T
    np.savetxt(tmp_path / "quake.txt", np.column_stack([time + 100, 981 * values]))
    theirs = sato.Settings(record=tmp_path / "quake.txt")
    assert_allclose(theirs.building().ground, sato.Settings().building().ground, atol=1e-6)
    assert list(theirs.changed()) == ["record"]


@pytest.mark.parametrize(
    "line, words",
    [
        ("{t},0", "must move"),
        ("{t},{a},{a}", "must have two columns"),
        ("{a}", "must have two columns"),
    ],
)
def test_an_unusable_record_is_refused(line, words, tmp_path):
    rows = [line.format(t=k / 50, a=np.sin(k).round(3)) for k in range(600)]
    (tmp_path / "quake.csv").write_text("\n".join(rows))
    with pytest.raises(ValueError, match=words):
        sato.Settings(record=tmp_path / "quake.csv")


def test_floor_sensors_read_the_sum_of_the_drifts():
    run = sato.linear_experiment(sato.Settings(sensors="floors", noise=0.01), 0)
    assert_allclose(run.y[:, ::2], run.response.drift.cumsum(axis=1), atol=1e-3)


def test_a_shaped_r_follows_the_noise_and_keeps_the_printed_mean():
    run = sato.linear_experiment(sato.Settings(r_shape="shaped"), 0)
    errors = run.y - np.stack([run.response.drift, run.response.rate], axis=2).reshape(-1, 4)
    variances = errors.var(axis=0)
    assert_allclose(run.model.measurement_cov, 0.01 * variances / variances.mean(), rtol=0.2)


def test_eq_49_as_printed_is_p_times_the_first_guess_squared():
    model = sato.linear_experiment(sato.Settings(motion_variance=0), 0).model
    assert_allclose(model.prior_cov, 0.01 * model.prior_mean**2)


def holding(trial, settings, **control):
    """The names of the claims on `trial` that hold in one seed."""
    trials = Trials(trial, range(1), [trial(settings, 0, **control)])
    entries = score([claim for claim in sato.CLAIMS if claim.trial is trial], trials)
    return {entry["id"].removeprefix("sato.") for entry in entries if entry["share"]}


def test_a_shaped_r_on_the_floors_gives_the_papers_pattern_of_factors():
    reading = sato.Settings(sensors="floors", r_shape="shaped")
    assert "per_step_alternates" in holding(sato.linear_trial, reading)
    assert "per_step_alternates" not in holding(sato.linear_trial, sato.Settings())
    found = holding(sato.hysteretic_trial, reading)
    assert {"hysteresis_forgets", "hysteresis_forgets_more"} <= found


def test_without_hysteresis_only_sanity_checks_hold():
    checks = {claim.id.removeprefix("sato.") for claim in sato.CLAIMS if claim.sanity}
    assert holding(sato.hysteretic_trial, sato.Settings(), hysteresis=False) <= checks


def test_a_filter_that_is_wrong_but_smooth_does_not_count_as_noisier():
    numbers = sato.linear_trial(sato.Settings(), 0, forgets=False)
    assert numbers["damping ratio"] < 1
    assert not numbers["per-step jitters more"]


def test_the_table_of_readings_agrees_with_the_trial():
    settings = sato.Settings(duration=3)
    shaped = sato.linear_trial(sato.Settings(duration=3, r_shape="shaped"), 0)
    assert sato.readings_trial(settings, 0)["shaped R"][1] == shaped["at floor"]
