"""LabVIEW's binary TDMS files, through npTDMS."""

import io
import logging
from typing import Any

import numpy as np

from structda.records.series import Series, tables_of
from structda.records.source import Source
from structda.records.table import Table
from structda.records.units import seconds_in


def is_tdms(data: bytes) -> bool:
    return data.startswith(b"TDSm")


def read_tdms(data: bytes, source: Source) -> list[Table]:
    """Read each channel, scaled as the file says, on its waveform's time or on a time channel."""
    nptdms = source.library("nptdms", "TDMS")
    nptdms.log.log_manager.set_level(logging.ERROR)  # we report a cut file ourselves
    try:
        file = nptdms.TdmsFile.read(io.BytesIO(data))
        channels = [
            (channel, channel[:]) for group in file.groups() for channel in group.channels()
        ]
    except Exception as fault:  # a damaged file fails in many ways
        raise source.error(f"this TDMS file is damaged ({fault}). Save it again.") from fault
    if file.file_status.incomplete_final_segment:
        source.warn("The file is cut short; the samples that it still holds were read.")
    stamps = [_began(channel.properties) for channel, values in channels if len(values)]
    earliest = min((stamp for stamp in stamps if stamp is not None), default=None)
    series = []
    for channel, values in channels:
        facts, path = channel.properties, (channel.group_name, channel.name)
        scale = seconds_in(str(facts.get("wf_xunit_string") or "s"))
        if values.dtype.kind == "M" and len(values):
            series.append(Series(path, (values - values[0]) / np.timedelta64(1, "s"), "s"))
        elif values.dtype.kind in "biuf" and len(values) and scale:
            unit = facts.get("unit_string") or facts.get("NI_UnitDescription") or facts.get("Unit")
            item = Series(path, values.astype(float), str(unit or "").strip())
            step, began = facts.get("wf_increment"), _began(facts)
            # A step of 1 with no start is what LabVIEW writes when it was told no time at all.
            if isinstance(step, float | int) and 0 < step < np.inf and (step != 1 or began):
                item.rate, item.start = 1 / (step * scale), facts.get("wf_start_offset", 0) * scale
                if began is not None and earliest is not None:
                    item.start += (began - earliest) / np.timedelta64(1, "s")
            series.append(item)
        else:
            source.note(f"{'/'.join(path)!r} was left out: it is no series of numbers in time.")
    holders = [((), file), *(((group.name,), group) for group in file.groups())]
    scalars = {
        (*path, name): float(value)
        for path, holder in holders
        for name, value in holder.properties.items()
        if isinstance(value, float | int)
    }
    return tables_of(series, scalars, {}, source)


def _began(properties: dict[str, Any]) -> np.datetime64 | None:
    """A waveform's first moment. LabVIEW counts from 1904, so a date there means none."""
    stamp = properties.get("wf_start_time")
    return stamp if isinstance(stamp, np.datetime64) and stamp > np.datetime64("1905") else None
