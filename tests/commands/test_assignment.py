import os
import subprocess
import sys

import nbformat
import pytest

from structda.commands.main import main
from structda.course import true_values
from structda.papers import PAPERS
from structda.support.resources import shipped


def assign(out, *arguments, paper="khalil", key="s3cret-key"):
    return main(["assignment", paper, "--out", str(out), "--key", key, *map(str, arguments)])


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("paper", PAPERS)
def test_a_handout_gives_nothing_away(tmp_path, paper):
    assert assign(tmp_path, "--student", "a_b_c", paper=paper) == 0
    files = contents(tmp_path)
    assert set(files) == {f"a_b_c/{paper}/{paper}.ipynb", f"a_b_c/{paper}/record.csv"}
    text = files[f"a_b_c/{paper}/{paper}.ipynb"].decode()
    notebook = nbformat.reads(text, 4)
    nbformat.validate(notebook)
    assert "a&#95;b&#95;c" in notebook.cells[1].source  # not Markdown's emphasis
    secrets = ["s3cret", "SOLUTION", "HIDDEN", "structda.course", "(1 point)"]
    secrets += [f"{value:.6g}" for value in true_values(paper, "a_b_c", "s3cret-key").values()]
    assert not [secret for secret in secrets if secret in text]
    assert b"s3cret" not in files[f"a_b_c/{paper}/record.csv"]
    source = nbformat.read(shipped("notebooks") / "assignments" / f"{paper}.ipynb", 4)
    assert not any(cell.get("outputs") for cell in source.cells)


def test_another_process_without_nbgrader_writes_the_same_files(tmp_path):
    assign(tmp_path / "here", "--student", "007")
    script = "import runpy, sys; sys.modules['nbgrader'] = None; runpy.run_module('structda', "
    script += "run_name='__main__')"
    command = ["assignment", "khalil", "--student", "007", "--out", tmp_path / "there"]
    environment = os.environ | {"STRUCTDA_COURSE_KEY": "s3cret-key"}
    subprocess.run([sys.executable, "-c", script, *command], env=environment, check=True)
    assert contents(tmp_path / "here") == contents(tmp_path / "there")


def test_a_second_run_keeps_work_and_adds_what_is_missing(tmp_path, capsys):
    roster, out = tmp_path / "class.csv", tmp_path / "out"
    roster.write_text("id\na\nb\n")
    assign(out, "--class-list", roster)
    (out / "a/khalil/khalil.ipynb").write_text("my work")
    before = contents(out)
    (out / "b/khalil/record.csv").unlink()
    roster.write_text("id\nc\na\nb\n")
    capsys.readouterr()
    assert assign(out, "--class-list", roster) == 0
    assert before.items() < contents(out).items() and len(contents(out)) == 6
    printed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert printed == ["wrote", "wrote", "kept", "kept", "kept", "wrote"]


def test_a_changed_key_is_refused_before_anything_is_written(tmp_path, capsys):
    assign(tmp_path, "--student", "a")
    before = contents(tmp_path)
    assert assign(tmp_path, "--student", "new", "--student", "a", key="other") == 1
    assert "another key" in capsys.readouterr().err and contents(tmp_path) == before


def test_no_key_is_warned_of(tmp_path, capsys):
    assert assign(tmp_path, "--student", "a", key="") == 0
    assert "anyone can compute the true values" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("paper", "arguments", "message"),
    [
        ("kalil", ["--student", "a"], "Did you mean khalil?"),
        ("khalil", ["--student", "a", "--student", "../b"], "cannot be a student's ID"),
        ("khalil", ["--class-list", "absent.csv"], "absent.csv"),
        ("khalil", ["--student", "a", "--notebook", __file__], "not a Jupyter notebook"),
        ("sato", ["--student", "a", "--notebook", shipped("notebooks") / "sato.ipynb"], "nbgrader"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, paper, arguments, message):
    assert assign(tmp_path / "out", *arguments, paper=paper) == 1
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_an_edited_source_is_kept_and_can_be_handed_out(tmp_path, capsys):
    assign(tmp_path, "--source")
    path = tmp_path / "khalil" / "khalil.ipynb"
    source = nbformat.read(path, 4)
    source.metadata.note = "private"
    scheme = "Discuss.\nBEGIN MARK SCHEME\nprivate\nEND MARK SCHEME"
    source.cells.append(nbformat.v4.new_markdown_cell(scheme))
    nbformat.write(source, path)
    assign(tmp_path, "--source")
    assert assign(tmp_path, "--student", "a", "--notebook", path) == 0
    handout = (tmp_path / "a/khalil/khalil.ipynb").read_text(encoding="utf-8")
    assert "Discuss." in handout and "private" not in handout

    for unpaired in ("### BEGIN HIDDEN TESTS\nx", "x\n### END SOLUTION"):
        source.cells[-1].source = unpaired
        nbformat.write(source, path)
        assert assign(tmp_path, "--student", "b", "--notebook", path) == 1
        assert f"cell {len(source.cells)}" in capsys.readouterr().err
