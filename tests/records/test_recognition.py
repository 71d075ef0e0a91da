"""Units however they are spelt, formats that are only named, prose, and resampling."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structda.records import RecordError
from structda.records.units import in_si

PROSE = """Terms of use, version 2

Copyright (c) 2019, The Makers of This Record

1. You may copy the record, if you keep this notice with every copy.
2. You may not say that we endorse what you make of it.

These terms were last changed in June
2021
and hold until they are changed again by those who wrote them.
"""


@pytest.mark.parametrize(
    ("spellings", "quantity", "factor"),
    [
        ("cm/s2|CM/SEC/SEC|cm/sec2|cm/s²|cm s^-2|Gal|cm/s/s|(cm/s**2)", "acceleration", 0.01),
        ("m/s^2|m·s⁻²|ms-2|meters per second squared|m/(s^2)", "acceleration", 1),
        ("G|g|g's", "acceleration", 9.80665),
        ("mm/s|MM/SEC", "velocity", 1e-3),
        ("µm|um|micron", "displacement", 1e-6),
        ("MICROSTRAIN|µε|ue|µm/m|uST", "strain", 1e-6),
        ("kN|KN", "force", 1e3),
        ("MN", "force", 1e6),
        ("kN.m|kN·m|kNm|kN m", "moment", 1e3),
    ],
)
def test_units(spellings, quantity, factor):
    assert {in_si(text) for text in spellings.split("|")} == {(quantity, factor)}


def test_units_in_capitals_leave_the_name(read):
    record = read("TIME (S),STRAIN (MICROSTRAIN),A (CM/SEC/SEC),B (LEFT)\n0,1,2,3\n0.1,2,3,4\n")
    assert record.units == {"STRAIN": "MICROSTRAIN", "A": "CM/SEC/SEC", "B (LEFT)": ""}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(b"1\n2\n", mtime=0), "gzip"),
        (b"\x89HDF\r\n\x1a\n" + bytes(50), "HDF5"),
        (b"000001D STAT BHZ" + bytes(50), "miniSEED"),
        ("RESPONSE AND FOURIER AMPLITUDE SPECTRA\n 1 2 3\n 4 5 6\n", "CSMIP V3"),
        ("Uncorrected Accelerogram Data   Processed: 01/02/15\n 1 2 3\n 4 5 6\n", "CSMIP V1"),
        ("Corrected acceleration    (Format v01.20 with 13 text lines)\n1\n2\n", "COSMOS"),
        ("version https://git-lfs.github.com/spec/v1\nsize 1234\n", "Git LFS"),
        ("<!DOCTYPE html>\n<p>404</p>\n", "web page"),
        (PROSE, "prose"),
    ],
)
def test_what_is_not_read_is_named(read, content, name):
    with pytest.raises(RecordError, match=name):
        read(content)


def test_a_table_under_prose_or_with_remarks_is_read(read):
    assert read(PROSE[:150] + "\ntime,x\n0,1.5\n0.5,2.5\n1,0.5\n").rows == 3
    assert read("x,remark\n1.5,the shaker was off\n2.5,the shaker was on\n").rows == 2


def test_resampling_uneven_rows_keeps_a_gap(read):
    time = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.02, 600))
    time = time[(time < 2) | (time > 3)]
    text = "time (s),x\n" + "".join(f"{t},{np.sin(3 * t)}\n" for t in time)
    record = read(text, resample=200)
    lost = np.isnan(record.channel())
    assert record.rate == 200 and record.time[lost][[0, -1]] == pytest.approx([2, 3], abs=0.02)
    assert_allclose(record.channel()[~lost], np.sin(3 * record.time[~lost]), atol=1e-3)
    with pytest.raises(RecordError, match="--resample"):
        read(text, resample=1e12)
