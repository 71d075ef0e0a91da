"""Drawings of the two cantilevers, to scale, from their own finite elements."""

import numpy as np
from matplotlib.figure import Figure

from structda.display import sketch
from structda.display.style import COLOURS
from structda.support.arrays import Array

SENSOR = COLOURS["sensor"]


def draw_gauged_beam(shape: Array, gauge: float, size: str) -> Figure:
    """A beam bent by a tip mass. `shape`, (nodes, 2), and `gauge` are in shares of its length."""
    figure, ax = sketch.canvas(2.3)
    x, y = shape.T
    sketch.wall(ax, (-0.03, -0.08), 0.03, 0.16)
    ax.plot([0, 1], [0, 0], ":", color="0.5")
    ax.plot(x, y, color="black", lw=3, solid_capstyle="butt")
    ax.plot([x[-1], x[-1]], [y[-1], y[-1] - 0.03], color="black", lw=1)
    sketch.block(ax, (x[-1] - 0.025, y[-1] - 0.08), 0.05, 0.05, "$s$")
    ax.text(
        x[-1] - 0.04, y[-1] - 0.06, "unknown mass, released at $t = 0$", ha="right", va="center"
    )
    along = np.linspace(0, 1, len(x))
    place = np.interp(gauge, along, x), np.interp(gauge, along, y) + 0.009
    ax.plot(*place, "s", color=SENSOR, markersize=7, zorder=4)
    ax.text(place[0] - 0.01, place[1] + 0.025, "sensor: one strain gauge", color=SENSOR)
    sketch.arrow(ax, (0, 0.07), (1, 0.07), both=True)
    ax.text(0.5, 0.08, size, ha="center", va="bottom")
    ax.set_xlim(-0.05, 1.05)
    return figure


def draw_shaken_beam(shape: Array, shaking: str) -> Figure:
    """A meshed beam on a moving base, and its `shape`, (nodes, 2), in shares of its length."""
    figure, ax = sketch.canvas(2.9)
    along = np.linspace(0, 1, len(shape))
    sketch.wall(ax, (-0.04, -0.1), 0.04, 0.2)
    ax.plot(*shape.T, "o--", color="0.55", lw=1.2)
    ax.text(
        shape[-1, 0] + 0.03, shape[-1, 1], "the largest swing, to scale", color="0.4", va="center"
    )
    ax.plot(along, 0 * along, "o-", color="black", lw=2.5, markersize=6)
    for node, x in enumerate(along, start=1):
        ax.text(x + 0.02 * (node == 1), -0.07, str(node), ha="center")
    ax.plot(1, 0, "o", color=SENSOR, markersize=9)
    sketch.arrow(ax, (1, 0), (1, 0.14), SENSOR)
    ax.text(1.03, 0.08, "sensor: $y$ of node 6", color=SENSOR, va="center")
    ax.text(0.5, -0.15, "unknown: the damping ratio $\\zeta$", ha="center")
    sketch.arrow(ax, (-0.09, -0.1), (-0.09, 0.1), both=True)
    ax.text(-0.12, 0, shaking, ha="right", va="center")
    ax.set(xlim=(-0.45, 1.45), ylim=(-0.18, max(0.2, shape[:, 1].max() + 0.04)))
    return figure
