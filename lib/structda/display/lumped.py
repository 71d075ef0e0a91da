"""Drawings of the lumped-mass structures: the oscillator and the shear building."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structda.display import sketch
from structda.display.style import COLOURS
from structda.support.arrays import Array


def draw_oscillator() -> Figure:
    """A mass on a quintic spring and a dashpot, with its displacement sensor."""
    figure, ax = sketch.canvas(2.0)
    sketch.wall(ax, (-0.25, -0.1), 0.25, 2.0)
    sketch.spring(ax, (0, 1.3), (3.2, 1.3), 0.16)
    sketch.dashpot(ax, (0, 0.45), (3.2, 0.45), 0.16)
    sketch.block(ax, (3.2, 0.1), 1.6, 1.55, "$m$")
    ax.text(1.6, 1.62, "$k_1 u + k_3 u^3 + k_5 u^5$", ha="center")
    ax.text(1.6, 0.0, "$c$", ha="center")
    sketch.arrow(ax, (4.8, 0.6), (5.9, 0.6))
    ax.text(6.0, 0.6, "known force $f(t)$ + random force $q(t)$", va="center")
    ax.plot(4.8, 1.3, "o", color=COLOURS["sensor"], markersize=7, zorder=4)
    sketch.arrow(ax, (4.8, 1.3), (5.9, 1.3), COLOURS["sensor"])
    ax.text(6.0, 1.3, "sensor: $d = u + \\epsilon$", va="center", color=COLOURS["sensor"])
    ax.set_xlim(-0.4, 10)
    return figure


def draw_building(storeys: int = 2) -> Figure:
    """Floors on springs and dashpots over moving ground, with a sensor on each floor."""
    figure, ax = sketch.canvas(2.9)
    sketch.wall(ax, (-0.5, -0.2), 4.0, 0.2)
    for i in range(1, storeys + 1):
        low, high = 1.5 * (i - 1), 1.5 * i - 0.35
        for side in (0, 3):
            ax.plot([side, side], [low, high], color="black", lw=1.8)
        sketch.block(ax, (-0.15, high), 3.3, 0.35, f"$m_{i}$")
        ax.plot([1.9, 1.9], [low + 0.3, high], color="black", lw=1.2)
        ax.plot([0.5, 0.5], [low, low + 0.8], color="black", lw=1.2)
        sketch.spring(ax, (0.5, low + 0.8), (1.9, low + 0.8), 0.1)
        sketch.dashpot(ax, (0.5, low + 0.3), (1.9, low + 0.3), 0.11)
        ax.text(2.0, low + 0.8, f"$k_{i}$", va="center")
        ax.text(2.0, low + 0.3, f"$c_{i}(t)$", va="center")
        ax.plot(3.15, high + 0.17, "o", color=COLOURS["sensor"], markersize=7, zorder=4)
        label = f"sensors: drift $\\eta_{i}$ and its rate $\\dot\\eta_{i}$"
        ax.text(3.4, high + 0.17, label, va="center", color=COLOURS["sensor"])
        ax.text(-0.3, low + 0.55, f"unknown: $h_{i}$, $\\omega_{i}$", ha="right", va="center")
    sketch.arrow(ax, (0.7, -0.45), (2.3, -0.45), both=True)
    ax.text(2.45, -0.45, "ground acceleration $\\ddot x_g$", va="center")
    ax.set_xlim(-2.6, 6.6)
    return figure


def swaying_building(ax: Axes, drifts: Array) -> Callable[[int], None]:
    """Draw a shear building in `ax`, and return a function that bends it to a row of `drifts`,
    (rows, storeys). The sway is magnified to fill the panel."""
    storeys = drifts.shape[1]
    floors = np.pad(drifts.cumsum(axis=1), ((0, 0), (1, 0)))
    floors *= 0.45 / np.abs(floors).max()
    up = np.linspace(0, 1, 12)
    heights = (np.arange(storeys)[:, None] + up).ravel()
    sketch.wall(ax, (-1.0, -0.15), 2.0, 0.15)
    columns = {side: ax.plot([], [], color="black", lw=1.8)[0] for side in (-0.55, 0.55)}
    slabs = [ax.plot([], [], color="0.45", lw=9)[0] for _ in range(storeys)]
    ax.set(xlim=(-1.25, 1.25), ylim=(-0.2, storeys + 0.2), title="The sway, magnified")
    ax.set_axis_off()

    def bend(row: int) -> None:
        at = floors[row]
        shape = (at[:-1, None] + np.diff(at)[:, None] * (3 * up**2 - 2 * up**3)).ravel()
        for side, column in columns.items():
            column.set_data(side + shape, heights)
        for level, slab in enumerate(slabs, start=1):
            slab.set_data(at[level] + np.array([-0.55, 0.55]), [level, level])

    return bend
