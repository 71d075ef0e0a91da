"""A whole class, from the check of the key to each student's score and notes."""

import warnings
from collections.abc import Callable
from pathlib import Path

from structda.course.autograder import Autograder
from structda.course.handout import cell_name, read_notebook, released
from structda.course.likeness import likeness_notes
from structda.course.record import RECORD
from structda.course.sheet import Mark
from structda.course.submission import NotGraded, Submission, check_key, collect, folders_in


def mark_class(
    grader: Autograder, students: list[str], public: Path, force: bool, say: Callable[[str], None]
) -> dict[str, Mark]:
    """Grade what is new or changed, or with `force` everything. `public` is the public solution."""
    paper, handout = grader.paper, released(grader.source)
    folders = folders_in(grader.submitted)
    _check(grader, students, folders)

    submissions: dict[str, Submission] = {}
    reasons: dict[str, str] = {}
    for student in students:
        try:
            if student not in folders:
                raise NotGraded("nothing was handed in")
            folder = folders[student] / paper
            submissions[student] = collect(folder, handout, student, students, grader.key)
        except (NotGraded, OSError) as reason:
            reasons[student] = str(reason)

    due = [s for s in submissions if force or not grader.is_current(s, submissions[s])]
    if due:
        say("running the worked solution, which compiles what the class needs")
        grader.prepare(submissions[due[0]])
    for count, student in enumerate(due, 1):
        say(f"grading {student}, {count} of {len(due)}")
        try:
            grader.grade(student, submissions[student])
        except NotGraded as reason:
            reasons[student] = str(reason)

    notebooks = {student: submission.notebook for student, submission in submissions.items()}
    solutions = {"the public solution": read_notebook(public), "your solution": grader.worked}
    flags = likeness_notes(notebooks, handout, solutions)
    stubs = {(cell_name(c), c.source) for c in handout.cells if _is_answer(c.metadata)}
    marks = {}
    for student in students:
        if student in reasons:
            score, notes = None, [f"not graded: {reasons[student]}"]
        else:
            score, notes = grader.mark(student)
            if not score and stubs <= {(cell_name(c), c.source) for c in notebooks[student].cells}:
                notes = ["the handout was handed in unanswered"]
        if student in submissions:
            notes += submissions[student].notes + flags[student]
        marks[student] = Mark(score, notes)
    return marks


def _is_answer(metadata: dict) -> bool:
    return bool(metadata.get("nbgrader", {}).get("solution"))


def _check(grader: Autograder, students: list[str], folders: dict[str, Path]) -> None:
    """Refuse a wrong key, and warn of work that the class list would pass over."""
    places = [folders[student] for student in students if student in folders]
    places += [Path("handouts", student) for student in students]
    records = [place / grader.paper / RECORD for place in places]
    if not check_key(grader.key, grader.paper, students, records):
        warnings.warn(f"the key is unchecked: no {RECORD} has a serial number", stacklevel=2)
    if not grader.key:
        warnings.warn("with no key, anyone can compute the true values", stacklevel=2)
    for name, folder in folders.items():
        if name not in students and (folder / grader.paper).is_dir():
            warnings.warn(f"{folder} is not in the class list, and is not graded", stacklevel=2)
