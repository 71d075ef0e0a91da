import numpy as np
import pytest

from structda.identify import Channel, identify_building


def shaken(make, seed, storeys, masses=None, loss=0.0):
    """The ground's and floors' channels, the final stiffness per mass, and the frequencies."""
    rng = np.random.default_rng(seed)
    hertz, unit = 10 ** rng.uniform([-0.3, -2], [1, 2])
    masses, rate = np.ones(storeys) if masses is None else np.array(masses), 50 * storeys * hertz
    springs = masses * rng.uniform(0.7, 1.3, storeys) * (hertz * (4 * storeys + 2)) ** 2
    later, rows = springs * (1 - loss * np.eye(storeys)[0]), 1000 * storeys
    ground = make.shaking(rng, rows, 0.04) * np.hanning(rows) ** 0.5
    floors, frequencies = make.building(ground, rate, springs, masses, 0.02, later)
    channels = [make.logged(rng, unit * column, rate, lead=300) for column in (ground, *floors.T)]
    return channels[0], channels[1:], later / masses, frequencies


@pytest.mark.parametrize("storeys", [1, 2, 4, 6])
def test_any_number_of_storeys(make, storeys):
    ground, floors, stiffness, frequencies = shaken(make, storeys, storeys)
    result = identify_building(ground, floors)
    assert result["frequencies_hz"] == pytest.approx(frequencies, rel=0.005)
    assert result["stiffness_per_mass"] == pytest.approx(stiffness, rel=0.02)
    damping = stiffness * 0.02 / (np.pi * frequencies[0])
    assert result["damping_per_mass"] == pytest.approx(damping, rel=0.1)
    assert not result.warnings


def test_unequal_masses_and_gaps(make):
    ground, floors, stiffness, _ = shaken(make, 0, 2, masses=[3.0, 1.0])
    ground.values[900:950] = floors[1].values[1200:1400] = np.nan
    result = identify_building(ground, floors, masses=[3000, 1000])
    assert result["stiffness_per_mass"] == pytest.approx(stiffness, rel=0.02)
    assert not result.warnings
    assert "--masses" in identify_building(ground, floors).warnings[0]


def test_tracking_finds_the_damaged_storey(make):
    ground, floors, stiffness, _ = shaken(make, 0, 3, loss=0.3)
    history = identify_building(ground, floors, track=True).history["stiffness_per_mass"]
    before, after = history[len(history) // 4], history[-len(history) // 4]
    assert after == pytest.approx(stiffness, rel=0.03)
    assert after / before == pytest.approx([0.7, 1, 1], abs=0.03)


def test_floors_in_the_wrong_order_and_noise_get_a_warning(make):
    ground, floors, *_ = shaken(make, 0, 2)
    assert "order" in identify_building(ground, floors[::-1]).warnings[0]
    noise = [Channel(row, 50) for row in np.random.default_rng(0).normal(size=(3, 500))]
    assert "does not fit" in identify_building(noise[0], noise[1:]).warnings[0]


def test_bad_input():
    first, second = np.random.default_rng(0).normal(size=(2, 100))
    ground, floor = Channel(first, 50, unit="g"), Channel(second, 50, unit="V")
    with pytest.raises(ValueError, match="one unit"):
        identify_building(ground, [floor])
    with pytest.raises(ValueError, match="a mass above 0"):
        identify_building(ground, [floor], masses=[1, 2])
    with pytest.raises(ValueError, match="no floor 5"):
        identify_building(ground, {5: floor}, storeys=4)
    with pytest.raises(ValueError, match="--floors 4=FILE"):
        identify_building(ground, [floor], storeys=4)
    with pytest.raises(ValueError, match="repeats"):
        identify_building(ground, [ground])


def test_some_floors_of_a_tall_building_with_the_ground_reversed(make):
    rng, springs = np.random.default_rng(0), np.repeat([3000.0, 2000.0], 6)
    ground = make.shaking(rng, 2000, 0.12) * np.hanning(2000)
    floors, frequencies = make.building(ground, 50, springs, np.ones(12), 0.02)
    base, middle, roof = (make.logged(rng, a, 50) for a in (-ground, floors[:, 5], floors[:, 11]))
    result = identify_building(base, {12: roof, 6: middle}, storeys=12)
    assert result["frequencies_hz"][:3] == pytest.approx(frequencies[:3], rel=0.01)
    assert result["stiffness_per_mass"] == pytest.approx(springs, rel=0.1)
    assert not result.warnings and "other way" in " ".join(result.signals.notes)


def test_units_are_converted(make):
    ground, (floor,), stiffness, _ = shaken(make, 1, 1)
    in_g = Channel(ground.values / 9.80665, ground.rate, unit="g")
    result = identify_building(in_g, [Channel(100 * floor.values, floor.rate, unit="cm/s2")])
    assert result["stiffness_per_mass"] == pytest.approx(stiffness, rel=0.02)
    assert result.verdict == "trusted"
