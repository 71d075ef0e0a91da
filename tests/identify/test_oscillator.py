import numpy as np
import pytest
from scipy import signal

from structda.identify import Channel, identify_oscillator
from structda.structures.resonator import SENSORS

TIME = np.arange(3000) / 100


def decay(hertz, damping, time=TIME):
    omega = 2 * np.pi * hertz
    return np.exp(-damping * omega * time) * np.cos(omega * np.sqrt(1 - damping**2) * time)


def drawn(seed):
    """A generator, a frequency, a damping ratio, a rate, the times, a lead-in and a unit."""
    rng = np.random.default_rng(seed)
    hertz, damping, cycle, unit = 10 ** rng.uniform([-0.5, -2.2, 1, -5], [2.5, -1, 2.5, 3])
    time = np.arange(round(60 * cycle)) / (hertz * cycle)
    return rng, hertz, damping, hertz * cycle, time, seed % 2 * len(time) // 2, unit


def check(result, hertz, damping):
    assert result["frequency_hz"] == pytest.approx(hertz, rel=0.003)
    assert result["damping_ratio"] == pytest.approx(damping, rel=0.05)
    assert not result.warnings


@pytest.mark.parametrize("seed", range(8))
def test_free_decays(make, seed):
    rng, hertz, damping, rate, time, lead, unit = drawn(seed)
    response = make.logged(rng, unit * decay(hertz, damping, time), rate, lead=lead)
    if seed % 4 == 1:  # pulled aside and held, in place of struck
        response.values[:lead] += unit
    check(identify_oscillator(response), hertz, damping)


@pytest.mark.parametrize(("seed", "sensor"), list(enumerate(SENSORS)))
def test_forced_records_from_any_sensor_with_gaps(make, seed, sensor):
    rng, hertz, damping, rate, time, lead, unit = drawn(seed)
    force = make.shaking(rng, len(time), 3 * hertz / rate)
    motion = unit * make.linear(force, rate, hertz, damping, sensor)
    response, drive = (make.logged(rng, values, rate, 0.01, lead) for values in (motion, force))
    gap = slice(lead + len(time) // 3, lead + len(time) * 3 // 8)
    (drive if seed == 2 else response).values[gap] = np.nan
    result = identify_oscillator(response, drive)
    check(result, hertz, damping)
    if sensor != "absolute-acceleration":
        assert result["input_gain"] == pytest.approx(unit, rel=0.05)
        assert f"as {sensor}" in result.signals.notes[-1]


@pytest.mark.parametrize("tones", [0, 1, 12])
def test_a_cubic_spring_in_a_decay_and_under_one_tone_or_many(make, tones):
    rng, time = np.random.default_rng(tones), TIME[:1500]
    omegas, phases = 2 * np.pi * rng.uniform(2, 5, tones), rng.uniform(0, 7, tones)

    def force(t):
        return 0.3 * np.sin(np.multiply.outer(t, omegas) + phases).sum(-1) / max(tones, 1) ** 0.5

    motion = 0.002 * make.nonlinear(time, force, lambda t: 3, 0.03, 0.5, start=float(not tones))
    response = make.logged(rng, motion, 100, 0.01)
    drive = make.logged(rng, force(time), 100, 0.002) if tones else None
    result = identify_oscillator(response, drive, order=3)
    check(result, 3, 0.03)
    assert result["k3_over_k1"] == pytest.approx(0.5 / 0.002**2, rel=0.03)
    if tones != 1:  # one steady tone cannot tell a stiffer spring from a hardening one
        assert "does not fit" in identify_oscillator(response, drive).warnings[0]


def test_a_quintic_spring(make):
    motion = make.nonlinear(TIME, lambda t: 0, lambda t: 2, 0.01, -0.3, 0.4, start=1.0)
    result = identify_oscillator(make.logged(np.random.default_rng(0), motion, 100, 0.005), order=5)
    assert (result["k3_over_k1"], result["k5_over_k1"]) == pytest.approx((-0.3, 0.4), rel=0.05)


def test_the_uncertainty_matches_the_scatter_between_records():
    errors = []
    for seed in range(12):
        noise = 0.05 * np.random.default_rng(seed).normal(size=600)
        result = identify_oscillator(Channel(decay(5, 0.02)[:600] + noise, 100))
        truth = {"frequency_hz": 5, "damping_ratio": 0.02}
        errors += [(result[name] - value) / result.std[name] for name, value in truth.items()]
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_an_unmeasured_random_force(make):
    rng = np.random.default_rng(0)
    motion = make.linear(rng.normal(size=12000), 100, 4, 0.03)
    result = identify_oscillator(make.logged(rng, motion, 100))
    assert abs(result["frequency_hz"] - 4) < 3 * result.std["frequency_hz"] < 0.1
    assert abs(result["damping_ratio"] - 0.03) < 3 * result.std["damping_ratio"] < 0.015
    assert not result.warnings


def test_repeated_blows_give_one_decay(make):
    blows = sum(np.exp(-(((TIME - at) / 0.03) ** 2)) for at in (3, 12, 21))
    response = make.logged(np.random.default_rng(0), make.linear(blows, 100, 5, 0.02), 100)
    check(identify_oscillator(response), 5, 0.02)


@pytest.mark.parametrize(("near", "hertz", "damping"), [(None, 2, 0.02), (4.8, 5, 0.01)])
def test_one_mode_of_two(make, near, hertz, damping):
    response = make.logged(np.random.default_rng(0), decay(2, 0.02) + decay(5, 0.01), 100)
    check(identify_oscillator(response, near=near), hertz, damping)


@pytest.mark.parametrize(("first", "last"), [(3, 9), (12, 4)])
def test_tracking_a_sweep(make, first, last):
    motion = signal.chirp(TIME, first, 30, last)
    result = identify_oscillator(make.logged(np.random.default_rng(0), motion, 100), track=True)
    truth = first + (last - first) * result.signals.time / 30
    assert np.median(np.abs(result.history["frequency_hz"] / truth - 1)) < 0.005
    assert result["frequency_hz"] == pytest.approx(last, rel=0.02)


@pytest.mark.parametrize("options", [{}, {"track": True}, {"order": 3}])
@pytest.mark.parametrize("forced", [False, True])
def test_noise_gets_a_warning(options, forced):
    response, drive = (Channel(row, 50) for row in np.random.default_rng(1).normal(size=(2, 600)))
    result = identify_oscillator(response, drive if forced else None, **options)
    assert "does not fit" in result.warnings[0]


def test_a_drift_is_no_vibration(make):
    result = identify_oscillator(make.logged(np.random.default_rng(0), TIME, 100))
    assert "does not fit" in result.warnings[0]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.ones(100), {}, "never changes"),
        (decay(5, 0.02)[:20], {}, "only 20 usable"),
        (np.full(100, np.nan), {}, "only 0 usable"),
        (decay(5, 0.02), {"order": 2}, "1, 3 or 5"),
        (decay(5, 0.02), {"near": 80}, "near"),
        (decay(5, 0.02), {"sensor": "strain"}, "sensor"),
        (decay(5, 0.02), {"start": 31}, "from 0 to 30"),
        (decay(5, 0.02), {"start": 5, "end": 2}, "end"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(ValueError, match=message):
        identify_oscillator(Channel(values, 100), **options)
