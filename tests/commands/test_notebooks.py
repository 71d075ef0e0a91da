import re

import nbformat

from structda.commands.main import main
from structda.support.resources import shipped


def test_an_edited_copy_is_kept_and_a_deleted_one_comes_back(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path / "mine")]) == 0
    (tmp_path / "mine/sato.ipynb").write_text("my notes")
    fresh = (tmp_path / "mine/khalil.ipynb").read_bytes()
    (tmp_path / "mine/khalil.ipynb").unlink()
    assert main(["notebooks", str(tmp_path / "mine")]) == 0
    assert (tmp_path / "mine/sato.ipynb").read_text() == "my notes"
    assert (tmp_path / "mine/khalil.ipynb").read_bytes() == fresh
    assert "Kept your own" in capsys.readouterr().out


def test_every_link_leads_to_a_file_within_the_copy_and_the_code_is_unchanged(tmp_path):
    assert main(["notebooks", str(tmp_path)]) == 0
    pages = {path: path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.md")}
    for path in tmp_path.rglob("*.ipynb"):
        cells = nbformat.read(path, 4).cells
        pages[path] = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        originals = nbformat.read(shipped("notebooks") / path.name, 4).cells
        for cell, original in zip(cells, originals, strict=True):
            assert cell.cell_type == "markdown" or cell.source == original.source
    assert tmp_path / "manual/docs/mechanics.md" in pages
    for path, text in pages.items():
        for link in re.findall(r"\]\((?!https?:|#)([\w./-]*[./][\w./-]*)[#)]", text):
            target = (path.parent / link).resolve()
            assert target.is_file() and target.is_relative_to(tmp_path.resolve()), (path, link)
