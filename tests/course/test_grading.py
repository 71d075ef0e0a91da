"""From class list to grade sheet, by the commands of docs/course.md and through nbgrader."""

import csv
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from structda.commands.main import main
from structda.papers import PAPERS

MANUAL = Path(__file__).parents[2] / "docs" / "course.md"


def follow(heading, paper, monkeypatch):
    """Run the manual's commands under one heading, for `paper`."""
    section = MANUAL.read_text(encoding="utf-8").split(f"# {heading}\n")[1]
    for line in re.search(r"```sh\n(.*?)\n```", section, re.DOTALL)[1].splitlines():
        program, *arguments = shlex.split(line.replace("khalil", paper), comments=True)
        if program == "export":
            monkeypatch.setenv(*arguments[0].split("="))
        elif program == "structda":
            assert main(arguments) == 0
        else:
            done = subprocess.run([sys.executable, "-m", program, *arguments], capture_output=True)
            assert done.returncode == 0, done.stderr.decode()


def hand_in(paper, student, author, edit=lambda cell: None):
    """`student` submits `author`'s record and notebook, with the worked answers typed in."""
    folder = shutil.copytree(Path("handouts", author, paper), Path("submitted", student, paper))
    worked = {cell.id: cell for cell in nbformat.read(f"source/{paper}/{paper}.ipynb", 4).cells}
    notebook = nbformat.read(folder / f"{paper}.ipynb", 4)
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = worked[cell.id].source
        edit(cell)
    nbformat.write(notebook, folder / f"{paper}.ipynb")


def sheet():
    with open("grades.csv", newline="", encoding="utf-8-sig") as file:
        return {row["student_id"]: row for row in csv.DictReader(file)}


def faults(student, paper):
    cells = nbformat.read(f"autograded/{student}/{paper}/{paper}.ipynb", 4).cells
    return [
        (cell.metadata.get("nbgrader", {}).get("grade_id"), output.get("ename", "stderr"))
        for cell in cells
        for output in cell.get("outputs", [])
        if output.output_type == "error" or output.get("name") == "stderr"
    ]


@pytest.mark.usefixtures("course")
@pytest.mark.parametrize("paper", PAPERS)
def test_the_solution_earns_all_and_is_flagged_and_a_blank_earns_nothing(paper, monkeypatch):
    Path("class.csv").write_text("Name;ID\nSolves;007\nBlank;zoë\nAbsent;7\n", "utf-8-sig")
    follow("1. Hand out", paper, monkeypatch)
    hand_in(paper, "007", author="007")
    shutil.copytree("handouts/zoë", "submitted/zoë")
    follow("3. Grade", paper, monkeypatch)

    rows = sheet()
    assert {name: row["score"] for name, row in rows.items()} == {"007": "16", "zoë": "0", "7": ""}
    assert "matches the public solution" in rows["007"]["notes"]
    assert "4 points await marking" in rows["007"]["notes"] and rows["007"]["Name"] == "Solves"
    assert rows["zoë"]["notes"] == "the handout was handed in unanswered"
    assert rows["7"]["notes"] == "not graded: nothing was handed in"
    assert faults("007", paper) == []
    assert faults("zoë", paper)[0][1] == "NotImplementedError"  # all before the first stub runs


def as_in_an_earlier_handout(cell):
    """It had no loop around the student's analysis, and asked for the library's filter."""
    cell.source = "" if cell.id == "own-filter" else cell.source
    if cell.id == "personal":
        cell.source = "estimate = sd.enkf(model, y, members=500, seed=0)\n"
        cell.source += "k1, k2, k3 = estimate.mean[-1]"


@pytest.mark.usefixtures("course")
def test_nbgrader_alone_grades_an_earlier_handout_and_denies_a_copy_its_values(monkeypatch):

    Path("class.csv").write_text("id\n007\ncopies\n")
    follow("1. Hand out", "frame", monkeypatch)
    hand_in("frame", "007", author="007", edit=as_in_an_earlier_handout)
    hand_in("frame", "copies", author="007")
    # Without its serial number, only the values can give the copy away.
    copied = Path("submitted/copies/frame/record.csv")
    copied.write_text(re.sub("# serial.*\n", "", copied.read_text()))
    follow("With nbgrader alone", "frame", monkeypatch)

    assert {name: float(row["score"]) for name, row in sheet().items()} == {"007": 16, "copies": 12}
    assert faults("copies", "frame") == [("test_personal", "AssertionError")]
    ours = nbformat.read("handouts/007/frame/frame.ipynb", 4).cells
    nbgraders = nbformat.read("release/frame/frame.ipynb", 4).cells
    assert [cell.source for cell in ours if cell.id != "student"] == [c.source for c in nbgraders]
