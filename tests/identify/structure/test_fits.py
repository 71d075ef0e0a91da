"""Fits to simulated records, whose motion comes from the mechanics and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import structda as sd
from benchmarks.simulated_structures import beam, building, free, mast, portal, simulate
from structda.identify import describe, identify_structure, structure_model
from structda.identify.structure.linear import fit_linear


def fitted(test, **options):
    return identify_structure(describe(**test.tables), test.data, rate=test.rate, **options)


def miss(result, test, name):
    clean = test.clean[name][-len(result.time) :]
    return np.std(result.signals[name][0] - clean) / clean.std()


def assert_truth_found(result, test, within):
    for name, truth in test.truth.items():
        assert abs(result[name] - truth) < 4 * result.std[name], name
        assert result[name] == pytest.approx(truth, rel=0.2 if "damping" in name else within)


@pytest.mark.parametrize(
    ("structure", "driven", "within"),
    [(portal, "measured", 0.02), (mast, "blow", 0.03), (beam, "estimated", 0.03)],
)
def test_unknowns_and_a_held_out_sensor(structure, driven, within):
    test = simulate(structure, driven, seed=1, rows=1500)
    result = fitted(test)
    assert_truth_found(result, test, within)
    assert miss(result, test, "check") < 0.05
    assert result.held_out["check"]["inside_3_sigma"] > 0.98
    assert (result.route, result.warnings) == ("linear", ())
    if driven == "estimated":
        assert miss(result, test, "force") < 0.25


def test_a_free_beam_keeps_its_rigid_motions_out_of_the_frequencies():
    test = simulate(free, "measured", seed=1, rows=1000)
    result = fitted(test)
    assert result["members.left.EI"] == pytest.approx(test.truth["members.left.EI"], rel=0.03)
    assert result.frequencies[0] > 0.5


def test_gaps_offsets_and_a_slow_sensor():
    test = simulate(beam, "measured", seed=2, rows=1500)
    data = test.data
    data["gauge"] += 10 * data["gauge"].std()
    data["gauge"][np.arange(1500) % 4 > 0] = np.nan
    data["accelerometer"][300:500] = data["force"][900:1000] = np.nan
    result = fitted(test)
    assert_truth_found(result, test, 0.02)
    error = (result.signals["accelerometer"][0] - test.clean["accelerometer"])[300:500]
    assert error.std() < 0.1 * test.clean["accelerometer"].std()
    spread = result.signals["check"][1]
    assert spread[900:1000].mean() > 2 * spread[600:800].mean()


def test_a_reversed_sensor_is_named():
    test = simulate(beam, "measured", seed=3, rows=1000)
    test.data["accelerometer"] *= -1
    assert "sign = -1 in [sensors.accelerometer]" in " ".join(fitted(test).warnings)


def test_what_the_record_cannot_tell_is_named():
    test = simulate(mast, "blow", seed=1, rows=800)
    pole = test.tables["members"]["pole"]
    pole |= dict(EA=dict(guess=2e9), mass_per_length=dict(guess=100))
    warnings = fitted(test).warnings
    (traded,) = [warning for warning in warnings if "trade off" in warning]
    assert all(name in traded for name in ("pole.EI", "pole.mass_per_length", "point_masses.top"))
    assert any("says little of members.pole.EA, which" in warning for warning in warnings)


def chain(stiffness, ground, rate):
    """The floors' absolute accelerations, for unit masses and storeys that may change by row."""
    drifts = np.eye(len(stiffness[0])) - np.eye(len(stiffness[0]), k=-1)
    u, v, rows = np.zeros(len(drifts)), np.zeros(len(drifts)), []
    for k, fine in enumerate(signal.resample(ground, 20 * len(ground)).reshape(-1, 20)):
        matrix = drifts.T * stiffness[k] @ drifts
        rows.append(-matrix @ u - 0.5 * v)
        for step in fine:  # the leapfrog method
            v += (-matrix @ u - 0.5 * v - step) / (20 * rate)
            u += v / (20 * rate)
    return np.array(rows)


