"""Find the top of the EnKF's likelihood: first on a few cycles, and then on the record."""

import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from structda.identify.structure.nonlinear.likelihood import Likelihood, Point
from structda.identify.structure.nonlinear.setting import STILL, Channels, Setting
from structda.identify.structure.nonlinear.shapes import turns
from structda.identify.structure.priors import tuning_direction
from structda.identify.structure.route import Tick
from structda.identify.structure.scoring import sandwich
from structda.support.arrays import Array

FIT_ROWS, SEARCH_ROWS = 2000, 250  # after thinning
SEARCH_CYCLES = 5
LOOSEST = 0.004  # rad: the first random forces' level times the motion, where no sensor reads shape


@dataclass(frozen=True, eq=False)
class Fit:
    """The top of a likelihood, and the covariance of its z.

    It is `settled` if the climb came to an end, and `rough` if the filter's runs were chaotic.
    `turned` names a signal that fits far better with its sign reversed, and was fitted so.
    """

    likelihood: Likelihood
    best: Point
    cov: Array
    settled: bool
    rough: bool
    turned: list[str]


def _loudest(channels: Channels, within: slice, rows: int) -> slice:
    """So many rows in a row, where the sensors move most; the first ones, if they move enough."""
    y = (channels.y[within] - channels.level) / channels.scale
    if len(y) <= 1.3 * rows:
        return within
    total = np.r_[0, np.cumsum(np.nansum(y**2, axis=1))]
    size = total[rows:] - total[:-rows]
    first = within.start + int(np.argmax(size >= 0.3 * size.max()))
    return slice(first, first + rows)


def _first_point(likelihood: Likelihood, z: Array) -> Point:
    """The run at z. If the members fly apart, it is tried with weaker random forces."""
    shaking = likelihood.setting.channels.layout.shaking
    for more in (0.0, -1.5, -3.0):
        trial = z.copy()
        trial[shaking] += more
        if point := likelihood.at(trial):
            return point
    return likelihood.run(z)  # raises the reason


def _starts(setting: Setting) -> Iterator[Array]:
    """The guesses; stiffer and softer frames; one whose first mode is the record's strongest."""
    channels, layout, basis = setting.channels, setting.channels.layout, setting.basis
    z, higher = layout.mean.copy(), np.zeros(len(layout.mean))
    if not np.isin(channels.kinds, STILL).any():  # nothing would keep the members near each other
        turn = turns(setting.motion, basis.shapes * basis.amplitude).max()
        z[layout.shaking] = np.minimum(z[layout.shaking], np.log(LOOSEST / turn))
    yield z
    higher[layout.unknowns] = tuning_direction(channels.description)
    if not higher.any():
        return
    yield from (z + share * higher for share in (-1.4, -0.7, 0.7, 1.4))

    def mistuning(share: float) -> float:
        omega = replace(setting.motion, values=channels.values(z + share * higher)).modes[0]
        return float(np.log(omega[omega > 0][0] * channels.period / (2 * np.pi * channels.rate)))

    tuned = []
    with suppress(ValueError), warnings.catch_warnings():  # it may buckle on the way
        warnings.simplefilter("ignore", RuntimeWarning)
        share = optimize.root_scalar(mistuning, x0=0.0, x1=0.2, xtol=0.01, maxiter=6).root
        tuned = [z + share * higher] if abs(share) < 3 else []
    yield from tuned


def _turning(setting: Setting, names: Collection[str]) -> Setting:
    """The setting, with these channels' signs reversed."""
    record = setting.channels.record
    values = dict(record.values) | {name: -record.values[name] for name in names}
    channels = Channels(setting.channels.description, replace(record, values=values))
    return replace(setting, channels=channels)


def _reversed(setting: Setting, point: Point, names: Iterable[str]) -> list[str]:
    """The one of these signals, if any, that fits far better the other way round."""
    runs = {name: Likelihood(_turning(setting, [name])).at(point.z) for name in names}
    costs = {name: run.cost for name, run in runs.items() if run}
    best = min(costs, key=costs.__getitem__, default="")
    return [best] if best and costs[best] < point.cost - 0.2 * len(point.residuals) else []


def _best_start(setting: Setting) -> Point:
    likelihood = Likelihood(setting)
    points = [point for z in _starts(setting) if (point := likelihood.at(z))]
    return min(points or [_first_point(likelihood, setting.centre)], key=lambda point: point.cost)


def _searched(setting: Setting, tick: Tick) -> tuple[Array, list[str]]:
    """z, and a signal whose sign had to be reversed.

    Strong random forces make the filter follow the sensors whatever the unknowns, so that the
    likelihood has one broad top. It sharpens as the unknowns come right and the forces fall.
    """
    layout, names = setting.channels.layout, setting.channels.names
    tick("looking for a start", 0.05)
    point, each = _best_start(setting), np.eye(len(layout.mean))
    if turned := _reversed(setting, point, names if len(names) > 1 else []):
        setting = _turning(setting, turned)
        point = _best_start(setting)
    for _ in range(3):  # a sensor that the model cannot follow starts with more noise
        excess = np.sqrt(np.mean(point.residuals**2, axis=0))
        if excess.max() > 2:
            z = point.z + np.log(np.maximum(excess, 1)) @ each[layout.noise]
            point = _first_point(Likelihood(setting), z)
    directions = np.vstack([each[: layout.noise.start], each[layout.noise].sum(axis=0)])
    for share, rounds in ((0.1, 4), (0.25, 12)):  # the modes are worked out anew halfway
        tick("fitting a few cycles", share)
        likelihood = Likelihood(replace(setting, centre=point.z))
        start = _first_point(likelihood, point.z)
        point = likelihood.climb(start, directions, rounds, 2.0, lambda: tick("", 0))[0]
    return point.z, turned or _reversed(likelihood.setting, point, setting.channels.inputs)


def fit_likelihood(channels: Channels, tick: Tick) -> Fit:
    """The unknowns, the offsets and the noise levels under which the record is likeliest."""
    layout, rows = channels.layout, len(channels.y)
    complete = np.isnan(channels.y).mean() < 0.2  # thinning might skip all of a slow sensor's rows
    most = (
        max(1, int(min(channels.rate / (8 * channels.band), rows / SEARCH_ROWS))) if complete else 1
    )
    factor = min(most, -(-rows // FIT_ROWS))
    whole = Setting(
        channels, layout.mean, _loudest(channels, slice(0, rows), FIT_ROWS * factor), factor
    )
    few = max(SEARCH_ROWS * most, round(SEARCH_CYCLES * channels.period))
    z, turned = _searched(
        replace(whole, rows=_loudest(channels, whole.rows, few), factor=most), tick
    )

    tick("fitting the record", 0.45)
    likelihood = Likelihood(replace(_turning(whole, turned) if turned else whole, centre=z))
    point = _first_point(likelihood, z)
    if channels.inputs:  # simulated inputs are often straight between their samples
        straight = Likelihood(replace(likelihood.setting, degree=1))
        if (other := straight.at(point.z)) and other.cost < point.cost - 2:
            likelihood, point = straight, other
    each = np.eye(len(z))
    best, settled, slopes = likelihood.climb(point, each, 10, 2.0, lambda: tick("", 0))
    # A sensor's noise level can have no more information than 2 for each of its rows.
    rough = slopes.information.diagonal()[layout.noise].max() > 20 * len(best.residuals)
    cov = sandwich(slopes, layout.precision, layout.unknowns.stop)
    return Fit(likelihood, best, cov, settled, bool(rough), turned)
