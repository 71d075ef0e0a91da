"""A progress bar that leaves nothing behind in a saved notebook."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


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


def progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """`items`, with a bar in a notebook or on a terminal."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        yield from tqdm(items, label, total, leave=False, disable=None)
        return
    summary = f"{label} × {total}"
    line = _NotebookLine(summary)
    yield from tqdm(items, label, total, leave=False, file=line, ncols=80, mininterval=0.3)
    line.write(summary)
