"""Excel workbooks (xlsx). A sheet is read as delimited text, so its rows are the "lines"."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta

from structda.records.delimited import read_delimited
from structda.records.source import Source, option
from structda.records.table import Table


def read_spreadsheet(data: bytes, limit: int, source: Source) -> Table:
    """Read the chosen sheet, or the only one that holds a table of numbers."""
    sheets = _sheets(data, limit, source)
    names, wanted = list(sheets), str(source.sheet)
    choices = ", ".join(f"{position}: {name!r}" for position, name in enumerate(names))
    if source.sheet is None:
        numeric = re.compile(r"(?:^|\t)[-+]?\d[-+\d.,e]*(?=\t|$).*", re.MULTILINE)
        filled = [name for name in names if len(numeric.findall(sheets[name][:100_000])) > 1]
        if len(filled) > 1:
            raise source.error(
                f"several sheets hold numbers. Choose from {choices}, as in "
                f"{option('sheet', filled[0])}."
            )
        name = (filled or names)[0]
    elif wanted in names:
        name = wanted
    elif wanted.isdecimal() and int(wanted) < len(names):
        name = names[int(wanted)]
    else:
        raise source.error(f"there is no sheet {wanted!r}; sheet (--sheet) is one of {choices}.")
    if len(names) > 1:
        source.note(f"Sheet {name!r} was read, of {len(names)} sheets.")
    return read_delimited(sheets[name], source, delimiter="\t")


def _sheets(data: bytes, limit: int, source: Source) -> dict[str, str]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise ValueError(f"it unpacks to more than the limit of {limit / 1e9:g} GB")
            sheet_files = [name for name in archive.namelist() if "worksheets/sheet" in name]
            unsolved = any(
                re.search(rb"</f>(<v ?/>|<v></v>)?</c>", archive.read(name)) for name in sheet_files
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state too small a range
                rows = sheet.iter_rows(values_only=True)
                sheets[sheet.title] = "\n".join("\t".join(map(_text, row)) for row in rows)
        if not sheets:
            raise ValueError("it has no worksheet")
    except Exception as fault:  # a damaged workbook fails in openpyxl in many ways
        raise source.error(
            f"this cannot be read as an xlsx workbook ({fault}). Save it as xlsx or CSV."
        ) from fault
    if unsolved:
        source.warn("Formulas with no stored result read as empty. Open and save the workbook.")
    return sheets


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, datetime):
        return cell.isoformat()
    if isinstance(cell, str):
        text = " ".join(cell.split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    return "" if cell is None else str(cell)
