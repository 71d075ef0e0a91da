"""Each format, from small made-up files and from measured ones."""

import datetime
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda.records import RecordError, RecordWarning, read_record, reading

pytestmark = pytest.mark.filterwarnings("error")

PEER = "PEER RECORD\nNowhere, 90\nACCELERATION TIME SERIES IN UNITS OF G\n{}\n"
VALUES = "  .10E-01-.20E-01  .30E-01\n  .40E-01\n"
KNET = """Origin Time       2020/01/01 00:00:00
Station Code      XXX001
Sampling Freq(Hz) 2Hz
Duration Time(s)  2
Scale Factor      10(gal)/100
Max. Acc. (gal)   3.000
Memo.
     110     70    100    120
"""
LVM = "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n"
SEGMENT = (
    "\t\nChannels\t1\nSamples\t2\nY_Unit_Label\tN\nX0\t1,0\nDelta_X\t0,5\n***End_of_Header***\n"
    "X_Value\tLoad\tComment\n{}\t1,5\tstart\n{}\t2,5\n"
)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("header", ["NPTS=  4, DT= .0200 SEC", "4   0.0200  NPTS, DT"])
def test_peer(read, header):
    record = read(PEER.format(header) + VALUES)
    assert (record.rate, record.units) == (50, {"acceleration": "g"})
    assert record.channel().tolist() == [0.01, -0.02, 0.03, 0.04]


def test_peer_with_another_length_than_its_header(read):
    short = PEER.format("NPTS= 9, DT= .02") + VALUES
    with pytest.raises(
        RecordError, match=r"promises 9 values, but the file holds 4.*--last-line 5"
    ):
        read(short)
    assert read(short, last_line=5).rows == 3
    with pytest.warns(RecordWarning, match="promises 3"):
        assert read(PEER.format("NPTS= 3, DT= .02") + VALUES).rows == 4


def test_knet(read):
    record = read(KNET)
    assert (record.rate, record.units) == (2, {"acceleration": "gal"})
    assert_allclose(record.channel(), [1, -3, 0, 2])
    with pytest.warns(RecordWarning, match="peak"):
        read(KNET.replace("3.000", "4.000"))


def test_labview_segments(read):
    record = read(LVM + SEGMENT.format("0,0", "0,5") + SEGMENT.format("1,0", "1,5"))
    assert (record.time.tolist(), record.units) == ([0, 0.5, 1, 1.5], {"Load": "N"})
    assert record.channel().tolist() == [1.5, 2.5, 1.5, 2.5]


def test_labview_without_a_time_column(read):
    assert read(LVM + SEGMENT.format("", "")).time.tolist() == [1, 1.5]


def test_workbook(read):
    start = datetime.datetime(2024, 3, 5)
    times = [start + datetime.timedelta(seconds=row / 4) for row in range(3)]
    rows = [["Test 1"], [], ["time", "x (mm)"], *zip(times, [0.25, None, "3.5"], strict=True)]
    record = read(workbook(notes=[["Read me"]], data=rows))
    assert (record.rate, record.units) == (4, {"x": "mm"})
    assert_array_equal(record.channel(), [0.25, np.nan, 3.5])


def test_workbook_with_two_tables(read):
    content = workbook(one=[[1], [2]], two=[[3], [4]])
    with pytest.raises(RecordError, match="--sheet"):
        read(content)
    assert read(content, sheet="two").channel().tolist() == [3, 4]


def test_workbook_faults(read):
    with pytest.warns(RecordWarning, match="Formulas"):
        read(workbook(data=[["a", "b"], [2, "=A2*2"], [1, "=A3*2"]]))
    with pytest.raises(RecordError, match="xlsx"):
        read(workbook(data=[[1], [2]])[:500])


def test_the_size_limit_counts_a_workbook_unpacked(read, monkeypatch):
    monkeypatch.setattr(reading, "SIZE_LIMIT", 10_000)
    for content in ("1\n" * 5001, workbook(data=[[1], [2]])):
        with pytest.raises(RecordError, match="limit"):
            read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 0},
        {"rate": np.nan},
        {"decimal": ";"},
        {"delimiter": "::"},
        {"time_unit": "weeks"},
        {"time_column": "z"},
        {"first_line": 0},
        {"encoding": "plain"},
    ],
)
def test_bad_options_are_named(read, options):
    with pytest.raises(RecordError, match=next(iter(options))):
        read("x\n1\n2\n", **options)


def test_importing_loads_no_heavy_library():
    code = "import sys, structda.records; sys.exit(bool({'pandas', 'openpyxl'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("name", "rows", "rate", "channels"),
    [
        ("shake_table/flexible_northridge_floor2.csv", 12117, 120, 10),
        ("silverbox/SNLS80mV.csv", 131072, None, 2),
        ("dropbear/slow_10steps_test0.txt", 70000, 5000, 3),
        ("formats/RSN6_IMPVALL.I_I-ELC180-hor1.AT2", 5372, 100, 1),
        ("formats/NIS090.AT2", 4096, 100, 1),
        ("formats/elcentro.txt", 3995, None, 1),
        ("formats/made_up_knet.NS", 200, 100, 1),
        ("formats/made_up_logger_cp932.csv", 50, 100, 1),
        ("formats/short.lvm", 10, 25600, 2),
        ("formats/no_decimal_separator.lvm", 4, 4000, 3),
    ],
)
def test_measured_files_need_no_options(measured, name, rows, rate, channels):
    record = read_record(measured / name)
    assert (record.rows, len(record.channels), record.gaps) == (rows, channels, [])
    assert record.rate == (rate and pytest.approx(rate, rel=1e-4))


def test_measured_values_equal_numpy_s(measured):
    path = measured / "dropbear/slow_10steps_test0.txt"
    record = read_record(path)
    assert_array_equal(
        np.column_stack([*record.channels.values(), record.time]), np.loadtxt(path, skiprows=9)
    )


@pytest.mark.parametrize(
    ("name", "message", "rate"),
    [
        ("data_set_3_downsampled_by_32.lvm", "gives 51200 Hz", 1600),
        ("with_comments.lvm", "irregular", None),
        ("with_empty_fields.lvm", "100 samples", 1000),
    ],
)
def test_measured_faults_are_reported(measured, name, message, rate):
    with pytest.warns(RecordWarning) as caught:
        assert read_record(measured / "formats" / name).rate == rate
    assert any(message in str(warning.message) for warning in caught)
