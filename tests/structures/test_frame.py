import pickle
from dataclasses import replace

import numpy as np
import pytest

import structda as sd
from structda.mechanics import Statics, cable_stretch
from structda.structures.frame import Frame
from structda.structures.frame_model import SENSORS, ShortcutWarning, frame_model

FRAME = Frame(steps=300)
ROWS = FRAME.rows(SENSORS)
TAUT = 247
RECORD = FRAME.deploy(100)[:, ROWS] + np.random.default_rng(0).normal(0, 1e-3, (301, 8))


def build(frame=FRAME, noise=2.0, **options):
    return frame_model(frame, 200.0, noise, 10.0, 1e-3, **options)


def scattered(spread, members=101):
    return np.random.default_rng(1).uniform(100 - spread, 100 + spread, (members, 3))


def solved(springs, step):
    start = np.tile(FRAME.deploy(100)[step, :, None], len(springs))
    slider = [FRAME.travel * step / FRAME.steps]
    u, lost = Statics(FRAME.structure).solve(start, springs=springs.T, prescribed=slider)
    assert not lost.any()
    return u


def test_nodes_have_the_papers_numbers():
    stowed = FRAME.nodes[np.subtract([2, 12, 22, 23, 33], 2)]
    np.testing.assert_allclose(np.hypot(*stowed[:3].T), [0, 0.5, 1])
    np.testing.assert_allclose(stowed[3], stowed[1])
    assert np.hypot(*(stowed[4] - stowed[3])) == pytest.approx(0.44)
    assert stowed[4, 0] == 0


def test_with_slight_springs_the_cable_tightens_where_apollonius_says():
    """The guide bar is a median of the triangle of root, slider and tip."""
    below_root = np.sqrt(2 * (0.44**2 + 0.5**2) - 0.87**2)
    rise = -FRAME.nodes[-1, 1] - below_root
    assert FRAME.taut_step(1e-3) == np.ceil(rise / FRAME.travel * FRAME.steps)


@pytest.mark.parametrize("rigidity", [58.8, 588, 5.88e9])
def test_the_travel_can_be_calibrated(rigidity):
    assert Frame(rigidity=rigidity).taut_at(2469, 100).taut_step(100) == 2469


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"guide_length": 0.01}, "cannot be assembled.*guide_length"),
        ({"cable_length": 0.05}, "cannot be assembled.*cable_length"),
        ({"cable_length": 2}, "never tightens"),
        ({"travel": 0.3}, "never tightens"),
        ({"travel": 2}, "jams"),
        ({"rigidity": -1}, "rigidity"),
        ({"stowed_angle": 90}, "stowed_angle"),
    ],
)
def test_an_impossible_frame_is_explained(change, message):
    with pytest.raises(ValueError, match=message):
        Frame(**change).taut_step(100)


@pytest.mark.parametrize("step", [5, 120, TAUT - 1, TAUT, 299])
def test_the_condensation_is_its_matrix_formula(step):
    springs = scattered(30)
    mean, slider = springs.mean(axis=0), [FRAME.travel * step / FRAME.steps]
    # F is Newton's last tangent. It depends on the start, unless Newton runs on to rounding error.
    tight = replace(FRAME)
    vars(tight)["structure"] = replace(FRAME.structure, tolerance=1e-13)
    u, pairs, flexibility, stretch, _ = Statics(tight.structure).linearise(
        FRAME.deploy(100)[step], springs=mean, prescribed=slider
    )
    f, twist = pairs.T @ flexibility, np.r_[u @ pairs[:, :3], stretch]
    expected = []
    for extra in np.column_stack([springs - mean, np.zeros(len(springs))]):
        loads = np.linalg.solve(np.eye(4) + extra[:, None] * f, -extra * twist)
        if (twist + f @ loads)[3] * twist[3] < 0:
            extra[3] = -np.sign(twist[3]) * FRAME.cable_rigidity / FRAME.cable_length
            loads = np.linalg.solve(np.eye(4) + extra[:, None] * f, -extra * twist)
        expected.append((u + flexibility @ loads)[ROWS])
    np.testing.assert_allclose(build(tight)[0].observe(springs, step), expected, atol=1e-8, rtol=0)


