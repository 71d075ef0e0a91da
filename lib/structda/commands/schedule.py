"""Run several notebooks, in turn or side by side, and show how far each is.

For a third of its time a notebook compiles or draws, on one core. Two notebooks with half of the
workers each keep the cores busier than one with all of them. The last one takes over all workers.
"""

import sys
import tempfile
import time
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from tqdm import tqdm

from structda.commands.execution import end_kernels, execute
from structda.papers import PAPERS
from structda.replication import link
from structda.replication.progress import LINE_EVERY

LOOK_EVERY = 0.2  # s


class _Running:
    """A notebook that is being executed."""

    def __init__(self, name: str, folder: Path) -> None:
        self.name, self.folder, self.started = name, folder, time.monotonic()
        folder.mkdir()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def status(self, bar: bool) -> str:
        """What it is doing. It promises no time, since its trials differ too much in length."""
        head = f"{self.name}, {self.seconds:.0f} s"
        if not (message := link.latest(self.folder, "progress")):
            return head
        done, total, label = message.split(" ", 2)
        meter = f"{'#' * (10 * int(done) // max(int(total), 1)):.<10} " if bar else ""
        return f"{head}: {meter}{done} of {total} {label if label.endswith('s') else label + 's'}"


class _Status:
    """One line that is redrawn on a terminal. Elsewhere, a new line now and then."""

    def __init__(self) -> None:
        self._line = tqdm(bar_format="{desc}", leave=False, disable=None, dynamic_ncols=True)
        self._printed = time.monotonic()

    def say(self, text: str) -> None:
        tqdm.write(text, sys.stderr)
        self._printed = time.monotonic()

    def show(self, running: list[_Running]) -> None:
        text = "      " + " | ".join(one.status(not self._line.disable) for one in running)
        if not self._line.disable:
            self._line.set_description_str(text)
        elif time.monotonic() - self._printed >= LINE_EVERY:
            self.say(text)

    def close(self) -> None:
        self._line.close()


def finished(
    notebooks: Mapping[Path, Mapping[str, Any]],
    environment: Mapping[str, str],
    workers: int,
    at_once: int = 1,
) -> Generator[tuple[str, NotebookNode], None, None]:
    """Execute notebooks with their parameters, and yield each by name as it finishes.

    After an error, an interruption or a `close`, none goes on. They run in threads even one at a
    time, since in the main thread nbclient would take Ctrl-C for itself.
    """
    waiting, status = list(notebooks), _Status()
    running: dict[Future[NotebookNode], _Running] = {}
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(at_once) as pool:
        try:
            while waiting or running:
                share = str(workers // min(at_once, len(waiting) + len(running)))
                for one in running.values():
                    link.post(one.folder, "workers", share)
                while waiting and len(running) < at_once:
                    path = waiting.pop(0)
                    one = _Running(path.stem, Path(scratch, path.stem))
                    title = f": {PAPERS[one.name]}" if one.name in PAPERS else ""
                    count = f"{len(notebooks) - len(waiting)}/{len(notebooks)}"
                    status.say(f"[{count}] {one.name}{title}")
                    own = {**environment, "STRUCTDA_WORKERS": share, link.VARIABLE: str(one.folder)}
                    running[pool.submit(execute, path, notebooks[path], own)] = one
                while not (done := wait(running, LOOK_EVERY, FIRST_COMPLETED).done):
                    status.show(list(running.values()))
                for future in done:
                    one, notebook = running.pop(future), future.result()
                    status.say(f"      {one.name} done in {one.seconds:.0f} s")
                    yield one.name, notebook
        finally:
            status.close()
            while wait(running, LOOK_EVERY).not_done:  # a kernel may still be starting
                end_kernels()
