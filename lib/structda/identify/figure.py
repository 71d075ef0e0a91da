"""The figure of an identification. Its three parts are the three ways to judge one."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from structda.display import COLOURS, band, panels

LABELS = {
    "frequency_hz": "frequency, Hz",
    "damping_ratio": "damping ratio",
    "k3_over_k1": "k3 / k1",
    "k5_over_k1": "k5 / k1",
    "frequencies_hz": "frequencies, Hz",
    "stiffness_per_mass": "storey k / m, 1/s²",
    "damping_per_mass": "storey c / m, 1/s",
    "mass_g": "tip mass, g",
}
CLOSE_UP = 150  # rows


def _responses(whole: Axes, close: Axes, result: Any) -> None:
    """The last response, which in a building is the top floor's."""
    time, measured, run = result.signals.time, result.measured[:, -1], result.free_run[:, -1]
    low, high = np.nanmin(measured), np.nanmax(measured)
    run = np.where(np.abs(run - (low + high) / 2) < 2 * (high - low), run, np.nan)  # if it blew up
    middle = int(np.nanargmax(np.abs(measured - np.nanmean(measured))))
    first = max(0, min(middle - CLOSE_UP // 3, len(time) - CLOSE_UP))
    for ax, rows in ((whole, slice(None)), (close, slice(first, first + CLOSE_UP))):
        ax.plot(time[rows], measured[rows], color=COLOURS["measured"], lw=2, label="measured")
        ax.plot(time[rows], run[rows], color=COLOURS["EKF"], lw=0.7, label="free run")
        ax.set_ylim(low - 0.1 * (high - low), high + 0.35 * (high - low))
    difference = np.nanmean(measured) + measured - run
    whole.plot(time, difference, color="black", lw=0.5, label="mean + difference")
    whole.legend(ncols=3, loc="upper right", borderpad=0, columnspacing=1, handlelength=1.2)
    channel = result.signals.channels[result.free_run.shape[1] - 1]
    name = f"{channel.name}, {channel.unit}" if channel.unit else channel.name
    name = "".join(letter if letter.isprintable() else " " for letter in name)[-50:]
    whole.set_title(name, parse_math=False, usetex=False)
    close.set_title(f"close-up; the run misses by {result.free_run_error:.1%}")


def _history(ax: Axes, result: Any, name: str) -> None:
    means, stds = (np.atleast_2d(part[name].T) for part in (result.history, result.history_std))
    for i, (mean, std) in enumerate(zip(means, stds, strict=True)):
        if i and np.array_equal(mean, means[i - 1]):  # storeys that share a stiffness
            continue
        band(ax, result.signals.time, mean, 2 * std, str(i + 1))
    if not result.tracked:
        for value in np.atleast_1d(result.values[name]):
            ax.axhline(value, color="black", lw=0.6, ls="--")
    # The limits leave out the first rows, where the filter knows little.
    settled = slice(means.shape[1] // 20, None)
    shown = np.r_[means[:, settled].ravel(), np.ravel(result.values[name])]
    margin = 3 * np.median(stds) + 0.15 * np.ptp(shown) + 1e-9 * np.abs(shown).max()
    ax.set_ylim(shown.min() - margin, shown.max() + margin)
    ax.set_title(f"{LABELS[name]}, ± 2σ")
    if len(means) > 1 and name == "stiffness_per_mass":
        ax.legend(ncols=3, fontsize="small", handlelength=1, columnspacing=1)


def _innovations(ax: Axes, result: Any) -> None:
    ax.plot(result.signals.time, result.innovations, ".", color=COLOURS["measured"], ms=1.5)
    for limit in (-2, 2):
        ax.axhline(limit, color="black", lw=0.6, ls="--")
    ax.set(title="innovations in σ: 95% should lie between the lines")


def _storeys(ax: Axes, result: Any) -> None:
    """The stiffness up the building, where there is no history to show."""
    mean, std = result.values["stiffness_per_mass"], result.std["stiffness_per_mass"]
    ax.errorbar(np.arange(len(mean)) + 1, mean, 2 * std, fmt="o", ms=3, color=COLOURS["EKF"])
    ax.set(xlabel="storey", title=f"{LABELS['stiffness_per_mass']}, ± 2σ", ylim=(0, None))
    ax.locator_params(axis="x", integer=True)


def draw(result: Any) -> Figure:
    """An `Identification`'s data against the free run; parameters in time; and innovations."""
    names = [name for name in result.history if name in LABELS]
    filtered = np.isfinite(result.innovations).any()
    figure, grid = panels(2 + filtered, 1, height=7.0 if filtered else 5.0)
    places = [ax.get_subplotspec() for ax in grid]
    figure.clear()
    top = places[0].subgridspec(1, 2, width_ratios=[3, 2]).subplots()
    _responses(top[0], top[1], result)
    middle = places[1].subgridspec(1, len(names) or 1).subplots(squeeze=False)[0]
    for ax, name in zip(middle, names, strict=False):
        _history(ax, result, name)
    if filtered:
        _innovations(figure.add_subplot(places[2]), result)
    for ax in figure.axes:
        ax.set_xlabel("time, s")
    if not names:
        _storeys(middle[0], result)
    if result.warnings:
        figure.suptitle(
            result.warnings[0].split(". ")[0], parse_math=False, color=COLOURS["EKF"], wrap=True
        )
    return figure
