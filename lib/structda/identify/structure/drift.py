"""Follow unknowns that drift, by the extended Kalman filter and its smoother.

The unknowns' logarithms join the state, and those that drift take a random step at each row. The
motion stays in the modes of the structure as it is at that moment. The size of the steps and of the
other noise is chosen by the likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import ekf
from structda.identify.structure.constant import Fit
from structda.identify.structure.likelihood import Likelihood
from structda.identify.structure.route import Tick
from structda.identify.structure.scoring import climb, covariance
from structda.identify.structure.smoothing import (
    first_state,
    inputs_of,
    joined,
    process_by_row,
    signal_sizes,
    smoothed,
)
from structda.identify.structure.stretch import Stretch
from structda.model import Model
from structda.support.arrays import Array

REACH = 0.03  # how far the unknowns may move before the step is linearised anew
FURTHEST = 10.0  # from the guess, in the logarithm: a run that is badly tuned may leave for good
WALKS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)  # the spread of a logarithm's walk over the whole record


class _Step:
    """The step for states (unknowns, motion), to first order in the unknowns about a near point."""

    def __init__(self, fit: Fit, z: Array, stretch: Stretch) -> None:
        self.fit, self.rate, self.inputs = fit, stretch.rate, inputs_of(stretch)
        self.z, self.modes = z.copy(), fit.best.modes
        self.count = fit.likelihood.setting.layout.unknowns.stop
        self._linearise(z[: self.count])

    def _matrix(self, logs: Array) -> Array:
        setting, z = self.fit.likelihood.setting, np.r_[logs, self.z[self.count :]]
        self.modes = self.fit.likelihood.reduction.modes(setting.values(z), self.modes)
        system = setting.system(z, self.modes, self.fit.best.count, self.rate)
        return np.hstack(joined(system, signal_sizes(setting))[:2])

    def _linearise(self, logs: Array) -> None:
        self.centre, self.matrix = logs.copy(), self._matrix(logs)
        nudged = [self._matrix(logs + 1e-5 * unit) for unit in np.eye(self.count)]
        self.slopes = (np.array(nudged) - self.matrix) / 1e-5

    def _near(self, logs: Array) -> Array:
        logs = np.clip(np.nan_to_num(logs), -FURTHEST, FURTHEST)
        if np.abs(logs - self.centre).max() > REACH:
            self._linearise(logs)
        return logs - self.centre

    def __call__(self, x: Array, k: int) -> Array:
        new = x.copy()
        for state in new:
            moved, both = (
                self._near(state[: self.count]),
                np.r_[state[self.count :], self.inputs[k]],
            )
            state[self.count :] = self.matrix @ both + moved @ (self.slopes @ both)
        return new

    def jacobian(self, x: Array, k: int) -> Array:
        """Of one state."""
        count, result = self.count, np.eye(len(x))
        moved, motion = self._near(x[:count]), len(x) - count
        result[count:, :count] = (self.slopes @ np.concatenate((x[count:], self.inputs[k]))).T
        result[count:, count:] = (self.matrix + self.slopes.transpose(1, 2, 0) @ moved)[:, :motion]
        return result


@dataclass(frozen=True, eq=False)
class Drift:
    """The start of a run: z, and the covariance of its unknowns."""

    fit: Fit
    z: Array
    cov: Array

    @classmethod
    def of(cls, fit: Fit, stretch: Stretch) -> "Drift":
        """Fit constants to the first fifth of the motion, over which little has drifted."""
        setting, energy = fit.likelihood.setting, np.cumsum(np.nansum(stretch.y**2, axis=1))
        rows = max(min(300, len(energy)), int(np.searchsorted(energy, 0.2 * energy[-1])))
        early = Likelihood(
            setting, fit.likelihood.reduction, stretch.cut(slice(rows)), fit.best.count
        )
        z, cov, unknowns = fit.best.z, fit.cov, setting.layout.unknowns
        if point := early.at(z):
            point = climb(early, point, setting.layout.directions(point.count), 30, 0.3)[0]
            z, cov = point.z, covariance(early, point)
        # The run reads those rows again, so it starts from a much wider spread than they gave.
        prior = setting.layout.precision[unknowns, unknowns]
        return cls(fit, z, np.linalg.inv(np.linalg.inv(cov[unknowns, unknowns]) / 25 + prior))

    def model(self, stretch: Stretch, walk: float, shaking: float, noise: float) -> Model:
        """`shaking` and `noise` are added to the logarithms of those levels."""
        setting, count, z = self.fit.likelihood.setting, self.fit.best.count, self.z.copy()
        layout, unknowns = setting.layout, setting.description.unknowns.values()
        z[layout.shaking.start : layout.errors.stop] += shaking
        z[layout.noise] += noise
        step = _Step(self.fit, z, stretch)
        system = setting.system(z, step.modes, count, stretch.rate)
        mean, cov = first_state(setting, system, step.modes, stretch)
        walks = np.diag([walk**2 / len(stretch.y) * unknown.drifts for unknown in unknowns])
        process = process_by_row(setting, z, step.modes, count, stretch)
        return Model(
            step,
            np.eye(step.count + len(mean))[step.count + len(system.A) :][setting.used],
            (lambda k: linalg.block_diag(walks, process(k)))
            if callable(process)
            else linalg.block_diag(walks, process),
            system.noise**2,
            np.r_[z[layout.unknowns], mean],
            linalg.block_diag(self.cov, cov),
            step_jacobian=step.jacobian,
        )

    def tuned(self, stretch: Stretch, tick: Tick) -> tuple[float, float, float]:
        """The arguments of `model` with the best likelihood, sought one at a time."""
        scores: dict[tuple[float, float, float], float] = {}

        def score(levels: tuple[float, float, float]) -> float:
            if levels not in scores:
                tick("tuning the drift", 0.85 + len(scores) / 300)
                try:
                    run = ekf(self.model(stretch, *levels), stretch.y - self.fit.offsets)
                    scores[levels] = run.log_likelihood
                except DivergenceError:
                    scores[levels] = -np.inf
            return scores[levels]

        walk = max(WALKS, key=lambda walk: score((walk, 0, 0)))
        shaking = max((0, -3, -1.5, -0.7, 0.7), key=lambda shaking: score((walk, shaking, 0)))
        noise = max((0, -0.5, 0.5), key=lambda noise: score((walk, shaking, noise)))
        walk = max((walk * f for f in (1, 0.55, 1.8)), key=lambda w: score((w, shaking, noise)))
        return walk, shaking, noise


def followed(fit: Fit, thin: Stretch, full: Stretch, tick: Tick) -> tuple[Estimate, Array, Array]:
    """The smoother's run on `full`, the unknowns' covariance at its end, and the noise."""
    drift = Drift.of(fit, thin)
    levels, count = drift.tuned(thin, tick), len(drift.cov)
    tick("smoothing", 0.92)
    model = drift.model(full, *levels)
    estimate = smoothed(model, full.y - fit.offsets)
    quick, y = drift.model(thin, *levels), thin.y - fit.offsets
    last = ekf(quick, y[-1:], history=True, resume=ekf(quick, y[:-1])).cov
    assert last is not None
    spread = np.sqrt(last[-1].diagonal()[:count])
    std = estimate.std[-1, :count] / spread
    cov = last[-1, :count, :count] * np.outer(std, std)
    return estimate, cov, np.sqrt(np.asarray(model.measurement_cov))
