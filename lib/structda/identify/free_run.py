"""The model run with no measurement to correct it, and a least-squares fit of that run."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage
from scipy.optimize import least_squares

from structda._fast.matrix import Matrix, reuse, scratch_for
from structda._fast.routines import loop
from structda.identify.joint import Problem
from structda.support.arrays import Array
from structda.support.calling import Function, apply, link

BLOCKS = 16


@loop
def _run(
    step: Function,
    observe: Function,
    path: Matrix,
    taken: Matrix,
    shifts: Matrix,
    x: Matrix,
    out: Matrix,
    scratch: Matrix,
) -> None:
    """Fill `out`, (rows × p, members). Where `taken`, a state is set to `path` plus `shifts`."""
    for k in range(len(path)):
        reuse(scratch)
        for i in range(len(x)):
            if taken[k, i]:
                for member in range(x.shape[1]):
                    x[i, member] = path[k, i] + shifts[i, member]
        out[k * observe.width : (k + 1) * observe.width] = apply(observe, x, k)
        x[:] = apply(step, x, k)


def free_runs(problem: Problem, path: Array, restarts: NDArray[np.bool_], shifts: Array) -> Array:
    """The readings, (rows, p, members), of runs with the parameters of `path`, (rows, n).

    The motion is taken from `path` at the first row and at `restarts` alone. Each member adds its
    column of `shifts`, (n, members), to whatever it takes.
    """
    (rows, sensors), (states, members) = problem.y.shape, shifts.shape
    if path.shape != (rows, states) or len(restarts) != rows or states != problem.step.states:
        raise ValueError(f"a free run needs a path of {rows} rows and {problem.step.states} states")
    taken = restarts[:, None] | ~problem.moving
    taken[0] = True
    out, scratch = np.empty((rows, sensors, members)), scratch_for(4 * (states + sensors) * members)
    path, flags, shifts = (np.array(part, float, order="C") for part in (path, taken, shifts))
    step, observe = link(problem.step), link(problem.observe)
    _run(step, observe, path, flags, shifts, 0 * shifts, out.reshape(-1, members), scratch)
    return np.clip(np.nan_to_num(out, nan=1e3), -1e3, 1e3)  # a run may blow up; y is near 1


def _weights(problem: Problem, error: float, size: int) -> Array:
    """One over the expected misfit at each frequency: the noise, and `error` times the response."""
    power = np.abs(fft.rfft(np.nan_to_num(problem.y), size, axis=0)) ** 2 / len(problem.y)
    smooth = ndimage.uniform_filter1d(power.mean(axis=1), max(9, size // 40))
    return (problem.noise[0] + error**2 * (smooth + 0.01 * smooth.mean())) ** -0.5


def polish(
    problem: Problem, path: Array, restarts: NDArray[np.bool_], error: float
) -> tuple[Array, Array]:
    """Move the constant parameters of `path` to where the free run is nearest to the data.

    `error` is the share of the response by which the model is expected to miss. It weights the
    frequencies, so that an imperfect model does not give up its weak modes for its strongest.

    Returns the new path and the covariance of the state. A model's errors last for many rows, so
    that is the larger of the textbook covariance and the one from the scatter between blocks.
    """
    free = (problem.std > 0) & ~(problem.moving & restarts.any())
    axes, seen = np.diag(problem.std)[:, free], ~np.isnan(problem.y)
    count, size = axes.shape[1], fft.next_fast_len(len(path) + 100, real=True)
    weights = _weights(problem, error, size)[:, None, None]

    def weighted(misfit: Array) -> Array:
        spectrum = fft.rfft(np.where(seen[..., None], misfit, 0), size, axis=0)
        return fft.irfft(weights * spectrum, size, axis=0).reshape(-1, misfit.shape[2])

    def residuals(move: Array) -> Array:
        """The misfit, and then the move itself: the prior holds what the data leave open."""
        run = free_runs(problem, path, restarts, axes @ move[:, None])
        return np.r_[weighted(run - problem.y[..., None])[:, 0], move]

    def jacobian(move: Array) -> Array:
        moves = move[:, None] + 1e-7 * np.eye(count, count + 1)
        runs = free_runs(problem, path, restarts, axes @ moves)
        return np.vstack([weighted(runs[..., :-1] - runs[..., -1:]) / 1e-7, np.eye(count)])

    least = np.where(problem.dampers[free], -path[-1, free] / problem.std[free], -np.inf)
    first = np.where(least >= 0, least + 0.1, 0)
    # A misfit far above the filter's noise would make each step look too small to be worth taking.
    misfits = residuals(first)[:-count], weighted(np.nan_to_num(problem.y)[..., None])
    weights = weights / max(1.0, min(np.sqrt(np.mean(part**2)) for part in misfits))
    fit = least_squares(
        residuals, first, jacobian, (least, np.inf), x_scale="jac", ftol=1e-4, max_nfev=30
    )
    inverse = np.linalg.pinv(fit.jac.T @ fit.jac, hermitian=True)
    blocks = np.array_split(fit.jac[:-count] * fit.fun[:-count, None], BLOCKS)
    scatter = np.array([block.sum(axis=0) for block in blocks]) @ inverse
    textbook, between = inverse * np.mean(fit.fun**2), scatter.T @ scatter
    cov = between if np.median(between.diagonal() / textbook.diagonal()) > 1 else textbook
    return path + axes @ fit.x, axes @ cov @ axes.T
