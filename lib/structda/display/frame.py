"""Drawings of the deployable frame."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structda.display.figures import legend, panels
from structda.display.style import COLOURS, GREEN, GREY
from structda.mechanics import Statics, cable_stretch
from structda.structures.frame import (
    FIRST_NODE,
    GUIDE_FOOT,
    GUIDE_TOP,
    MIDDLE,
    ROOT,
    SLIDER,
    TIP,
    Frame,
)
from structda.structures.frame_model import SENSORS
from structda.support.arrays import Array


def draw_shape(ax: Axes, frame: Frame, u: Array, sensors: bool = True) -> Array:
    """The frame with the displacements `u`, (size,). Returns its nodes' positions, (33, 2)."""
    at, size = frame.structure.positions(u), frame.rib_length
    ax.plot([0, 0], [frame.nodes[SLIDER, 1] - 0.08 * size, 0.08 * size], color="0.75", lw=4)
    taut = cable_stretch(frame.structure, u)[0] > 0
    style, label = ("-", "taut cable") if taut else (":", "slack cable")
    ax.plot(*at[[TIP, SLIDER]].T, style, color=GREEN, label=label)
    for bar in (at[ROOT : TIP + 1], at[GUIDE_TOP : GUIDE_FOOT + 1]):
        ax.plot(*bar.T, color="black", lw=1.6)
    ax.plot(*at[SLIDER], "s", color=GREY, markersize=7)
    if sensors:
        seen = at[np.subtract(SENSORS, FIRST_NODE)]
        ax.plot(*seen.T, "o", color=COLOURS["sensor"], markersize=5, label="sensor", zorder=4)
    ax.set(aspect="equal", xlim=(-0.08 * size, size))
    ax.set_axis_off()
    return at


def moving_frame(ax: Axes, frame: Frame, magnified: float) -> Callable[[int, Array, Array], None]:
    """For an animation: a function that draws the frame anew, given a step, the displacements
    there, and some members' springs, (members, 3). Their departures from it are `magnified`."""
    statics, size = Statics(frame.structure), frame.rib_length

    def place(step: int, u: Array, springs: Array) -> None:
        for line in list(ax.lines):
            line.remove()
        start, slider = np.tile(u[:, None], len(springs)), [frame.travel * step / frame.steps]
        solved, _ = statics.solve(start, springs=springs.T, prescribed=slider)
        for at in frame.structure.positions(start + magnified * (solved - start)):
            bars = np.insert(at[:SLIDER], GUIDE_TOP, np.nan, axis=0)
            ax.plot(*bars.T, color=COLOURS["EnKF"], lw=0.6, alpha=0.5)
        draw_shape(ax, frame, u)
        ax.set(xlim=(-0.15 * size, 1.1 * size), ylim=(-1.1 * size, 0.1 * size))

    return place


def _label(
    ax: Axes, text: str, point: Array, offset: tuple[int, int], colour: str = "black"
) -> None:
    place = {"xytext": offset, "textcoords": "offset points", "ha": "center", "va": "center"}
    ax.annotate(text, tuple(point), color=colour, annotation_clip=False, **place)  # type: ignore[arg-type]


def draw_frame(frame: Frame, u: Array, unobserved: Sequence[int] = ()) -> Figure:
    """The parts and springs, beside the mesh and its sensors."""
    figure, (parts, mesh) = panels(1, 2, height=3.3)
    at = draw_shape(parts, frame, u, sensors=False)
    springs = (ROOT, (-20, 0)), (SLIDER, (-20, 0)), (MIDDLE, (14, 14))
    for j, (node, offset) in enumerate(springs, 1):
        parts.plot(*at[node], "o", mfc="white", mec=COLOURS["EnKF"], mew=2, ms=9, zorder=5)
        _label(parts, f"$k_{{\\theta {j}}}$", at[node], offset, COLOURS["EnKF"])
    _label(parts, "rib", at[(MIDDLE + TIP) // 2], (12, 10))
    _label(parts, "guide bar", at[(GUIDE_TOP + GUIDE_FOOT) // 2], (-8, 15))
    _label(parts, "cable", at[[TIP, SLIDER]].mean(axis=0), (0, -10), GREEN)
    _label(parts, "slider ↑", at[SLIDER], (-28, -18))
    _label(parts, "mast", frame.nodes[SLIDER], (-20, 0))
    parts.set_title("(a) Three unknown springs")

    draw_shape(mesh, frame, u)
    mesh.plot(*at[:SLIDER].T, "o", color="black", markersize=3)
    for node in (*SENSORS, *unobserved):
        colour = COLOURS["sensor"] if node in SENSORS else "black"
        offset = (8, 10) if node - FIRST_NODE <= TIP else (0, 12)
        _label(mesh, str(node), at[node - FIRST_NODE], offset, colour)
    mesh.set_title("(b) The mesh, with the measured nodes in orange")
    for ax in (parts, mesh):
        ax.set_xlim(-0.25 * frame.rib_length, frame.rib_length)
    return figure


def draw_strip(frame: Frame, shapes: Array, steps: Sequence[int]) -> Figure:
    """The shapes, (steps + 1, size), at the chosen steps, side by side and to one scale."""
    reach = [
        frame.structure.positions(shapes[k])[:, 0].max() + 0.2 * frame.rib_length for k in steps
    ]
    figure, axes = panels(1, len(steps), height=2.5, sharey=True, width_ratios=reach)
    for ax, step, width in zip(axes, steps, reach, strict=True):
        draw_shape(ax, frame, shapes[step])
        ax.set(title=f"step {step}", xlim=np.array([0, width]) - 0.08 * frame.rib_length)
    legend(figure)
    return figure
