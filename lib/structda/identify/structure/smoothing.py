"""A fitted system as a plain `Model`, for the library's Kalman filter and smoother.

The state is the system's own, just after the row's white forces, and then every signal. So the
smoother's mean and standard deviation of a virtual sensor are simply those of one state.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from structda.description.modes import Modes
from structda.estimate import Estimate
from structda.filters.smoother import rts_smoother
from structda.identify.structure.stretch import Stretch
from structda.identify.structure.system import Setting, System
from structda.model import Model
from structda.support.arrays import Array
from structda.support.functions import Linear

SMOOTHER_BYTES = 250_000_000


class Joined(NamedTuple):
    """state[k + 1] = step state[k] + push · inputs[k] + noise, whose covariance is `process`."""

    step: Array
    push: Array
    process: Array


def inputs_of(stretch: Stretch) -> Array:
    """For each row, the known inputs on the way to the next row, and at that row."""
    rows, arriving = len(stretch.y), np.r_[stretch.at_rows[1:], stretch.at_rows[-1:]]
    return np.c_[stretch.course.reshape(rows, -1), arriving.reshape(rows, -1)]


def joined(system: System, sizes: Array) -> Joined:
    """The system with its signals, each over its size, as further states."""
    H, D, through = (part / sizes[:, None] for part in (system.H, system.D, system.through))
    read, blows = np.vstack([np.eye(len(system.A)), H]), np.vstack([system.B, D])
    return Joined(
        step=np.pad(read @ system.A, ((0, 0), (0, len(H)))),
        push=np.c_[read @ system.drive, np.pad(through, ((len(system.A), 0), (0, 0)))],
        process=read @ system.Q @ read.T + blows @ blows.T,
    )


def signal_sizes(setting: Setting) -> Array:
    """What each signal is divided by, so that the used ones are in the units of a stretch's y."""
    sizes = np.ones(len(setting.orders) + len(setting.estimated))
    sizes[setting.used] = setting.scale
    return sizes


def first_state(
    setting: Setting, system: System, modes: Modes, stretch: Stretch
) -> tuple[Array, Array]:
    """A wide prior: each mode may start several times as strong as the whole record is."""
    count, sizes = len(system.A) // 2 - len(setting.estimated), signal_sizes(setting)
    level = setting.white_levels(modes, count, np.ones((count, 1)))[0]
    variances = level**2 / (0.003 * np.maximum(modes.omega[:count], modes.elastic[0]))
    processes = system.Q.diagonal()[2 * count + 1 :: 2] * stretch.rate
    cov = np.diag(np.r_[variances, variances, np.repeat(10 * processes / setting.band, 2)])
    read = np.vstack([np.eye(len(cov)), system.H / sizes[:, None]])
    mean = np.r_[np.zeros(len(cov)), system.through @ stretch.at_rows[0].ravel() / sizes]
    blows = np.vstack([system.B, system.D / sizes[:, None]])
    return mean, read @ cov @ read.T + blows @ blows.T


def process_by_row(
    setting: Setting, z: Array, modes: Modes, count: int, stretch: Stretch
) -> Array | Callable[[int], Array]:
    """The process noise. Where a known input is missing, it is as large as that input."""
    sizes, blind = signal_sizes(setting), z.copy()
    usual = joined(setting.system(z, modes, count, stretch.rate), sizes).process
    if stretch.usable.all():
        return usual
    blind[setting.layout.errors] = 1.0
    larger = joined(setting.system(blind, modes, count, stretch.rate), sizes).process
    return lambda k: usual if stretch.usable[k] else larger


def model_of(setting: Setting, z: Array, modes: Modes, count: int, stretch: Stretch) -> Model:
    """The model of a stretch's y, less the sensors' offsets."""
    system = setting.system(z, modes, count, stretch.rate)
    step, push, _ = joined(system, signal_sizes(setting))
    return Model(
        Linear(step, push=inputs_of(stretch) @ push.T),
        np.eye(len(step))[len(system.A) :][setting.used],
        process_by_row(setting, z, modes, count, stretch),
        system.noise**2,
        *first_state(setting, system, modes, stretch),
    )


def smoothed(model: Model, y: Array) -> Estimate:
    """The smoother's mean, std, nis and innovation, within a bounded memory.

    Until its gain settles the smoother keeps three matrices for each row. So a long record goes in
    pieces, each of which looks half its length beyond its end.
    """
    rows = max(200, SMOOTHER_BYTES // (24 * model.states**2))
    if len(y) <= rows:
        return rts_smoother(model, y)
    pieces, so_far, length = [], None, 2 * rows // 3
    for first in range(0, len(y), length):
        pieces.append(rts_smoother(model, y[first : first + rows], resume=so_far))
        if first + rows >= len(y):
            break
        so_far = rts_smoother(model, y[first : first + length], resume=so_far)

    def whole(name: str) -> Array:
        parts = [getattr(piece, name) for piece in pieces]
        return np.concatenate([*(part[:length] for part in parts[:-1]), parts[-1]])

    fields = {name: whole(name) for name in ("mean", "std", "nis", "innovation")}
    return replace(pieces[-1], **fields)  # type: ignore[arg-type]
