"""A reader's route: JupyterLab in a real browser, a notebook run, a slider moved."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pytest

from structda.resources import shipped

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
        for _ in range(600):
            time.sleep(0.1)
            if found := [f for f in private.glob("jpserver-*.json") if f.stat().st_size]:
                break
        else:
            pytest.fail("JupyterLab did not start")
        yield f"{json.loads(found[0].read_text())['url']}lab/tree/sato.ipynb?token={token}"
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
