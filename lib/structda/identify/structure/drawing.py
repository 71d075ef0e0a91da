"""A described structure, with its sensors and inputs where they sit."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from structda.description import Description
from structda.description.parts import Building, Frame, Place, Signal
from structda.display.style import BLUE, GREEN, GREY, VERMILION
from structda.support.arrays import Array

ROLES = {"used": VERMILION, "held out": BLUE, "virtual": GREEN}
MARKERS = {
    "strain": "s",
    "acceleration": "o",
    "velocity": "p",
    "displacement": "D",
    "rotation": "h",
}
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # a user's name stays text
MOST_LABELS = 16


def _frame(ax: Axes, frame: Frame) -> None:
    points = np.array(frame.points)
    for member in frame.members.values():
        ax.plot(*points[list(member.nodes)].T, color="black", lw=2, solid_capstyle="round")
    for cable in frame.cables.values():
        ax.plot(*points[list(cable.nodes)].T, color="black", lw=0.7)
    for node, ways in frame.supports.items():
        if ways:
            marker, fill = "s" if "rotation" in ways else 6, GREY if len(ways) > 1 else "0.8"
            ax.plot(*points[node], marker=marker, ms=10, color=GREY, mfc=fill, zorder=1)
    for node in frame.point_masses:
        ax.plot(*points[node], "o", ms=11, color="0.75", zorder=1)
    for spring in frame.springs.values():
        ends = points[[node for node in (spring.node, spring.other) if node is not None]]
        ax.plot(*ends.T, "o:", ms=5, lw=1, color="black", mfc="white")


def _building(ax: Axes, storeys: int) -> None:
    width, floors = _width(storeys), np.arange(1, storeys + 1)
    ax.hlines(floors, 0, width, color="black", lw=2.5 if storeys < 15 else 0.8)
    ax.vlines([0, width], 0, storeys, color="black", lw=0.8)
    ax.hlines(0, -0.3 * width, 1.3 * width, color=GREY, lw=3)


def _width(storeys: int) -> float:
    return max(1.0, storeys / 4)


def _point(structure: Frame | Building, signal: Signal) -> Any:
    if isinstance(structure, Building):
        floor = signal.place if isinstance(signal.place, int) else 0
        side = 1.0 if signal.path.startswith("sensors") else -0.3 * (signal.kind == "ground")
        return np.array([side * _width(len(structure.masses)), floor])
    points = np.array(structure.points)
    if not isinstance(signal.place, Place):
        return points[min(structure.supports, default=0)]
    element, share = structure.elements[signal.place.element], signal.place.share
    return (1 - share) * points[element.start] + share * points[element.end]


def is_wide(structure: Frame | Building) -> bool:
    """Whether the drawing belongs above the traces, and not beside them."""
    width, height = np.ptp(structure.points, axis=0) if isinstance(structure, Frame) else (0, 1)
    return bool(width > 2.5 * height)


def draw_structure(
    ax: Axes, description: Description, measured: Collection[str], held_out: Collection[str]
) -> None:
    """Each signal has the colour of its role. A sensor's marker shows its kind."""
    structure, wide = description.structure, is_wide(description.structure)
    if isinstance(structure, Frame):
        _frame(ax, structure)
    else:
        _building(ax, len(structure.masses))
    extent, placed = max(ax.dataLim.width, ax.dataLim.height), list[Array]()
    roles = {
        name: "held out" if name in held_out else "used" if name in measured else "virtual"
        for name in description.signals
    }
    for name, signal in description.signals.items():
        point, colour = _point(structure, signal), ROLES[roles[name]]
        text: dict[str, Any] = {
            "color": colour,
            "fontsize": 8.5,
            "textcoords": "offset points",
            **PLAIN,
        }
        if name in description.inputs:
            way = np.array(signal.direction[:2]) if any(signal.direction[:2]) else np.ones(2) * 0.7
            way = -way if wide and way[1] < 0 else way
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkB": 4}
            ax.annotate(
                name[:24],
                point,
                tuple(-34 * way),
                ha="center",
                va="center",
                arrowprops=arrow,
                **text,
            )
            continue
        ax.plot(*point, MARKERS[signal.kind], ms=6.5, color=colour, mec="white", mew=0.6, zorder=4)
        reach = np.array([0.12, 0.05] if wide else [0.25, 0.04]) * extent
        crowd = sum(bool((np.abs(point - other) < reach).all()) for other in placed)
        placed.append(point)
        if len(description.sensors) <= MOST_LABELS:
            offset = (0, 7 + 10 * (crowd % 4)) if wide else (7, 3 - 11 * crowd)
            ax.annotate(name[:24], point, offset, ha="center" if wide else "left", **text)
    keys = [
        ax.plot([], [], "o", color=colour, label=role)[0]
        for role, colour in ROLES.items()
        if role in roles.values()
    ]
    if wide:
        ax.update_datalim(ax.dataLim.get_points() + np.outer([-1, 1], [0.03, 0.07]) * extent)
    else:
        ax.update_datalim(ax.dataLim.get_points() + np.array([[-0.2, -0.1], [0.3, 0.05]]) * extent)
    ax.legend(
        handles=keys,
        loc="lower right" if wide else "lower center",
        ncols=3,
        fontsize=8.5,
        handletextpad=0,
        columnspacing=0.6,
        borderaxespad=0,
    )
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
