"""The personal question's hidden test, and the verdict on its answer.

Under `structda grade` the student's kernel has no key. `check_answer` then only writes the answer
to standard error, and the command judges it outside. nbgrader counts such output as a failure, so
an answer that is never judged earns nothing.
"""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from IPython import get_ipython

from structda.course.record import RECORD, is_anothers
from structda.course.unknowns import (
    GRADING_VARIABLE,
    KEY_VARIABLE,
    UNKNOWNS,
    course_key,
    true_values,
)
from structda.support.arguments import one_of

ANSWER = "structda answer, format 1: "  # and then JSON, on one line


def check_answer(paper: str, answer: dict[str, float]) -> None:
    """Raise AssertionError unless `answer` fits the record of the student who is being graded.

    nbgrader starts each kernel in autograded/STUDENT/ASSIGNMENT. The ID is taken from there, and
    never from a file that was handed in. No message gives a true value away.
    """
    one_of("paper", paper, UNKNOWNS)
    if os.environ.get(GRADING_VARIABLE):
        numbers = {name: np.asarray(answer[name], float).item() for name in UNKNOWNS[paper]}
        print(ANSWER + json.dumps(numbers), file=sys.stderr)
        return
    shell = get_ipython()
    folder = Path(shell.starting_dir) if shell else Path.cwd()  # a notebook may have used %cd
    student = folder.parent.name
    if is_anothers(folder / RECORD, paper, student):
        raise AssertionError(
            f"{RECORD} is not the record of {student}: it is another student's, or {KEY_VARIABLE} "
            f"({'set' if course_key() else 'not set'} now) is not the key that it was made with"
        )
    if fault := fault_in(answer, paper, student):
        raise AssertionError(fault)


def fault_in(answer: Mapping[str, float], paper: str, student: str, key: str | None = None) -> str:
    """A sentence that names the values that are wrong, or nothing if all are right."""
    wrong = [
        name
        for name, true in true_values(paper, student, key).items()
        if not UNKNOWNS[paper][name].accepts(answer[name], true)
    ]
    return f"too far from the truth for {student}: {', '.join(wrong)}" if wrong else ""
