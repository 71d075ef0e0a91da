import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from structda.records import RecordError

pytestmark = pytest.mark.filterwarnings("ignore::structda.records.RecordWarning")
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=list(HealthCheck),
)
cells = st.floats(-1e12, 1e12) | st.just(np.nan)
SAMPLES = [
    "Rate: 10 Hz\ntime,a,b\ns,N,g\n0,1.5,2\n0.1,2.5,\n0.2,3,4\n0.3,1,1\n",
    "# log\n05.03.2024 10:00:00;1,5\n05.03.2024 10:00:01;2,5\n06.03.2024 10:00:02;3\n",
    "t x\n0.0 1e3\n0.5 -2\n1.0 3\n",
    "PEER\nX\nACCELERATION IN UNITS OF G\nNPTS= 3, DT= .01 SEC\n .1 .2\n .3\n",
    "LabVIEW Measurement\nChannels\t1\nDelta_X\t1\n***End_of_Header***\nX_Value\ta\n0\t1\n1\t2\n",
]


@seeded
@given(
    rows=st.lists(st.tuples(cells, cells), min_size=2, max_size=12),
    delimiter=st.sampled_from(",;\t "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Beam test 3", "# rig 2, 10 kN", "Operator: Zoë"]),
    place=st.integers(0, 2),
    units_row=st.booleans(),
)
def test_any_ordinary_spelling_gives_the_same_numbers(
    read, rows, delimiter, decimal, encoding, ending, quoting, title, place, units_row
):
    def with_time(time, others):
        return [*others[:place], time, *others[place:]]

    def spelt(value):
        if np.isnan(value):
            return "NaN" if delimiter == " " else ""
        return repr(value).replace(".", decimal)

    stream = io.StringIO()
    stream.write(title + ending)
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    if units_row:
        writer.writerows([with_time("time", ["a", "b"]), with_time("s", ["µm", "kN"])])
    else:
        writer.writerow(with_time("time (s)", ["a (µm)", "b (kN)"]))
    writer.writerows(map(spelt, with_time(k / 4, row)) for k, row in enumerate(rows))

    record = read(stream.getvalue().encode(encoding))
    assert record.units == {"a": "µm", "b": "kN"}
    assert_allclose(record.time, np.arange(len(rows)) / 4)
    assert_array_equal(np.column_stack(list(record.channels.values())), rows)


@seeded
@given(
    text=st.sampled_from(SAMPLES),
    edits=st.lists(
        st.tuples(st.integers(0, 99), st.integers(0, 6), st.text('019.,;:-e"#\t\n é', max_size=4)),
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_soundly_or_refused(read, text, edits):
    for start, length, insert in edits:
        start %= len(text) + 1
        text = text[:start] + insert + text[start + length :]
    with contextlib.suppress(RecordError):
        record = read(text)
        assert {values.shape for values in record.channels.values()} == {(record.rows,)}
        assert not any(np.isinf(values).any() for values in record.channels.values())
        if record.time is not None:
            assert len(record.time) == record.rows
            assert (np.diff(record.time) >= 0).all()
            assert record.evenly_sampled().step > 0


@seeded
@given(rate=st.floats(2, 5000), dropped=st.sets(st.integers(1, 98), max_size=8))
def test_dropped_rows_are_found_at_any_rate(read, rate, dropped):
    kept = [row for row in range(100) if row not in dropped]
    even = read("t,x\n" + "".join(f"{row / rate:.6f},{row}\n" for row in kept)).evenly_sampled()
    assert even.rate == pytest.approx(rate, rel=1e-4)
    assert_array_equal(even.channel(), [row if row in kept else np.nan for row in range(100)])
