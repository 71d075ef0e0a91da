"""`structda assignment`: write students' handouts, or the instructor's source."""

import argparse
import warnings
from pathlib import Path

from structda.commands.folder import check_writable, write_missing
from structda.commands.parameters import unknown
from structda.papers import PAPERS
from structda.support.resources import shipped


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "assignment",
        help="write a student's notebook and their own record",
        description="Write DIR/ID/PAPER/, with a notebook and a simulated record, for each "
        "student. A file that is already there is never replaced.",
    )
    parser.add_argument("paper", metavar="PAPER", help=", ".join(PAPERS))
    whom = parser.add_mutually_exclusive_group(required=True)
    whom.add_argument("--student", metavar="ID", action="append", help="may be repeated")
    whom.add_argument("--class-list", metavar="FILE", type=Path, help="a CSV or xlsx file of IDs")
    whom.add_argument(
        "--source", action="store_true", help="write DIR/PAPER/, with solutions, for nbgrader"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    add_course_options(parser)
    parser.add_argument("--notebook", metavar="FILE", type=Path, help="your own edited source")
    parser.set_defaults(run=run)


def add_course_options(parser: argparse.ArgumentParser) -> None:
    """The options that handing out and grading share."""
    parser.add_argument("--key", help="the instructor's secret; by default STRUCTDA_COURSE_KEY")
    parser.add_argument("--column", help="the header of the class list's IDs, or its number from 1")
    parser.add_argument("--sheet", metavar="NAME", help="of the class list, if it has several")
    parser.add_argument("--encoding", help="of the class list, such as cp1250, if it is not found")


def run(arguments: argparse.Namespace) -> int:
    """Write the files that are missing, all or none, and say which were kept."""
    paper, out = arguments.paper, arguments.out
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    check_writable(out)
    source = arguments.notebook or shipped("notebooks") / "assignments" / f"{paper}.ipynb"
    if arguments.source:
        files = {f"{paper}/{paper}.ipynb": source.read_bytes()}
    else:
        files = _handouts(arguments, source)
    kept = write_missing(out, files)
    for name in files:
        print("kept " if name in kept else "wrote", out / name)
    return 0


def _handouts(arguments: argparse.Namespace, source: Path) -> dict[str, bytes]:
    from structda.course.class_list import read_class
    from structda.course.handout import addressed, released
    from structda.course.record import RECORD, is_anothers, record_text
    from structda.course.students import student_id
    from structda.course.unknowns import KEY_VARIABLE, course_key

    paper, key = arguments.paper, course_key(arguments.key)
    if arguments.class_list:
        options = arguments.column, arguments.encoding, arguments.sheet
        students = list(read_class(arguments.class_list, *options).students)
    else:
        students = [student_id(text) for text in arguments.student]
    notebook, files = released(source), {}
    for student in students:
        folder = f"{student}/{paper}"
        if is_anothers(path := arguments.out / folder / RECORD, paper, student, key):
            raise ValueError(
                f"{path} was made with another key, or for another student. Give the key that "
                "the other handouts had, move that file away, or choose another folder"
            )
        files[f"{folder}/{paper}.ipynb"] = addressed(notebook, student).encode()
        files[f"{folder}/{RECORD}"] = record_text(paper, student, key).encode()
    if not key:
        warnings.warn(
            f"with no key, anyone can compute the true values. For marks that count, set "
            f"{KEY_VARIABLE}",
            stacklevel=1,
        )
    return files
