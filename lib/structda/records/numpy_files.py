"""NumPy's npy and npz files. Pickled objects are never loaded, since they can run code."""

import io

import numpy as np

from structda.records.source import Source
from structda.records.table import Table
from structda.records.variables import read_variables


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read_npy(data: bytes, limit: int, source: Source) -> list[Table]:
    """Read a vector, a matrix, or an array with named fields."""
    array = _array(data, "The array", source)
    name = "column" if array is not None and np.squeeze(array).ndim == 2 else "array"
    return read_variables({} if array is None else {name: array}, limit, source)


def read_npz(files: dict[str, bytes], limit: int, source: Source) -> list[Table]:
    """Read the arrays of an unpacked archive."""
    names = {path.removesuffix(".npy"): path for path in files}
    arrays = {name: _array(files.pop(path), repr(name), source) for name, path in names.items()}
    return read_variables({k: v for k, v in arrays.items() if v is not None}, limit, source)


def _array(data: bytes, name: str, source: Source) -> np.ndarray | None:
    try:
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception as fault:  # a damaged header fails in many ways
        if "allow_pickle" not in str(fault):
            raise source.error(
                f"this NumPy file is damaged or cut short ({fault}). Save it again."
            ) from fault
    source.warn(
        f"{name} holds pickled objects, which can run code, so it was not opened. Save plain "
        "arrays of numbers."
    )
    return None
