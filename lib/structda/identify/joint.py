"""Joint estimation of motion and parameters by the EKF, with its noise tuned by likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import ekf
from structda.filters.smoother import rts_smoother
from structda.model import Model
from structda.support.arrays import Array
from structda.support.functions import Compiled
from structda.tuning.search import tune_noise

TUNING_WORK = 400_000  # rows × states², which bounds the cost of one run of a search
DIVERGED = (
    "the model does not fit this record: the filter diverged from every start. Check the "
    "channels and their order, or try a lower order or another stretch (--start, --end)"
)


@dataclass(frozen=True, eq=False)
class Problem:
    """A structure with its parameters in the state, and measurements `y` of about unit size.

    Attributes:
        mean, std: the prior, (n,). A parameter whose std is 0 is known.
        moving: which states are motion, (n,). The others are parameters.
        dampers: which are damping ratios, which the polish keeps from going negative.
        noise: the variance of y's noise, and then a factor for each of `patterns`.
        patterns: process covariances, (kinds, n, n): an unmeasured force, then any random walks.
        blind: the rows whose input is missing.
        scatter: further variance of y by row, which stands for the model's own errors.
    """

    step: Compiled
    observe: Compiled
    y: Array
    mean: Array
    std: Array
    moving: NDArray[np.bool_]
    dampers: NDArray[np.bool_]
    noise: Array
    patterns: Array
    blind: NDArray[np.bool_]
    scatter: Array | None = None

    @property
    def tracking(self) -> bool:
        """Whether some parameters may wander."""
        return len(self.patterns) > 1

    def model(self, noise: Array | None = None) -> Model:
        """The state-space model. Where the input is missing, the unmeasured force is large."""
        noise = self.noise if noise is None else noise
        usual = np.tensordot(noise[1:], self.patterns, 1)
        wide = usual + 0.1 * self.patterns[0]
        process = (lambda k: wide if self.blind[k] else usual) if self.blind.any() else usual
        scatter = self.scatter
        sensor = noise[0] if scatter is None else lambda k: noise[0] + scatter[k]
        return Model(self.step, self.observe, process, sensor, self.mean, self.std**2)

    def rows(self, first: int, last: int) -> "Problem":
        """The same problem on a stretch of the record."""
        step, observe = (
            replace(part, inputs=part.inputs[first:last], rows=len(self.y[first:last]))
            for part in (self.step, self.observe)
        )
        y, blind = self.y[first:last], self.blind[first:last]
        scatter = None if self.scatter is None else self.scatter[first:last]
        return replace(self, step=step, observe=observe, y=y, blind=blind, scatter=scatter)

    def restarted(self, state: Array) -> "Problem":
        """With the prior centred on the parameters of `state`, and as wide as before."""
        return replace(self, mean=np.where(self.moving, self.mean, state))


def force_pattern(states: int, velocities: Sequence[int], dt: float) -> Array:
    """The covariance from white forces held for `dt`. Each position precedes its velocity."""
    pushes = np.eye(states)[list(velocities)]
    pushes += dt / 2 * np.roll(pushes, -1, axis=1)
    return dt * pushes.T @ pushes


def _stretch(problem: Problem) -> Problem:
    """As many rows as a search can afford: the liveliest or, for tracking, the first."""
    rows = max(1000, TUNING_WORK // len(problem.mean) ** 2)
    edges = np.r_[-1, np.flatnonzero(problem.blind), len(problem.y)]
    longest = np.diff(edges).argmax()
    if not problem.tracking and edges[longest + 1] - edges[longest] > 100:  # no gap in the input
        problem = problem.rows(edges[longest] + 1, edges[longest + 1])
    if rows >= len(problem.y):
        return problem
    energy = np.cumsum(np.nansum(problem.y**2, axis=1))
    first = 0 if problem.tracking else int(np.argmax(energy[rows:] - energy[:-rows]))
    return problem.rows(first, first + rows)


def _tuned(problem: Problem, runs: int) -> tuple[float, Problem]:
    """Tune the noise on a stretch, and restart from what the filter learns there."""
    part = _stretch(problem)
    tuning = tune_noise(part.model, part.y, problem.noise, tolerance=0.5, max_runs=runs)
    states = rts_smoother(part.model(tuning.values), part.y).mean
    learnt = states[min(50, len(states) - 1) if problem.tracking else -1]
    return tuning.cost / len(part.y), replace(problem, noise=tuning.values).restarted(learnt)


def _tuned_walks(problem: Problem, start: Array) -> Problem:
    """Tune the random walks on the whole record, since the change may come anywhere in it."""
    fixed, walks = problem.noise[:2], np.maximum(problem.noise[2:], start[2:])
    runs = int(np.clip(100 * TUNING_WORK / (len(problem.y) * len(problem.mean) ** 2), 6, 30))
    tuning = tune_noise(
        lambda walks: problem.model(np.r_[fixed, walks]),
        problem.y,
        walks,
        tolerance=0.5,
        max_runs=runs,
    )
    return replace(problem, noise=np.r_[fixed, tuning.values])


def estimate_jointly(starts: Sequence[Problem]) -> tuple[Problem, Estimate, Estimate]:
    """Tune from each start and keep the likeliest. Returns it, its filter and its smoother.

    A later start must be clearly likelier than an earlier one to take its place.
    """
    ranked = []
    for place, start in enumerate(starts):
        try:
            cost, problem = _tuned(_tuned(start, 20)[1], 40)
            ranked.append((cost + 0.02 * place, place, problem))
        except DivergenceError:
            continue
    for _, place, problem in sorted(ranked):
        try:
            if problem.tracking:
                problem = _tuned_walks(problem, starts[place].noise)
            model = problem.model()
            return problem, ekf(model, problem.y, history=True), rts_smoother(model, problem.y)
        except DivergenceError:
            continue
    raise ValueError(DIVERGED)
