"""What a student handed in, made ready for nbgrader. Their own files are never changed."""

import copy
import hashlib
import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from structda.course.handout import cell_name, read_notebook
from structda.course.record import RECORD, record_text, serial, serial_in
from structda.course.unknowns import KEY_VARIABLE


class NotGraded(Exception):
    """Why a submission has no score."""


@dataclass
class Submission:
    """A notebook, the other files that it runs beside, and what the instructor should know."""

    notebook: NotebookNode
    files: dict[str, bytes]
    notes: list[str] = field(default_factory=list)

    @property
    def digest(self) -> str:
        """A checksum of all that decides the score."""
        cells = [(cell_name(cell), cell.cell_type, cell.source) for cell in self.notebook.cells]
        files = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}
        return hashlib.sha256(json.dumps([cells, files], sort_keys=True).encode()).hexdigest()


def folders_in(submitted: Path) -> dict[str, Path]:
    """Each student's folder, by ID. macOS, and its archives, spell accents in another way."""
    found = (path for path in sorted(submitted.iterdir()) if path.is_dir())
    return {unicodedata.normalize("NFC", path.name): path for path in found}


def check_key(key: str, paper: str, students: Iterable[str], records: Iterable[Path]) -> bool:
    """Refuse a key that did not make the `records`. Returns False if none of them can tell."""
    ours = {serial(paper, student, key) for student in students}
    fits = [found in ours for found in map(serial_in, records) if found]
    # Anyone can make a record with no key, so one such record proves nothing.
    if not key and not (fits and all(fits)):
        raise ValueError(f"the key is missing. Set {KEY_VARIABLE} as it was for the handouts")
    if fits and not any(fits):
        raise ValueError(
            f"the key is wrong: it made none of the {len(fits)} records for anyone in the class "
            f"list. Set {KEY_VARIABLE} as it was for the handouts, and check the list's IDs"
        )
    return bool(fits)


def collect(
    folder: Path, handout: NotebookNode, student: str, classmates: Iterable[str], key: str
) -> Submission:
    """The submission in `folder`, which is submitted/ID/PAPER, with the student's true record."""
    paper = folder.name
    if not folder.is_dir():
        raise NotGraded(f"nothing was handed in: {student} has no folder {paper}")
    path, notes = folder / f"{paper}.ipynb", []
    if not path.is_file():
        found = [path for path in sorted(folder.glob("*.ipynb")) if path.name[0] != "."]
        if len(found) != 1:
            others = f" Rename one of {', '.join(path.name for path in found)}" if found else ""
            raise NotGraded(f"{paper}.ipynb was not handed in.{others}".rstrip("."))
        path = found[0]
        notes.append(f"graded from {path.name}")
    try:
        notebook = read_notebook(path)
    except ValueError:
        raise NotGraded(f"{path.name} is damaged, or is not a Jupyter notebook") from None
    if restored := _restore(notebook, handout):
        notes.append(f"deleted cells were put back: {', '.join(restored)}")

    if (found_serial := serial_in(folder / RECORD)) not in (None, serial(paper, student, key)):
        owners = [other for other in classmates if serial(paper, other, key) == found_serial]
        if not owners:
            raise NotGraded(
                f"{RECORD} was made with another key, or for someone outside the class. Delete it "
                "to grade the notebook on the student's own record"
            )
        notes.append(f"handed in the record of {owners[0]}, and was graded on their own")
    files = {
        name: path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not path.is_symlink() and path.suffix != ".ipynb"
        if not re.search(r"(^|/)(\.|__pycache__)", name := path.relative_to(folder).as_posix())
    }
    return Submission(notebook, files | {RECORD: record_text(paper, student, key).encode()}, notes)


def _restore(notebook: NotebookNode, handout: NotebookNode) -> list[str]:
    """Give nbgrader's cells their metadata again, put back those that are gone, and name them.

    nbgrader trusts the metadata, and passes a test that a tag has kept from running.
    """
    given = {name: cell for cell in handout.cells if (name := cell_name(cell))}
    present = {name for cell in notebook.cells if (name := cell_name(cell))}
    if foreign := sorted(present - set(given)):
        raise NotGraded(
            f"the notebook is from another source: it has the cells {', '.join(foreign)}"
        )
    if 2 * len(present) < len(given):
        raise NotGraded(
            "the notebook is not the handout, or an editor has stripped nbgrader's marks from it. "
            "Copy its answers into a fresh handout"
        )
    for cell in notebook.cells:
        name = cell_name(cell)
        cell.metadata = copy.deepcopy(given[name].metadata) if name else NotebookNode()
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    place = len(notebook.cells)
    for name, cell in reversed(given.items()):
        if name in present:
            place = [cell_name(own) for own in notebook.cells].index(name)
        else:
            notebook.cells.insert(place, copy.deepcopy(cell))
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
    for number, cell in enumerate(notebook.cells):  # editors drop and repeat them
        cell.id = f"cell-{number}"
    notebook.metadata = copy.deepcopy(handout.metadata)
    try:
        nbformat.validate(notebook)
    except nbformat.ValidationError as error:
        raise NotGraded(f"the notebook is damaged: {error.message[:80]}") from None
    return [name for name in given if name not in present]
