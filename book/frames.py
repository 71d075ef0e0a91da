"""Draw every picture that a notebook's sliders can show, without running its long trials."""

import hashlib
import io
import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
from matplotlib.figure import Figure
from nbformat import NotebookNode

from structda.display.explorer import label_of, starts_of
from structda.display.figures import as_png
from structda.support.resources import PACKAGE

MOST = 120  # an explorer with more settings than this moves one slider at a time
Setting = tuple[int, ...]  # the place of each slider


@dataclass
class Frames:
    """One explorer: each slider's label and values as text, and the pictures of its settings.

    A setting that fails has the error's message in place of its PNG.
    """

    sliders: list[tuple[str, list[str]]]
    start: Setting
    pictures: dict[Setting, bytes | str]


def settings(lengths: Sequence[int], start: Setting) -> list[Setting]:
    """All settings, or if they are too many, those that differ from `start` in one slider."""
    if math.prod(lengths) <= MOST:
        return list(itertools.product(*map(range, lengths)))
    moved = [(*start[:i], j, *start[i + 1 :]) for i, n in enumerate(lengths) for j in range(n)]
    return list(dict.fromkeys(moved))


def draw_frames(draw: Callable[..., Figure], sliders: dict[str, Any], few: bool) -> Frames:
    """With `few`, draw only the first slider's next value; the notebook has the start's picture."""
    starts = starts_of(draw, sliders)
    values = {name: list(options) for name, (_, options) in sliders.items()}
    if few:
        for i, (name, place) in enumerate(starts.items()):
            first = max(place - 1, 0) if i == 0 else place
            values[name], starts[name] = values[name][first : first + 1 + (i == 0)], place - first
    labels = [(sliders[name][0], list(map(label_of, values[name]))) for name in values]
    frames = Frames(labels, tuple(starts.values()), {})
    for setting in settings([len(options) for options in values.values()], frames.start):
        if few and setting == frames.start:
            continue
        chosen = {name: values[name][i] for name, i in zip(values, setting, strict=True)}
        try:
            frames.pictures[setting] = as_png(draw(**chosen))
        except Exception as error:
            if setting == frames.start or isinstance(error, NameError):
                raise
            frames.pictures[setting] = f"This setting fails: {error}"
    return frames


def has_sliders(cell: NotebookNode) -> bool:
    """Whether the cell's stored outputs are an explorer's."""
    marks = [output.get("metadata", {}).get("structda", {}) for output in cell.get("outputs", [])]
    return any("sliders" in mark for mark in marks)


def needed_cells(path: Path) -> dict[int, str]:
    """The source of the explorers' cells, and of those above them tagged setup or parameters."""
    cells = nbformat.read(path, 4).cells
    last = max((i for i, cell in enumerate(cells) if has_sliders(cell)), default=-1)
    return {
        i: cell.source
        for i, cell in enumerate(cells[: last + 1])
        if has_sliders(cell) or {"setup", "parameters"} & set(cell.metadata.get("tags", []))
    }


def library_digest() -> str:
    """Changes whenever the code that draws the frames does."""
    files = [Path(__file__), *sorted(PACKAGE.rglob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def render(cells: dict[int, str], folder: Path, few: bool, version: str) -> dict[int, Frames]:
    """Run `cells` in `folder`, and give each explorer's frames by the number of its cell.

    `version` is only there to key a cache of the result.
    """
    found: dict[int, Frames] = {}
    names: dict[str, Any] = {"__name__": "__main__"}

    def explore(draw: Callable[..., Figure], **sliders: Any) -> None:
        found[number] = draw_frames(draw, sliders, few)

    with patch("structda.display.explore", explore), chdir(folder), redirect_stdout(io.StringIO()):
        for number, source in cells.items():
            try:
                exec(source, names)
            except Exception as error:
                advice = '. Tag the cell that defines it "setup"' * isinstance(error, NameError)
                raise ValueError(
                    f"cell {number + 1} fails with {type(error).__name__}: {error}{advice}"
                ) from None
    return found
