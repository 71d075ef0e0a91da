"""A described frame in time, and as a model."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import structda as sd
from structda import mechanics as fe
from structda.description import describe
from structda.description.frame_model import Process, frame_model
from structda.description.motion import Motion
from structda.mechanics.probes import Probe, Probes
from structda.mechanics.settling import settle

BEAM = {"nodes": ["a", "b"], "elements": 4, "EA": 1e6, "EI": 1.0, "mass_per_length": 0.2}
CLAMP = {"nodes": {"a": [0, 0], "b": [1, 0]}, "supports": {"a": ["x", "y", "rotation"]}}


def sensor(kind, at, **rest):
    return (
        {"kind": kind, "at": at}
        | ({} if kind in ("strain", "rotation") else {"direction": "y"})
        | rest
    )


def test_every_kind_of_unknown_steps_as_a_frame_built_with_its_value():
    def unknown(guess):
        return {"guess": guess}

    description = describe(
        frame={
            "nodes": {"a": [0, 0], "b": [1, 0], "c": [1, 0], "d": [1.5, 0.5], "e": [0, 1]},
            "supports": {"a": ["x", "y", "rotation"], "e": ["x", "y"]},
            "point_masses": {"d": unknown(0.3)},
            "hinges": {"knee": {"nodes": ["b", "c"], "penalty": unknown(1e4)}},
            "rotation_springs": {"knee": {"nodes": ["b", "c"], "stiffness": unknown(5)}},
            "springs": {"prop": {"nodes": ["d"], "direction": "x", "stiffness": unknown(9)}},
            "cables": {
                "stay": {"nodes": ["e", "d"], "EA": unknown(50), "natural_length": unknown(1.4)}
            },
            "gravity": [0, -2],
        },
        members={
            "one": BEAM | {key: unknown(BEAM[key]) for key in ("EA", "EI", "mass_per_length")},
            "two": BEAM
            | {"nodes": ["c", "d"], "depth": unknown(0.01)}
            | {"EI": {"same_as": "members.one.EI", "times": 2}},
        },
        damping={"ratio": 0},
        inputs={"push": sensor("force", [0.6, 0]), "quake": {"kind": "ground", "direction": "x"}},
        sensors={"gauge": sensor("strain", [1.2, 0.2]), "shock": sensor("acceleration", "d")},
    )
    names = list(description.unknowns)
    values = np.outer([1.0, 1.05], [description.unknowns[name].guess for name in names])
    motion = Motion(description, 0.01, inputs={"push": np.cos, "quake": np.sin})
    ensemble = replace(motion, carried=dict.fromkeys(names, 1.0))
    built = replace(motion, values=dict(zip(names, values[1], strict=True)))
    alone = np.r_[motion.rest, 0 * motion.rest, 0 * motion.rest][None]
    x = np.c_[values, alone.repeat(2, 0)]
    for k in range(30):
        x, alone = ensemble.step(x, k), built.step(alone, k)
    state = x.T[len(names) :]
    assert len(names) == 10 and abs(state[:, 0] - state[:, 1]).max() > 0.01
    assert_allclose(state[:, 1], alone[0], atol=1e-6)
    readings = ensemble.read(state, None, dict(zip(names, values.T, strict=True)))
    assert_allclose(readings[:, 1], built.read(alone.T)[:, 0], rtol=1e-6)


def test_a_members_damping_follows_its_own_frequencies():
    description = describe(frame=CLAMP, members={"beam": BEAM | {"EI": {"guess": 1}}})
    carried = Motion(description, 0.01, carried={"members.beam.EI": 1.0})
    own = carried.options({"members.beam.EI": np.array([4.0])}, 1)
    built = Motion(description, 0.01, values={"members.beam.EI": 4.0}).options({}, 1)
    for key in ("damping", "stiffness_damping"):
        assert_allclose(own[key], built[key], rtol=1e-4)


def test_probes_between_nodes_read_a_beam_rolled_into_an_arc():
    beam = fe.Structure.cantilever(1, fe.Section(1e6, 1, 1, 0.02), 10)
    before, u, after = fe.Statics(beam).path(load=beam.load(10, moment=2.002), steps=1001).T[-3:]
    ways = np.eye(3).tolist()
    probes = [Probe("displacement", 7, 0.3, 0, way) for way in ways]
    probes += [Probe("velocity", 7, 0.3, 0, way) for way in ways] + [Probe("strain", 7, 0.3, 0.01)]
    s = 0.73  # its curvature is 2, and grows by 1 a second
    arc = [np.sin(2 * s) / 2 - s, (1 - np.cos(2 * s)) / 2, 2 * s]
    rate = [s * np.cos(2 * s) / 2 - np.sin(2 * s) / 4, s * np.sin(2 * s) / 2 - arc[1] / 2, s]
    read = Probes(beam, probes)(np.r_[u, (after - before) / 0.004])[:, 0]
    assert_allclose(read, [*arc, *rate, -0.02], atol=1.5e-3)


def test_a_gauge_on_a_beam_that_turns_fast_reads_no_false_stretch():
    beam = replace(fe.Structure.cantilever(1, fe.Section(1e7, 1e3, 1), 2), supports={}, free=True)
    dynamics, gauge = fe.Dynamics(beam, 0.01), Probes(beam, [Probe("strain", 0, 0.5)])
    spin = np.array([0, -2.5, 5, 0, 0, 5, 0, 2.5, 5])
    states = dynamics.history(60, start=np.r_[0 * spin, spin, 0 * spin])
    seen = dynamics.as_read(states[:, [-2]], states[:, [-1]])
    assert gauge(states[:, -1]).item() > 2e-4
    assert 0 < gauge(seen).item() < 4e-7  # its spin pulls it by about 2e-7


def test_a_pendulum_settles_where_it_hangs_and_a_loose_beam_does_not():
    level = fe.Structure.cantilever(1, fe.Section(1e7, 1e3, 1), 2, gravity=(0, -9.81))
    pendulum = replace(level, supports={0: fe.PINNED}, free=True)
    assert_allclose(pendulum.positions(settle(pendulum))[-1], [0, -1], atol=1e-4)
    assert not settle(replace(pendulum, supports={})).any()


SHAKEN = describe(
    frame=CLAMP | {"point_masses": {"b": {"guess": 0.12, "spread": 0.2}}},
    members={"beam": BEAM | {"depth": 0.002}},
    damping={"ratio": 0.05},
    inputs={"base": {"kind": "ground", "direction": "y"}},
    sensors={"gauge": sensor("strain", [0.1, 0]), "shock": sensor("acceleration", "b")}
    | {"tip": sensor("displacement", "b")},
)
GROUND, NOISE = 0.8 * np.sin(4 * np.arange(150) / 25), {"gauge": 1e-5, "shock": 0.05}


@pytest.mark.parametrize("run", [sd.enkf, sd.ekf])
def test_the_plain_model_learns_a_mass_with_any_filter(run):
    model = frame_model(SHAKEN, 25, {"base": GROUND}, noise=NOISE, shaking=0.02)
    model = replace(model, step=pickle.loads(pickle.dumps(model.step)))
    start = np.r_[np.log(0.1), model.prior_mean[1:]]
    truth, y = sd.simulate(replace(model, prior_mean=start, prior_cov=0, process_cov=0), 150)
    estimate, tip = run(model, y), model.names.index("tip")
    assert abs(truth[:, tip]).max() > 0.2
    assert np.exp(estimate.mean[-1, 0]) == pytest.approx(0.1, rel=0.02)
    assert abs(estimate.mean - truth)[50:, tip].max() < 0.01


def test_an_estimated_input_has_the_level_of_its_process():
    model = frame_model(SHAKEN, 25, {}, noise=NOISE, processes={"base": Process(0.01, 0.5)})
    spread = sd.enkf(model, np.full((60, 2), np.nan), 200).std[:, model.names.index("base")]
    assert_allclose(spread[[0, -1]], 0.01, rtol=0.2)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: frame_model(SHAKEN, 25, {}, noise=NOISE), "'base'.*values or a process"),
        (lambda: frame_model(SHAKEN, 25, {"base": GROUND}, noise={"gage": 1}), "'gage'"),
        (lambda: frame_model(SHAKEN, 25, {"base": [np.nan]}, noise=NOISE), "base must hold finite"),
        (lambda: Motion(SHAKEN, 0.01, carried={"mass": 1}), "'mass' is not among the unknowns"),
        (lambda: Motion(SHAKEN, 0.01).step(np.zeros((36, 5)), 0), r"shape \(members, 36\)"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
