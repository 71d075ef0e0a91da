import numpy as np
import pytest

from structda.identify import Channel, Strip, identify_beam
from structda.structures.cantilever import GaugedBeam

ALUMINIUM, STEEL = Strip(0.6, 0.0196, 0.00184), Strip(0.4, 0.025, 0.002, 205e9, 7850)


def gauged(grams, strip=ALUMINIUM, lead=0, skip=0):
    """12 s at 100 Hz, with 5 µε of noise, from 16 elements stepped at 400 Hz."""
    beam = GaugedBeam(strip, 0.02, 1 / 400, elements=16, damping_ratio=0.01)
    strain = np.r_[np.zeros(lead), beam.strain(beam.respond(grams, 4800))[::4][skip:]]
    return strain + 5 * np.random.default_rng(0).normal(size=len(strain))


@pytest.mark.parametrize(
    ("grams", "strip", "lead", "skip", "factor", "offset"),
    [
        (80, ALUMINIUM, 0, 0, 1, 0),
        (80, ALUMINIUM, 0, 310, 1e-6, 0),  # begins in mid-swing; in strain
        (30, ALUMINIUM, 200, 0, -1, 150),  # a gauge underneath, not zeroed
        (250, ALUMINIUM, 0, 0, 1, 900),  # a deep swing; only the first row shows the zero
        (400, STEEL, 100, 0, 1, 0),
    ],
)
def test_the_mass_from_a_finer_model(grams, strip, lead, skip, factor, offset):
    strain = Channel(factor * gauged(grams, strip, lead, skip) + offset, 100)
    result = identify_beam(strain, strip, 0.02)
    assert result["mass_g"] == pytest.approx(grams, rel=0.02)
    assert result["mass_from_frequency_g"] == pytest.approx(grams, rel=0.03)
    assert not result.warnings


def test_a_stiff_strip_agrees_with_the_closed_forms():
    strip, time = Strip(0.3, 0.02, 0.005), np.arange(2000) / 500
    rest = 6e6 * 0.2 * 9.81 * 0.3 / (70e9 * 0.02 * 0.005**2)
    omega = np.sqrt(70e9 * 0.02 * 0.005**3 / 4 / 0.3**3 / (0.2 + 33 / 140 * 0.081))
    strain = rest * (1 - np.exp(-0.01 * omega * time) * np.cos(omega * time))
    result = identify_beam(Channel(strain, 500, unit="µε"), strip)
    assert (result["mass_g"], result["mass_from_frequency_g"]) == pytest.approx(
        [200] * 2, rel=0.003
    )


def test_a_wrong_thickness_shows_in_the_frequency():
    result = identify_beam(Channel(gauged(80), 100), Strip(0.6, 0.0196, 0.0024), 0.02)
    assert "would swing at" in result.warnings[-1]


@pytest.mark.parametrize(
    ("unit", "position", "message"),
    [("V", 0, "no unit of strain"), ("strain", 0, "would fold"), ("", 0.7, "off the beam")],
)
def test_bad_input(unit, position, message):
    with pytest.raises(ValueError, match=message):
        identify_beam(Channel(gauged(80), 100, unit=unit), ALUMINIUM, position)
