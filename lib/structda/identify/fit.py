"""From starting values to a judged fit: filter, free run, polish, and the reasons for doubt."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structda.estimate import Estimate
from structda.identify.free_run import free_runs, polish
from structda.identify.joint import Problem, estimate_jointly
from structda.support.arrays import Array

# Shares of the response's rms. The free run's error is counted beyond the sensors' noise.
POOR, SUSPECT, WORTH_POLISHING, MOSTLY_NOISE = 0.1, 0.05, 0.7, 0.85
CORRELATED = 0.15
NUMERICAL = 1e-4  # the relative error of the time step and the resampling


@dataclass(frozen=True, eq=False)
class Fit:
    """The final `state` and its `cov`; the `history` by row; and the free `run`, like y."""

    problem: Problem
    state: Array
    cov: Array
    history: Estimate
    run: Array
    method: str
    warnings: tuple[str, ...]


def _error(problem: Problem, run: Array) -> float:
    excess = np.nanmean((run - problem.y) ** 2) - problem.noise[0]
    return float(np.sqrt(max(excess, 0) / np.nanvar(problem.y, axis=0).mean()))


def _correlation(estimate: Estimate) -> float:
    """The innovations' largest autocorrelation, less what chance allows, even in bursts."""
    white = np.nan_to_num(estimate.innovation / estimate.innovation_std)
    products = (white[lag:] * white[:-lag] for lag in range(1, 13))
    return max(abs(part.sum()) - 3 * np.linalg.norm(part) for part in products) / np.sum(white**2)


def _misfit(problem: Problem, estimate: Estimate, error: float, forced: bool) -> str | None:
    """Why the model does not fit, if it does not. An unmeasured force excuses the free run."""
    patterned = _correlation(estimate) > CORRELATED
    settled = len(problem.y) // 20  # the first forecasts know nothing of the motion
    surprise = np.nansum(estimate.innovation[settled:] ** 2)
    misses = f"its free run misses by {error:.0%} of the response" if error < 5 else "it blows up"
    if surprise > MOSTLY_NOISE**2 * np.nansum((problem.y - np.nanmean(problem.y, axis=0)) ** 2):
        return "it forecasts the next row hardly better than a constant, as if this were noise"
    # Errors in a tracked frequency add up in the phase, so there the free run is allowed more.
    if patterned and error > SUSPECT * (1 + 2 * problem.tracking):
        return f"{misses}, and its innovations are correlated"
    if forced and error > POOR * (1 + 5 * problem.tracking):
        return f"{misses}, as with a missing term, an unmeasured force or chaotic motion"
    return None


def fit(starts: Sequence[Problem], advice: str, horizon: int | None = None) -> Fit:
    """Fit the likeliest of `starts`. `advice` says what to try if it fits badly.

    Give a `horizon` when the force was not measured: the free run then restarts every so many rows.
    """
    problem, filtered, smoothed = estimate_jointly(starts)
    assert filtered.cov is not None
    state, cov = filtered.mean[-1], filtered.cov[-1]
    path = np.where(problem.dampers, np.maximum(smoothed.mean, 0), smoothed.mean)  # for a free run
    method = "extended Kalman filter and smoother" if problem.tracking else "extended Kalman filter"
    restarts = np.r_[False, problem.blind[:-1]] | problem.blind
    if horizon:
        restarts[::horizon] = True
    unshifted = np.zeros((len(state), 1))
    run = free_runs(problem, path, restarts, unshifted)[..., 0]
    if not (horizon or problem.tracking):
        better, better_run = path, run
        several = problem.y.shape[1] > 1  # with a single mode, there is nothing to weight
        for _ in range(1 + several):  # the first round shows how well the model can do
            expected = several * min(_error(problem, better_run), 1.0)
            better, better_cov = polish(problem, better, restarts, expected)
            better_run = free_runs(problem, better, restarts, unshifted)[..., 0]
        if _error(problem, better_run) < WORTH_POLISHING:
            state, cov, run = better[-1], better_cov, better_run
            method += ", then least squares on the free run"
    cause = _misfit(problem, filtered, _error(problem, run), not horizon)
    cov = cov + np.diag((NUMERICAL * state) ** 2)
    most = state + 3 * np.sqrt(np.abs(cov.diagonal()))
    if not (cause or problem.tracking) and np.any(most[problem.dampers] < -NUMERICAL):
        cause = "it needs a negative damping"
    doubts = (f"The model does not fit: {cause}. {advice}.",) if cause else ()
    history = smoothed if problem.tracking else filtered
    return Fit(problem, state, cov, history, run, method, doubts)
