"""Channels in their several forms, their units, and their clocks."""

import numpy as np
import pandas as pd
import pytest

from structda import Record
from structda.identify import Channel, describe, identify_structure
from structda.identify.structure.measuring import measure

TIME = np.arange(400) / 100
WAVE = np.sin(2 * np.pi * 3 * TIME)


def tower(channel, **more):
    roof = dict(kind="acceleration", floor=1, channel=channel) | more.pop("roof", {})
    return describe(building=dict(masses=[1]), sensors=dict(roof=roof, **more))


@pytest.mark.parametrize(
    ("channel", "data", "options"),
    [
        (WAVE / 100, None, {"rate": 100}),
        ("a", {"a [gal]": WAVE}, {"rate": 100}),
        ("a", pd.DataFrame({"time_ms": 1e3 * TIME, "a (cm/s2)": WAVE, "who": "me"}), {}),
        ("a", pd.DataFrame({"a (gal)": WAVE}, pd.date_range("2020", periods=400, freq="10ms")), {}),
        ("a", Record(TIME, {"a": WAVE * 10}, {"a": "mm/s²"}), {}),
        (pd.Series(WAVE, TIME, name="a (gal)"), None, {}),
        (Channel(WAVE, 100, unit="cm/s/s"), None, {}),
    ],
)
def test_every_form_gives_the_same_record(channel, data, options):
    used = measure(tower(channel), data, (), options).used
    assert used.rate == pytest.approx(100)
    assert used.values["roof"] == pytest.approx(WAVE / 100)


def test_unit_and_sign_overrule_the_channel():
    description = tower(Channel(WAVE, 100, unit="V"), roof=dict(unit="g", sign=-1))
    assert measure(description, None, (), {}).used.values["roof"] == pytest.approx(-9.80665 * WAVE)


@pytest.mark.parametrize(("rate", "origin"), [(25, 0.0), (30, 0.004), (100, 0.005)])
def test_another_clock_keeps_its_samples_at_their_true_times(rate, origin):
    other = Channel(np.cos(6 * np.pi * (origin + np.arange(4 * rate) / rate)), rate, origin=origin)
    sway = dict(kind="displacement", floor=1, channel=other)
    used = measure(tower(Channel(WAVE, 100), sway=sway), None, (), {}).used
    present = ~np.isnan(used.values["sway"])
    assert present.mean() == pytest.approx(rate / 100, abs=0.01)
    wanted = np.cos(6 * np.pi * TIME[origin > 0 :][: used.rows])
    assert used.values["sway"][present] == pytest.approx(wanted[present], abs=0.01)


@pytest.mark.parametrize(
    ("channel", "options", "words"),
    [
        (Channel(WAVE, 100, unit="kN"), {}, "sensors.roof measures acceleration.*unit of force"),
        (Channel(WAVE, 100, unit="V"), {}, "sensors.roof.*unit = "),
        (WAVE, {}, "sensors.roof.channel.*rate"),
        ("nowhere.csv:a", {}, "sensors.roof.channel: there is no file"),
        (0 * WAVE, {"rate": 100}, "sensors.roof.channel never changes"),
        (WAVE[:9], {"rate": 100}, "sensors.roof.channel has only 9"),
        (np.arange(500_001), {"rate": 100}, "limit of 500,000"),
        (WAVE, {"rate": 100, "hold_out": "rof"}, "Did you mean 'roof'"),
        (WAVE, {"rate": 100, "hold_out": "roof"}, "no sensor is left"),
        (WAVE, {"rate": 100, "start": 9}, "start"),
        (WAVE, {"rat": 100}, "Did you mean 'rate'"),
    ],
)
def test_refused_before_any_fit(channel, options, words):
    with pytest.raises(ValueError, match=words):
        identify_structure(tower(channel), **options)
