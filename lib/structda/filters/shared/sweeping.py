"""A sweep of constant forgetting factors, eight at a time, on the equations of `kalman.py`.

It covers the usual case: compiled functions and constant noises. A factor whose run meets a rare
case comes out as NaN, and is left for `forgetting_filter` to run by itself.
"""

import math
from collections.abc import Iterator

import numpy as np

from structda._fast.algebra import beside
from structda._fast.batches import (
    cholesky,
    get,
    in_batches,
    inverse_of_lower,
    one_of,
    put,
    repeated,
    row_norms,
    set_one_of,
    times,
    triangular,
)
from structda._fast.lanes import WIDTH, spread
from structda._fast.matrix import Matrix, empty, flat, reuse, scratch_for
from structda._fast.routines import equations, loop
from structda.estimate import Estimate
from structda.filters.kalman import analysis, forecast, read_sensors
from structda.filters.shared.gaussian import Steps, prior_belief
from structda.filters.shared.innovations import LOG_2PI, Inverted, Row, invert, present
from structda.filters.shared.linearising import linearise
from structda.filters.shared.run import FINISHED, INFLUENCE, LOG_DENSITY, NIS, OWN, Run, Sheet
from structda.support.arguments import check_memory
from structda.support.arrays import Array
from structda.support.calling import (
    ABSENT,
    DENSE,
    IN_PYTHON,
    Function,
    System,
    apply,
    given_jacobian,
    matrix_at,
    root_at,
)

MOST_STATES = 40  # beyond this, one run alone fills the processor's vectors


@equations
def _linearise(function: Function, means: Matrix, roots: Matrix, k: int) -> tuple[Matrix, Matrix]:
    """A batch of columns is eight members, so the function takes it as it is."""
    if function.jacobian == DENSE:
        return apply(function, means, k), repeated(matrix_at(function, k))
    jacobians = empty(function.width, WIDTH * len(means))
    for lane in range(WIDTH):
        if function.jacobian == ABSENT:
            jacobian = linearise(function, one_of(means, lane), one_of(roots, lane), k)[1]
        else:
            jacobian = given_jacobian(function, one_of(means, lane), k)
        set_one_of(jacobians, lane, jacobian)
    return apply(function, means, k), jacobians


_INVERT = in_batches(invert, __file__, cholesky=cholesky, inverse_of_lower=inverse_of_lower)
_STEPS = Steps(
    in_batches(forecast, __file__, linearise=_linearise),
    in_batches(read_sensors, __file__, linearise=_linearise),
    in_batches(analysis, __file__, invert=_INVERT),
)


@equations
def _score(innovation: Matrix, cov: Inverted, row: Row, scores: Matrix) -> None:
    """As `score`, into a row of three entries. The logarithms are left for later."""
    nis, influence, determinant = spread(0.0), spread(len(innovation)), spread(1.0)
    for i in range(len(innovation)):
        whitened = spread(0.0)
        for j in range(len(innovation)):
            whitened += get(cov.whiten, i, j) * get(innovation, j, 0)
            influence -= get(cov.inverse, i, j) * get(row.noise_cov, i, j)
        nis, determinant = nis + whitened * whitened, determinant * get(cov.root, i, i)
    put(scores, 0, NIS, nis)
    put(scores, 0, LOG_DENSITY, determinant)
    put(scores, 0, INFLUENCE, influence)


