import pytest
from numpy.testing import assert_allclose

from structda.records import RecordError, RecordWarning

pytestmark = pytest.mark.filterwarnings("error")


def table(name, times):
    return f"{name};x\n" + "".join(f"{time};{row % 2}\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("Time [µs]", [0, 500_000, 1_000_000]),
        ("elapsed_ms", [0, 500, 1000]),
        ("millis", [0, 500, 1000]),
        ("時間(秒)", [0, 0.5, 1]),
        ("timestamp", [1_700_000_000_000, 1_700_000_000_500, 1_700_000_001_000]),
        ("when", ["2024-12-31T23:59:59.5Z", "2025-01-01T00:00:00Z", "2025-01-01T01:00:00.5+01:00"]),
        ("when", ["31.01.2024 23:59:59,5", "01.02.2024 00:00:00,0", "01.02.2024 00:00:00,5"]),
        ("when", ["1/2/24 11:59:59.5 AM", "1/2/24 12:00:00 PM", "1/2/24 12:00:00.5 PM"]),
        ("clock", ["23:59:59.5", "00:00:00.0", "00:00:00.5"]),
        ("clock", ["00:59.5", "01:00.0", "01:00.5"]),
        ("Date;Time", ["2024/3/5;23:59:59.5", "2024/3/6;00:00:00", "2024/3/6;00:00:00.5"]),
    ],
)
def test_time_becomes_seconds(read, name, times):
    record = read(table(name, times))
    assert_allclose(record.time - record.time[0], [0, 0.5, 1])
    assert list(record.channels) == ["x"]


def test_a_timestamp_survives_spaces_as_the_delimiter(read):
    record = read("time x\n2024-03-05 10:00:00 1.5\n2024-03-05 10:00:02 2.5\n")
    assert (record.step, list(record.channels)) == (2, ["x"])


@pytest.mark.parametrize(
    ("times", "flag", "options", "step"),
    [
        ([0, 10, 20], "--time-unit ms", {"time_unit": "ms"}, 0.01),
        ([45356.5, 45356.50001, 45356.50002], "--time-unit day", {"time_unit": "day"}, 0.864),
        (["10:00", "10:01"], "--time-unit min", {"time_unit": "min"}, 60),
        (["01/02/24 10:00", "02/02/24 10:00"], "--date-order", {"date_order": "dmy"}, 86400),
        ([0, 0.1, 0.2, 0, 0.1], "line 5: time runs back", {"time_column": "none", "rate": 4}, 0.25),
    ],
)
def test_doubtful_time_needs_an_option(read, times, flag, options, step):
    with pytest.raises(RecordError, match=flag):
        read(table("time", times))
    assert read(table("time", times), **options).step == pytest.approx(step, rel=1e-5)


def test_time_runs_backwards_in_a_file_without_names(read):
    with pytest.raises(RecordError, match="line 4: time runs backwards"):
        read("0.0,1\n0.1,3\n0.2,2\n0.15,1\n0.25,4\n0.35,2\n")


def test_the_time_column_outranks_the_header_and_the_user_outranks_both(read):
    text = "Sampling rate: 100 Hz\n" + table("time (s)", [0, 0.1, 0.2])
    with pytest.warns(RecordWarning, match="100 Hz, but the time column gives 10 Hz"):
        assert read(text).rate == 10
    with pytest.warns(RecordWarning, match="replaces"):
        assert read(text, rate=50).rate == 50


def test_a_stated_rate_settles_the_unit_of_time(read):
    assert read("fs = 100 Hz\n" + table("time", [0, 10, 20])).time.tolist() == [0, 0.01, 0.02]


def test_a_temperature_called_t_is_a_channel(read):
    record = read(table("T (°C)", [20.1, 20.2, 20.3]))
    assert record.time is None
    assert record.units == {"T": "°C", "x": ""}


def test_a_bare_counter_is_not_taken_for_time(read):
    with pytest.warns(RecordWarning, match="count rows or time"):
        assert read("0 1.5\n1 0.5\n2 2.5\n").time is None
    assert read("0 1.5\n1 0.5\n2 2.5\n", time_unit="ms").rate == 1000


@pytest.mark.parametrize("column", ["b", 1, "1"])
def test_the_user_may_choose_the_time_column(read, column):
    assert read("a,b\n5,0\n3,0.5\n", time_column=column).rate == 2


def test_empty_times_are_filled_with_a_warning(read):
    with pytest.warns(RecordWarning, match="empty on lines 2, 5"):
        record = read(table("time", ["", 0.1, 0.2, "", 0.4]))
    assert_allclose(record.time, [0, 0.1, 0.2, 0.3, 0.4], atol=1e-12)


def test_gaps_are_reported_even_with_a_rate_that_agrees(read):
    with pytest.warns(RecordWarning, match="gaps before line 5; rows missing: 2"):
        assert read(table("time", [0, 0.1, 0.2, 0.5, 0.6]), rate=10).gaps == [(0.2, 0.5, 2)]
