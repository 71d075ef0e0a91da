import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def no_key(monkeypatch):
    """An instructor who runs the tests may have a key of their own."""
    monkeypatch.delenv("STRUCTDA_COURSE_KEY", raising=False)


@pytest.fixture
def course(tmp_path, monkeypatch):
    """An empty course folder to work in, and none of the user's own Jupyter settings."""
    pytest.importorskip("nbgrader", reason="grading needs the extra 'course'")
    monkeypatch.chdir(tmp_path)
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / ".home"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
