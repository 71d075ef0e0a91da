"""The figure of a fit: the structure, and a few signals over the whole record and close up."""

import textwrap
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structda.description import Description
from structda.display.figures import WIDTH
from structda.display.style import GREY, VERMILION
from structda.identify.structure.drawing import PLAIN, ROLES, draw_structure, is_wide
from structda.support.arrays import Array

MOST_TRACES = 6
CYCLES = 6  # in a close-up


class Trace(NamedTuple):
    """One row of the figure. The `role` is a key of `ROLES`, or "drifting"."""

    title: str
    role: str
    mean: Array
    std: Array
    measured: Array | None = None


def _close_up(trace: Trace) -> slice:
    """A few cycles around the largest motion."""
    centred = trace.mean - trace.mean.mean()
    cycle = 2 * np.pi * centred.std() / (np.diff(centred).std() or 1)
    rows = int(np.clip(CYCLES * cycle, 40, max(40, len(centred) / 5)))
    first = max(0, min(int(np.abs(centred).argmax()) - rows // 3, len(centred) - rows))
    return slice(first, first + rows)


def _trace(ax: Axes, time: Array, trace: Trace, rows: slice, width: float) -> None:
    colour = ROLES.get(trace.role, ROLES["virtual"])
    time, mean, std = time[rows], trace.mean[rows], trace.std[rows]
    shown = [mean]
    if trace.measured is not None:
        present = ~np.isnan(values := trace.measured[rows])
        kept = present if present.mean() < 0.6 else slice(None)  # a slow sensor is still a line
        ax.plot(time[kept], values[kept], color=GREY, lw=2.2 * width, label="measured")
        shown.append(values[present])
    ax.plot(time, mean, color=colour, lw=width, label="estimate ± 2σ")
    ax.fill_between(time, mean - 2 * std, mean + 2 * std, color=colour, alpha=0.25, lw=0)
    low, high = np.concatenate(shown).min(), np.concatenate(shown).max()
    margin = 0.08 * (high - low) + 2.5 * np.median(std)
    if margin > 0:
        ax.set_ylim(low - margin, high + margin)


def draw(
    description: Description,
    time: Array,
    traces: Sequence[Trace],
    measured: Collection[str],
    held_out: Collection[str],
    warnings: Sequence[str],
) -> Figure:
    """The first few traces, beside or below the structure."""
    traces, wide = (
        traces[: max(MOST_TRACES, min(len(held_out), 20))],
        is_wide(description.structure),
    )
    height = 1.5 * len(traces) + 0.6 + 0.3 * bool(warnings)
    figure = Figure((WIDTH, height + 1.5 if wide else max(height, 3.4)), layout="constrained")
    if wide:
        parts = figure.add_gridspec(2, 1, height_ratios=[1.5, height])
    else:
        parts = figure.add_gridspec(1, 2, width_ratios=[1, 2.4])
    sketch, plots = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
    draw_structure(sketch.subplots(), description, measured, held_out)
    grid = plots.add_gridspec(len(traces), 2, width_ratios=[3, 2])
    for i, trace in enumerate(traces):
        axes = [plots.add_subplot(grid[i, :] if trace.role == "drifting" else grid[i, 0])]
        _trace(axes[0], time, trace, slice(None), 1.2 if trace.role == "drifting" else 0.5)
        axes[0].set_title(trace.title, **PLAIN)
        if trace.role != "drifting":
            axes.append(plots.add_subplot(grid[i, 1]))
            _trace(axes[1], time, trace, _close_up(trace), 1.1)
            axes[1].locator_params(nbins=4)
        for ax in axes if i == len(traces) - 1 else ():
            ax.set_xlabel("time, s")
    entries = dict(zip(*plots.axes[-1].get_legend_handles_labels()[::-1], strict=True))
    entries |= dict(zip(*plots.axes[0].get_legend_handles_labels()[::-1], strict=True))
    plots.legend(entries.values(), entries.keys(), loc="outside upper right", ncols=2)
    if warnings:
        more = f" (and {len(warnings) - 1} more)" * (len(warnings) > 1)
        first = textwrap.shorten(warnings[0].split(". ")[0], 105, placeholder=" …")
        figure.suptitle(f"Warning: {first}{more}", color=VERMILION, fontsize=9, **PLAIN)
    return figure
