"""MATLAB files: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through pymatreader."""

import io
import struct
import tempfile
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from structda.records.source import RecordError, Source
from structda.records.table import Table
from structda.records.variables import read_variables

HEADER, COMPRESSED, PIECE = 128, 15, 1 << 16
OBJECTS = (
    "MATLAB objects, such as tables, timetables and strings, cannot be read{}. Save their numbers "
    "as plain arrays, as table2array gives them."
)


def is_matlab(data: bytes, source: Source) -> bool:
    """Version 4 has no signature, so there the file's name must tell."""
    if data[124:HEADER] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or data.startswith(b"MATLAB 5.0 MAT"):
        return True
    return source.path.suffix.lower() == ".mat" and data[:4].count(0) > 1 and not data[2]


def read_matlab(data: bytes, limit: int, source: Source) -> list[Table]:
    """Read every real vector and matrix, however deep in structs and cells."""
    load = _load_hdf5 if data[124:HEADER] == b"\0\2IM" else _load
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about objects, of which we tell in our own words
            contents = load(data, limit, source)
    except RecordError:
        raise
    except Exception as fault:  # a damaged file fails in many ways
        raise source.error(
            f"this MATLAB file is damaged or cut short ({fault}). Fetch or save it again."
        ) from fault
    return read_variables(contents, limit, source)


def _load(data: bytes, limit: int, source: Source) -> dict[str, Any]:
    from scipy.io import loadmat

    if data[126:HEADER] in (b"IM", b"MI") and _unpacks_past(data, limit):
        raise source.too_large()
    contents = loadmat(io.BytesIO(data), simplify_cells=True)
    if "__function_workspace__" in contents:
        source.note(OBJECTS.format(""))
    return {name: _plain(value) for name, value in contents.items() if not name.startswith("__")}


def _plain(value: Any) -> Any:
    """Dicts and lists throughout, as SciPy makes them only near the top; and no objects."""
    from scipy.io.matlab import MatlabFunction, MatlabOpaque, mat_struct

    if isinstance(value, MatlabOpaque | MatlabFunction):
        return []
    if isinstance(value, mat_struct):
        value = {name: item for name, item in vars(value).items() if not name.startswith("_")}
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _unpacks_past(data: bytes, limit: int) -> bool:
    """Count the bytes that the compressed variables hold, without keeping them."""
    tag, place, total = struct.Struct("<II" if data[126:HEADER] == b"IM" else ">II"), HEADER, 0
    while place + tag.size <= len(data):
        kind, size = tag.unpack_from(data, place)
        first, place = place + tag.size, min(place + tag.size + size, len(data))
        stream = zlib.decompressobj()
        for start in range(first, place, PIECE) if kind == COMPRESSED else ():
            total += len(stream.decompress(data[start : min(start + PIECE, place)]))
            if total > limit:
                return True
    return False


def _load_hdf5(data: bytes, limit: int, source: Source) -> dict[str, Any]:
    h5py, pymatreader = (source.library(name, "MATLAB 7.3") for name in ("h5py", "pymatreader"))
    sizes: list[int] = []
    objects: list[str] = []
    elsewhere: list[str] = []

    def look(name: str, link: Any) -> None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        if item is None or getattr(item, "external", None) or getattr(item, "is_virtual", False):
            elsewhere.append(name)
        elif "MATLAB_object_decode" in item.attrs and not name.startswith("#"):
            objects.append(name.rpartition("/")[2])
        else:
            sizes.append(getattr(item, "nbytes", 0))

    with h5py.File(io.BytesIO(data)) as file:
        file.visititems_links(look)
    if elsewhere:
        raise source.error(f"{elsewhere[0]!r} points to other data. Save the arrays themselves.")
    if sum(sizes) > limit:
        raise source.too_large()
    if objects:
        source.note(OBJECTS.format(f" ({', '.join(objects)})"))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "record.mat")).write_bytes(data)
        return _tidied(pymatreader.read_mat(path, ignore_fields=["#subsystem#", *objects]), objects)


def _tidied(value: Any, objects: list[str], top: bool = True) -> Any:
    """Lay pymatreader's result out as SciPy's: in a fixed order, and a struct array as a list."""
    if isinstance(value, list):
        return [_tidied(item, objects, False) for item in value]
    if not isinstance(value, dict):
        return value
    names = sorted(set(value) - set(objects), key=lambda name: (len(name.lstrip("_")), name))
    names.sort(key=lambda name: name.rstrip("0123456789"))  # acc2 before acc10
    fields = {name: _tidied(value[name], objects, False) for name in names}
    counts = {len(item) if isinstance(item, list) else 0 for item in fields.values()}
    if not top and len(counts) == 1 and min(counts) > 1:
        return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    return fields
