from dataclasses import replace

import numpy as np
import pytest

import structda as sd
from structda.mechanics import natural_frequencies
from structda.structures.cantilever import GaugedBeam, ShakenBeam, Strip

SPECIMEN = Strip(0.6, 0.0196, 0.00184)
SHAKEN = ShakenBeam(Strip(0.4, 0.02, 0.002), 0.005, 10.0, 0.002)


def test_first_frequency_is_euler_and_bernoullis():
    exact = 1.875104**2 / (2 * np.pi * 0.4**2) * 0.002 * np.sqrt(70e9 / 12 / 2700)
    assert SHAKEN.first_frequency == pytest.approx(exact, rel=1e-4)


def test_small_shaking_at_resonance_gives_the_modal_amplitude():
    """The first mode's participation at the tip is 1.566, and resonance multiplies it by 1 / 2ζ."""
    beam = replace(SHAKEN, amplitude=1e-5, frequency=SHAKEN.first_frequency, time_step=5e-4)
    tip = beam.respond(0.05, 6000)[-400:, beam.deflection(5)]
    assert np.abs(tip).max() == pytest.approx(1.566 * 1e-5 / 0.1, rel=0.005)


def test_each_member_moves_with_its_own_damping():
    paths = np.array([SHAKEN.respond(ratio, 40) for ratio in (0.005, 0.1)])
    before = paths[:, 38].copy()
    np.testing.assert_allclose(SHAKEN.step(before, 38), paths[:, 39], rtol=1e-6, atol=1e-7)
    np.testing.assert_array_equal(before, paths[:, 38])


def test_each_member_moves_with_its_own_mass():
    beam = GaugedBeam(SPECIMEN, 0.02, 0.01)
    paths = np.array([beam.respond(grams, 20) for grams in (40, 120)])
    np.testing.assert_allclose(beam.step(paths[:, 18], 18), paths[:, 19], rtol=1e-6, atol=1e-7)


def test_the_gauge_is_zeroed_under_self_weight_and_reads_the_elastica():
    beam = GaugedBeam(SPECIMEN, 0.0, 0.01, elements=24)
    strains = beam.strain(np.array([beam.at_release(80), beam.at_rest(80)]))
    np.testing.assert_allclose(strains, [0, 596.1], atol=0.2)


def test_rayleighs_frequency_is_near_the_meshs():
    structure = GaugedBeam(SPECIMEN, 0.02, 0.01, elements=12).structure
    exact = natural_frequencies(structure, masses=[0.08])[0]
    assert SPECIMEN.circular_frequency(0.08) / (2 * np.pi) == pytest.approx(exact, rel=1e-3)


def test_the_swing_decays_at_the_damping_ratio():
    beam = GaugedBeam(SPECIMEN, 0.02, 0.002, damping_ratio=0.03)
    swing = beam.strain(beam.respond(20, 2000)) - beam.strain(beam.at_rest(20)[None])
    period = 2 * np.pi / SPECIMEN.circular_frequency(0.02) / 0.002
    first, sixth = (swing[round(n * period) : round((n + 1) * period)].std() for n in (1, 6))
    assert np.log(first / sixth) / (2 * np.pi * 5) == pytest.approx(0.03, rel=0.03)


def test_a_member_without_mass_is_counted():
    beam = GaugedBeam(SPECIMEN, 0.02, 0.01)
    model = beam.model(guess=10, spread=10, walk=0, noise=5)
    lost = sd.enkf(model, np.full(2, np.nan), members=1000).lost
    assert lost[1] == pytest.approx(159, abs=40)  # the share of a normal below −1σ


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Strip(0.6, 0.02, 0), "thickness"),
        (lambda: Strip(-0.6, 0.02, 0.002), "length"),
        (lambda: GaugedBeam(SPECIMEN, 0.7, 0.01), "off the beam"),
        (lambda: GaugedBeam(SPECIMEN, -0.01, 0.01), "off the beam"),
    ],
)
def test_a_bad_specimen_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
