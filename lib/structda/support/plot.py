"""The figure behind `Estimate.plot`."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike


def plot_estimate(estimate: Any, time: ArrayLike | None, states: list[int] | None) -> Figure:
    """A panel for each state, then the innovations, their squares and the ensemble's health."""
    rows, count = estimate.mean.shape
    along = estimate.start + np.arange(rows) if time is None else np.asarray(time)
    if along.shape != (rows,):
        raise ValueError(f"time must have shape ({rows},); got shape {along.shape}")
    states = list(range(min(count, 4))) if states is None else states
    if not set(states) <= set(range(count)):
        raise ValueError(f"states must be indices from 0 to {count - 1}; got {states}")
    panels = len(states) + 2 + (estimate.ess is not None)
    figure, axes = plt.subplots(
        panels, sharex=True, figsize=(8, 0.6 + 1.4 * panels), layout="constrained"
    )
    for ax, state in zip(axes, states, strict=False):
        mean, std = estimate.mean[:, state], estimate.std[:, state]
        ax.fill_between(along, mean - 2 * std, mean + 2 * std, alpha=0.25, linewidth=0)
        ax.plot(along, mean)
        ax.set_ylabel(estimate.names[state], parse_math=False)
    shown = f", for {len(states)} of {count} states" if len(states) < count else ""
    axes[0].set_title(f"{estimate.method}: mean ± 2σ{shown}")

    scaled, squares = axes[len(states) : len(states) + 2]
    with np.errstate(all="ignore"):
        scaled.plot(along, estimate.innovation / estimate.innovation_std, ".", markersize=3)
    scaled.axhspan(-2, 2, color="0.9", zorder=0)
    scaled.set_ylabel("innovation / σ")
    seen = estimate.observed > 0
    low, high = estimate.nis_band()
    squares.fill_between(along[seen], low[seen], high[seen], color="0.9", step="mid")
    squares.plot(along, estimate.nis, ".", markersize=3)
    squares.set_yscale("symlog", linthresh=1)
    squares.set(ylabel="NIS, and its\n95% χ² band", ylim=(0, None))
    if estimate.ess is not None:
        axes[-1].plot(along, estimate.ess, label="effective sample size")
        axes[-1].plot(along, estimate.lost, label="lost")
        axes[-1].set_ylabel("members")
        figure.legend(loc="outside lower center", ncols=2)
    axes[-1].set_xlabel("row" if time is None else "time")
    return figure