@pytest.mark.parametrize("step", [120, 299])
def test_the_shortcuts_error_is_of_second_order(step):
    wide, narrow = (
        np.abs(build()[0].observe(springs, step) - solved(springs, step)[ROWS].T).max()
        for springs in (scattered(10), scattered(5))
    )
    assert wide / narrow == pytest.approx(4, rel=0.15)
    assert wide < 3e-5


@pytest.mark.parametrize("step", [TAUT - 1, TAUT])
def test_the_shortcut_holds_across_the_cables_kink(step):
    springs = scattered(20)
    full = solved(springs, step)
    assert 0.1 < np.mean(cable_stretch(FRAME.structure, full) > 0) < 0.9
    assert np.abs(build()[0].observe(springs, step) - full[ROWS].T).max() < 1e-4


def test_the_full_forecast_is_a_newton_solve_of_each_member():
    springs = scattered(30)
    readings = build(forecast="full")[0].observe(springs, TAUT)
    np.testing.assert_allclose(readings, solved(springs, TAUT)[ROWS].T, atol=1e-9)


def test_both_forecasts_and_both_states_give_one_filter():
    condensed = sd.enkf(build()[0], RECORD, 50)
    carrying = sd.enkf(build(carried=(7, 22))[0], RECORD, 50)
    np.testing.assert_allclose(carrying.mean[:, :3], condensed.mean, atol=1e-6)
    assert carrying.names[3:7] == ("x7", "y7", "x22", "y22")
    assert np.abs(carrying.mean[-1, 3:7] - FRAME.deploy(100)[-1, FRAME.rows([7, 22])]).max() < 2e-3
    full = sd.enkf(build(forecast="full")[0], RECORD, 50)
    assert np.all(np.abs(full.mean - condensed.mean) < 0.2 * full.std)


@pytest.mark.parametrize("carried", [(), (7,)])
def test_a_run_owes_nothing_to_the_one_before(carried):
    model, forecast = build(carried=carried)
    first, checks = sd.enkf(model, RECORD, 30), dict(forecast.errors)
    assert len(checks) >= 12
    sd.enkf(model, RECORD[:100], 20, seed=5)
    for same in (pickle.loads(pickle.dumps(model)), model):
        np.testing.assert_array_equal(sd.enkf(same, RECORD, 30).mean, first.mean)
    assert forecast.errors == checks


def test_a_straying_shortcut_warns_once():
    model, forecast = build(noise=15.0)
    with pytest.warns(ShortcutWarning, match='forecast="full"') as caught:
        sd.enkf(model, RECORD, 100)
    assert len(caught) == 1
    assert sum(error > 1e-4 for error in forecast.errors.values()) > 1


def test_bad_models_are_refused():
    with pytest.raises(ValueError, match="forecast"):
        build(forecast="quick")
    with pytest.raises(ValueError, match="2 to 33"):
        build(carried=(1,))
    with pytest.raises(ValueError, match="301 rows"):
        sd.enkf(build()[0], np.zeros((302, 8)))


@pytest.mark.parametrize(
    ("springs", "step", "out"),
    [((2, 9), 2, (8, 9)), ((3, 9), 2, (7, 9)), ((3, 9), 2, (8, 4)), ((3, 9), -1, (8, 9))],
)
@pytest.mark.parametrize("method", ["condensed", "full"])
def test_a_forecast_refuses_arrays_that_do_not_fit(method, springs, step, out):
    model, forecast = build(forecast=method)
    assert model.observe.states == 3
    forecast(np.full((3, 9), 100.0), 1, np.empty((8, 9)))  # so that step 2 is in its table
    with pytest.raises(ValueError, match=r"springs|shape"):
        forecast(np.full(springs, 100.0), step, np.empty(out))


def test_the_travel_is_calibrated_however_far_the_given_one_reaches():
    found = Frame(rigidity=5.88e9, travel=3.0).taut_at(2469, 100)
    assert found.taut_step(100) == 2469 and found.travel == pytest.approx(0.7003, abs=1e-4)
    with pytest.raises(ValueError, match="never tightens"):
        Frame(cable_length=2.0).taut_at(2469, 100)
