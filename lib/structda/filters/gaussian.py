"""Set up the Kalman-type recursion for a model, run it, and hand back an `Estimate`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from structda.arguments import positive
from structda.compiled import Array, Compiled, specialised
from structda.estimate import DivergenceError, Estimate
from structda.filters.measurements import as_measurements, blank_estimate
from structda.filters.recursion import BLEW_UP, FINISHED, Path, Problem, Scores, recurse
from structda.filters.transform import DIFFERENCES, JACOBIAN, SIGMA_POINTS, Rule
from structda.model import Model

BLOW_UP = "the state or its covariance is no longer finite. Check the model's step and the prior"
CONTRADICTION = (
    "the measurement contradicts a forecast that allows no doubt. Make measurement_cov or "
    "process_cov positive"
)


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
        mean=parts.mean,
        factor=np.hstack([parts.prior.factor, np.zeros((n, n - parts.prior.rank))]),
        process=parts.process.factors(rows - 1),
        measurement=measurement,
        noise_first=bool(model.noise_first),
        noise_free=bool(measurement.any(axis=1).sum(axis=1).min() < model.sensors),
        forgetting=np.array([1.0] if forgetting is None else forgetting, dtype=float),
        huber=0.0 if huber is None else positive("huber", huber),
    )
    scores = Scores(
        *(getattr(estimate, name) for name in Scores._fields[:5]),
        forgetting=np.ones(rows),
        outliers=np.zeros(rows, dtype=np.int64),
    )
    path = Path(
        estimate.mean,
        estimate.std,
        factors=np.zeros((rows * (history or links), n, n)),
        links=np.zeros((rows * links, n, 2 * n + 1)),
    )
    functions = (*_with_rule(parts.step, mode, sigma), *_with_rule(parts.observe, mode, sigma))
    compiled = all(is_jitted(item) or isinstance(item, Rule) for item in functions)
    loop = specialised(recurse, _signature()) if compiled else recurse
    with np.errstate(all="ignore"):
        ending, row = loop(*functions, problem, ~np.isnan(y).all(axis=1), scores, path)
        estimate = replace(
            estimate,
            forgetting=None if forgetting is None else scores.forgetting,
            outliers=None if huber is None else scores.outliers,
            cov=covariances(path.factors) if history else None,
        )
    if ending != FINISHED:
        raise DivergenceError(BLOW_UP if ending == BLEW_UP else CONTRADICTION, row, estimate)
    return estimate, path


def covariances(factors: Array) -> Array:
    """S Sᵀ for each of (rows, n, n) square roots, symmetric to the last bit."""
    return np.einsum("kij,klj->kil", factors, factors)


def _with_rule(function: Compiled, mode: int, sigma: tuple[float, float, float]) -> tuple[Any, ...]:
    if function.jacobian is not None and mode != SIGMA_POINTS:
        mode = JACOBIAN
    rule = Rule(mode, int(function.width), function.constants, function.inputs, *sigma)
    return function.kernel, function.jacobian if mode == JACOBIAN else function.kernel, rule


@cache
def _signature() -> Any:
    """The types of `recurse`. Kernels go in as pointers, so one compilation serves all models."""
    types = numba.types
    vector, matrix, stack = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1]
    real, flag, whole = types.float64, types.boolean, types.int64
    function = types.FunctionType(types.none(matrix, whole, vector, matrix, matrix))
    rule = types.NamedTuple([whole, whole, vector, matrix, real, real, real], Rule)
    return (
        *(function, function, rule) * 2,
        types.NamedTuple([matrix, vector, matrix, stack, stack, flag, flag, vector, real], Problem),
        flag[::1],
        types.NamedTuple([matrix, matrix, vector, vector, vector, vector, whole[::1]], Scores),
        types.NamedTuple([matrix, matrix, stack, stack], Path),
    )
