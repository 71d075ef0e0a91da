"""From starting values to a fit: the filter, the free run, and the polish."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import ekf
from structda.filters.smoother import rts_smoother
from structda.identify.free_run import free_runs, polish
from structda.identify.joint import Problem, estimate_jointly
from structda.identify.preparation import envelope
from structda.support.arrays import Array

WORTH_POLISHING = 0.7  # the free run's largest error, as a share of the response's rms
STRAYED = 0.3  # an error after the polish that calls for a second start
WALKS = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3)  # variances of a frequency's relative change, per radian
NUMERICAL = 1e-4  # the relative error of the time step and the resampling


@dataclass(frozen=True, eq=False)
class Fit:
    """The final `state` and its `cov`, the filter's and the smoother's rows, and the free `run`.

    The run follows the parameters of `path`, and takes its motion from there at `restarts`. It is
    `forced` if it lasts the whole record: if the input was measured, or there was none.
    """

    problem: Problem
    state: Array
    cov: Array
    filtered: Estimate
    smoothed: Estimate
    path: Array
    restarts: NDArray[np.bool_]
    run: Array
    forced: bool
    polished: bool = False

    @property
    def history(self) -> Estimate:
        """The parameters by row."""
        return self.smoothed if self.problem.tracking else self.filtered

    @property
    def method(self) -> str:
        """What ran, in a few words."""
        if self.problem.tracking:
            return "extended Kalman filter and smoother"
        return "extended Kalman filter" + ", then least squares on the free run" * self.polished

    @property
    def error(self) -> float:
        """The free run's error beyond the sensors' noise, as a share of the response's rms."""
        excess = np.nanmean((self.run - self.problem.y) ** 2) - self.problem.noise[0]
        return float(np.sqrt(max(excess, 0) / np.nanvar(self.problem.y, axis=0).mean()))

    @property
    def expected_error(self) -> float:
        """What `polish` is told to expect. With a single mode, there is nothing to weight."""
        return min(self.error, 1.0) if self.problem.y.shape[1] > 1 else 0.0


def _run(problem: Problem, path: Array, restarts: NDArray[np.bool_]) -> Array:
    return free_runs(problem, path, restarts, np.zeros((path.shape[1], 1)))[..., 0]


def _assembled(
    problem: Problem, filtered: Estimate, smoothed: Estimate, horizon: int | None
) -> Fit:
    assert filtered.cov is not None
    path = np.where(problem.dampers, np.maximum(smoothed.mean, 0), smoothed.mean)  # for a free run
    restarts = np.r_[False, problem.blind[:-1]] | problem.blind
    if horizon:
        restarts[::horizon] = True
    state, cov, run = filtered.mean[-1], filtered.cov[-1], _run(problem, path, restarts)
    return Fit(problem, state, cov, filtered, smoothed, path, restarts, run, not horizon)


def polished(fit: Fit) -> Fit:
    """The fit with its constant parameters moved to where the free run is nearest to the data."""
    path, cov = polish(fit.problem, fit.path, fit.restarts, fit.expected_error)
    run = _run(fit.problem, path, fit.restarts)
    return replace(fit, state=path[-1], cov=cov, path=path, run=run, polished=True)


def fit(starts: Sequence[Problem], horizon: int | None = None, filtered: bool = False) -> Fit:
    """Fit the likeliest of `starts`.

    Give a `horizon` when the force was not measured: the free run then restarts every so many rows.
    If the channels were `filtered` to a band, their noise is far from white, and the polish is kept
    however much it misses.
    """
    best = _assembled(*estimate_jointly(starts), horizon)
    problem = best.problem
    if not (horizon or problem.tracking):
        better = polished(best)
        if better.error > STRAYED:  # on a real record the filter may stray from a good first guess
            guess = next(start for start in starts if start.observe is problem.observe).mean
            again = polished(replace(best, path=np.where(problem.moving, best.path, guess)))
            better = min(better, again, key=lambda item: item.error)
        if problem.y.shape[1] > 1:  # the first round shows how well the model can do
            better = polished(better)
        best = better if filtered or better.error < WORTH_POLISHING else best
    return replace(best, cov=best.cov + np.diag((NUMERICAL * best.state) ** 2))


def tolerant(fit: Fit, cycle: float, starts: Sequence[Problem]) -> Fit:
    """Track again, this time expecting the model to miss by a third of the motion at hand.

    Where a model is only roughly right, noise tuned for the next row lets the filter copy the data
    and learn nothing, or chase each wave with the frequency. Such errors last about half a `cycle`
    of rows, so that many rows count as one. The old fit stands if its free run is clearly closer.
    """
    start = next(start for start in starts if start.observe is fit.problem.observe)
    scatter = cycle / 2 * (envelope(start.y[:, 0], 4 * cycle) / 3) ** 2
    tries = []
    for walk in WALKS:
        problem = replace(start, noise=np.array([1e-4, 1e-8, walk]), scatter=scatter)
        with suppress(DivergenceError):
            filtered = ekf(problem.model(), problem.y, history=True)
            tries.append((filtered.log_likelihood, walk, problem, filtered))
    if not tries:
        return fit
    *_, problem, filtered = max(tries)
    again = _assembled(problem, filtered, rts_smoother(problem.model(), problem.y), None)
    return again if again.error < 1.25 * fit.error else fit


def halves(fit: Fit) -> list[tuple[Array, Array]]:
    """The state and its covariance from each half of the motion, fitted as the whole was.

    The list is empty if a half is too short for that.
    """
    size = np.cumsum(np.nansum(np.abs(fit.problem.y), axis=1))
    middle, found = int(np.searchsorted(size, size[-1] / 2)), []
    if not 24 <= middle <= len(size) - 24:
        return []
    for first, last in ((0, middle), (middle, len(size))):
        part = fit.problem.rows(first, last)
        if fit.polished:
            # A run can start only from the motion that the smoother found in the data.
            path = np.where(part.moving, fit.smoothed.mean if first else fit.path, fit.state)
            rows = slice(first, last)
            path, cov = polish(part, path[rows], fit.restarts[rows], fit.expected_error)
            found.append((path[-1], cov))
            continue
        start = np.where(part.moving, fit.smoothed.mean[first], fit.state)
        try:
            estimate = ekf(replace(part, mean=start).model(), part.y, history=True)
        except DivergenceError:
            return []
        assert estimate.cov is not None
        found.append((estimate.mean[-1], estimate.cov[-1]))
    return found
