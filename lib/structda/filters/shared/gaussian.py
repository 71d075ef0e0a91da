"""The loop over the rows for the filters that carry a mean and a covariance's square root.

Each of them hands it three `Steps`. A row's forecast and analysis each put more columns beside the
root, and `triangular` then folds them back into n.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from structda._fast.algebra import beside, finite, row_norms, triangular
from structda._fast.matrix import NOTHING, Matrix, empty, reuse, scratch_for, unused_scratch, zeros
from structda._fast.routines import equations, loop
from structda.estimate import Estimate
from structda.filters.shared.innovations import (
    Inverted,
    Row,
    discount_outliers,
    forecast_std,
    present,
    row_of,
    score,
)
from structda.filters.shared.run import (
    BLEW_UP,
    CONTRADICTED,
    FINISHED,
    INFLUENCE,
    LOG_DENSITY,
    NIS,
    OUTLIERS,
    OWN,
    Run,
    Sheet,
)
from structda.filters.shared.settling import CALM_ROWS, count_calm, same_sensors
from structda.support.arguments import positive
from structda.support.calling import Function, System, apply, root_at
from structda.support.functions import Linear


class Update(NamedTuple):
    """What an analysis returns."""

    mean: Matrix
    root: Matrix
    gain: Matrix
    innovation_cov: Inverted
    forgetting: float  # the forecast covariance was divided by this first


class Steps(NamedTuple):
    """A filter, as in `kalman.py`. The last argument of each step is a row of its own options."""

    forecast: Callable[[Matrix, Matrix, Function, Matrix, int, Matrix], tuple[Matrix, Matrix]]
    read_sensors: Callable[[Matrix, Matrix, Function, int, Matrix], tuple[Matrix, Matrix, Matrix]]
    analysis: Callable[[Matrix, Matrix, Matrix, Matrix, Row, Matrix], Update]


class Belief(NamedTuple):
    """All that passes from one row to the next."""

    mean: Matrix
    root: Matrix
    largest: Matrix  # see `row_of`
    last_y: Matrix  # these three tell when the covariance has settled
    watched: Matrix
    calm: Matrix


class Trail(NamedTuple):
    """The roots of past rows, one above the other. An array that is not wanted has no rows."""

    places: Matrix  # where each row's root and link are, in blocks of n rows
    roots: Matrix
    links: Matrix  # these three are the smoother's
    shifts: Matrix
    smoothed: Matrix


@loop
def _recurse(
    steps: Steps,
    options: Matrix,
    huber: float,
    settles: bool,
    model: System,
    belief: Belief,
    sheet: Sheet,
    trail: Trail,
    scratch: Matrix,
) -> tuple[int, int]:
    """Fill `sheet` and `trail`. Returns how the run ended, and at which of its rows."""
    n, i, place = len(belief.mean), 0, 0
    while i < len(sheet.y):
        reuse(scratch)
        k, y, mean, root = sheet.start + i, sheet.y[i : i + 1], belief.mean, belief.root
        if k > 0:
            noise = root_at(model.process, k - 1)
            if model.noise_first:
                root, noise = beside(root, noise), empty(n, 0)
            mean, root = steps.forecast(mean, root, model.step, noise, k - 1, options)
        root, predicted, spread = steps.read_sensors(mean, root, model.observe, k, options)

        noise = root_at(model.measurement, k)
        std = forecast_std(spread, noise, 1.0)
        row = row_of(y.T, noise, predicted, std, belief.largest)
        sheet.forecast[i : i + 1], sheet.forecast_std[i : i + 1] = predicted.T, std.T
        update = Update(mean, root, std, Inverted(std, std, std, True), 1.0)  # of an empty row
        if len(row.measurement):
            predicted, correction = present(predicted, y.T), 0.0
            innovation = row.measurement - predicted
            if huber:
                row, outliers, correction = discount_outliers(
                    row, innovation, present(std, y.T), huber
                )
                sheet.scores[OUTLIERS, i] = outliers
            update = steps.analysis(mean, root, predicted, present(spread, y.T), row, options)
            nis, log_density, influence, possible = score(innovation, update.innovation_cov, row)
            if not possible:
                return CONTRADICTED, i
            sheet.scores[NIS, i], sheet.scores[LOG_DENSITY, i] = nis, log_density + correction
            sheet.scores[INFLUENCE, i], sheet.scores[OWN, i] = influence, update.forgetting
            if update.forgetting != 1.0:
                sheet.forecast_std[i : i + 1] = forecast_std(spread, noise, update.forgetting).T

        root = triangular(update.root)
        std = row_norms(root[:n])
        if not (finite(update.mean) and finite(std)):
            return BLEW_UP, i
        belief.mean[:] = update.mean[:n]
        sheet.mean[i : i + 1], sheet.std[i : i + 1] = belief.mean.T, std.T
        settled = settles and _has_settled(belief, update, root, std, y)
        if not settled:  # a settled root is left as it is, so that every later row repeats this one
            belief.root[:] = root[:n, :n]
        if len(trail.roots):
            trail.places[0, i], trail.roots[place * n : (place + 1) * n] = place, belief.root
            if len(root) > n:
                trail.links[place * n : (place + 1) * n] = root[n:]
                trail.shifts[i : i + 1] = update.mean[n:].T
            place += 1
        i = _coast(model, belief.mean, update, row, sheet, trail, i + 1) if settled else i + 1
    return FINISHED, i


@equations
def _has_settled(belief: Belief, update: Update, root: Matrix, std: Matrix, y: Matrix) -> bool:
    """Whether the gain and the standard deviations (for a smoother, the root) stay put."""
    n, calm = len(std), -1
    if same_sensors(y, belief.last_y) and not update.innovation_cov.nearly_singular:
        now = beside(std, update.gain[:n] @ update.innovation_cov.root)
        now = beside(now, root[:n, :n]) if len(root) > n else now
        calm = count_calm(int(belief.calm[0, 0]), belief.calm[0, 0] >= 0, now, std, belief.watched)
    belief.calm[0, 0], belief.last_y[:] = calm, y
    return calm >= CALM_ROWS


@equations
def _coast(
    model: System, mean: Matrix, update: Update, row: Row, sheet: Sheet, trail: Trail, first: int
) -> int:
    """Move `mean` through the rows from `first` on with the gain in hand, until a gap opens or
    closes. Returns the first row that is not done."""
    at_zero = score(zeros(len(row.measurement), 1), update.innovation_cov, row)[1]
    n, last, scratch = len(mean), first - 1, unused_scratch()
    for i in range(first, len(sheet.y)):
        reuse(scratch)
        k, y = sheet.start + i, sheet.y[i : i + 1]
        if not same_sensors(y, sheet.y[last:first]):
            return i
        ahead = apply(model.step, mean, k - 1)
        predicted = apply(model.observe, ahead, k)
        innovation = present(y.T - predicted, y.T)
        change, whitened = update.gain @ innovation, update.innovation_cov.whiten @ innovation
        ahead += change[:n]
        if not finite(ahead):
            return i
        mean[:], sheet.mean[i : i + 1], sheet.forecast[i : i + 1] = ahead, ahead.T, predicted.T
        sheet.std[i : i + 1] = sheet.std[last:first]
        sheet.forecast_std[i : i + 1] = sheet.forecast_std[last:first]
        nis = 0.0
        for j in range(len(whitened)):
            nis += whitened[j, 0] * whitened[j, 0]
        sheet.scores[NIS, i], sheet.scores[LOG_DENSITY, i] = nis, at_zero - nis / 2
        sheet.scores[INFLUENCE, i], sheet.scores[OWN, i] = (
            sheet.scores[INFLUENCE, last],
            update.forgetting,
        )
        if len(trail.roots):
            trail.places[0, i] = trail.places[0, last]
            if len(change) > n:
                trail.shifts[i : i + 1] = change[n:].T
    return len(sheet.y)


def prior_belief(run: Run) -> Belief:
    """The belief before the first row."""
    n, sensors, prior = run.model.states, run.model.sensors, run.parts.prior
    root = np.zeros((n, n))
    root[:, : prior.rank] = prior.root
    watch = np.full((1, sensors), np.nan), np.zeros((n, 1 + sensors + n)), np.full((1, 1), -1.0)
    return Belief(run.parts.mean[:, None].copy(), root, np.zeros((sensors, 1)), *watch)


def _is_constant(run: Run) -> bool:
    """Whether the covariance follows the same recursion at every row, whatever the data."""
    parts = run.parts
    matrices = all(
        isinstance(f, Linear) and len(f.inputs) == f.width for f in (parts.step, parts.observe)
    )
    noise = parts.measurement.constant
    return bool(matrices and parts.process.constant and noise and noise.rank == noise.size)


def filter_rows(
    run: Run,
    steps: Steps,
    options: Matrix = NOTHING,
    *,
    huber: float | None = None,
    history: bool = False,
    straight: bool = False,
    forgets: bool = False,
    smooths: bool = False,
) -> tuple[Estimate, Trail]:
    """Filter the run's rows. `straight` says that the model's functions are known to be linear."""
    limit = 0.0 if huber is None else positive("huber", huber)
    rows, n, sensors = len(run.y), run.model.states, run.model.sensors
    kept = rows * n**2 * (2 * history + 3 * smooths)
    sheet = run.sheet(kept + 20 * (n + sensors) ** 2, " with history" if history else "")
    sheet.scores[OWN] = 1.0
    belief = Belief(**run.state) if run.state else prior_belief(run)
    trail = Trail(
        places=np.empty((1, rows)),
        roots=np.empty((rows * n * (history or smooths), n)),
        links=np.zeros((rows * n * smooths, 2 * n)),
        shifts=np.zeros((rows * smooths, n)),
        smoothed=np.empty((rows * n * (history and smooths), n)),
    )
    model = run.system()
    if straight:
        step, observe = model.step._replace(straight=True), model.observe._replace(straight=True)
        model = model._replace(step=step, observe=observe)
    chooses = forgets and options.size > 1
    settles = huber is None and not chooses and _is_constant(run)
    room = 24 * ((1 + smooths) * n + sensors + 4) * (3 * (n + sensors) + 8)
    scratch = scratch_for(room + (sensors + 3) ** 2 * options.size)
    with np.errstate(all="ignore"):
        ending, done = _recurse(
            steps, options, limit, settles, model, belief, sheet, trail, scratch
        )
        cov = None
        if history and (not smooths or ending != FINISHED):
            places = trail.places[0, :done].astype(int)
            roots = trail.roots.reshape(-1, n, n)[: places.max(initial=-1) + 1]
            cov = np.einsum("kij,klj->kil", roots, roots)[places]  # symmetric to the last bit
    unused = "The model's `valid` was not applied: only enkf, enks and particle_filter enforce it."
    estimate = run.finish(
        ending,
        done,
        sheet,
        belief._asdict(),
        forgetting=sheet.scores[OWN] if forgets else None,
        outliers=None if huber is None else sheet.scores[OUTLIERS].astype(np.int64),
        cov=cov,
        notes=(unused,) if run.parts.valid else (),
    )
    return estimate, trail