@loop
def _recurse(
    steps: Steps,
    widening: Matrix,
    model: System,
    mean: Matrix,
    kept_root: Matrix,
    sheet: Sheet,
    scratch: Matrix,
) -> None:
    """Fill a sheet of batches, whose scores lie row by row."""
    for k in range(len(sheet.y)):
        reuse(scratch)
        y, root = sheet.y[k : k + 1], kept_root
        if k > 0:
            noise = repeated(root_at(model.process, k - 1))
            if model.noise_first:
                root, noise = beside(root, noise), empty(len(mean), 0)
            mean[:], root = steps.forecast(mean, root, model.step, noise, k - 1, widening)
        measurement, noise = present(y.T, y.T), root_at(model.measurement, k)
        if len(measurement):
            root = times(root, widening)  # M / λ
        root, predicted, readings = steps.read_sensors(mean, root, model.observe, k, widening)
        sheet.forecast[k : k + 1] = flat(predicted)
        sheet.forecast_std[k : k + 1] = flat(row_norms(beside(readings, repeated(noise))))
        if len(measurement):
            noise, predicted = present(noise, y.T), present(predicted, y.T)
            row = Row(repeated(measurement), repeated(noise @ noise.T), repeated(noise), noise)
            update = steps.analysis(mean, root, predicted, present(readings, y.T), row, widening)
            _score(row.measurement - predicted, update.innovation_cov, row, sheet.scores[k : k + 1])
            mean[:], root = update.mean, update.root
        kept_root[:] = triangular(root)
        sheet.mean[k : k + 1], sheet.std[k : k + 1] = flat(mean), flat(row_norms(kept_root))


def _is_usual(run: Run, model: System) -> bool:
    functions, noise = (model.step, model.observe), run.parts.measurement.constant
    return bool(
        _INVERT
        and run.model.states + run.model.sensors <= MOST_STATES
        and not any(IN_PYTHON in (function.value, function.jacobian) for function in functions)
        and not all(function.jacobian == DENSE for function in functions)  # its gain settles
        and run.parts.process.constant
        and not run.parts.valid
        and noise
        and noise.rank == noise.size
    )


def sweep_together(run: Run, factors: Array) -> Iterator[tuple[int, Estimate]]:
    """The places and the estimates of those factors that can be run in batches."""
    model, (rows, sensors), n = run.system(), run.y.shape, run.model.states
    if len(factors) < 3 or not _is_usual(run, model):
        return
    check_memory(3 * WIDTH * rows * (n + sensors + 2), f"a sweep of {rows:,} rows")
    scratch = scratch_for(WIDTH * 64 * (n + sensors + 4) ** 2)
    seen = np.count_nonzero(~np.isnan(run.y), axis=1)
    for first in range(0, len(factors), WIDTH):
        eight, prior = np.resize(factors[first : first + WIDTH], WIDTH), prior_belief(run)
        means, roots = prior.mean.repeat(WIDTH, axis=1), prior.root.repeat(WIDTH, axis=1)
        arrays = [np.empty((rows, WIDTH * width)) for width in (n, n, sensors, sensors, 3)]
        _recurse(
            _STEPS, eight[None] ** -0.5, model, means, roots, Sheet(0, run.y, *arrays), scratch
        )
        for lane, factor in enumerate(factors[first : first + WIDTH]):
            mean, std, expected, band, given = (array[:, lane::WIDTH] for array in arrays)
            scores = np.zeros((5, rows))
            with np.errstate(all="ignore"):
                scores[NIS] = np.where(seen, given[:, NIS], np.nan)
                density = -np.log(given[:, LOG_DENSITY]) - (seen * LOG_2PI + scores[NIS]) / 2
                scores[LOG_DENSITY] = np.where(seen, density, 0)
                scores[INFLUENCE] = np.where(seen, np.maximum(given[:, INFLUENCE], 0), 0)
                scores[OWN] = np.where(seen, factor, 1)
                tame = np.abs(scores[LOG_DENSITY] + np.nan_to_num(scores[NIS]) / 2).max() < 600
                if not (tame and math.isfinite(mean[-1].sum() + std[-1].sum())):
                    continue  # it diverged, its sensors repeat each other, or |S| left the floats
            belief = prior._replace(mean=means[:, lane::WIDTH], root=roots[:, lane::WIDTH])
            sheet, state = Sheet(0, run.y, mean, std, expected, band, scores), belief._asdict()
            yield first + lane, run.finish(FINISHED, rows, sheet, state, forgetting=scores[OWN])
