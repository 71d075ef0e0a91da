"""TDMS and universal files, written here by their own libraries."""

import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda.commands.main import main
from structda.identify import read_channels
from structda.identify.channels import together
from structda.records import RecordError, RecordWarning, read_record

nptdms, pyuff = pytest.importorskip("nptdms"), pytest.importorskip("pyuff")
pytestmark = pytest.mark.filterwarnings("error::structda.records.RecordWarning")

TIME = np.arange(400) / 200
WAVE = np.sin(2 * np.pi * 3 * TIME)
NOON = np.datetime64("2024-01-01T12:00:00")


def tdms(*channels):
    with nptdms.TdmsWriter(stream := io.BytesIO()) as writer:
        writer.write_segment([nptdms.ChannelObject(*channel) for channel in channels])
    return stream.getvalue()


def waveform(step, unit, late=0):
    return {"wf_increment": step, "unit_string": unit, "wf_start_time": NOON + late}


def test_tdms_at_two_rates(read, tmp_path, capsys):
    hum = np.sin(2 * np.pi * 47 * TIME)  # which plain thinning to 50 Hz would fold onto 3 Hz
    fast = "fast", "deck", WAVE + hum, waveform(0.005, "g")
    record = read(tdms(fast, ("slow", "deck", WAVE[::4], waveform(0.02, "mm"))), "run.tdms")
    assert record.units == {"fast.deck": "g", "slow.deck": "mm"}
    assert main(["inspect", f"{tmp_path}/run.tdms", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)["channels"]
    assert [(item["rate_hz"], item["rows"]) for item in shown] == [(200, 400), (50, 100)]
    channels = read_channels(*(f"{tmp_path}/run.tdms:{group}/deck" for group in ("fast", "slow")))
    signals = together(channels, None, None)
    assert signals.rate == 50 and "resampled" in signals.notes[-1]
    assert_allclose(*signals.values[10:-10].T, atol=1e-3)


def test_tdms_channels_that_start_apart(read):
    record = read(
        tdms(("g", "a", WAVE, waveform(0.005, "")), ("g", "b", WAVE, waveform(0.005, "", 1)))
    )
    assert (record.time, record.rate, record.select("b").time[0]) == (None, 200, 1)
    assert_array_equal(record.evenly_sampled().channel("b"), np.r_[[np.nan] * 200, WAVE])


@pytest.mark.parametrize("time", [TIME, NOON + np.arange(400) * np.timedelta64(5000, "us")])
def test_tdms_with_a_time_channel(read, time):
    record = read(tdms(("g", "Time", time), ("g", "x", WAVE), ("g", "remarks", ["calm"])))
    assert (record.rate, list(record.channels)) == (200, ["x"])


def test_a_cut_tdms_file(read):
    with pytest.warns(RecordWarning, match="cut short"):
        assert read(tdms(("g", "x", WAVE, waveform(0.005, "g")))[:-800]).rows == 300


def universal(path, *changes):
    usual = dict(type=58, func_type=1, rsp_node=1, rsp_dir=3, ref_node=0, ref_dir=0, id1="Test")
    usual |= dict(data=WAVE, x=TIME, abscissa_spacing=1, abscissa_spec_data_type=17, binary=0)
    usual |= dict(
        ordinate_spec_data_type=12, orddenom_spec_data_type=0, ordinate_axis_units_lab="g"
    )
    pyuff.UFF(str(path)).write_sets([usual | change for change in changes], "add")
    return path


@pytest.mark.parametrize("binary", [0, 1])
def test_uff_channels_are_named_by_their_points(tmp_path, binary):
    sets = {}, {"rsp_node": 2, "rsp_dir": -1, "data": -WAVE}, {"func_type": 4, "data": WAVE + 1j}
    record = read_record(universal(tmp_path / "a.uff", *(s | {"binary": binary} for s in sets)))
    assert (record.rate, record.units) == (200, {"node 1 +Z": "g", "node 2 -X": "g"})
    assert_allclose(record.channel(1), -WAVE, atol=1e-9)


def test_uff_faults(read, tmp_path):
    with pytest.raises(RecordError, match="frequency responses"):
        read_record(universal(tmp_path / "a.uff", {"func_type": 4, "data": WAVE + 1j}))
    lines = universal(tmp_path / "b.uff", {}, {"rsp_node": 2}).read_text().splitlines(True)
    with pytest.raises(RecordError, match="cut short"):
        read("".join(lines[:-5]))
    with pytest.raises(RecordError, match="promises 400"):
        read("".join(lines[:20] + lines[21:]))


def test_public_samples(measured):
    record = read_record(measured / "formats/time-history-not-all-columns-filled.uff")
    assert (record.rows, record.rate, record.units) == (13, 20000, {"1x": "m/s²"})
    assert record.channel()[-1] == -5.84096
    record = read_record(measured / "formats/good_tdms_1.tdms")
    assert (record.rows, record.rate, set(record.units.values())) == (18000, 30, {"g"})
