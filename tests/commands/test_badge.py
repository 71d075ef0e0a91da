import subprocess

import pytest

from structda.commands.badge import launch_url, write_badge


@pytest.mark.parametrize(
    "remote, source",
    [
        ("https://github.com/owner/structda.git", "gh/owner/structda"),
        ("git@github.com:owner/structda.git", "gh/owner/structda"),
        ("https://name:token@github.com/owner/structda/", "gh/owner/structda"),
        ("ssh://git@gitlab.com/group/sub/structda", "gl/group%2Fsub%2Fstructda"),
        ("https://name:token@git.example/a/b", "git/https%3A%2F%2Fgit.example%2Fa%2Fb.git"),
    ],
)
def test_the_address(remote, source):
    assert launch_url(remote).startswith(f"https://mybinder.org/v2/{source}/HEAD?urlpath=lab")


@pytest.mark.parametrize("remote", ["../structda", "file:///srv/structda", r"C:\code\structda"])
def test_a_local_remote_would_be_a_dead_link(remote):
    with pytest.raises(ValueError, match="not on a server"):
        launch_url(remote)


def test_the_badge_is_written_once_there_is_a_remote(tmp_path):
    readme = tmp_path / "README.md"
    readme.write_text("top\n<!-- badge -->\n<!-- end of badge -->\nrest\n")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    with pytest.raises(ValueError, match="no remote 'origin'"):
        write_badge(tmp_path)
    subprocess.run(
        ["git", "remote", "add", "origin", "git@git.example:a/b"], cwd=tmp_path, check=True
    )
    write_badge(tmp_path)
    write_badge(tmp_path)
    text = readme.read_text()
    assert (
        text.count("Launch on Binder") == 1 and text.startswith("top\n") and text.endswith("rest\n")
    )
