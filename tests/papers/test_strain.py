from dataclasses import replace

import numpy as np
import pytest

import structda as sd
from structda.papers import strain
from structda.papers.strain import Case, Settings
from structda.records.source import RecordWarning
from structda.replication.claims import score
from structda.replication.trials import run_trials

SHORT = Settings(duration_s=10, seeds=2)


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    monkeypatch.setenv("STRUCTDA_WORKERS", "1")


@pytest.fixture
def write(tmp_path):
    def write(values, header="time (s),strain (µε)", rate=100, rows=slice(None)):
        path = tmp_path / "test.csv"
        columns = np.column_stack([np.arange(len(values)) / rate, values])[rows]
        np.savetxt(path, columns, "%.9g", ",", header=header, comments="", encoding="utf-8")
        return str(path)

    return write


def swing(**changes):
    return strain.experiment(replace(SHORT, **changes), 0).y


def test_the_library_runs_equations_11_to_17_as_printed():
    """With no noise to draw, a loop written from the paper must give the same members."""
    test = strain.experiment(SHORT, 0)
    model = test.beam.model(guess=40, spread=5, walk=0, noise=0)
    y = np.r_[np.full(10, np.nan), test.y[10:13]]
    found = sd.enkf(model, y, 20, perturbations="raw", update=[0], history=True).ensemble
    states = found[9]
    for row in range(10, 13):
        states = test.beam.step(states, row - 1)
        predicted = test.beam.strain(states)
        covariance = np.cov(states[:, 0], predicted)
        states[:, 0] += covariance[0, 1] / covariance[1, 1] * (y[row] - predicted)
    np.testing.assert_allclose(found[-1], states, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    "changes", [{}, {"true_mass_g": 120}, {"length_mm": 450, "gauge_position_mm": 100}]
)
def test_the_claimed_mass_follows_the_parameters(changes):
    settings = replace(SHORT, **changes)
    mass = score(strain.CLAIMS, run_trials(strain.printed_trial, settings))[-1]
    assert (mass["id"], mass["verdict"]) == ("strain.final_mass", "calibrated")
    assert mass["measured"] == pytest.approx(settings.true_mass_g, rel=0.03)


def test_a_narrow_start_defeats_the_printed_form_alone():
    narrow = replace(SHORT, start_spread_g=0.1)
    printed, full = strain.compare([Case(narrow, 0.1, form) for form in strain.UPDATES], [0])[
        "error"
    ]
    assert printed > 4
    assert full < 1


@pytest.mark.parametrize(
    ("header", "scale", "unit"),
    [
        ("time (s),strain (µε)", 1, "auto"),
        ("time_s,strain_microstrain", 1, "auto"),
        ("time (s),gauge (mm/m)", 1e-3, "auto"),
        ("time (s),gauge (m/m)", -1e-6, "auto"),
        ("time (s),strain", 1e-6, "strain"),
    ],
)
def test_a_record_is_read_in_its_unit_and_either_sign(write, header, scale, unit):
    settings = Settings(record=write(scale * swing(), header), record_unit=unit)
    np.testing.assert_allclose(settings.measured().strain, swing(), atol=1e-4)


@pytest.mark.parametrize(("scale", "unit"), [(1, "microstrain"), (1e-6, "strain")])
def test_an_inferred_unit_is_announced(write, scale, unit):
    with pytest.warns(RecordWarning, match=f"read as {unit}"):
        measured = Settings(record=write(scale * swing(), "time (s),strain")).measured()
    assert measured.doubts[0] in measured.notes
    np.testing.assert_allclose(measured.strain, swing(), atol=1e-4)


def test_a_loggers_record_is_weighed_without_the_true_mass(write):
    """1 kHz, with an offset, a quiet lead-in and a second of dropped rows."""
    quiet = np.random.default_rng(0).normal(0, 5, 1500)
    values = 300 + np.r_[quiet, swing(true_mass_g=60, rate_hz=1000)]
    with pytest.warns(RecordWarning, match="gaps"):
        settings = Settings(record=write(values, rate=1000, rows=np.r_[:6000, 7000:11500]), seeds=2)
    test = strain.experiment(settings, 0)
    assert test.true_shape is None
    assert test.time[1] == pytest.approx(0.01)
    assert np.isnan(test.y).sum() == pytest.approx(100, abs=1)
    assert test.reference() == pytest.approx(60, rel=0.01)
    entries = score(strain.RECORD_CLAIMS, run_trials(strain.printed_trial, settings))
    assert entries[-1]["measured"] == pytest.approx(60, rel=0.03)
    assert not any("true mass" in entry["criterion"] + entry["statement"] for entry in entries)


@pytest.mark.parametrize(
    ("values", "header", "unit", "message"),
    [
        (lambda: swing() / 1e3, "time (s),strain", "auto", "states no unit"),
        (swing, "time (s),bridge (V)", "auto", "no known unit of strain"),
        (swing, "time (s),strain (µε)", "strain", "is in microstrain"),
        (lambda: swing()[:50], "time (s),strain (µε)", "auto", "at least 1 s"),
        (lambda: np.full(500, 3.0), "time (s),strain (µε)", "auto", "no release"),
        (lambda: np.c_[swing(), swing()], "time (s),a,b", "auto", "two columns"),
    ],
)
def test_a_bad_record_is_refused_before_anything_runs(write, values, header, unit, message):
    with pytest.raises(ValueError, match=message):
        Settings(record=write(values(), header), record_unit=unit)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"thickness_mm": 0}, "thickness_mm"),
        ({"true_mass_g": -80}, "true_mass_g"),
        ({"gauge_position_mm": 700}, "off the beam"),
        ({"record": "absent.csv"}, "absent.csv"),
    ],
)
def test_bad_settings_are_named(bad, message):
    with pytest.raises(ValueError, match=message):
        Settings(**bad)


@pytest.mark.parametrize(
    ("unit", "largest"), [("grams", 0.1), ("first guess", 4), ("newtons", 100 / 9.81)]
)
def test_the_system_noise_is_turned_into_grams(unit, largest):
    found = Settings(system_noise_unit=unit).system_noises()
    assert found == pytest.approx([largest, largest / 10, largest / 100])


def test_a_run_that_breaks_off_fails_every_claim():
    """A start of one step's noise drives all the masses below zero together."""
    trials = run_trials(strain.printed_trial, Settings(start="one step", seeds=1))
    assert np.isinf(trials["error"]).any()
    assert not any(entry["share"] for entry in score(strain.CLAIMS, trials))


def test_each_claim_fails_its_control():
    for claim in strain.CLAIMS:
        controlled, run = strain.PLAN.control(claim)
        assert score([controlled], run_trials(run.trial, SHORT, 1))[0]["share"] == 0, claim.id
