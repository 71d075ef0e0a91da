"""The ground motion: El Centro, or the reader's own record."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from structda.records import read_record
from structda.support.arrays import Array
from structda.support.resources import shipped


def ground_motion(record: str, time: Array, peak: float) -> Array:
    """The record at `time`, counted from its first row, interpolated linearly and scaled to `peak`.

    The scaling makes the record's own unit irrelevant.
    """
    path = Path(record).expanduser() if record else shipped("data") / "el_centro_1940_ns.csv"
    stamps, values = _read(path.absolute(), path.stat().st_mtime_ns if path.is_file() else 0)
    if stamps[-1] < time[-1] - 1e-9:
        raise ValueError(
            f"record must last the {time[-1]:g} s of duration; {path.name} lasts {stamps[-1]:g} s. "
            "Lower duration"
        )
    motion = np.interp(time, stamps, values)
    if not np.ptp(motion):
        raise ValueError(f"record must move; {path.name} is constant for its first {time[-1]:g} s")
    return motion * (peak / np.abs(motion).max())


@lru_cache(maxsize=4)
def _read(path: Path, _modified: int) -> tuple[Array, Array]:
    record = read_record(path)
    if record.time is None or len(record.channels) != 1:
        raise ValueError(
            f"record must have two columns, time and acceleration; {path.name} has "
            f"{'no' if record.time is None else 'a'} time and the channels {list(record.channels)}"
        )
    even = record.evenly_sampled()
    values = even.channel()
    if np.isnan(values).any():
        raise ValueError(
            f"record must have no gaps; {path.name} has one at {even.time[np.isnan(values)][0]:g} s"
        )
    return even.time - even.time[0], values
