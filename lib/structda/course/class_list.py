"""Who is in a class. Where a list does not make its column of IDs plain, we ask."""

import re
import unicodedata
import warnings
from pathlib import Path
from typing import NamedTuple

from structda.course.list_file import Row, read_rows
from structda.course.students import is_id, student_id

# Headers are compared without case, accents, spaces or signs. The first pattern that fits decides.
ID_HEADERS = (
    re.compile(
        r"(student|user|candidate)?(id|idnumber)|(student|candidate|matriculation)(number|no)"
        r"|username|login|matrikel(nummer|nr)|学籍番号"
    ),
    re.compile(
        r"(net|login|sisuser|orgdefined|campus|university)id|uid|(roll|registration)(number|no)"
        r"|identifiant|matric[ou]l[ae]|(no?|numero)d?etudiant|studentnummer|学生番号|学号"
    ),
)
NAME_HEADER = re.compile(r"(first|last|sur|given|family|full|student|vor|nach)?names?|(pre)?nom")
OTHER_HEADER = re.compile(r"e?mail(address)?|students?|users?|section|group|ids|usernames")
NOT_A_STUDENT = ("pointspossible", "manualposting", "muted")  # rows of a gradebook's export
ASK = "Give the IDs' header with --column, or their column's number, counted from 1"


class ClassList(NamedTuple):
    """The headers of the columns beside the IDs, and each student's cells in them, by ID."""

    headers: list[str]
    students: dict[str, list[str]]


def read_class(
    path: Path, column: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> ClassList:
    """The students of a class list, in order, each once."""
    rows = read_rows(path, encoding, sheet)
    if not rows:
        raise ValueError(f"{path.name} lists no students")
    header, place, rows = _layout(rows, column, path.name)
    students: dict[str, list[str]] = {}
    folders: dict[str, str] = {}
    for line, cells in rows:
        where, words = f"{path.name}, line {line}", set(map(_word, cells))
        if cells == header or (not is_id(cells[place]) and words.intersection(NOT_A_STUDENT)):
            label = next(filter(None, cells))
            warnings.warn(f"{where}: {label!r} is no student, and is skipped", stacklevel=2)
            continue
        student = _checked(cells[place], where)
        if (earlier := folders.setdefault(student.casefold(), student)) != student:
            raise ValueError(f"{where}: {student} and {earlier} differ only in case. Change one")
        if student in students:
            warnings.warn(f"{where}: {student} is listed again, and counts once", stacklevel=2)
        students.setdefault(student, cells)
    if not students:
        raise ValueError(f"{path.name} lists no students")
    columns = enumerate(zip(header, *students.values(), strict=True))
    others = [other for other, cells in columns if other != place and any(cells)]
    return ClassList(
        [header[other] or f"column {other + 1}" for other in others],
        {student: [cells[other] for other in others] for student, cells in students.items()},
    )


def _checked(text: str, where: str) -> str:
    if not text:
        raise ValueError(f"{where}: the ID is missing. Fill it in, or delete the row")
    if "\ufffd" in text:
        raise ValueError(f"{where}: the ID {text!r} is not UTF-8. Give the list's --encoding")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", text):
        raise ValueError(f"{where}: a spreadsheet has cut an ID to {text}. Format it as text")
    try:
        return student_id(text)
    except ValueError as error:
        raise ValueError(f"{where}: {error}. If the IDs are elsewhere, give --column") from None


def _word(header: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _is_known_header(cell: str) -> bool:
    return any(known.fullmatch(_word(cell)) for known in (*ID_HEADERS, NAME_HEADER, OTHER_HEADER))


def _layout(rows: list[Row], column: str | None, name: str) -> tuple[list[str], int, list[Row]]:
    """The header, which is blank if there is none, the place of the IDs, and the students' rows."""
    number = int(column) if column and column.isdecimal() else None
    if number is None and (found := _find_header(rows, column, name)):
        index, place = found
        if above := [row.cells[place] for row in rows[:index] if is_id(row.cells[place])]:
            warnings.warn(f"{name}: {above} above the header is taken for a title", stacklevel=3)
        return rows[index].cells, place, rows[index + 1 :]

    rows = _below_titles(rows)
    first = rows[0].cells
    if number is not None and 1 <= number <= len(first):
        place = number - 1
    elif column:
        raise ValueError(f"{name} has no column {column!r}: its first row is {first}. {ASK}")
    elif (plain := _only_column_of_ids(rows)) is not None:
        place = plain
    else:
        raise ValueError(f"{name}: cannot tell where the IDs are, from the row {first}. {ASK}")
    digits = [_has_digit(row.cells[place]) for row in rows]
    if any(map(_is_known_header, _unrepeated(rows))) or (all(digits[1:] or [0]) and not digits[0]):
        return first, place, rows[1:]
    warnings.warn(f"{name} has no header, so {first[place]!r} is the first student", stacklevel=3)
    return [""] * len(first), place, rows


def _unrepeated(rows: list[Row]) -> list[str]:
    """The cells of the first row that could be headers: a role such as "student" recurs below."""
    columns = zip(*(row.cells for row in rows), strict=True)
    return [top if top not in below else "" for top, *below in columns]


def _find_header(rows: list[Row], column: str | None, name: str) -> tuple[int, int] | None:
    """The row that heads the IDs, and their place in it."""
    for index, (line, cells) in enumerate(rows):
        for wanted in [re.compile(re.escape(_word(column)))] if column else ID_HEADERS:
            places = [n for n, cell in enumerate(cells) if cell and wanted.fullmatch(_word(cell))]
            places = [place for place in places if cells[place] == column] or places
            if len(places) > 1:
                choices = " or ".join(repr(cells[place]) for place in places)
                raise ValueError(f"{name}, line {line}: the IDs could be under {choices}. {ASK}")
            if places:
                return index, places[0]
    # "Student" heads names as often as IDs. It means IDs alone, beside the names, or over digits.
    for index, (_, cells) in enumerate([] if column else rows):
        words = [_word(cell) for cell in cells]
        if places := [place for place, word in enumerate(words) if word in ("student", "students")]:
            below = [row.cells for row in rows[index + 1 :]]
            alone = all(sum(map(bool, row)) == 1 for row in below)
            numbered = all(_has_digit(row[places[0]]) for row in below)
            if below and (alone or numbered or any(map(NAME_HEADER.fullmatch, words))):
                return index, places[0]
            break
    return None


def _below_titles(rows: list[Row]) -> list[Row]:
    """Without the leading rows of one cell that is no ID, or that stands over a wider table."""
    wide = sum(map(bool, rows[-1].cells)) > 1
    for index, (_, cells) in enumerate(rows):
        title, *more = filter(None, cells)
        if more or (is_id(title) and (not wide or _has_digit(title))):
            return rows[index:]
    return rows


def _only_column_of_ids(rows: list[Row]) -> int | None:
    """The first column, if the list has no header and no other column could as well be the IDs."""
    columns = enumerate(zip(*(row.cells for row in rows), strict=True))
    (place, first), *others = [(place, cells) for place, cells in columns if any(cells)]
    rivals = [c for _, c in others if all(map(is_id, c)) and len(set(c)) == len(c)]
    if any(map(_is_known_header, _unrepeated(rows))):
        return None
    if _has_digit(first[0]):
        numbered = [c for c in rivals if all(_has_digit(cell) and "@" not in cell for cell in c)]
        return None if numbered else place
    # With no digit, only lower case throughout tells a user name from a header or a name.
    digits_below = len(first) > 1 and all(map(_has_digit, first[1:]))
    return place if all(map(str.islower, first)) and not rivals and not digits_below else None
