"""The kernel cache, tried in fresh processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import structda

FILES = {
    "__init__": "",
    "sizes": "GAIN = 2.0\n",
    "helper": """
from numba.extending import register_jitable
from .sizes import (
    GAIN,
)
@register_jitable
def gain(x):
    return GAIN * x
""",
    "caller": """
from structda import helper
from structda._fast.compiling import kernel
@kernel
def run(x):
    return helper.gain(x)
""",
}
PROBE = "from structda.caller import run; print(run(1.0), len(run.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "site/structda"
    (folder / "_fast").mkdir(parents=True)
    for name in ("__init__.py", "cache.py", "compiling.py"):
        shutil.copy(Path(structda.__file__).parent / "_fast" / name, folder / "_fast")
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def start(package, cache, probe=PROBE, **streams):
    environment = os.environ | {"XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", probe]
    return subprocess.Popen(
        command, cwd=package.parent, env=environment, stdout=subprocess.PIPE, text=True, **streams
    )


def test_two_runs_at_once_share_a_cache_that_notices_every_edit(package, tmp_path):
    def answer(*probe):
        return start(package, tmp_path / "cache", *probe).communicate()[0].split()

    both = [start(package, tmp_path / "cache") for _ in range(2)]
    assert [run.communicate()[0].split()[0] for run in both] == ["2.0", "2.0"]
    assert answer() == ["2.0", "1"]
    (package / "sizes.py").write_text("GAIN = 3.0\n")
    assert answer() == ["3.0", "0"]
    (package / "helper.py").write_text(FILES["helper"].replace("* x", "+ x"))
    assert answer() == ["4.0", "0"]
    # An edit under a running program, which goes on with what it had imported.
    edit = "import structda._fast.compiling, structda.helper, structda.sizes as sizes\n"
    edit += "with open(sizes.__file__, 'w') as file: file.write('GAIN = 10.0')\n"
    assert answer(edit + PROBE) == ["4.0", "0"]
    assert answer() == ["11.0", "0"]
    assert len(list(package.rglob("*.*"))) == 7  # nothing is written into the installation


def test_compiling_is_announced_once_and_on_a_terminal_only(package, tmp_path):
    pty = pytest.importorskip("pty")
    assert start(package, tmp_path / "piped", stderr=subprocess.PIPE).communicate()[1] == ""
    screen, terminal = pty.openpty()
    for _ in range(2):
        start(package, tmp_path / "cache", stderr=terminal).communicate()
    os.write(terminal, b"end\n")
    assert os.read(screen, 1000).count(b"compiling") == 1
    os.close(terminal)
    os.close(screen)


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
