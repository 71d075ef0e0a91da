"""From an assignment's source to a student's notebook, cell for cell as nbgrader would release it.

nbgrader itself is an optional extra, so a handout must not need it.
"""

import copy
import warnings
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from structda.display.tables import literal

FORMAT = 1
STUBS = {"code": ["# YOUR CODE HERE", "raise NotImplementedError()"]}
TEXT_STUB = ["YOUR ANSWER HERE"]


def read_notebook(path: Path) -> NotebookNode:
    """The notebook at `path`. Raises ValueError for any other file."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of cells without an ID, which it mends
            notebook = nbformat.reads(path.read_text("utf-8-sig"), 4, capture_validation_error={})
        for cell in notebook.cells:
            if not all(
                isinstance(part, str) for part in (cell.source, cell.cell_type, cell_name(cell))
            ):
                raise TypeError
    except (ValueError, AttributeError, KeyError, TypeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a Jupyter notebook") from None
    return notebook


def cell_name(cell: NotebookNode) -> str:
    """What nbgrader calls a cell, or nothing if it is not one of nbgrader's."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def _replace(source: str, region: str, stub: list[str]) -> str:
    """Put `stub` in the place of all lines from BEGIN `region` to END `region`."""
    kept, inside = [], False
    for line in source.split("\n"):
        begins, ends = f"BEGIN {region}" in line, f"END {region}" in line
        if (begins and inside) or (ends and not inside):
            raise ValueError(f"the marks of a {region} do not pair up at {line.strip()!r}")
        if begins:
            kept += [line.removesuffix(line.lstrip()) + stub_line for stub_line in stub]
        elif not inside:
            kept.append(line)
        inside = (inside or begins) and not ends
    if inside:
        raise ValueError(f"a BEGIN {region} has no END {region}")
    return "\n".join(kept)


def _blank(cell: NotebookNode) -> None:
    role = cell.metadata.get("nbgrader", {})
    stub = STUBS.get(cell.cell_type, TEXT_STUB)
    if role.get("solution") and "BEGIN SOLUTION" not in cell.source:
        cell.source = "\n".join(stub)
    for region, lines in (("SOLUTION", stub), ("HIDDEN TESTS", []), ("MARK SCHEME", [])):
        cell.source = _replace(cell.source, region, lines)
    if role.get("solution"):
        cell.metadata.deletable = False
    elif role.get("grade") or role.get("locked"):
        cell.metadata.update(deletable=False, editable=False)
    if cell.cell_type == "code":
        cell.update(outputs=[], execution_count=None)


def released(source: Path) -> NotebookNode:
    """The notebook at `source`, without solutions, hidden tests, mark schemes or outputs."""
    notebook = read_notebook(source)
    if not any("nbgrader" in cell.metadata for cell in notebook.cells):
        raise ValueError(f"{source} is not an assignment: it has no cell in nbgrader's format")
    for number, cell in enumerate(notebook.cells, 1):
        try:
            _blank(cell)
        except ValueError as error:
            raise ValueError(f"{source}, cell {number}: {error}") from None
    kernel = {name: notebook.metadata.get(name) for name in ("kernelspec", "language_info")}
    notebook.metadata = {name: value for name, value in kernel.items() if value}
    notebook.metadata.structda = {"format": FORMAT}
    return notebook


def addressed(notebook: NotebookNode, student: str) -> str:
    """The text of a released notebook, with the student's ID under its first cell."""
    own = copy.deepcopy(notebook)
    note = nbformat.v4.new_markdown_cell(f"This copy and its record belong to {literal(student)}.")
    note.id, own.nbformat_minor = "student", max(own.nbformat_minor, 5)
    own.cells.insert(1, note)
    return f"{nbformat.writes(own)}\n"
