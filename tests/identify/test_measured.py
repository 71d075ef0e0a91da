"""Public records of real structures, with the default settings."""

import numpy as np
import pytest
from scipy import signal

from structda.identify import identify_building, identify_oscillator, read_channels


def test_shake_table_frequencies_are_the_transfer_functions(measured):
    names = [f"{measured}/shake_table/flexible_northridge_floor{i}.csv:Acc_X" for i in range(4)]
    ground, *floors = read_channels(*names)
    result = identify_building(ground, floors)
    assert result["frequencies_hz"] == pytest.approx([3.63, 11.13, 16.64], rel=0.05)
    assert result.verdict == "frequency only"


def test_silverbox_free_run_on_rows_that_were_not_fitted(measured):
    path, rate = measured / "silverbox" / "SNLS80mV.csv", 610.35
    response, drive = read_channels(f"{path}:V2", f"{path}:V1", rate=rate)
    result = identify_oscillator(response, drive, order=3, start=40650 / rate)
    assert not result.warnings
    omega, dt = 2 * np.pi * result["frequency_hz"], 1 / (4 * rate)
    damping, cubic = 2 * result["damping_ratio"] * omega, result["k3_over_k1"]
    force = result["input_gain"] * signal.resample(drive.values - drive.values.mean(), 8 * 131072)

    def rates(state, f):  # u + iv, stepped here by a Runge-Kutta of the test's own
        u, v = state.real, state.imag
        return complex(v, f - damping * v - omega**2 * (u + cubic * u**3))

    state, run, f = 0j, [], force.tolist()
    for i in range(0, 8 * 40576, 2):
        run.append(state.real)
        a = rates(state, f[i])
        b = rates(state + dt / 2 * a, f[i + 1])
        c = rates(state + dt / 2 * b, f[i + 1])
        state += dt / 6 * (a + 2 * b + 2 * c + rates(state + dt * c, f[i + 2]))
    error = (run[::4] - (response.values - response.values.mean())[:40576])[100:]
    print(f"Silverbox: {1e3 * np.sqrt(np.mean(error**2)):.3f} mV")
    assert np.sqrt(np.mean(error**2)) < 0.6e-3


def test_dropbear_frequency_follows_the_roller(measured):
    path = measured / "dropbear" / "slow_10steps_test0.txt"
    response, roller = read_channels(f"{path}:Low G Accel", f"{path}:PinLoc")
    result = identify_oscillator(response, track=True)
    volts = roller.values[np.rint(result.signals.time * roller.rate).astype(int)]
    stops, hertz = [1.23, 1.65, 2.08, 2.50, 2.93, 3.37], [26.3, 28.4, 30.8, 33.9, 37.5, 41.8]
    assert np.ptp(result.signals.time) > 11
    error = np.median(np.abs(result.history["frequency_hz"] - np.interp(volts, stops, hertz)))
    print(f"DROPBEAR: {error:.3f} Hz")
    assert error < 0.3


def test_a_tall_building_from_two_of_its_floors(measured):
    files = (f"{measured}/chevron_building/891018_1.cra-1.0210{end}.smc" for end in "kic")
    ground, middle, roof = read_channels(*files)
    result = identify_building(ground, {25: middle, 42: roof}, storeys=42)
    assert result["frequencies_hz"][:2] == pytest.approx([0.20, 0.62], rel=0.08)
    assert result.verdict == "frequency only"


def test_the_verdict_tells_a_right_frequency_from_a_wrong_one(measured):
    names = [f"{measured}/shake_table/flexible_northridge_floor{i}.csv:Acc_X" for i in (0, 1)]
    table, floor = read_channels(*names)
    result = identify_oscillator(floor, table)
    found = [result["frequency_hz"], *result.other_modes]
    assert found == pytest.approx([3.63, 11.13, 16.64], rel=0.02)
    assert not result.warnings
    assert identify_oscillator(table, floor).warnings  # the channels are swapped
    (moving,) = read_channels(f"{measured}/dropbear/slow_10steps_test0.txt:Low G Accel")
    assert identify_oscillator(moving).warnings  # its frequency runs from 26 to 42 Hz
