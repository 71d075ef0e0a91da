"""CSMIP V2 and USGS SMC, alone and in archives."""

import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structda.identify import read_channels
from structda.records import RecordError, RecordWarning, read_record, reading

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.array([1.5, -100.25, 200.125, 300.5, -4, 5, 6, 7, 8, 9])


def block(values, form, each):
    lines = (values[n : n + each] for n in range(0, len(values), each))
    return "".join("".join(format(value, form) for value in line) + "\r\n" for line in lines)


def v2(number, old=False, values=VALUES, step=".020"):
    """In the newer layout, numbers over 100 fill their fields and touch."""
    text = (
        f"Corrected accelerogram   00000-X   Chan  1: 360 Deg   from\r\nUncorrected Accelerogram "
        f"Data\r\nChan  1: 360 Deg  (Sta Chn: {number:2})   Location: Roof\r\n"
        f"Peak acceleration =   300.500    cm/sec/sec  at  .060 sec.\r\n    7  100    7\r\n"
    )
    for kind, unit in (("accel", "cm/sec/sec" if old else "cm/sec2"), ("veloc", "cm/sec")):
        ending = f".  (units: {unit})" if old else f", in {unit}. (8f10.5)"
        text += f"{len(values):5} points of {kind} data equally spaced at  {step} sec{ending}\r\n"
        text += block(values, "10.3f" if old else "10.5f", 8).replace(" 200.12500", "200.125000")
    text += "/&  ----------  End of data for channel  1  ----------\r\n"
    return text.upper() + "\x1a\x1a" if old else text


def smc(values, rate=1.7e38, title="2 CORRECTED ACCELEROGRAM"):
    integers, reals = np.full(48, -32768), np.full(50, 1.7e38)
    integers[15:17], reals[1] = (1, len(values)), rate
    header = f"{title}\n" + "*\n" * 10 + block(integers, "10d", 8) + block(reals, "15.7E", 5)
    return (
        header
        + "| a comment\n"
        + block(values, "11.4E", 8).replace("E+0", "E+").replace("E-0", "E-")
    )


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(("old", "unit"), [(False, "cm/sec2"), (True, "CM/SEC/SEC")])
def test_csmip(read, old, unit):
    record = read(v2(7, old))
    assert (record.rate, record.channel_name(), record.units["Chan 7"]) == (50, "Chan 7", unit)
    assert record.channel().tolist() == record.channel("velocity").tolist() == VALUES.tolist()


def test_csmip_with_several_channels_in_a_file(read):
    record = read(v2(1, old=True) + v2(2, old=True, values=VALUES[:9], step=".010"))
    assert list(record.channels) == ["Chan 1", "Chan 2", "Chan 1 velocity", "Chan 2 velocity"]
    assert (record.select("chan2").rate, record.select("chan2").rows) == (100, 9)


def test_csmip_faults(read):
    with pytest.raises(RecordError, match="cut short"):
        read(v2(1)[:-110])
    with pytest.warns(RecordWarning, match="peak"):
        read(v2(1).replace("300.500 ", "400.000 "))


def test_an_archive_as_a_data_centre_serves_it(read, tmp_path):
    spectra = "Response and Fourier amplitude spectra\nCorrected accelerogram\n"
    inner = zipped({"CHAN10.V2": v2(10), "CHAN2.V2": v2(2), "CHAN1.V2": v2(1), "CHAN2.V3": spectra})
    record = read(zipped({"station.zip": inner, "__MACOSX/._station.zip": "x"}), "all.zip")
    assert list(record.channels)[:3] == ["Chan 1", "Chan 2", "Chan 10"]
    assert record.channel_name("chan10.v2") == "Chan 10"
    with pytest.warns(RecordWarning, match="gave 'Chan 10'"):
        read_channels(f"{tmp_path}/all.zip:2")


def test_other_archives(read):
    record = read(zipped({"a.smc": smc(VALUES, 200), "b.smc": smc(-VALUES, 200)}))
    assert record.channel("b.smc")[0] == -1.5
    assert read(zipped({"log.csv": "x\n1\n2\n", "README": "Hello"})).rows == 2
    with pytest.raises(RecordError, match=r"holds a\.csv, b\.csv"):
        read(zipped({"a.csv": "1\n2\n", "b.csv": "3\n4\n"}))


def test_the_limit_covers_inner_archives_together(read, monkeypatch):
    monkeypatch.setattr(reading, "SIZE_LIMIT", 30_000)
    inner = zipped({"zeros.txt": "0\n" * 10_000})
    assert read(zipped({"a.zip": inner})).rows == 10_000
    with pytest.raises(RecordError, match="limit"):
        read(zipped({"a.zip": inner, "b.zip": inner}))


def test_smc(read):
    record = read(smc(VALUES, 200) + " 9.9000E+0\n")
    assert (record.rate, record.units) == (200, {"acceleration": "cm/s2"})
    assert_allclose(record.channel(), VALUES, rtol=1e-4)
    with pytest.raises(RecordError, match="cut short"):
        read(smc(VALUES, 200)[:-22])
    with pytest.raises(RecordError, match="spectrum"):
        read(smc(VALUES, title="5 RESPONSE SPECTRA"))


@pytest.mark.parametrize(
    ("options", "rate"), [({}, 200), ({"rate": 20}, 20), ({"resample": 40}, 40)]
)
def test_smc_pairs_are_resampled(read, options, rate):
    time = np.cumsum(np.random.default_rng(0).uniform(0.005, 0.02, 400))
    pairs = np.c_[time, np.sin(3 * time)].ravel()
    record = read(smc(pairs, title="1 UNCORRECTED ACCELEROGRAM"), **options)
    assert record.rate == rate and "resampled" in record.notes[-1]
    assert_allclose(record.channel()[10:-10], np.sin(3 * record.time)[10:-10], atol=2e-3)


@pytest.mark.parametrize(
    ("name", "channel", "rate", "peak"),
    [
        ("painter_street/petrolia_25apr1992_ce89324p.zip", "Chan 7", 50, 844.438),
        ("painter_street/riodell_19oct2014_72330211_ce89324p.zip", "Chan 7", 100, 46.079),
        ("chevron_building/891018_1.cra-1.0210c.smc", None, 1000, 135.96),
    ],
)
def test_published_peaks(measured, name, channel, rate, peak):
    record = read_record(measured / name)
    assert (record.rate, record.channel(channel).max()) == (rate, pytest.approx(peak, rel=1e-4))
