"""Reading measured files. The formats and options are set out in docs/records.md."""

from structda.records.reading import read_record
from structda.records.record import Record
from structda.records.source import RecordError, RecordWarning

__all__ = ["Record", "RecordError", "RecordWarning", "read_record"]
