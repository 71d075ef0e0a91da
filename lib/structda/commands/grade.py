"""`structda grade`: from the folder of submissions to a grade sheet."""

import argparse
import sys
import warnings
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from structda.commands.assignment import add_course_options
from structda.commands.folder import OutputFolder
from structda.commands.parameters import unknown
from structda.papers import PAPERS
from structda.support.resources import shipped


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "grade",
        help="grade a class's submissions, and write grades.csv",
        description="Run this in the course's folder, which has source/PAPER/ and "
        "submitted/ID/PAPER/. It grades what is new or changed, and writes grades.csv and "
        "grades.xlsx. Run it again to take in marks from Formgrader.",
    )
    parser.add_argument("paper", metavar="PAPER", help=", ".join(PAPERS))
    parser.add_argument(
        "--class-list", metavar="FILE", type=Path, required=True, help="a CSV or xlsx file of IDs"
    )
    add_course_options(parser)
    parser.add_argument(
        "--out", metavar="DIR", type=Path, default=Path(), help="for the sheet; by default, here"
    )
    parser.add_argument("--timeout", metavar="SECONDS", type=int, help="for a cell; 300 by default")
    parser.add_argument("--force", action="store_true", help="also run what has not changed")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Check all that can be checked first, then grade, then write the sheet."""
    paper, out = arguments.paper, OutputFolder(arguments.out)
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    if arguments.timeout is not None and arguments.timeout < 1:
        raise ValueError("--timeout must be at least 1 second")
    if not find_spec("nbgrader"):
        raise ValueError("grading needs nbgrader: pip install 'structda[course]'")
    from structda.course.autograder import Autograder
    from structda.course.class_list import read_class
    from structda.course.marking import mark_class
    from structda.course.sheet import FILES, sheet_files
    from structda.course.unknowns import course_key

    roster = read_class(arguments.class_list, arguments.column, arguments.encoding, arguments.sheet)
    try:
        out.check(FILES)
    except ValueError as error:
        raise ValueError(f"{error} with --out") from None
    grader = Autograder(paper, course_key(arguments.key), arguments.timeout)
    public = shipped("notebooks") / "assignments" / f"{paper}.ipynb"
    with closing(grader.worker):
        marks = mark_class(grader, list(roster.students), public, arguments.force, _progress)
    out.write(sheet_files(roster, marks))

    width = max(map(len, marks))
    for student, (score, notes) in marks.items():
        shown = "" if score is None else f"{score:g}"
        print(f"{student:{width}}  {shown:>4}  {'; '.join(notes)}".rstrip())
    print("wrote", " and ".join(str(arguments.out / name) for name in FILES))
    if ungraded := sum(mark.score is None for mark in marks.values()):
        warnings.warn(f"{ungraded} of {len(marks)} have no score; the notes say why", stacklevel=1)
    return 0


def _progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
