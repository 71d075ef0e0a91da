"""A progress bar that leaves nothing behind in a saved notebook."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

from structda.replication import link

Item = TypeVar("Item")
LINE_EVERY = 15.0  # s


class _NotebookLine:
    """A file for tqdm that rewrites one output of a notebook, which starts and ends as `text`."""

    encoding = "utf-8"

    def __init__(self, text: str) -> None:
        from IPython.display import display

        self._handle = display({"text/plain": text}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text.strip():
            self._handle.update({"text/plain": text.strip()}, raw=True)

    def flush(self) -> None:
        """Each write is sent at once."""


def _in_lines(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """A log or a pipe cannot redraw a bar, so it gets a line now and then."""
    started = printed = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - printed >= LINE_EVERY:
            printed, spent = now, tqdm.format_interval(now - started)
            print(f"{label}: {done} of {total} after {spent}", file=sys.stderr, flush=True)


def _posted(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Tell the command that runs this notebook, if one does, how far the items are."""
    folder = link.own_folder()
    link.post(folder, "progress", f"0 {total} {label}")
    for done, item in enumerate(items, 1):
        link.post(folder, "progress", f"{done} {total} {label}")
        yield item
    link.post(folder, "progress", "")


def progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """`items`, with a bar in a notebook or on a terminal, and with a few lines elsewhere."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        summary = f"{label} × {total}"
        line, items = _NotebookLine(summary), _posted(items, total, label)
        yield from tqdm(items, label, total, leave=False, file=line, ncols=80, mininterval=0.3)
        line.write(summary)
    elif sys.stderr.isatty():
        yield from tqdm(items, label, total, leave=False, smoothing=0)
    else:
        yield from _in_lines(items, total, label)
