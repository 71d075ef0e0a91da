"""From class list to grade sheet, by the commands of docs/course.md and through nbgrader."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from structda.commands.main import main
from structda.course import check_answer, true_values
from structda.course.record import record_text
from structda.papers import PAPERS

MANUAL = Path(__file__).parents[2] / "docs" / "course.md"


def follow(heading, paper, monkeypatch):
    """Run the manual's commands under one heading, for `paper`."""
    section = MANUAL.read_text(encoding="utf-8").split(f"### {heading}\n")[1]
    for line in re.search(r"```sh\n(.*?)\n```", section, re.DOTALL)[1].splitlines():
        program, *arguments = shlex.split(line.replace("khalil", paper), comments=True)
        if program == "export":
            monkeypatch.setenv(*arguments[0].split("="))
        elif program == "structda":
            assert main(arguments) == 0
        else:
            done = subprocess.run([sys.executable, "-m", program, *arguments], capture_output=True)
            assert done.returncode == 0, done.stderr.decode()


def hand_in(paper, student, author):
    """`student` submits `author`'s record and notebook, with the worked answers typed in."""
    folder = shutil.copytree(Path("handouts", author, paper), Path("submitted", student, paper))
    worked = {cell.id: cell for cell in nbformat.read(f"source/{paper}/{paper}.ipynb", 4).cells}
    notebook = nbformat.read(folder / f"{paper}.ipynb", 4)
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = worked[cell.id].source
    nbformat.write(notebook, folder / f"{paper}.ipynb")


@pytest.mark.parametrize("paper", PAPERS)
def test_solution_earns_all_a_blank_nothing_and_a_copy_not_the_personal_marks(
    paper, tmp_path, monkeypatch
):
    api = pytest.importorskip("nbgrader.api", reason="grading needs the extra 'course'")
    monkeypatch.chdir(tmp_path)
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / ".home"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    Path("nbgrader_config.py").write_text("c.Execute.timeout = 300")  # a busy machine is no failure
    Path("class.csv").write_text("Name;ID\nSolves;007\nCopies;zoë\nAbsent;7\n", "utf-8-sig")

    follow("1. Hand out", paper, monkeypatch)
    ours = nbformat.read(f"handouts/007/{paper}/{paper}.ipynb", 4).cells
    nbgraders = nbformat.read(f"release/{paper}/{paper}.ipynb", 4).cells
    assert [cell.source for cell in ours if cell.id != "student"] == [c.source for c in nbgraders]

    hand_in(paper, "007", author="007")
    hand_in(paper, "zoë", author="007")
    # Without its serial number, only the values can give the copy away.
    copied = Path("submitted", "zoë", paper, "record.csv")
    copied.write_text(re.sub("# serial.*\n", "", copied.read_text()))
    follow("3. Grade", paper, monkeypatch)
    follow("4. Export", paper, monkeypatch)

    with open("grades.csv", newline="") as file:
        sheet = {row["student_id"]: row for row in csv.DictReader(file)}
    assert {name: float(row["score"]) for name, row in sheet.items()} == {
        "007": 16,
        "zoë": 12,
        "7": 0,
    }
    assert float(sheet["007"]["max_score"]) == 20
    with api.Gradebook("sqlite:///gradebook.db") as book:
        assert book.find_grade("test_personal", paper, paper, "zoë").score == 0
        assert book.find_grade("explanation", paper, paper, "007").needs_manual_grade
        assert not book.find_grade("explanation", paper, paper, "7").needs_manual_grade

    def outputs(student):
        cells = nbformat.read(f"autograded/{student}/{paper}/{paper}.ipynb", 4).cells
        return [
            (cell.id, output.get("ename", output.get("name")))
            for cell in cells
            for output in cell.get("outputs", [])
            if output.output_type == "error" or output.get("name") == "stderr"
        ]

    assert outputs("007") == []
    assert outputs("zoë") == [("test-personal", "AssertionError")]
    assert outputs("7")[0][1] == "NotImplementedError"  # all before the first stub runs


@pytest.fixture
def graded(tmp_path, monkeypatch):
    folder = tmp_path / "autograded" / "s1" / "khalil"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("structda.course.grading.get_ipython", lambda: None)
    return folder


@pytest.mark.parametrize("factor", [1.05, 0.95, float("nan"), float("inf")])
def test_each_unknown_must_be_near(graded, factor):
    true = true_values("khalil", "s1")
    check_answer("khalil", true | {"k3": 1.03 * true["k3"]})
    with pytest.raises(AssertionError, match=r"for s1: k3$"):
        check_answer("khalil", true | {"k3": factor * true["k3"]})


def test_a_forgotten_key_is_named(graded):
    (graded / "record.csv").write_text(record_text("khalil", "s1", "secret"))
    with pytest.raises(AssertionError, match=r"STRUCTDA_COURSE_KEY \(not set now\)"):
        check_answer("khalil", true_values("khalil", "s1", "secret"))
