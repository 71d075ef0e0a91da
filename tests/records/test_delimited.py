import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda.records import RecordError, RecordWarning, rows

pytestmark = pytest.mark.filterwarnings("error")

ORDINARY = {
    "comma": "time (s),x (mm)\n0,1.5\n0.1,-2\n0.2,1234.5\n",
    "padded": " time (s) , x (mm) \n 0 , 1.5 \n 0.1 , -2 \n 0.2 , 1234.5 ",
    "semicolon": "Zeit [s];x [mm]\r\n0;1,5\r\n0,1;-2\r\n0,2;1.234,5\r\n",
    "quoted commas": 'time (s),x (mm)\n0,"1,5"\n"0,1",-2\n"0,2","1234,5"\n',
    "thousands": 'time (s),x (mm)\n0,1.5\n0.1,−2\n0.2,"1,234.5"\n',
    "tab": "x\tt\nmm\tms\n1.5\t0\n-2\t100\n1234.5\t200\n",
    "spaces": "Time (s)   x (mm)\n  0.0   1.5\n  0.1  -2.0\n  0.2  1.2345D3\n",
    "spaces, decimal commas": "time[s] x[mm]\n0,0 1,5\n0,1 -2,0\n0,2 1234,5\n",
    "comment": "# Free decay\n# time (s), x (mm)\n0 1.5\n# hit\n0.1 -2\n0.2 1234.5\n",
    "sep": "sep=|\ntime_s|x (mm)|\n0|1.5|\n0.1|-2|\n0.2|1234.5|\n",
    "titles": "Run 4,\nOperator,Kim\n,\ntime,x\n(s),(mm)\n0,1.5\n,\n0.1,-2\n0.2,1234.5\n,\n",
    "broken name": 'time (s),"x\n(mm)"\n0,1.5\n0.1,-2\n0.2,1234.5\n',
    "old Mac": "time (s),x (mm)\r0,1.5\r0.1,-2\r0.2,1234.5\r",
    "units in cells": "time,x\n0 s,1.5 mm\n0.1 s,-2 mm\n0.2 s,1234.5 mm\n",
    "text column": "tag,time (s),x (mm)\nrun 1,0,1.5\nrun 1,0.1,-2\nrun 1,0.2,1234.5\n",
    "repeated names": "t (s),x (mm)\n0,1.5\nt (s),x (mm)\n0.1,-2\n0.2,1234.5\n",
    "stated rate": "Sample rate: 0.01 kHz\nx (mm)\n1.5\n-2\n1234.5\n",
    "stated step": "# dt = 100 ms\nx (mm)\n1,5\n-2\n1234,5\n",
    "labelled rows": "Name,x\nRate (Hz),10\nUnit,mm\n0,1.5\n0.1,-2\n0.2,1234.5\n",
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_files_give_the_same_record(read, text):
    record = read(text)
    assert_allclose(record.time, [0, 0.1, 0.2])
    assert record.units == {"x": "mm"}
    assert record.channel().tolist() == [1.5, -2, 1234.5]


@pytest.mark.parametrize("above", ["", "# El Centro\n", "# north, 1940\n#\n", "# a b\n# step 3\n"])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_two_bare_columns_are_time_and_value(read, above, delimiter):
    record = read(above + "0.00|1\n0.02|3\n0.04|2\n".replace("|", delimiter))
    assert record.rate == 50
    assert record.channel().tolist() == [1, 3, 2]
    assert any("no unit" in note for note in record.notes)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("ひずみ", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932")]
    + [(name, "cp1252") for name in ("Größe", "Accélération", "Pressão", "“µ” °C")]
    + [("加速度", "cp932"), ("変位", "cp932")],
)
def test_clear_encodings_need_no_option(read, name, encoding):
    assert list(read(f"time,{name}\n0,1\n0.1,2\n".encode(encoding)).channels) == [name]


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ("Сила\n1\n2\n".encode("cp1251"), "line 1.*--encoding", {"encoding": "cp1251"}, [1, 2]),
        ("a;b\n1,234;1\n2,500;2\n", "line 2.*--decimal", {"decimal": ","}, [1.234, 2.5]),
        ("a;b\n1,234;1\n2,500;2\n", "line 2.*--decimal", {"decimal": "."}, [1234, 2500]),
        ("3,5\n2,7\n", "line 1.*--delimiter", {"delimiter": "comma"}, [3, 2]),
        ("3,5\n2,7\n", "line 1.*--decimal", {"decimal": ","}, [3.5, 2.7]),
        ("a,b\n1,1\nOVER,2\n3,1\n", "line 3.*--missing", {"missing": "OVER"}, [1, np.nan, 3]),
        ("a,b\n5,1,2\n3,1,0\n", "line 1.*--header-line", {"header_line": 1}, [5, 3]),
        ("a b\n5 1\n3 1\n2 1\n4\n", "line 5.*--last-line", {"last_line": 4}, [5, 3, 2]),
        ("a,b\n#REF!,1\n3,1\n2,1\n", "line 2.*--first-line", {"first_line": 3}, [3, 2]),
    ],
)
def test_the_message_names_the_option_that_settles_it(read, content, message, options, expected):
    with pytest.raises(RecordError, match=message):
        read(content)
    assert_array_equal(read(content, **options).channel(0), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,x\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ("t,x\n0,1\n0.1,2,7\n0.2,3\n0.3,3\n0.4,3\n", "line 3.*more cells"),
        ("t,x\n0,oops\n0.1,2\n0.2,3\n", "line 2.*oops"),
        ('t,x\n0,1\n0.1,"2\n0.2,3\n0.3,1\n', "line 3.*quotation"),
        ("time\n0\n0.1\n", "no channel"),
    ],
)
def test_broken_files_are_refused(read, content, message):
    with pytest.raises(RecordError, match=message):
        read(content)


def test_empty_cells_and_markers_are_nan(read):
    record = read("time,a,b\n0,,1\n0.1,#N/A,-9999\n0.2,3\n", missing=-9999)
    assert_array_equal(record.channel("a"), [np.nan, np.nan, 3])
    assert_array_equal(record.channel("b"), [1, np.nan, np.nan])


def test_empty_rows_without_a_time_column_may_be_lost_samples(read):
    with pytest.warns(RecordWarning, match="line 3.*--empty-rows keep"):
        assert read("x\n1\n\n2\n").channel().tolist() == [1, 2]
    assert_array_equal(read("x\n1\n\n2\n", empty_rows="keep").channel(), [1, np.nan, 2])


def test_totals_below_the_data_are_reported(read):
    with pytest.warns(RecordWarning, match="follows the data on line 5"):
        assert read("time,x\n0,1\n0.1,2\n0.2,3\nMean,2\n").rows == 3


def test_repeated_names_keep_every_column(read):
    record = read("a,a,a (2)\n1.5,2,3\n0.5,1,2\n")
    assert {name: values[0] for name, values in record.channels.items()} == {
        "a": 1.5,
        "a (3)": 2,
        "a (2)": 3,
    }


def test_line_numbers_hold_across_blocks(read, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK", 50)
    lines = ["time,x", "", *(f"{row / 10},{row}" for row in range(200))]
    assert read("\n".join(lines)).channel().tolist() == list(range(200))
    lines[150] = "14.8,bad"
    with pytest.raises(RecordError, match="line 151: 'bad'"):
        read("\n".join(lines))
