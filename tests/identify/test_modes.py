"""One mode from among several, the sensor's kind, and the verdict."""

import re

import numpy as np
import pytest

from structda.identify import Channel, identify_oscillator

MODES = 3.2, 9.1, 13.4


def frame(make, shares, sensor="acceleration", unit="m/s2"):
    """The response of three modes to a random force, and that force."""
    rng = np.random.default_rng(0)
    force = make.shaking(rng, 8000, 0.05)
    motion = sum(
        share * make.linear(force, 400, hertz, 0.02, sensor)
        for share, hertz in zip(shares, MODES, strict=True)
    )
    response, drive = (make.logged(rng, values, 400).values for values in (motion, force))
    return Channel(response, 400, "y", unit), Channel(drive, 400, "f", "N")


@pytest.mark.parametrize(
    ("shares", "options", "chosen"),
    [((0.3, 1, 0.7), {}, 1), ((0.3, -0.8, 1), {}, 2), ((0.3, 1, 0.7), {"near": 3}, 0)],
)
def test_a_mode_that_exists_with_the_others_named(make, shares, options, chosen):
    result = identify_oscillator(*frame(make, shares), **options)
    assert result["frequency_hz"] == pytest.approx(MODES[chosen], rel=0.002)
    assert result["damping_ratio"] == pytest.approx(0.02, rel=0.05)
    assert result["input_gain"] == pytest.approx(shares[chosen], rel=0.05)
    summary = result.summary()
    assert summary["other_modes_hz"] == pytest.approx(np.delete(MODES, chosen), rel=0.01)
    assert (summary["verdict"], summary["reasons"], summary["fits"]) == ("trusted", [], True)


def test_asking_for_a_mode_that_is_not_there(make):
    result = identify_oscillator(*frame(make, (1, 1, 1)), near=5.5)
    assert result.verdict == "not trusted"
    assert np.abs(result["frequency_hz"] / np.array(MODES) - 1).min() < 0.01
    assert re.search(r"no mode was found near 5\.5 Hz.*9\.1, 13\.4", " ".join(result.warnings))


@pytest.mark.parametrize(
    ("name", "unit", "drive", "kind"),
    [
        ("y", "cm/s2", "g", "absolute-acceleration, from its unit"),
        ("Acc_X", "", "m/s2", "absolute-acceleration, from its name"),
        ("y", "MICROSTRAIN", "kN", "displacement, from its unit"),
    ],
)
def test_the_unit_decides_between_sensors_that_fit_alike(make, name, unit, drive, kind):
    response, force = frame(make, (1, 0, 0), "displacement")
    result = identify_oscillator(
        Channel(response.values, 400, name, unit), Channel(force.values, 400, "f", drive)
    )
    assert f"taken as {kind}" in result.signals.notes[-1]


def test_a_rough_model_keeps_its_frequency_and_prints_one_miss(make):
    rng = np.random.default_rng(0)
    known, unknown = (make.shaking(rng, 6000, 0.1) for _ in range(2))
    motion = make.linear(known + 0.35 * unknown, 100, 4, 0.03)
    result = identify_oscillator(make.logged(rng, motion, 100, 0.1), Channel(known, 100))
    assert result["frequency_hz"] == pytest.approx(4, rel=0.01)
    assert result.verdict == "frequency only"
    misses = re.findall(r"[\d.]+%", str(result))
    assert misses == [f"{result.free_run_error:.1%}"] * 2


def test_a_structure_that_changes_is_not_trusted(make):
    rng = np.random.default_rng(0)
    parts = [make.linear(rng.normal(size=4000), 100, hertz, 0.02) for hertz in (4.4, 4.0)]
    result = identify_oscillator(make.logged(rng, np.concatenate(parts), 100))
    assert re.search(r"first half.* 4\.[34]\d* Hz.*--track", " ".join(result.warnings))


def test_a_machines_tone_is_no_mode(make):
    rng = np.random.default_rng(0)
    hum = np.sin(2 * np.pi * 7 * np.arange(3000) / 100)
    result = identify_oscillator(make.logged(rng, hum, 100, 0.2))
    assert "machine's tone" in result.summary()["reasons"][0]
