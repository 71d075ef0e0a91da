"""The likelihood of a record from the EnKF's innovations, and its slopes.

An unknown that rides in the ensemble loses its spread to chance correlations, and may freeze at a
wrong value. So constant unknowns stay outside: each run has fixed values and the same random
numbers, which makes the likelihood a smooth function of them, as it is of the noise levels.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from structda.filters.enkf import enkf
from structda.identify.structure.nonlinear.setting import Setting
from structda.identify.structure.scoring import Slopes, ascend, in_blocks
from structda.support.arrays import Array

NUDGE = 1e-3  # the step of the finite differences


@dataclass(frozen=True, eq=False)
class Point:
    """One z, with the filter's run there.

    Attributes:
        residuals: (rows, p), the innovations in their standard deviations, and 0 where missing.
        log_std: (rows, p), the logarithms of those standard deviations.
        cost: minus the logarithm of the likelihood times the prior, but for a constant.
    """

    z: Array
    residuals: Array
    log_std: Array
    cost: float


class _Forecasts:
    """An `observe` that keeps the members' readings, since an estimate has only S's diagonal."""

    def __init__(self, columns: NDArray[np.intp], rows: int, members: int) -> None:
        self.columns, self.kept = columns, np.zeros((rows, members, len(columns)))

    def __call__(self, x: Array, k: int) -> Array:
        readings = x[:, self.columns]
        if len(x) == self.kept.shape[1]:
            self.kept[k] = readings
        return readings


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Of the rows of one setting. Only the unknowns that drift ride in the ensemble."""

    setting: Setting

    @cached_property
    def drifting(self) -> list[str]:
        """The unknowns in the state. For those, z has the value at the first row."""
        return [n for n, u in self.setting.channels.description.unknowns.items() if u.drifts]

    @cached_property
    def _known_start(self) -> Array:
        return 1e-6 * np.eye(len(self.drifting))

    @cached_property
    def _prior_cov(self) -> Array:
        trial = self.setting.trial(self.setting.centre, self.drifting)
        return trial.step.prior(trial.start, self._known_start)[1]

    @cached_property
    def members(self) -> int:
        """Several for each way in which the members can differ."""
        channels = self.setting.channels
        ways = len(self.setting.basis.omega) + len(channels.estimated) + len(channels.gaps)
        return max(32, 8 * -(-(3 * ways + len(self.drifting) + 2) // 4))

    def run(self, z: Array) -> Point:
        """The filter's run at z."""
        setting, layout = self.setting, self.setting.channels.layout
        trial = setting.trial(z, self.drifting)
        prior = trial.step.prior(trial.start, self._known_start)[0], self._prior_cov
        model, y = setting.model(z, trial, prior), setting.y - trial.offsets
        forecasts = _Forecasts(np.argmax(np.asarray(model.observe), axis=1), len(y), self.members)
        estimate = enkf(replace(model, observe=forecasts), y, self.members, method="sqrt")

        anomalies = forecasts.kept - forecasts.kept.mean(axis=1, keepdims=True)
        S = anomalies.transpose(0, 2, 1) @ anomalies / (self.members - 1)
        S += np.diag(np.square(list(setting.noise(z).values())))
        present = ~np.isnan(y)
        root = np.linalg.cholesky(
            np.where(present[:, None] & present[:, :, None], S, np.eye(len(y.T)))
        )
        residuals = np.linalg.solve(root, np.nan_to_num(estimate.innovation)[:, :, None])[:, :, 0]
        log_std, away = np.log(np.diagonal(root, axis1=1, axis2=2)), z - layout.mean
        cost = np.sum(residuals**2 / 2 + log_std) + away @ layout.precision @ away / 2
        return Point(z, np.asarray(residuals, float), log_std, float(cost))

    def at(self, z: Array) -> Point | None:
        """The run at z, or None if it fails. Lost members are reported for the last run alone."""
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore", RuntimeWarning)
                point = self.run(z)
        except (ValueError, np.linalg.LinAlgError):
            return None
        return point if np.isfinite(point.cost) else None

    def slopes(self, point: Point, directions: Array) -> Slopes:
        """With r the residuals and σ their scales, the information is Σ ∂r ∂r + Σ ∂ln σ ∂ln σ."""
        moves, logs = np.zeros((2, len(directions), *point.residuals.shape))
        for i, direction in enumerate(directions):
            if near := self.at(point.z + NUDGE * direction):
                moves[i], logs[i] = near.residuals - point.residuals, near.log_std - point.log_std
        flat = np.concatenate([moves, logs], axis=1).reshape(len(directions), -1)
        by_row = np.sum(moves * point.residuals + logs, axis=2)
        return Slopes(flat @ flat.T / NUDGE**2, in_blocks(by_row) / NUDGE)

    def climb(
        self,
        point: Point,
        directions: Array,
        rounds: int,
        enough: float,
        each_round: Callable[[], None],
    ) -> tuple[Point, bool, Slopes]:
        """The top along `directions`, whether it was reached, and the last slopes on the way."""
        layout, found = self.setting.channels.layout, []

        def slopes_at(here: Point) -> Slopes:
            each_round()
            found.append(self.slopes(here, directions))
            return found[-1]

        prior = layout.mean, layout.precision
        top, settled = ascend(self.at, slopes_at, prior, point, directions, rounds, enough)
        return top, settled, found[-1]
