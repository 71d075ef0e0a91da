"""The grade sheet: CSV for programs, and xlsx for spreadsheets, which read a CSV's 007 as 7."""

import csv
import io
import re
from collections.abc import Mapping
from typing import NamedTuple

from structda.course.class_list import ClassList

FILES = ("grades.csv", "grades.xlsx")
HEADERS = ("student_id", "score", "notes")

Table = list[list[str | float | None]]


class Mark(NamedTuple):
    """A student's score, which is None if they could not be graded, and the notes on it."""

    score: float | None
    notes: list[str]


def sheet_files(roster: ClassList, marks: Mapping[str, Mark]) -> dict[str, bytes]:
    """Both files' contents, with a row for each student in the order of the class list."""
    headers: list[str] = [*HEADERS]
    for header in roster.headers:
        while header.casefold() in map(str.casefold, headers):
            header += " (class list)"
        headers.append(header)
    table: Table = [[*headers]]
    for student, others in roster.students.items():
        table.append([student, marks[student].score, "; ".join(marks[student].notes), *others])
    return dict(zip(FILES, (_csv(table), _workbook(table)), strict=True))


def _csv(table: Table) -> bytes:
    def field(cell: str | float | None) -> str:
        if not isinstance(cell, str):
            return "" if cell is None else f"{cell:g}"
        # A spreadsheet runs a cell that starts like a formula, even in quotes. Where its separator
        # is the semicolon, a cell may also start after one.
        return re.sub(r"(^|[;\t\n])(?=\s*[=+\-@])", r"\1'", cell)

    text = io.StringIO()
    csv.writer(text).writerows(map(field, row) for row in table)
    # Excel takes a file for UTF-8 only by its byte-order mark, which plain ASCII can do without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _workbook(table: Table) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    book.properties.version = "1"
    sheet = book.active
    sheet.title, sheet.freeze_panes = "grades", "B2"
    for row, values in enumerate(table, 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, str):
                cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value) or None)
                cell.data_type, cell.number_format = "s", "@"
            else:
                cell = sheet.cell(row, column, value)
            width = sheet.column_dimensions[cell.column_letter]
            width.width = min(max(width.width, len(str(value)) + 2), 80)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
