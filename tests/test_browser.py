"""A reader's route: JupyterLab in a real browser, a slider moved, the notebook reopened."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import pytest

from structda.support.resources import shipped

MINUTE = 60_000  # ms


def address_once_listening(runtime):
    """The server writes its address down a moment before it listens there."""
    for _ in range(1200):
        time.sleep(0.1)
        for file in runtime.glob("jpserver-*.json"):
            with suppress(OSError, ValueError):
                info = json.loads(file.read_text())
                socket.create_connection(("127.0.0.1", info["port"]), timeout=1).close()
                return info["url"]
    pytest.fail("JupyterLab did not start")


@pytest.fixture
def lab(tmp_path):
    """The address of JupyterLab on a folder with the primer, as far as its first explorer."""
    notebook = nbformat.read(shipped("notebooks") / "primer.ipynb", 4)
    first = next(i for i, cell in enumerate(notebook.cells) if "explore(" in cell.source)
    del notebook.cells[first + 1 :]
    nbformat.write(notebook, tmp_path / "primer.ipynb")
    token, private = secrets.token_hex(), tmp_path / ".jupyter"
    folders = {f"JUPYTER_{kind}_DIR": str(private) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *(["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=tmp_path,
        env=os.environ | folders | {"JUPYTER_TOKEN": token, "STRUCTDA_WORKERS": "1"},
    )
    try:
        yield f"{address_once_listening(private)}lab/tree/primer.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


def test_a_slider_changes_the_figure_which_outlives_the_kernel(browser, lab):
    page = browser.new_page(viewport={"width": 1300, "height": 3000})
    page.set_default_timeout(4 * MINUTE)
    session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
    hint = page.locator(".structda-hint")
    picture = page.locator(".jp-RenderedImage img").last

    def run(command):
        page.evaluate(f"async () => {{ await jupyterapp.commands.execute('{command}') }}")

    page.goto(lab)
    page.wait_for_function(f"{session}?.session?.kernel?.status == 'idle'")
    assert "Run All Above" in hint.inner_text() and hint.is_visible()

    run("notebook:run-all-cells")
    slider = page.locator(".widget-slider").filter(has_text="The gauge's σ")
    slider.locator(".noUi-handle").wait_for()
    assert not hint.is_visible()
    before = picture.get_attribute("src")
    slider.locator(".noUi-handle").press("ArrowLeft")
    page.wait_for_function(
        "old => [...document.querySelectorAll('.jp-RenderedImage img')].pop().src != old",
        arg=before,
    )
    moved = picture.get_attribute("src")
    assert slider.locator(".widget-readout").inner_text() == "1.5" and moved != before
    assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()

    run("docmanager:save")
    page.evaluate(f"async () => {{ await {session}.shutdown() }}")
    page.reload()
    dead = page.get_by_text("model not found")
    dead.wait_for(state="attached")
    assert hint.is_visible() and not dead.is_visible()
    assert picture.is_visible() and picture.get_attribute("src") == moved
    page.close()
