import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda.records import Record, RecordError

ROWS = np.arange(1000)
NOISE = np.random.default_rng(0).uniform(-1, 1, 1000)


def record_at(time):
    return Record(time, {"x": np.arange(len(time), dtype=float)}, {"x": ""})


def test_a_channel_is_chosen_by_name_heading_or_position():
    record = Record(None, {"Force": np.ones(1), "0": np.zeros(1)}, {"Force": "N", "0": ""})
    assert [record.channel(key)[0] for key in ("Force", "force (N)", 0, "0", "1")] == [
        1,
        1,
        1,
        0,
        0,
    ]
    for key in ("strain", 2, -1, None):
        with pytest.raises(RecordError, match="0: 'Force', 1: '0'"):
            record.channel(key)


@pytest.mark.parametrize(
    ("time", "rate"),
    [
        ((ROWS + 0.3 * NOISE) / 100, 100),
        (np.cumsum(1 + 0.05 * NOISE) / 100, 100),
        (np.round(ROWS / 300, 3), 300),
        (np.round(ROWS / 80, 2), 80),
        (np.round(ROWS / 120, 2), 120),
        (np.floor((ROWS + 7) / 20), 20),
        (1.7e9 + ROWS / 1000, 1000),
    ],
    ids=["jitter", "drift", "rounded", "doubled", "repeated", "whole seconds", "Unix"],
)
def test_imperfect_stamps_are_tolerated(time, rate):
    even = record_at(time).evenly_sampled()
    assert even.rate == pytest.approx(rate, rel=3e-3)
    assert_array_equal(even.channel(), ROWS)


@pytest.mark.parametrize("dropped", [[1], [500], [998], [10, 11, 12, 700], range(200, 600)])
@pytest.mark.parametrize("jitter", [0, 0.1])
def test_dropped_rows_become_nan(dropped, jitter):
    even = record_at(np.delete((ROWS + jitter * NOISE) / 50, dropped)).evenly_sampled()
    assert np.flatnonzero(np.isnan(even.channel())).tolist() == list(dropped)
    assert_allclose(np.diff(even.time), 0.02, rtol=1e-3)


@pytest.mark.parametrize(
    "time",
    [
        np.cumsum(1 + 0.9 * NOISE),
        np.cumsum(np.where(ROWS < 500, 1, 1.2)),
        np.r_[ROWS[:9], ROWS[8:]],
    ],
    ids=["random", "change of rate", "doubled row"],
)
def test_irregular_sampling_is_refused(time):
    record = record_at(time.astype(float))
    assert record.rate is None
    with pytest.raises(RecordError, match="irregularly"):
        record.evenly_sampled()


def test_no_rate_is_refused():
    with pytest.raises(RecordError, match="--rate"):
        Record(None, {"x": np.ones(3)}, {"x": ""}).evenly_sampled()


def test_a_wild_stamp_does_not_fill_the_memory():
    with pytest.raises(RecordError, match="mostly gaps"):
        record_at(np.r_[ROWS, 1e10]).evenly_sampled()
