"""`structda grade` on what goes wrong in a class, with a source small enough to run in a moment."""

import csv
import shutil
from pathlib import Path

import nbformat
import openpyxl
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from structda.commands.main import main
from structda.course import true_values
from structda.course.record import record_text

pytestmark = pytest.mark.usefixtures("course")
KEY, SOURCE = "a long phrase", Path("source/khalil/khalil.ipynb")
PERSONAL = """### BEGIN HIDDEN TESTS
from structda.course import check_answer
check_answer("khalil", {"k3": k3, "k5": k5})
### END HIDDEN TESTS"""


def role(name, solution=False, points=None):
    marks = {"grade_id": name, "solution": solution, "locked": not solution, "schema_version": 3}
    return {"nbgrader": marks | {"grade": bool(points)} | ({"points": points} if points else {})}


def set_up(students, solution="k3, k5, two = 0, 0, 2", personal=PERSONAL):
    cells = [
        new_code_cell(solution, metadata=role("answer", solution=True)),
        new_code_cell("assert two == 2", metadata=role("test_two", points=1)),
        new_code_cell(personal, metadata=role("test_personal", points=4)),
        new_markdown_cell("Because.", metadata=role("essay", solution=True, points=2)),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    SOURCE.parent.mkdir(parents=True)
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), SOURCE)
    Path("class.csv").write_text("id,name,score\n" + "".join(f"{s},=1+1,9\n" for s in students))
    options = ["--class-list", "class.csv", "--notebook", str(SOURCE), "--key", KEY]
    assert main(["assignment", "khalil", *options, "--out", "submitted"]) == 0


def answer(student, code, edit=lambda cells: None):
    path = f"submitted/{student}/khalil/khalil.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells[0].source, notebook.cells[-1].source = code, "My essay."
    edit(notebook.cells)
    nbformat.write(notebook, path)


def right(student):
    return "k3, k5, two = {k3}, {k5}, 2".format(**true_values("khalil", student, KEY))


def grade(*options):
    return main(["grade", "khalil", "--class-list", "class.csv", *options])


def sheet():
    with open("grades.csv", newline="") as file:
        return {row["student_id"]: row for row in csv.DictReader(file)}


def test_the_key_stays_outside_and_marks_and_edits_are_kept(monkeypatch, capsys):
    from nbgrader.api import Gradebook

    def skip_one_test_and_delete_the_other(cells):
        cells[2].metadata.tags = ["skip-execution"]
        del cells[3]

    monkeypatch.setenv("STRUCTDA_COURSE_KEY", KEY)
    set_up(["007", "copies", "damaged", "stranger"])
    answer("007", f"import os\nassert {KEY!r} not in os.environ.values()\n{right('007')}")
    peek = "\nfrom structda.course import true_values\n"
    peek += "k3, k5 = true_values('khalil', 'copies').values()"
    answer("copies", right("007") + "; two = 3" + peek, skip_one_test_and_delete_the_other)
    shutil.copy("submitted/007/khalil/record.csv", "submitted/copies/khalil")
    Path("submitted/007/khalil/record.csv").unlink()
    Path("submitted/007/khalil/khalil.ipynb").rename("submitted/007/khalil/khalil (1).ipynb")
    Path("submitted/damaged/khalil/khalil.ipynb").write_text('{"cells": [')
    Path("submitted/stranger/khalil/record.csv").write_text(record_text("khalil", "stranger", ""))
    SOURCE.with_name("record.csv").write_text("the instructor's own, to try the source on")
    Path("submitted/7/khalil").mkdir(parents=True)
    before = {path: path.read_bytes() for path in Path("submitted").rglob("*.*")}

    assert grade() == 0
    assert "7 is not in the class list" in capsys.readouterr().err
    rows = sheet()
    assert [row["score"] for row in rows.values()] == ["5", "0", "", ""]
    for student, words in {
        "007": ["2 points await marking", "graded from khalil (1).ipynb"],
        "copies": ["put back: test_personal", "the record of 007", "true_values"],
        "damaged": ["not graded: khalil.ipynb is damaged"],
        "stranger": ["not graded: record.csv was made with another key"],
    }.items():
        assert all(word in rows[student]["notes"] for word in words), rows[student]
    assert Path("autograded/007/khalil/record.csv").read_text() == record_text("khalil", "007", KEY)
    assert "too far from the truth" in Path("autograded/copies/khalil/khalil.ipynb").read_text()
    assert before == {path: path.read_bytes() for path in Path("submitted").rglob("*.*")}
    assert rows["007"]["name"] == "'=1+1" and rows["007"]["score (class list)"] == "9"
    cells = openpyxl.load_workbook("grades.xlsx").active[2]
    assert [(cells[n].value, cells[n].data_type) for n in (0, 1, 3)] == [
        ("007", "s"),
        (5, "n"),
        ("=1+1", "s"),
    ]

    with Gradebook("sqlite:///gradebook.db") as book:  # as Formgrader does
        for student in ("007", "copies"):
            book.find_grade("essay", "khalil", "khalil", student).manual_score = 1.5
        book.db.commit()
    answer("copies", right("copies"))
    assert grade() == 0
    said = capsys.readouterr().err
    assert "grading copies, 1 of 1" in said and "copies has changed since you marked it" in said
    assert [row["score"] for row in sheet().values()] == ["6.5", "6.5", "", ""]

    Path("grades.csv").write_text("my own marks")
    assert grade() == 1
    assert "will not overwrite grades.csv" in capsys.readouterr().err
    assert grade("--out", "again") == 0 and Path("grades.csv").read_text() == "my own marks"


def test_a_run_that_does_not_finish_has_no_score():
    set_up(["slow", "dies"], personal="assert two")
    answer("slow", "import time\ntime.sleep(600)")
    answer("dies", "import os\nos._exit(1)")
    assert grade("--key", KEY, "--timeout", "8") == 0
    slow, dies = sheet().values()
    assert slow["score"] == dies["score"] == ""
    assert "answer ran out of time" in slow["notes"] and "the kernel died" in dies["notes"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ({}, [], "the key is missing"),
        ({}, ["--key", "another"], "the key is wrong"),
        ({"personal": "true_values('khalil', 'a')"}, ["--key", KEY], "calls true_values"),
        ({"solution": "import absent", "personal": ""}, ["--key", KEY], "No module named 'absent'"),
    ],
)
def test_what_would_cost_everyone_marks_is_refused_first(source, options, message, capsys):
    set_up(["a", "b"], **source)
    # A student's own record with no key must not pass for a course with no key.
    Path("submitted/b/khalil/record.csv").write_text(record_text("khalil", "b", ""))
    assert grade(*options) == 1
    assert message in capsys.readouterr().err
    assert {path.name for path in Path().glob("[!.]*")} == {"class.csv", "source", "submitted"}
