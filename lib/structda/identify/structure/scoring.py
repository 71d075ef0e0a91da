"""Climb the likelihood by Fisher's scoring, and say how sharp its top is."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from structda.identify.structure.likelihood import Likelihood, Point
from structda.support.arrays import Array

NUDGE = 1e-5  # the step of the finite differences
BLOCKS = 40  # into which the rows are summed, to see how the misfit itself scatters


class Slopes(NamedTuple):
    """The misfit's expected curvature along some directions, and its slope by block of rows."""

    information: Array
    scores: Array


class Costed(Protocol):
    """A point of either route's likelihood."""

    @property
    def z(self) -> Array: ...

    @property
    def cost(self) -> float: ...


Tried = TypeVar("Tried", bound=Costed)


def in_blocks(by_row: Array) -> Array:
    """Sums over `BLOCKS` runs of rows, along the last axis."""
    rows = by_row.shape[-1]
    return np.add.reduceat(by_row, np.unique(np.arange(BLOCKS) * rows // BLOCKS), axis=-1)


def slopes(likelihood: Likelihood, point: Point, directions: Array) -> Slopes:
    """With r the residuals and σ their scales, the information is Σ ∂r ∂r + Σ ∂ln σ ∂ln σ."""
    stretch, layout = likelihood.stretch, likelihood.setting.layout
    moves = np.zeros((len(directions), *point.residuals.shape))
    logs = np.zeros((len(directions), *point.log_std.shape))
    idle = np.zeros(len(point.z), dtype=bool)  # the numbers of modes that are not followed
    idle[layout.ratios][point.count :] = idle[layout.shaking][point.count :] = True
    for i, direction in enumerate(directions):
        if direction[~idle].any() and (near := likelihood.at(point.z + NUDGE * direction, point)):
            np.subtract(near.residuals, point.residuals, out=moves[i])
            logs[i] = near.log_std - point.log_std
    for rows, effects in zip(stretch.segments, point.effects, strict=True):
        part = moves[:, rows].reshape(len(moves), -1)  # the start follows z, and takes its share
        moves[:, rows] -= (part @ effects.T @ effects).reshape(moves[:, rows].shape)
    flat = moves.reshape(len(moves), -1)
    weighted = (logs * np.sqrt(stretch.counts)[:, None]).reshape(len(logs), -1)
    by_row = np.einsum("drp,rp->dr", moves, point.residuals) + logs.sum(axis=2)[:, stretch.cases[1]]
    return Slopes((flat @ flat.T + weighted @ weighted.T) / NUDGE**2, in_blocks(by_row) / NUDGE)


def climb(
    likelihood: Likelihood,
    point: Point,
    directions: Array,
    rounds: int,
    enough: float,
    each_round: Callable[[], None] = lambda: None,
) -> tuple[Point, bool]:
    """`ascend` on the linear route's likelihood."""
    prior = likelihood.setting.layout.mean, likelihood.setting.layout.precision

    def slopes_at(point: Point) -> Slopes:
        each_round()
        return slopes(likelihood, point, directions)

    return ascend(likelihood.at, slopes_at, prior, point, directions, rounds, enough)


def ascend(
    at: Callable[[Array], Tried | None],
    slopes_at: Callable[[Tried], Slopes],
    mean_and_precision: tuple[Array, Array],
    point: Tried,
    directions: Array,
    rounds: int,
    enough: float,
) -> tuple[Tried, bool]:
    """Levenberg and Marquardt's damped steps, and whether they came to gain less than `enough`."""
    mean, prior, damping = mean_and_precision[0], directions @ mean_and_precision[1], 1.0
    for done in range(rounds):
        information, scores = slopes_at(point)
        slope = scores.sum(axis=1) + prior @ (point.z - mean)
        curvatures, axes = np.linalg.eigh(information + prior @ directions.T)
        curvatures, along = np.maximum(curvatures, 1e-6), axes.T @ slope
        for _ in range(40):
            step = -axes @ (along / (curvatures + damping))
            if np.abs(step).max() < 2:
                trial = at(point.z + step @ directions)
                if trial and trial.cost < point.cost:
                    break
                if -slope @ step < enough / 10:
                    return point, True
                damping = max(damping, 0.3 * (step @ axes) ** 2 @ curvatures / (step @ step) / 100)
            damping *= 4
        else:
            return point, True
        # Where the model is imperfect the expected curvature is too high, and steps fall short.
        for _ in range(3):
            if point.cost - trial.cost < -0.7 * slope @ step or np.abs(step).max() > 1:
                break
            further = at(point.z + 2 * step @ directions)
            if not further or further.cost >= trial.cost:
                break
            trial, step = further, 2 * step
        gain, point, damping = point.cost - trial.cost, trial, damping / 10
        if gain < enough or (done > 8 and gain < 10 * enough):  # it only creeps along a ridge
            return point, True
    return point, False


def covariance(likelihood: Likelihood, point: Point) -> Array:
    """Of z, on the linear route."""
    layout = likelihood.setting.layout
    directions = layout.directions(point.count, point.z)
    prior = directions @ layout.precision @ directions.T
    cov = sandwich(slopes(likelihood, point, directions), prior, layout.unknowns.stop)
    return directions.T @ cov @ directions


def sandwich(top: Slopes, precision: Array, count: int) -> Array:
    """A covariance, widened in its first `count` numbers wherever the blocks of rows disagree.

    That is White's sandwich. It keeps the spreads honest when the errors are not white, or when
    they are larger during the strong shaking, as on any real structure.
    """
    information, scores = top
    cov: Any = np.linalg.inv(information + precision)
    if count:
        variances, axes = np.linalg.eigh(cov[:count, :count])
        root = axes * np.sqrt(np.maximum(variances, 1e-16 * variances[-1]))
        pulls = np.linalg.solve(root, cov[:count] @ (scores - scores.mean(axis=1, keepdims=True)))
        ratios, ways = np.linalg.eigh(pulls @ pulls.T)
        wider = cov[:, :count] @ np.linalg.solve(root.T, ways) * np.sqrt(np.maximum(ratios - 1, 0))
        cov = cov + wider @ wider.T
    return cov


def shortfall(likelihood: Likelihood, point: Point, best: Point) -> float:
    """By how much `point` fits worse than `best`, in log-likelihood, if the blocks of rows agree.

    If they disagree more than noise can explain, the difference counts for less (Vuong 1989).
    """
    case = likelihood.stretch.cases[1]
    one, other = (np.sum(p.residuals**2 / 2 + p.log_std[case], axis=1) for p in (point, best))
    blocks = in_blocks(one - other)
    gap = float(blocks.sum())
    return gap * min(1.0, 2 * abs(gap) / (len(blocks) * blocks.var() + 1e-300))
