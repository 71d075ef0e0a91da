"""Set up the Kalman-type recursion for a model, run it, and hand back an `Estimate`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from structda.estimate import DivergenceError, Estimate
from structda.filters.linking import run_with_kernels
from structda.filters.measurements import IMPOSSIBLE, as_measurements, blank_estimate
from structda.filters.recursion import BLEW_UP, FINISHED, recurse
from structda.filters.transform import DIFFERENCES, JACOBIAN, Rule, rule_for
from structda.filters.workspace import Path, Problem, Scores, room_for
from structda.model import Model
from structda.support.arguments import positive
from structda.support.arrays import Array
from structda.support.functions import Compiled

BLOW_UP = "the state or its covariance is no longer finite. Check the model's step and the prior"


def run(
    method: str,
    model: Model,
    y: Any,
    *,
    mode: int = DIFFERENCES,
    sigma: tuple[float, float, float] = (1.0, 0.0, 0.0),
    forgetting: Sequence[float] | Array | None = None,
    huber: float | None = None,
    history: bool = False,
    links: bool = False,
) -> tuple[Estimate, Path]:
    """Filter y. `mode` is for the functions that have no Jacobian, or all if it is SIGMA_POINTS."""
    y = as_measurements(model, y)
    parts, rows, n = model._parts, len(y), model.states
    stored = rows * n**2 * (2 * history + 3 * links) + 10 * (n + model.sensors) ** 2
    estimate = blank_estimate(method, model, rows, stored, " with history" if history else "")
    measurement = parts.measurement.factors(rows)
    problem = Problem(
        y=y,
        seen=~np.isnan(y).all(axis=1),
        mean=parts.mean,
        factor=parts.prior.factor,
        process=parts.process.factors(rows - 1),
        measurement=measurement,
        noise_first=bool(model.noise_first),
        noise_free=bool(measurement.any(axis=1).sum(axis=1).min() < model.sensors),
        forgetting=np.array([1.0] if forgetting is None else forgetting, dtype=float),
        huber=0.0 if huber is None else positive("huber", huber),
    )
    scores = Scores(
        estimate.innovation,
        estimate.innovation_std,
        estimate.nis,
        estimate.log_density,
        estimate.influence,
        forgetting=np.ones(rows),
        outliers=np.zeros(rows, dtype=np.int64),
    )
    path = Path(
        estimate.mean,
        estimate.std,
        factors=np.zeros((rows * (history or links), n, n)),
        links=np.zeros((rows * links, n, 2 * n + 1)),
    )
    carried = n + problem.process.shape[2] * problem.noise_first
    step, observe = (
        rule_for(parts.step, mode, sigma, n, carried),
        rule_for(parts.observe, mode, sigma, n, n),
    )
    kernels = (*_kernels(parts.step, step), *_kernels(parts.observe, observe))
    data = (step, observe, problem, room_for(problem, step.spread.shape[1], links), scores, path)
    with np.errstate(all="ignore"):
        ending, row = run_with_kernels(recurse, kernels, data)
        estimate = replace(
            estimate,
            forgetting=None if forgetting is None else scores.forgetting,
            outliers=None if huber is None else scores.outliers,
            cov=covariances(path.factors) if history else None,
        )
    if ending != FINISHED:
        raise DivergenceError(BLOW_UP if ending == BLEW_UP else IMPOSSIBLE, row, estimate)
    return estimate, path


def covariances(factors: Array) -> Array:
    """S Sᵀ for each of (rows, n, n) square roots, symmetric to the last bit."""
    return np.einsum("kij,klj->kil", factors, factors)


def _kernels(function: Compiled, rule: Rule) -> tuple[Any, Any]:
    return function.kernel, function.jacobian if rule.mode == JACOBIAN else function.kernel
