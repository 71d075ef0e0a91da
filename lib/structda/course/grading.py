"""The personal question's hidden test. All else in grading is nbgrader's."""

from pathlib import Path

from IPython import get_ipython

from structda.course.record import RECORD, is_anothers
from structda.course.unknowns import KEY_VARIABLE, UNKNOWNS, course_key, true_values


def check_answer(paper: str, answer: dict[str, float]) -> None:
    """Raise AssertionError unless `answer` fits the record of the student who is being graded.

    nbgrader starts each kernel in autograded/STUDENT/ASSIGNMENT. The ID is taken from there, and
    never from a file that was handed in. No message gives a true value away.
    """
    shell = get_ipython()
    folder = Path(shell.starting_dir) if shell else Path.cwd()  # a notebook may have used %cd
    student = folder.parent.name
    if is_anothers(folder / RECORD, paper, student):
        raise AssertionError(
            f"{RECORD} is not the record of {student}: it is another student's, or {KEY_VARIABLE} "
            f"({'set' if course_key() else 'not set'} now) is not the key that it was made with"
        )
    wrong = [
        name
        for name, true in true_values(paper, student).items()
        if not UNKNOWNS[paper][name].accepts(answer[name], true)
    ]
    if wrong:
        raise AssertionError(f"too far from the truth for {student}: {', '.join(wrong)}")
