"""The loop over the rows for the ensemble Kalman filter and its smoother."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from structda._fast.algebra import average, row_norms
from structda._fast.matrix import NOTHING, Matrix, empty, reuse
from structda._fast.routines import equations, loop
from structda.estimate import Estimate
from structda.filters.shared.cloud import Cloud, Ensemble, advance, read_sensors, record
from structda.filters.shared.innovations import Inverted, Row, present, score
from structda.filters.shared.perturbing import FORMS, SAMPLED, SQUARE_ROOT, perturb
from structda.filters.shared.run import (
    CONTRADICTED,
    FINISHED,
    INFLUENCE,
    LOG_DENSITY,
    NIS,
    SPREAD_BLEW_UP,
    Sheet,
)
from structda.support.arguments import one_of, positive
from structda.support.calling import Function, System, packed_root_at


class Steps(NamedTuple):
    """The filter's equations, as in `enkf.py`."""

    forecast: Callable[[Matrix, Function, Matrix, Matrix, int], Matrix]
    analysis: Callable[[Matrix, Matrix, Matrix, Row], Inverted]


class Options(NamedTuple):
    """How the analysis is done."""

    form: int  # of the perturbations
    draws: Matrix  # their stream
    inflation: float
    stack: Matrix  # the members, above any earlier ones that are corrected with them
    chosen: Matrix  # the rows of the stack that are corrected, rising; none stands for all


@equations
def _take(options: Options) -> Matrix:
    """The chosen rows of the stack."""
    if not len(options.chosen):
        return options.stack
    taken = empty(len(options.chosen), options.stack.shape[1])
    for i in range(len(taken)):
        at = int(options.chosen[i, 0])
        taken[i : i + 1] = options.stack[at : at + 1]
    return taken


@equations
def _put_back(options: Options, taken: Matrix) -> None:
    for i in range(len(options.chosen)):
        at = int(options.chosen[i, 0])
        options.stack[at : at + 1] = taken[i : i + 1]


@loop
def _recurse(
    steps: Steps,
    options: Options,
    inflated: int,
    model: System,
    ensemble: Ensemble,
    sheet: Sheet,
    scratch: Matrix,
) -> tuple[int, int]:
    """Fill `sheet`. Returns how the run ended, and at which of its rows.

    The first `inflated` of the chosen rows are the present ones, and only those are inflated.
    """
    for i in range(len(sheet.y)):
        reuse(scratch)
        k, y = sheet.start + i, sheet.y[i : i + 1]
        if k > 0:
            advance(steps.forecast, model, ensemble, k)
        if options.inflation != 1.0 and len(present(y.T, y.T)):
            reuse(scratch)
            taken = _take(options)
            members = taken[:inflated]
            members += (options.inflation - 1) * (members - average(members))
            _put_back(options, taken)
        reuse(scratch)
        predicted, row = read_sensors(model, ensemble, sheet, i)
        if len(row.measurement):
            noise, size = packed_root_at(model.measurement, k), predicted.shape[1]
            perturbations, row = perturb(options.form, size, row, y.T, noise, options.draws)
            taken = _take(options)
            innovation_cov = steps.analysis(taken, predicted, perturbations, row)
            _put_back(options, taken)

            innovation = present(y.T - sheet.forecast[i : i + 1].T, y.T)
            nis, log_density, influence, possible = score(innovation, innovation_cov, row)
            if not possible:
                return CONTRADICTED, i
            sheet.scores[NIS, i], sheet.scores[LOG_DENSITY, i] = nis, log_density
            sheet.scores[INFLUENCE, i] = influence
            if options.form == SAMPLED:  # the filter expects the noise that it drew
                std, at = row_norms(innovation_cov.root), 0
                for j in range(y.shape[1]):
                    if not math.isnan(y[0, j]):
                        sheet.forecast_std[i, j] = std[at, 0]
                        at += 1
        if not record(ensemble, sheet, i):
            return SPREAD_BLEW_UP, i
    return FINISHED, len(sheet.y)


def assimilate(
    cloud: Cloud,
    steps: Steps,
    method: str,
    inflation: float,
    perturbations: str,
    update: Sequence[int] | None,
) -> Estimate:
    """Run the filter on a cloud. The last four arguments are `enkf`'s."""
    inflation, size, n = positive("inflation", inflation), cloud.size, len(cloud.members)
    one_of("method", method, ("stochastic", "sqrt"))
    one_of("perturbations", perturbations, FORMS)
    form, chosen, inflated = SQUARE_ROOT if method == "sqrt" else FORMS[perturbations], NOTHING, n
    if update is not None:
        states = _indices(update, n)
        rows = np.arange(0.0, len(cloud.stack), n)[:, None] + states
        chosen, inflated = rows.reshape(-1, 1), len(states)
    options = Options(form, cloud.normals("perturbations").draws, inflation, cloud.stack, chosen)
    model, ensemble = cloud.run.system(), cloud.ensemble(math.sqrt(size / (size - 1)))
    scratch = cloud.scratch(size if form == SAMPLED else cloud.run.model.sensors)
    return cloud.follow(
        lambda: _recurse(steps, options, inflated, model, ensemble, cloud.sheet, scratch)
    )


def _indices(update: Sequence[int], states: int) -> Matrix:
    chosen = np.asarray(update)
    if (
        chosen.dtype.kind not in "iu"
        or not chosen.size
        or not 0 <= chosen.min() <= chosen.max() < states
    ):
        raise ValueError(f"update must be indices from 0 to {states - 1}; got {update!r}")
    return np.unique(chosen)
