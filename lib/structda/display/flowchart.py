"""The flow chart of a tuning loop."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Polygon

from structda.display import sketch
from structda.display.figures import WIDTH

GAP, HEIGHT, RETURN = 0.36, 0.72, -0.95  # inches: between boxes, of a box, and of the way back
LETTERS_PER_INCH = 13


def _label(ax: Axes, x: float, y: float, text: str, width: float) -> None:
    if "\n" not in text and "$" not in text:  # a formula's length says nothing of its width
        text = textwrap.fill(text, round(LETTERS_PER_INCH * width), break_long_words=False)
    ax.text(x, y, text, ha="center", va="center", fontsize=9)


def _box(ax: Axes, x: float, y: float, width: float, height: float, text: str, fill: str) -> None:
    corner, style = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=0.06"
    ax.add_patch(FancyBboxPatch(corner, width, height, boxstyle=style, facecolor=fill, lw=0.9))
    _label(ax, x, y, text, width)


def draw_loop(steps: list[str], question: str, update: str, result: str) -> Figure:
    """`steps` from left to right, then `question`. "Yes" leads to `result`, and "no" through
    `update` back to the second step: the first is the start, and is done once.

    Plain labels are wrapped to fit. One with a formula keeps the line breaks that it is given.
    """
    if len(steps) < 2:
        raise ValueError(f"steps must hold a start and at least one repeated step; got {steps!r}")
    figure, ax = sketch.canvas(1.9)
    pitch = (WIDTH + GAP) / (len(steps) + 2)
    width = pitch - GAP
    half, test = width / 2, len(steps) * pitch
    for i, step in enumerate(steps):
        _box(ax, i * pitch, 0, width, HEIGHT, step, "0.92" if i else "white")
    corners = [(test - half, 0), (test, 0.52), (test + half, 0), (test, -0.52)]
    ax.add_patch(Polygon(corners, facecolor="0.92", edgecolor="black", lw=0.9))
    _label(ax, test, 0, question, 0.7 * width)
    _box(ax, test + pitch, 0, width, HEIGHT, result, "white")
    for i in range(len(steps) + 1):
        sketch.arrow(ax, (i * pitch + half, 0), ((i + 1) * pitch - half, 0))
    ax.text(test + pitch / 2 - 0.04, 0.1, "yes", ha="center", fontsize=9)
    ax.text(test + 0.07, -0.75, "no", fontsize=9)

    middle, wide = (pitch + test) / 2, min(2.4, 0.65 * (test - pitch))
    _box(ax, middle, RETURN, wide, 0.46, update, "0.92")
    ax.plot([test, test], [-0.52, RETURN], color="black", lw=1)
    sketch.arrow(ax, (test, RETURN), (middle + wide / 2, RETURN))
    ax.plot([middle - wide / 2, pitch], [RETURN, RETURN], color="black", lw=1)
    sketch.arrow(ax, (pitch, RETURN), (pitch, -HEIGHT / 2))
    ax.set(xlim=(-half - 0.03, test + pitch + half + 0.03), ylim=(RETURN - 0.28, 0.57))
    return figure
