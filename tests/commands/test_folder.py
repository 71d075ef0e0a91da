from pathlib import Path

import pytest

from structda.commands.folder import MANIFEST, OutputFolder
from structda.commands.main import main


def test_our_own_files_are_replaced_and_a_strangers_are_not(tmp_path):
    folder = OutputFolder(tmp_path)
    folder.write({"a/b.txt": b"one"})
    folder.write({"a/b.txt": b"two"})
    (tmp_path / "theirs.txt").write_text("mine")
    with pytest.raises(ValueError, match=r"will not overwrite .*theirs\.txt"):
        folder.write({"a/b.txt": b"three", "theirs.txt": b"three"})
    assert (tmp_path / "a/b.txt").read_text() == "two"


@pytest.mark.parametrize("failing", range(6))
def test_a_write_that_fails_at_any_point_is_undone(failing, tmp_path, monkeypatch):
    folder = OutputFolder(tmp_path)
    folder.write({"a": b"old", "b": b"old"})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    rename, calls = Path.replace, iter(range(100))

    def faulty(source, target):
        if next(calls) == failing:
            raise OSError("disk full")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", faulty)
    with pytest.raises(OSError, match="disk full"):
        folder.write({"a": b"new", "b": b"new"})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_manifest_from_a_later_version_is_refused(tmp_path):
    (tmp_path / MANIFEST).write_text('{"format": 2}')
    with pytest.raises(ValueError, match="later version"):
        OutputFolder(tmp_path).write({"a": b""})


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["notebooks"], "sato.ipynb"),
        (["assignment", "sato", "--source", "--out"], "sato/sato.ipynb"),
    ],
)
def test_a_link_that_leads_nowhere_is_kept(tmp_path, command, name):
    link = tmp_path / name
    link.parent.mkdir(exist_ok=True)
    link.symlink_to(tmp_path / "unmounted")
    assert main([*command, str(tmp_path)]) == 0
    assert link.is_symlink() and not link.exists()
