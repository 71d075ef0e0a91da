"""Files that we recognise and do not read: each is named, with the way to one that we do."""

import re

from structda.records.source import Source

EXPORT = "Export it as CSV"
OBSPY = "Convert it to CSV or npz, as ObsPy can"
VOLUME_2 = "Fetch the same record as CSMIP V2, the corrected accelerogram"
UNREAD = (
    (rb"\xd0\xcf\x11\xe0", "an old (xls) or locked workbook", "Save it as xlsx or CSV"),
    (rb"\x1f\x8b\x08", "a gzip archive", "Unpack it"),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a bzip2, xz or zstd archive", "Unpack it"),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\x00 ]", "a 7z, rar or tar archive", "Unpack it"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which can run code", "Save the arrays as npz"),
    (rb"\x89HDF\r\n", "an HDF5 or netCDF file", "Save its arrays as npz, mat or CSV"),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", "Save its arrays as npz, mat or CSV"),
    (rb"PAR1\x15|ARROW1\x00", "a Parquet or Arrow file", EXPORT),
    (rb"SQLite format 3\x00", "an SQLite database", EXPORT),
    (rb"RIFF....WAVE", "a WAV file", "Save its samples as npz or CSV"),
    (rb"%PDF-\d|\x89PNG|\xff\xd8\xff", "a binary picture or PDF", "Name a file of samples"),
    (rb"MDF {5}\d", "an ASAM MDF file", EXPORT),
    (rb"TDSh", "the index of a TDMS file", "Name the .tdms file beside it"),
    (rb"[\d ]{6}[DRQM][ \x00].{0,100}?\x00|MS\x03", "a miniSEED file", OBSPY),
    (rb".{304}(\x06\0\0\0|\0\0\0\x06).{128}.{0,192}-12345  ", "a SAC file", OBSPY),
    (rb"version https://git-lfs", "a Git LFS pointer, not the data", "Fetch the file itself"),
    (rb"\s*<(!doctype html|html)", "a web page, not the data", "Fetch the file itself"),
    (rb"\s*<\?xml", "an XML document", EXPORT),
    (rb"\s*(\[\s*)?\{\s*\"[^\"\n]*\"\s*:", "a JSON document", EXPORT),
    (rb"# Created by Octave.*# type: .*# type: ", "Octave's text format", "Save it with -v7"),
    (rb"[^\n]{0,60}\(Format v\d\d\.\d\d with", "a COSMOS strong-motion file", VOLUME_2),
    (rb"\s*Response and Fourier amplitude spectra", "CSMIP V3, which holds spectra", VOLUME_2),
    (rb"\s*(Un)?corrected accelerogram[^\n]{0,60}GNS Sci", "a GeoNet V1A or V2A file", EXPORT),
    (rb"\s*(?![01] )[^\n]{0,40}Uncorrected accelerogram data", "CSMIP V1, uncorrected", VOLUME_2),
)


def refuse_unread(head: bytes, source: Source) -> None:
    """Raise an error that names the format, if a file's first bytes are those of one above."""
    for pattern, name, remedy in UNREAD:
        if re.match(pattern, head.removeprefix(b"\xef\xbb\xbf"), re.DOTALL | re.IGNORECASE):
            raise source.error(f"this is {name}, and structda does not read it. {remedy}.")
