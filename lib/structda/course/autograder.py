"""Drive nbgrader for one assignment, in the course's folder, and keep the key out of its kernels.

Its gradebook and its folder autograded/ stay as Formgrader and `nbgrader export` expect them.
"""

import ctypes
import hashlib
import json
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.coursedir import CourseDirectory
from nbgrader.utils import determine_grade, is_grade, is_locked

from structda.course.grading import ANSWER, fault_in
from structda.course.handout import cell_name, read_notebook
from structda.course.record import RECORD
from structda.course.sheet import Mark
from structda.course.submission import NotGraded, Submission
from structda.course.unknowns import GRADING_VARIABLE, KEY_VARIABLE
from structda.course.worker import Worker, settings

FORMAT = 1  # of what we add to a graded notebook's metadata
TIMEOUT = 300  # seconds for each cell, ten times what students are told


class Autograder:
    """One assignment of the course in the working folder, under its nbgrader_config.py if any."""

    def __init__(self, paper: str, key: str, timeout: int | None = None) -> None:
        config = settings()
        self.course, self.worker = CourseDirectory(config=config), Worker(_environment_without(key))
        self.paper, self.key = paper, key
        self.timeout = timeout or config.Execute.get("timeout") or TIMEOUT
        # nbgrader would put a record that lies beside the source in the place of everyone's own.
        self.own_files = [RECORD, *config.Autograde.get("exclude_overwriting", {}).get(paper, [])]
        root = Path(self.course.root)
        self.submitted = root / self.course.submitted_directory
        self.autograded = root / self.course.autograded_directory
        self.source = root / self.course.source_directory / paper / f"{paper}.ipynb"
        if not self.source.is_file():
            raise ValueError(
                f"{self.source} is missing. Run this in the course's folder, after "
                f"`structda assignment {paper} --source --out source`"
            )
        if not self.submitted.is_dir():
            raise ValueError(
                f"{self.submitted} is missing. Put each student's files in ID/{paper}/"
            )
        self.worked = read_notebook(self.source)
        for cell in filter(is_locked, self.worked.cells):
            if cell.cell_type == "code" and re.search(r"\btrue_values\(", cell.source):
                raise ValueError(
                    f"the cell {cell_name(cell)} of {self.source} calls true_values, which needs "
                    "the key in the student's kernel. Use check_answer, or `nbgrader autograde`"
                )

    def prepare(self, submission: Submission) -> None:
        """Run the worked solution on a student's record, and enter the tests in the gradebook.

        That run fills numba's cache, so that no student pays for compiling. It also shows that the
        tests can be passed here, before a broken installation gives everyone a zero.
        """
        notebook = read_notebook(self.source)
        files = {p.name: p.read_bytes() for p in self.source.parent.iterdir() if p.is_file()}
        with self._scratch(files | {RECORD: submission.files[RECORD]}) as folder:
            client = NotebookClient(notebook, allow_errors=True, timeout=None)
            try:
                client.execute(cwd=folder, env=self.worker.environment)
            except Exception as error:  # a kernel fails to start, or dies, in many ways
                raise ValueError(f"Jupyter cannot run {self.source}: {error!r}") from None
        tests = [cell for cell in notebook.cells if is_grade(cell) and cell.cell_type == "code"]
        if any(_errors(cell) for cell in tests):
            cell = next(filter(_errors, notebook.cells))
            raise ValueError(
                f"the worked solution {self.source} fails here, so nobody was graded. Its cell "
                f"{cell_name(cell) or notebook.cells.index(cell) + 1} gives {_errors(cell)[0]}"
            )
        with self._scratch({}) as folder:  # release/ may hold the instructor's own files
            if fault := self._nbgrader("generate_assignment", release_directory=folder.name):
                raise ValueError(f"nbgrader cannot take in {self.source}: {fault}")

    def is_current(self, student: str, submission: Submission) -> bool:
        """Whether this very submission has been graded, to the end, by today's tests."""
        try:
            same = self._last_stamp(student) == self._stamp(submission)
            return same and self.mark(student).score is not None
        except MissingEntry:
            return False

    def grade(self, student: str, submission: Submission) -> None:
        """Run a submission and enter its scores. Marks and comments from Formgrader stay."""
        changed = self._last_stamp(student).get("submission") not in (None, submission.digest)
        files = submission.files | {self.source.name: nbformat.writes(submission.notebook).encode()}
        staged = {f"{student}/{self.paper}/{name}": content for name, content in files.items()}
        with self._scratch(staged) as folder:
            fault = self._nbgrader("autograde", submitted_directory=folder.name)
        path = self._graded(student)
        if "DeadKernelError" in fault:
            raise NotGraded("the kernel died: the code may have called exit, or run out of memory")
        if fault or not path.is_file():
            raise NotGraded(
                f"nbgrader could not run it: {fault or 'it is set to skip this student'}"
            )
        notebook = read_notebook(path)
        with self._gradebook() as book:
            for cell in filter(is_grade, notebook.cells):
                if cell.cell_type == "code" and is_locked(cell) and self._judge(cell, student):
                    grade = book.find_grade(cell_name(cell), self.paper, self.paper, student)
                    grade.auto_score = determine_grade(cell)[0]
            book.db.commit()
            grades = book.find_submission_notebook(self.paper, self.paper, student).grades
            if changed and any(grade.manual_score is not None for grade in grades):
                message = f"{student} has changed since you marked it; your marks are kept"
                warnings.warn(message, stacklevel=2)
        notebook.metadata.structda = self._stamp(submission)
        mode = path.stat().st_mode  # nbgrader leaves it read-only
        path.chmod(mode | 0o200)
        nbformat.write(notebook, path)
        path.chmod(mode)

    def mark(self, student: str) -> Mark:
        """A graded student's score, as the gradebook has it now."""
        with self._gradebook() as book:
            entry = book.find_submission(self.paper, student)
            grades = [grade for notebook in entry.notebooks for grade in notebook.grades]
            open_grades = [grade for grade in grades if grade.manual_score is None]
            unmarked = sum(grade.max_score for grade in open_grades if grade.auto_score is None)
            failed = [grade.name for grade in open_grades if grade.failed_tests]
            late = entry.late_submission_penalty or 0
            score = max(entry.score - late, 0.0)
        cells = read_notebook(self._graded(student)).cells
        slow = [n for n, cell in enumerate(cells) if "CellTimeoutError" in "".join(_errors(cell))]
        if slow and failed:
            reason = f"the cell {cell_name(cells[slow[0]]) or slow[0] + 1} ran out of time"
            cure = "Raise --timeout, or mark its failed tests in Formgrader"
            return Mark(None, [f"not graded: {reason}, and the rest earned {score:g}. {cure}"])
        order = [cell_name(cell) for cell in cells]
        notes = {
            f"failed {', '.join(name for name in order if name in failed)}": failed,
            f"{unmarked:g} points await marking in Formgrader": unmarked,
            f"{late:g} points were taken off for lateness": late,
        }
        return Mark(score, [note for note, applies in notes.items() if applies])

    def _judge(self, cell: NotebookNode, student: str) -> bool:
        """Put the verdict in the place of a test's answers. Returns whether it asks for any."""
        answers, line = [], re.compile(re.escape(ANSWER) + r"(.*)\n?")
        for output in cell.outputs:
            if output.get("name") == "stderr":
                answers += line.findall(output.text)
                output.text = line.sub("", output.text)
        if not answers and not re.search(r"(?m)^check_answer\(", cell.source):
            return False
        cell.outputs = [output for output in cell.outputs if output.get("text") != ""]
        try:
            faults = [fault_in(json.loads(text), self.paper, student, self.key) for text in answers]
        except (ValueError, KeyError, TypeError):
            faults = []
        fault = next(filter(None, faults), "") if faults else "no answer reached the grader"
        if fault and not _errors(cell):
            error = {"ename": "AssertionError", "evalue": fault, "traceback": [fault]}
            cell.outputs.insert(0, nbformat.v4.new_output("error", **error))
        return True

    def _stamp(self, submission: Submission) -> dict[str, object]:
        source = hashlib.sha256(self.source.read_bytes()).hexdigest()
        return {"format": FORMAT, "submission": submission.digest, "source": source}

    def _last_stamp(self, student: str) -> dict[str, object]:
        try:
            return dict(read_notebook(self._graded(student)).metadata.get("structda", {}))
        except (OSError, ValueError):
            return {}

    def _graded(self, student: str) -> Path:
        return self.autograded / student / self.paper / self.source.name

    def _gradebook(self) -> Gradebook:
        return Gradebook(self.course.db_url, self.course.course_id)

    @contextmanager
    def _scratch(self, files: dict[str, bytes]) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.course.root, prefix="structda_") as folder:
            for name, content in files.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(content)
            yield Path(folder)

    def _nbgrader(self, step: str, **folders: str) -> str:
        options: dict[str, dict[str, Any]] = {
            "CourseDirectory": {"assignment_id": self.paper, **folders},
            "Execute": {"timeout": self.timeout},
            "Autograde": {"exclude_overwriting": {self.paper: self.own_files}},
        }
        return self.worker.run(step, options)


def _environment_without(key: str) -> dict[str, str]:
    """Ours without the key, under whatever name, and with this Python's tools first."""
    if sys.platform == "linux" and (value := os.environ.get(KEY_VARIABLE)):
        # Linux shows a user's processes the environment that each of the others started with.
        getenv = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)(("getenv", ctypes.CDLL(None)))
        if address := getenv(KEY_VARIABLE.encode()):
            ctypes.memset(address, 0, len(ctypes.string_at(address)))
            os.environ[KEY_VARIABLE] = value  # a new copy, which is not shown
    secret = {os.environ.get(KEY_VARIABLE), key} - {""}
    kept = {name: value for name, value in os.environ.items() if value not in secret}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return kept | {GRADING_VARIABLE: "yes", "PATH": path}


def _errors(cell: NotebookNode) -> list[str]:
    found = (output for output in cell.get("outputs", []) if output.output_type == "error")
    return [f"{output.ename}: {output.evalue}" for output in found]
