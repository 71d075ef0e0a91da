"""The route for large rotations and cables."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import structda as sd
from structda.description.frame_model import frame_model
from structda.identify import describe, identify_structure
from structda.identify.structure.nonlinear.likelihood import Likelihood
from structda.identify.structure.nonlinear.setting import Channels, Setting
from structda.identify.structure.route import Measurements

# The first 4 s of the first case of benchmarks/large_deflection.py: 200 g are let go at the tip.
RELEASED = pd.read_csv(Path(__file__).with_name("opensees_released_mass.csv"), comment="#")
MASS = "frame.point_masses.tip"
STRIP = {"nodes": ["root", "tip"], "EA": 2.52e6, "EI": 0.712, "mass_per_length": 0.0974}
CLAMPED = {"root": ["x", "y", "rotation"]}


def cantilever(sensors, mass, elements=5, frame=(), **tables):
    nodes = {"root": [0, 0], "tip": [0.6, 0]}
    own = {
        "nodes": nodes,
        "supports": CLAMPED,
        "point_masses": {"tip": mass},
        "gravity": [0, -9.81],
    }
    members = {"beam": STRIP | {"depth": 0.00184, "elements": elements}}
    return describe(frame=own | dict(frame), members=members, sensors=sensors, **tables)


def gauges(**places):
    return {
        name: {"kind": "strain", "at": [x, 0], "channel": name, "unit": "strain"}
        for name, x in places.items()
    }


GAUGES = gauges(root=0.0375, third=0.1875, middle=0.3375)
TIP = {
    f"tip {way}": {"kind": "displacement", "at": "tip", "direction": way, "channel": f"tip {way}"}
    | {"unit": "m", "hold_out": True}
    for way in "xy"
}


def test_a_released_mass_that_opensees_simulated_with_one_gauge_upside_down():
    record = RELEASED.assign(third=-RELEASED["third"])
    fit = identify_structure(cantilever(GAUGES | TIP, {"guess": 0.1}), record, rate=100)
    assert fit.route == "nonlinear"
    assert fit.values[MASS] == pytest.approx(0.2, rel=0.02)
    assert fit.held_out["tip x"]["error"] < 0.05 and fit.held_out["tip y"]["error"] < 0.05
    assert fit.noise["root"] == pytest.approx(0.02 * RELEASED["root"].std(), rel=0.3)
    assert "sensors.third fits far better with its sign reversed" in fit.warnings[0]
    assert any("members of the ensemble were lost" in note for note in fit.notes)


def test_the_search_climbs_the_filters_own_likelihood():
    values = {name: RELEASED[name].to_numpy()[:60].copy() for name in GAUGES}
    values["third"][::3] = np.nan
    channels = Channels(cantilever(GAUGES, {"guess": 0.2}, 3), Measurements(values, 100.0))
    z = channels.layout.mean
    setting = Setting(channels, z, slice(0, 60))
    point, trial = Likelihood(setting).run(z), setting.trial(z, [])
    model = setting.model(z, trial, trial.step.prior(trial.start, np.zeros((0, 0))))
    estimate = sd.enkf(model, setting.y - trial.offsets, Likelihood(setting).members, method="sqrt")
    constant = estimate.observed.sum() * np.log(2 * np.pi) / 2
    assert -point.cost - constant == pytest.approx(estimate.log_likelihood, rel=1e-6)


def test_a_mass_that_drains_from_a_stayed_beam_is_followed():
    stay = {
        "nodes": {"root": [0, 0], "tip": [0.6, 0], "top": [0, 0.3]},
        "supports": CLAMPED | {"top": ["x", "y"]},
        "cables": {"stay": {"nodes": ["top", "tip"], "EA": 20}},
    }
    push = {"kind": "force", "at": "tip", "direction": "y", "channel": "push", "unit": "N"}
    tables = {"damping": {"ratio": 0.03}, "inputs": {"push": push}}
    description = cantilever(gauges(root=0.05), {"guess": 0.12, "drifts": True}, 2, stay, **tables)
    random, time = np.random.default_rng(0), np.arange(300) / 50
    force, mass = 0.15 * (np.sin(9 * time) + np.sin(14 * time)), np.linspace(0.12, 0.09, 300)
    model = frame_model(description, 50, {"push": force}, noise={"root": 1e-5})
    x, strain = model.prior_mean[None].copy(), []
    for k in range(300):
        strain.append(x[0, model.names.index("root")])
        x[0, 0] = np.log(mass[k])
        x = model.step(x, k)
    data = {"root": random.normal(strain, 0.02 * np.std(strain)), "push": force}
    unknown = replace(description.unknowns[MASS], guess=0.1)
    fit = identify_structure(replace(description, unknowns={MASS: unknown}), data, rate=50)
    assert fit.route == "nonlinear"
    np.testing.assert_allclose(fit.drifting[MASS][0][20:], mass[20:], rtol=0.04)
