"""Be a reader of the JupyterLab that a command starts: `python .ci/reader.py COMMAND...`.

It must open on the index, lead to the manual, run a notebook, and redraw a figure when a slider
moves, all within Binder's memory.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil
from playwright.sync_api import Locator, Page, sync_playwright
from playwright.sync_api import TimeoutError as PlaywrightTimeout

MEMORY = 2e9  # bytes, of the server and its kernels together
NOTEBOOK = "strain.ipynb"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
OPEN = "window.jupyterapp?.shell.currentWidget"
PICTURES = "cell => [...cell.querySelectorAll('img')].map(image => image.src).join()"


def read(page: Page) -> None:
    """Follow links from the index, and move the notebook's first slider."""
    here = page.locator(".jp-MainAreaWidget:visible")

    def run(command: str) -> None:
        page.evaluate(f"async () => {{ await jupyterapp.commands.execute('{command}') }}")

    def find(selector: str) -> Locator:
        """Scroll down to it, since JupyterLab draws only the cells in view."""
        for cell in range(0, page.evaluate(f"{OPEN}.content.widgets.length"), 4):
            page.evaluate(f"void {OPEN}.content.scrollToItem({cell})")
            with suppress(PlaywrightTimeout):
                here.locator(selector).first.wait_for(state="attached", timeout=5000)
                break
        return here.locator(selector).first

    def follow(name: str) -> None:
        find(f"a[href*='{name}']").dispatch_event("click")
        page.wait_for_function(f"{OPEN}?.context?.path.includes('{name}')")

    page.wait_for_function(f"{OPEN}?.context?.isReady && {OPEN}.context.path.includes('index')")
    follow(NOTEBOOK)
    page.wait_for_function(f"{OPEN}.sessionContext.session?.kernel?.status == 'idle'")
    run("notebook:run-all-cells")
    for cell in page.evaluate(f"{OPEN}.model.toJSON().cells"):
        for output in cell.get("outputs", []):
            if output["output_type"] == "error" or output.get("name") == "stderr":
                sys.exit(f"{NOTEBOOK} gave an error or a warning: {output}")
    handle = find(".widget-slider .noUi-handle")
    at_left = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemin")
    cell = handle.evaluate_handle("handle => handle.closest('.jp-Cell')")
    before = cell.evaluate(PICTURES)
    handle.press("ArrowRight" if at_left else "ArrowLeft")
    page.wait_for_function(f"([cell, old]) => ({PICTURES})(cell) != old", arg=[cell, before])
    follow(".md")
    page.locator(".jp-MarkdownViewer h1").wait_for()


def watch(server: psutil.Popen, sizes: list[int]) -> None:
    """Note the memory in use, a few times a second."""
    while server.poll() is None:
        with suppress(psutil.Error):
            family = [server, *server.children(recursive=True)]
            sizes.append(sum(process.memory_info().rss for process in family))
        time.sleep(0.25)


def main(command: list[str]) -> None:
    """Start the server on a free port of this machine, and read."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token, sizes = secrets.token_hex(), [0]
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--log-level=ERROR"),
        "--ServerApp.port_retries=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    environment = os.environ | {"JUPYTER_TOKEN": token}
    server = psutil.Popen([*command, *options], env=environment, stdin=subprocess.DEVNULL)
    threading.Thread(target=watch, args=(server, sizes), daemon=True).start()
    try:
        while True:
            if server.poll() is not None:
                sys.exit("JupyterLab did not start")
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                break
            time.sleep(0.5)
        with sync_playwright() as playwright:
            program = shutil.which("chromium") or shutil.which("google-chrome")
            browser = playwright.chromium.launch(executable_path=program, args=QUIET)
            page = browser.new_page(viewport={"width": 1300, "height": 3000})
            page.set_default_timeout(300_000)
            page.goto(f"http://127.0.0.1:{port}/?token={token}")
            read(page)
    finally:
        server.terminate()
        server.wait()
    print(f"A slider moved, and the manual opened. Peak memory: {max(sizes) / 1e9:.2f} GB")
    if max(sizes) > MEMORY:
        sys.exit("That is more than Binder allows")


if __name__ == "__main__":
    main(sys.argv[1:])