def shaken_chain(stiffness, /, **building):
    rng = np.random.default_rng(0)
    ground = signal.sosfilt(signal.butter(6, 0.5, output="sos"), rng.normal(size=len(stiffness)))
    floors = chain(stiffness, ground, 40).T
    floors += 0.03 * floors.std() * rng.normal(size=floors.shape)
    return dict(
        building=dict(masses=[1] * len(floors), **building),
        damping=dict(ratio=dict(guess=0.02), kind="mass"),
        inputs=dict(ground=dict(kind="ground", channel=ground)),
        sensors={
            f"floor {i}": dict(kind="acceleration", floor=i, channel=values)
            for i, values in enumerate(floors, 1)
        },
    )


def test_two_chains_with_one_roof_motion_are_both_found():
    tables = shaken_chain(np.tile([400.0, 600.0], (1000, 1)))
    del tables["sensors"]["floor 1"]
    result = identify_structure(describe(**tables), rate=40)
    assert result["building.stiffness.1"] == pytest.approx(400, rel=0.02)
    # The other has the same sum k1 + 2 k2 and the same product.
    (warning,) = [warning for warning in result.warnings if "Another start" in warning]
    other = [float(part.split()[0].rstrip(".")) for part in warning.split(" = ")[1:3]]
    assert other == pytest.approx([1200, 200], rel=0.03)


def test_a_storey_that_softens_is_followed():
    first = np.interp(np.arange(1600), [600, 1000], [900, 500])
    stiffness = [dict(guess=800, drifts=True), dict(guess=800)]
    tables = shaken_chain(np.c_[first, np.full(1600, 600.0)], stiffness=stiffness)
    result = identify_structure(describe(**tables), rate=40)
    mean, std = result.drifting["building.stiffness.1"]
    assert np.abs(mean / first - 1)[100:].max() < 0.04
    assert np.mean(np.abs(mean - first) < 3 * std) > 0.9
    assert result["building.stiffness.2"] == pytest.approx(600, rel=0.02)
    assert "building.stiffness.1_std" in result.to_frame()


def test_a_description_that_misses_a_peak_says_so():
    tables = shaken_chain(np.tile([900.0, 400.0], (1000, 1)), stiffness={})
    del tables["sensors"]["floor 1"]
    result = identify_structure(describe(**tables), rate=40)
    wanted = np.sqrt(np.linalg.eigvalsh([[1300, -400], [-400, 400]])) / (2 * np.pi)
    assert result.frequencies == pytest.approx(wanted, rel=0.01)
    assert any("misses peaks" in warning for warning in result.warnings)


def test_ambient_forces_at_a_few_points_leave_the_truth_within_the_spreads():
    test = simulate(beam, "ambient", seed=1)
    result = fitted(test)
    for name, truth in test.truth.items():
        assert abs(result[name] - truth) < 3 * result.std[name], name
    assert result.std["members.left.EI"] < 0.1 * result["members.left.EI"]


@pytest.mark.parametrize("pull", [1.0, 0.5])
def test_a_fit_that_the_high_peaks_pull_off_the_low_ones_keeps_to_the_low_band(monkeypatch, pull):
    def chain(unknown):
        stiffness = [unknown("building.stiffness.1", 6e7), *[6e7] * 6]
        floors = {f"floor {i}": dict(kind="acceleration", floor=i) for i in range(1, 8)}
        tables = dict(masses=[2e4] * 7, stiffness=stiffness)
        return dict(building=tables, inputs=dict(ground=dict(kind="ground")), sensors=floors)

    def pulled(*arguments):
        solution = fit_linear(*arguments)
        return replace(solution, frequencies=pull * solution.frequencies)

    monkeypatch.setattr("structda.identify.structure.narrowing.fit_linear", pulled)
    warnings = fitted(simulate(chain, "measured", seed=3, rows=4000)).warnings  # seven clear peaks
    assert any("low-pass filtered" in warning for warning in warnings) == (pull != 1)


def test_the_plain_model_serves_another_filter():
    test = simulate(building, "measured", seed=1, rows=600, scatter=0.1)
    for storey in test.tables["building"]["stiffness"]:
        storey["spread"] = 0.15
    model, y = structure_model(describe(**test.tables), test.data, rate=test.rate, shaking=0.05)
    estimate = sd.enkf(model, y, members=100, seed=0)
    found = np.exp(estimate.mean[-1, estimate.names.index("ln building.stiffness.1")])
    assert found == pytest.approx(test.truth["building.stiffness.1"], rel=0.03)
    virtual = estimate.mean[300:, estimate.names.index("check")]
    assert np.std(virtual - test.clean["check"][300:]) < 0.2 * virtual.std()
