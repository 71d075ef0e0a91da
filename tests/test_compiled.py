"""The kernel cache, tried in fresh processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import structda

CALLEE = "from structda._fast.compiling import kernel\n@kernel\ndef gain(x):\n    return {} * x\n"
CALLER = """
from structda.callee import gain
from structda._fast.compiling import kernel
@kernel
def run(x):
    return gain(x)
"""
PROBE = "from structda.caller import run; print(run(1.0), len(run.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "site/structda"
    folder.mkdir(parents=True)
    shutil.copy(Path(structda.__file__).with_name("compiled.py"), folder)
    for name, text in {"__init__": "", "callee": CALLEE.format(2), "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def start(package, cache):
    environment = os.environ | {"XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", PROBE]
    return subprocess.Popen(
        command, cwd=package.parent, env=environment, stdout=subprocess.PIPE, text=True
    )


def test_two_runs_at_once_share_a_cache_that_notices_an_edit_to_a_callee(package, tmp_path):
    both = [start(package, tmp_path / "cache") for _ in range(2)]
    assert [run.communicate()[0].split()[0] for run in both] == ["2.0", "2.0"]
    assert start(package, tmp_path / "cache").communicate()[0].split() == ["2.0", "1"]
    (package / "callee.py").write_text(CALLEE.format(3))
    assert start(package, tmp_path / "cache").communicate()[0].split() == ["3.0", "0"]
    assert len(list(package.rglob("*"))) == 4  # nothing is written into the installation


def test_runs_that_miss_each_others_entry_do_not_write_the_same_file(package, tmp_path):
    start(package, tmp_path / "cache").communicate()
    for index in tmp_path.rglob("*.nbi"):
        index.unlink()
    start(package, tmp_path / "cache").communicate()
    assert len(list(tmp_path.rglob("caller*.nbc"))) == 2


def test_with_nowhere_to_write_kernels_still_run(package, tmp_path):
    (tmp_path / "file").touch()
    assert start(package, tmp_path / "file/cache").communicate()[0].split() == ["2.0", "0"]


def test_importing_compiles_nothing():
    probe = """
import importlib, pkgutil
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import structda
    for module in pkgutil.walk_packages(structda.__path__, "structda."):
        if not module.name.endswith("__main__"):
            found = vars(importlib.import_module(module.name)).values()
            assert not any(isinstance(s := getattr(v, "signatures", 0), list) and s for v in found)
assert not compiled.buffer
"""
    subprocess.run([sys.executable, "-c", probe], check=True)
