"""Strokes for drawing structures: walls, springs, dashpots, masses and arrows."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from structda.display.figures import panels

Point = tuple[float, float]


def canvas(height: float) -> tuple[Figure, Axes]:
    """A figure with equal scales and no axes."""
    figure, ax = panels(height=height)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return figure, ax


def stroke(ax: Axes, start: Point, end: Point, along: list[float], across: list[float]) -> None:
    """A line through points given as shares of the way from `start` to `end`, and offsets."""
    origin, span = complex(*start), complex(*end) - complex(*start)
    points = origin + span * (np.array(along) + 1j * np.array(across) / abs(span))
    ax.plot(points.real, points.imag, color="black", lw=1.2)


def spring(ax: Axes, start: Point, end: Point, size: float) -> None:
    """A zigzag."""
    along = [0, 0.2, *np.linspace(0.25, 0.75, 6), 0.8, 1]
    stroke(ax, start, end, along, [0, 0, *[size, -size] * 3, 0, 0])


def dashpot(ax: Axes, start: Point, end: Point, size: float) -> None:
    """A piston in a pot."""
    stroke(ax, start, end, [0, 0.38], [0, 0])
    stroke(ax, start, end, [0.62, 0.38, 0.38, 0.62], [size, size, -size, -size])
    stroke(ax, start, end, [0.52, 0.52, 0.52, 1], [0.7 * size, -0.7 * size, 0, 0])


def wall(ax: Axes, corner: Point, width: float, height: float) -> None:
    """A hatched support."""
    ax.add_patch(Rectangle(corner, width, height, hatch="////", fill=False, lw=0.8))


def block(ax: Axes, corner: Point, width: float, height: float, label: str = "") -> None:
    """A mass."""
    ax.add_patch(Rectangle(corner, width, height, facecolor="0.88", edgecolor="black", zorder=3))
    ax.text(corner[0] + width / 2, corner[1] + height / 2, label, ha="center", va="center")


def arrow(ax: Axes, start: Point, end: Point, colour: str = "black", both: bool = False) -> None:
    """An arrow to `end`, or to both ends."""
    ax.update_datalim([start, end])
    style = {"arrowstyle": "<|-|>" if both else "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style, annotation_clip=False)
