"""A reader's route: JupyterLab in a real browser, a notebook run, a slider moved."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import pytest

from structda.support.resources import shipped

MINUTE = 60_000  # ms
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture
def page():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        reason = "no Chromium on PATH; on Debian, apt-get install chromium"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser.new_page(viewport={"width": 1300, "height": 1000})
        browser.close()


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
    """The address of JupyterLab on a folder with the Sato notebook, cut to one seed for speed."""
    notebook = nbformat.read(shipped("notebooks") / "sato.ipynb", 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("seeds = 10 ", "seeds = 1 ")
    nbformat.write(notebook, tmp_path / "sato.ipynb")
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
        yield f"{address_once_listening(private)}lab/tree/sato.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


def test_a_slider_changes_the_figure(page, lab):
    page.set_default_timeout(4 * MINUTE)
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    slider = page.locator(".widget-slider").filter(has_text="Forgetting factor")
    slider.locator(".noUi-handle").wait_for()
    picture = page.locator("img.widget-image")
    before = picture.screenshot()

    source = picture.get_attribute("src")
    slider.locator(".noUi-handle").press("ArrowLeft")
    page.wait_for_function(
        "old => document.querySelector('img.widget-image').src != old", arg=source
    )
    assert slider.locator(".widget-readout").inner_text() == "0.95"
    assert picture.screenshot() != before
    assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()
