"""MATLAB and NumPy files, written here by SciPy, h5py and NumPy."""

import io
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from structda.records import RecordError, RecordWarning, read_record, reading

pytestmark = pytest.mark.filterwarnings("error")

TIME = np.arange(100) / 50
A, B, C = np.random.default_rng(0).normal(size=(3, 100))


def mat(contents, **options):
    savemat(stream := io.BytesIO(), contents, **options)
    return stream.getvalue()


def mat73(contents, edit=lambda file: None):
    """HDF5 as MATLAB lays it out: transposed, with each class in an attribute."""
    h5py = pytest.importorskip("h5py")

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], "u2")
            item, kind = group.create_dataset(name, data=codes), "char"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in contents.items():
            put(file, name, value)
        edit(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def npz(contents, save=np.savez):
    save(stream := io.BytesIO(), **contents)
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize("write", [mat, mat73])
def test_a_struct_with_its_time_and_units(read, write):
    record = read(write({"test": {"time": TIME, "acc1": A, "acc2": B, "units": "s, m/s^2"}}))
    assert (record.rate, record.file_format) == (50, "mat")
    assert record.units == {"acc1": "m/s^2", "acc2": "m/s^2"}
    assert_array_equal(record.channel("test.acc2"), B)


@pytest.mark.parametrize("write", [mat, mat73, npz])
@pytest.mark.parametrize("rate", [{"Fs": 50}, {"dt": 0.02}, {"sample_rate": 50}, {"t": TIME}])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_either_way_round(read, write, rate, turn):
    record = read(write({"data": turn([A, B]), "places": [1.0, 2.0], "mass": 3} | rate))
    assert (record.rate, list(record.channels)) == (50, ["data_1", "data_2"])
    assert_array_equal(record.channel(1), B)


def test_version_4_and_text_under_the_same_suffix(read):
    assert_array_equal(read(mat({"x": A}, format="4"), "old.mat").channel(), A)
    assert read("1.5\n2.5\n", "ascii.mat").rows == 2


def test_names_and_units_in_cells(read):
    names, units = np.array(["time", "top", "load"], object), np.array(["ms", "g", "kN"], object)
    record = read(mat({"data": np.c_[1e3 * TIME, A, B], "names": names, "units": units}))
    assert (record.rate, record.units) == (50, {"top": "g", "load": "kN"})


def test_a_struct_array(read):
    runs = np.array([(A, 50), (B[:60], 20)], [("acc", object), ("fs", object)])
    record = read(mat({"run": runs}))
    assert [record.select(name).rate for name in ("run_1.acc", "run_2.acc")] == [50, 20]


def test_structs_in_a_table_of_cells(read):
    cells = np.empty((2, 2), object)
    cells[:] = [[{"x": A}, {"x": B}], [{"x": C}, "a remark"]]
    assert_array_equal(read(mat({"runs": cells})).channel("runs_3.x"), C)


def test_each_channel_takes_the_time_that_is_named_like_it(read):
    record = read(npz({"acc": A, "t_acc": TIME, "strain": B, "t_strain": 2 * TIME}))
    assert (record.select("acc").rate, record.select("strain").rate) == (50, 25)
    assert (record.time, record.rate) == (None, None)
    with pytest.raises(RecordError, match=r"25, 50 Hz.*--resample"):
        record.evenly_sampled()


def test_channels_of_two_lengths(read):
    record = read(npz({"long": A, "short": B[:60], "fs": 50}))
    assert (record.rows, record.rate, record.select("short").rows) == (100, 50, 60)
    assert_array_equal(record.evenly_sampled().channel("short"), np.r_[B[:60], [np.nan] * 40])


def test_options(read):
    content = npz({"clock": TIME, "x": np.where(TIME == 1, -9999, A)})
    assert read(content).time is None
    record = read(content, time_column="clock", missing=-9999, first_line=51)
    assert (record.time[0], record.rate, np.isnan(record.channel()[0])) == (1, 50, True)
    with pytest.raises(RecordError, match="time_column"):
        read(content, time_column="hour")


def test_npy(read):
    assert read(npy(A), rate=10).rate == 10
    assert_allclose(read(npy(np.c_[TIME, A, B])).time, TIME)
    fields = np.rec.fromarrays([np.arange(100).astype("M8[s]"), A], names="stamp,force (kN)")
    record = read(npy(fields))
    assert (record.rate, record.units) == (1, {"force": "kN"})


def test_what_is_no_real_series_is_named(read):
    record = read(npz({"x": A, "spectrum": A + 1j, "cube": np.ones((2, 3, 4))}))
    assert list(record.channels) == ["x"]
    assert "complex" in record.notes[0] and "(2, 3, 4)" in record.notes[1]


def test_nothing_is_unpickled(read, monkeypatch):
    objects = np.array([{"a": 1}], object)
    contents = npy(objects), pickle.dumps(A), npz({"x": A, "settings": objects})
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    for content in contents[:2]:
        with pytest.raises(RecordError, match="pickle"):
            read(content)
    with pytest.warns(RecordWarning, match="'settings' holds pickled"):
        assert_array_equal(read(contents[2]).channel(), A)


def test_the_limit_counts_what_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(reading, "SIZE_LIMIT", 50_000)
    zeros = {"x": np.zeros(10_000)}
    unwritten = mat73({}, lambda file: file.create_dataset("x", (1, 10_000), float, chunks=True))
    for content in (mat(zeros, do_compression=True), npz(zeros, np.savez_compressed), unwritten):
        with pytest.raises(RecordError, match="unpacks to more than the limit"):
            read(content)


def test_matlab_objects_are_not_taken_for_numbers(read):
    def mark(file):
        file["results"].attrs["MATLAB_object_decode"] = 3

    with pytest.raises(RecordError, match="table2array"):
        read(mat73({"results": np.arange(6.0)}, mark))


@pytest.mark.parametrize("write", [mat, mat73, npz, lambda contents: npy(contents["x"])])
def test_a_cut_file(read, write):
    with pytest.raises(RecordError, match="cut short"):
        read(write({"x": A})[:-200])


def test_a_missing_library_names_the_extra(read, monkeypatch):
    content = mat73({"x": A})
    monkeypatch.setitem(sys.modules, "pymatreader", None)
    with pytest.raises(RecordError, match=r"structda\[formats\]"):
        read(content)


def test_the_jointed_beam(measured):
    record = read_record(measured / "jointed_beam/HammerImpact.mat")
    assert (record.rate, record.rows) == (12800, 65536)
    assert record.units == dict.fromkeys(["acc1", "acc2", "acc3"], "m/s^2")
