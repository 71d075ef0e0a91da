"""The likelihood of a record, from the Kalman filter whose covariance has settled.

A search needs thousands of likelihoods, and a constant model's gain needs no rows: it solves the
Riccati equation. The filter then starts settled, from a state that is fitted by least squares along
with each sensor's offset. Without gaps this is the exact Kalman likelihood, given that state.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from structda._fast.fixed_gain import whitened
from structda.description.modes import Modes, Reduction
from structda.identify.structure.stretch import Stretch
from structda.identify.structure.system import Setting, System
from structda.support.arrays import Array


def settled_cov(A: Array, H: Array, Q: Array, R: Array, cross: Array) -> Array:
    """P = A P Aᵀ + Q − K S Kᵀ, where S = H P Hᵀ + R and K = (A P Hᵀ + cross) S⁻¹.

    Each pass doubles the number of rows that P has seen (Anderson 1978).
    """
    weighed = np.linalg.solve(R, np.c_[H, cross.T])
    n = len(A)
    step, seen, P = (A - cross @ weighed[:, :n]).T, H.T @ weighed[:, :n], Q - cross @ weighed[:, n:]
    identity = np.eye(n)
    for _ in range(50):
        kept = linalg.lapack.dgesv(identity + seen @ P, np.hstack([step, seen]))[2]
        grown = step.T @ P @ kept[:, :n]
        P, seen, step = P + grown, seen + step @ kept[:, n:] @ step.T, step @ kept[:, :n]
        if not (np.abs(grown.diagonal()) > 1e-9 * np.abs(P.diagonal())).any():
            break
    return (P + P.T) / 2


@dataclass(frozen=True, eq=False)
class Filter:
    """The settled filter for each case of sensors present, in the form that `whitened` takes."""

    step: Array
    whiten: Array
    log_std: Array  # (cases, p): the logarithm of the diagonal of S's Cholesky factor
    cov: Array

    @classmethod
    def of(cls, system: System, setting: Setting, stretch: Stretch) -> "Filter":
        """A row with sensors missing uses the best gain for the others, at the settled P."""
        A, (present, _) = system.A, stretch.cases
        H, D = (part[setting.used] / stretch.scale[:, None] for part in (system.H, system.D))
        blows, p = A @ system.B, len(H)
        R, cross = D @ D.T + np.diag(system.noise**2), blows @ D.T
        share = stretch.counts @ present / (stretch.counts @ present.any(axis=1))
        rarer = np.diag(R.diagonal() * (1 / np.maximum(share, 1e-3) - 1))
        P = settled_cov(A, H, system.Q + blows @ blows.T, R + rarer, cross)
        S = np.where(present[:, None] & present[:, :, None], H @ P @ H.T + R, np.eye(p))
        root = np.linalg.cholesky(S)
        inverse = np.linalg.inv(root) * present[:, None]
        whiten = np.vstack([-H.T, np.eye(p)]) @ inverse.mT  # the innovation is y − H x
        step = np.vstack([A.T, 0 * H]) + whiten @ inverse @ (A @ P @ H.T + cross).T
        return cls(step, whiten, np.log(np.diagonal(root, axis1=1, axis2=2)), P)


@dataclass(frozen=True, eq=False)
class Point:
    """One z, with the filter's run there.

    Attributes:
        residuals: (rows, p), the innovations in their standard deviations, and 0 where missing.
        starts: for each segment, the first state and then the sensors' offsets.
        effects: for each segment, how its residuals move with each of `starts`: orthonormal rows.
        misfit: minus the log-likelihood, but for a constant; `cost` counts the prior too.
    """

    z: Array
    modes: Modes
    count: int
    residuals: Array
    log_std: Array
    starts: list[Array]
    effects: list[Array]
    misfit: float
    cost: float

    @cached_property
    def is_white(self) -> bool:
        """Whether the residuals show no pattern over the next rows, as a right model's do not."""
        r = self.residuals / np.maximum(np.linalg.norm(self.residuals, axis=0), 1e-100)
        squares = [np.mean((r[lag:].T @ r[:-lag]) ** 2) for lag in range(1, min(21, len(r)))]
        return bool(len(r) * np.mean(squares) < 2.5)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Of one stretch. With no `count`, each z follows the modes that lie below the cutoff."""

    setting: Setting
    reduction: Reduction
    stretch: Stretch
    count: int | None = None

    @cached_property
    def _y(self) -> Array:
        return np.nan_to_num(self.stretch.y)

    def reversing(self, signs: Array) -> "Likelihood":
        """The same, with each sensor multiplied by its sign."""
        return replace(self, stretch=replace(self.stretch, y=self.stretch.y * signs))

    def at(self, z: Array, near: Point | None = None, fit_start: bool = True) -> Point | None:
        """The run at z, or None if it fails. It takes its starts from `near`, if that is given."""
        try:
            with np.errstate(all="ignore"):
                point = self._run(z, near, fit_start)
        except (np.linalg.LinAlgError, OverflowError, IndexError):
            return None
        return point if np.isfinite(point.cost) else None

    def _run(self, z: Array, near: Point | None, fit_start: bool) -> Point:
        setting, stretch, unknowns = self.setting, self.stretch, self.setting.layout.unknowns
        if near and np.array_equal(z[unknowns], near.z[unknowns]):
            modes = near.modes
        else:
            modes = self.reduction.modes(setting.values(z), near.modes if near else None)
        count = near.count if near else self.count or setting.count(modes)
        system = setting.system(z, modes, count, stretch.rate)
        gains, n = Filter.of(system, setting, stretch), len(system.A)
        push, through = system._replace(through=system.through[setting.used]).pushes(stretch)
        y, case = self._y - through / stretch.scale, stretch.cases[1]
        residuals, starts, effects = np.zeros(y.shape), [], []
        colour = z[setting.layout.colour]
        for i, rows in enumerate(stretch.segments):
            start = near.starts[i] if near else np.r_[np.zeros(n), 0 * stretch.scale]
            run = gains.step, gains.whiten, case[rows]
            part = whitened(*run, push[rows], y[rows] - start[n:], start[:n])
            part = _filtered(part, colour)
            if fit_start and not near:
                start, effect, part = _best_start(gains, case[rows], part, colour)
                effects.append(effect)
            residuals[rows] = part
            starts.append(start)
        misfit = float(np.vdot(residuals, residuals) / 2 + stretch.counts @ gains.log_std.sum(1))
        cost = misfit + setting.layout.cost(z)
        return Point(z, modes, count, residuals, gains.log_std, starts, effects, misfit, cost)


def _filtered(residuals: Array, colour: Array) -> Array:
    """Each row plus the rows before it, weighted by `colour`. Rows are the last axis but one."""
    if not colour.any():
        return residuals
    result = residuals.copy()
    for lag, weight in enumerate(colour, 1):
        result[..., lag:, :] += weight * residuals[..., :-lag, :]
    return result


def _effects(gains: Filter, case: NDArray[np.int64], p: int) -> Array:
    """(n + p, rows · p): the residuals' change for one unit of each first state and each offset."""
    rows, n = len(case), gains.step.shape[2]
    if (case != case[0]).any():
        still, units = np.zeros((rows, n)), np.eye(n + p)
        runs = [
            whitened(gains.step, gains.whiten, case, still, np.tile(-unit[n:], (rows, 1)), unit[:n])
            for unit in units
        ]
        return np.reshape(runs, (n + p, -1))
    # An offset is a state that stays as it is. Doubling: rows k to 2k are Fᵏ times rows 0 to k.
    power = np.c_[gains.step[case[0]], np.eye(n + p)[:, n:]]
    effects, done = np.empty((n + p, rows * p)), p
    effects[:, :p] = gains.whiten[case[0]]
    while done < rows * p:
        more = min(done, rows * p - done)
        effects[:, done : done + more] = power @ effects[:, :more]
        power, done = power @ power, done + more
        power[np.abs(power) < 1e-60] = 0
    effects[n:] *= -1
    return effects


def _best_start(
    gains: Filter, case: NDArray[np.int64], residuals: Array, colour: Array
) -> tuple[Array, Array, Array]:
    """The first state and offsets that fit best, their effects, and the residuals left."""
    effects = _effects(gains, case, residuals.shape[1])
    effects = _filtered(effects.reshape(-1, *residuals.shape), colour).reshape(effects.shape)
    gram = effects @ effects.T
    ridge = 1e-8 * gram.diagonal() + 1e-16 * gram.diagonal()[: -residuals.shape[1]].max() + 1e-200
    inverse = np.linalg.inv(np.linalg.cholesky(gram + np.diag(ridge)))
    effects = inverse @ effects
    amounts = effects @ residuals.ravel()
    return -amounts @ inverse, effects, residuals - (amounts @ effects).reshape(residuals.shape)
