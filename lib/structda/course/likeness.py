"""Which answers are so like the worked solution, or a classmate's, that someone should look.

Code is compared without its comments, docstrings, layout and choice of variable names. A short
answer can hardly be written in two ways, so it never counts.
"""

import ast
import re
import warnings
from collections.abc import Mapping

from nbformat import NotebookNode

from structda.course.handout import cell_name

RUN = 6  # tokens in each of the overlapping runs that are compared
SHORTEST = 25  # runs, in an answer that counts
ALIKE = 0.85  # the share of one answer's runs that the other has too
ENOUGH = 100  # runs in all the answers that are alike, for a note

Answers = dict[str, set[tuple[str, ...]]]


def _runs(source: str) -> set[tuple[str, ...]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(re.sub(r"(?m)^\s*[%!].*", "", source))
        for node in ast.walk(tree):
            if isinstance(node, ast.Name):
                node.id = "_"
            elif isinstance(node, ast.arg):
                node.arg = "_"
            elif isinstance(node, ast.FunctionDef):
                node.name = "_"
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                node.value = ""
        source = re.sub(r'(?m)^\s*""""""$', "", ast.unparse(tree))
    except (SyntaxError, ValueError, RecursionError):
        source = re.sub("#.*", "", source)
    tokens = re.findall(r"\w+|\S", source)
    return {tuple(tokens[start : start + RUN]) for start in range(len(tokens) - RUN + 1)}


def answers_in(notebook: NotebookNode, handout: NotebookNode) -> Answers:
    """What each code answer adds to the handout's cell."""
    sources = {cell_name(cell): cell.source for cell in notebook.cells}
    return {
        name: _runs(sources.get(name, "")) - _runs(cell.source)
        for cell in handout.cells
        if (name := cell_name(cell))
        if cell.cell_type == "code" and cell.metadata.nbgrader.get("solution")
    }


def alike(one: Answers, other: Answers) -> list[str]:
    """The answers that match, or none if together they are too little to mean anything."""
    shared = {
        name: common
        for name, runs in one.items()
        if (common := len(runs & other.get(name, set()))) >= SHORTEST
        if common >= ALIKE * min(len(runs), len(other[name]))
    }
    return list(shared) if sum(shared.values()) >= ENOUGH else []


def likeness_notes(
    notebooks: Mapping[str, NotebookNode],
    handout: NotebookNode,
    solutions: Mapping[str, NotebookNode],
) -> dict[str, list[str]]:
    """For each student, what their code matches. `solutions` are keyed by what to call them."""
    answers = {student: answers_in(notebook, handout) for student, notebook in notebooks.items()}
    worked = {title: answers_in(notebook, handout) for title, notebook in solutions.items()}
    notes: dict[str, list[str]] = {student: [] for student in answers}
    for student, own in answers.items():
        for title, solution in worked.items():
            if cells := alike(own, solution):
                notes[student].append(f"look: code matches {title} in {', '.join(cells)}")
                break
        if others := [
            other for other in answers if other != student and alike(own, answers[other])
        ]:
            more = f" and {len(others) - 5} more" if len(others) > 5 else ""
            notes[student].append(f"look: code matches that of {', '.join(others[:5])}{more}")
        if any(_reaches_for_the_truth(cell) for cell in notebooks[student].cells):
            notes[student].append("look: code uses structda.course, true_values or the key")
    return notes


def _reaches_for_the_truth(cell: NotebookNode) -> bool:
    role = cell.metadata.get("nbgrader", {})
    theirs = cell.cell_type == "code" and (role.get("solution") or not cell_name(cell))
    pattern = r"structda\.course|\btrue_values\(|STRUCTDA_COURSE_KEY"
    return bool(theirs and re.search(pattern, cell.source))
