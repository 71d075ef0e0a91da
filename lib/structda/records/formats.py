"""Which format a file is in, by its contents and whatever its name."""

import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from structda.records.archive import Archive
from structda.records.csmip import is_csmip, read_csmip
from structda.records.decoding import decode
from structda.records.delimited import read_delimited
from structda.records.knet import is_knet, read_knet
from structda.records.labview import is_labview, read_labview
from structda.records.matlab import is_matlab, read_matlab
from structda.records.numpy_files import is_npy, read_npy, read_npz
from structda.records.peer import is_peer, read_peer
from structda.records.smc import is_smc, read_smc
from structda.records.source import Source
from structda.records.spreadsheet import read_spreadsheet
from structda.records.table import Table
from structda.records.tdms import is_tdms, read_tdms
from structda.records.uff import is_uff, read_uff
from structda.records.unread import refuse_unread

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
HEAD = 4000  # bytes by which a format is known
LISTED = 8


def read_tables(data: bytes, limit: int, source: Source) -> tuple[str, list[Table]]:
    """The format's name and the file's tables. Nothing may unpack to more than `limit` bytes."""
    if data.startswith(ZIP):
        return _read_zip(data, limit, source)
    if is_matlab(data, source):
        return "mat", read_matlab(data, limit, source)
    if is_npy(data):
        return "npy", read_npy(data, limit, source)
    if is_tdms(data):
        return "tdms", read_tdms(data, source)
    if is_uff(data):
        return "uff", read_uff(data, source)
    refuse_unread(data[:HEAD], source)
    # A stray byte in a station's name is no reason to ask for the encoding of these formats.
    lenient = _is_strong_motion(data) and not source.encoding and not data.isascii()
    text = decode(
        re.sub(rb"[\x80-\xff]", b" ", data) if lenient and _broken(data) else data, source
    )
    del data
    if not text or text.isspace():
        raise source.error("the file is empty.")
    if is_labview(text):
        return "lvm", [read_labview(text, source)]
    if is_knet(text):
        return "knet", [read_knet(text, source)]
    if is_csmip(text):
        return "csmip", read_csmip(text, source)
    if is_smc(text):
        return "smc", [read_smc(text, source)]
    if is_peer(text) or source.path.suffix.lower() == ".at2":
        return "at2", [read_peer(text, source)]
    return "text", [read_delimited(text, source)]


def _broken(data: bytes) -> bool:
    return "\ufffd" in data.decode(errors="replace")


def _is_strong_motion(data: bytes) -> bool:
    head = data[:HEAD].decode("latin-1").replace("\r", "")
    return any(test(head) for test in (is_csmip, is_smc, is_knet, is_peer))


def _read_zip(data: bytes, limit: int, source: Source) -> tuple[str, list[Table]]:
    """A workbook, NumPy's arrays, a set of strong-motion files, or any one file."""
    archive = Archive(data, source)
    if any(name.startswith("xl/") for name in archive.names):
        return "xlsx", [read_spreadsheet(data, limit, source)]
    if {"[Content_Types].xml", "mimetype"} & set(archive.names):
        raise source.error("this is an office document, but no xlsx. Save it as xlsx or CSV.")
    files = archive.unpack(limit)
    if files and all(name.endswith(".npy") for name in files):
        return "npz", read_npz(files, limit, source)
    chosen = [name for name in files if _is_strong_motion(files[name])]
    chosen = chosen or [name for name in files if not re.search("(?i)read.?me|licen[cs]e", name)]
    if not chosen or (len(chosen) > 1 and not _is_strong_motion(files[chosen[0]])):
        listed = ", ".join(list(files)[:LISTED]) + ", ..." * (len(files) > LISTED)
        raise source.error(
            f"this zip archive holds {listed or 'nothing'}. An archive is read whole only if it "
            "has CSMIP V2, SMC, AT2 or K-NET files. Unpack it, and name the file that you want."
        )
    if len(chosen) < len(files):
        kinds = {PurePosixPath(name).suffix or name for name in files if name not in chosen}
        source.note(f"The archive's other files ({', '.join(sorted(kinds))}) were passed over.")
    parts = {}
    for name in chosen:
        member = replace(source, path=Path(f"{source.path.name}: {PurePosixPath(name).name}"))
        file_format, parts[name] = read_tables(files.pop(name), limit, member)
    _name_by_file(parts)
    return file_format, [table for tables in parts.values() for table in tables]


def _name_by_file(parts: dict[str, list[Table]]) -> None:
    """Let each file's name find its channel, and tell apart channels that are called alike."""
    names = [column.name for tables in parts.values() for t in tables for column in t.columns]
    files = [PurePosixPath(name).name for name in parts]
    for name, tables in parts.items():
        path, columns = PurePosixPath(name), [c for table in tables for c in table.columns]
        label = path.name if files.count(path.name) == 1 else name
        for column in columns:
            if len(columns) == 1 or "" in column.aliases:
                column.aliases += (name, path.name, path.stem)
            if len(parts) > 1 and names.count(column.name) > 1:
                column.name = label if len(columns) == 1 else f"{label} {column.name}"
