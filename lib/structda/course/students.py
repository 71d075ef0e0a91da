"""Students' IDs, one at a time or from a class list."""

import codecs
import csv
import re
import unicodedata
import warnings
from pathlib import Path

LONGEST = 60  # characters, so that any of them fit a folder's name
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows
ID_HEADER = re.compile(
    r"(student|user|candidate)?(id|idnumber)|(student|candidate|matriculation)(number|no)"
    r"|username|login|matrikel(nummer|nr)|学籍番号"
)
OTHER_HEADER = re.compile(r"(first|last|sur|given|family|full|student)?name|e?mail(address)?")


def _is_id(text: str) -> bool:
    letters = all(unicodedata.category(c)[0] in "LMN" or c in "._-@+" for c in text)
    ends = text[:1].isalnum() and not text.endswith(".")
    return letters and ends and len(text) <= LONGEST and not DEVICES.fullmatch(text)


def student_id(text: str) -> str:
    """The ID as text that is safe as a folder's name, in nbgrader and in a grade sheet."""
    student = unicodedata.normalize("NFC", text.strip())
    if not _is_id(student):
        raise ValueError(
            f"{text!r} cannot be a student's ID, which has to name a folder. Use up to {LONGEST} "
            "letters and digits, with any of . _ - @ + between them, and no device such as NUL"
        )
    return student


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are neither empty nor comments, each with its line."""
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Names in a legacy code page do no harm. Only the IDs have to be readable.
    text = data.decode("utf-16" if wide else "utf-8", errors="replace").replace("\ufeff", "")
    if "\0" in text:
        raise ValueError(f"{path.name} is not plain text. Save it as CSV in UTF-8")
    lines = re.split(r"\r\n|\r|\n", re.sub(r"\Asep=.", "", text.rstrip("\x1a")))
    unquoted = re.sub(r'"[^"]*"', "", text).splitlines()
    delimiter = max("\t;,|", key=lambda mark: sum(mark in line for line in unquoted))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"{path.name}, line {reader.line_num}: {error}. Mend its quotes") from None
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]


def _word(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def _locate(rows: list[list[str]], column: str | None) -> tuple[int, int]:
    """The first row of students, and the place of the IDs in it."""
    wanted = re.compile(re.escape(_word(column))) if column else ID_HEADER
    for index, row in enumerate(rows):
        words = [_word(cell) for cell in row]
        places = [place for place, word in enumerate(words) if wanted.fullmatch(word)]
        if not places and not column:
            places = [place for place, word in enumerate(words) if word in ("student", "students")]
        if len(places) == 1:
            return index + 1, places[0]
        if places or _is_id(row[0]):  # only titles may stand above a header
            break
    first, *others = [any(map(str.isdigit, "".join(row))) for row in rows]
    headed = any(OTHER_HEADER.fullmatch(_word(cell)) for cell in rows[0])
    if column or places or headed or (others and all(others) and not first):
        raise ValueError(
            f"cannot tell which column holds the IDs, from the row {rows[0]}. "
            "Head that column 'id', or give its header with --column"
        )
    return 0, min(place for row in rows for place, cell in enumerate(row) if cell)


def read_class(path: Path, column: str | None = None) -> list[str]:
    """The IDs of a class list, in order, each once. With no header, they are the first column."""
    rows = _rows(path)
    start, place = _locate([row for _, row in rows], column) if rows else (0, 0)
    students: dict[str, str] = {}
    for line, row in rows[start:]:
        text, where = row[place] if place < len(row) else "", f"{path.name}, line {line}"
        if "\ufffd" in text:
            raise ValueError(f"{where}: the ID {text!r} is not UTF-8. Save the list as CSV UTF-8")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", text):
            raise ValueError(f"{where}: a spreadsheet has cut an ID to {text}. Format it as text")
        try:
            student = student_id(text)
        except ValueError as error:
            raise ValueError(f"{where}: {error if text else 'the ID is missing'}") from None
        if (earlier := students.get(student.casefold())) == student:
            warnings.warn(f"{where}: {student} is listed again, and counts once", stacklevel=2)
        elif earlier:
            raise ValueError(f"{where}: {student} and {earlier} differ only in case. Change one")
        students[student.casefold()] = student
    if not students:
        raise ValueError(f"{path.name} lists no students")
    return list(students.values())
