"""Minimise a filter's cost over positive settings, such as noise variances."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda.estimate import DivergenceError, Estimate
from structda.filters.kalman import ekf
from structda.model import Model
from structda.support.arguments import as_finite, one_of, positive, whole_number
from structda.support.arrays import Array
from structda.tuning.costs import likelihood_cost


@dataclass(frozen=True, eq=False)
class Tuning:
    """The result of a search, with every run that it made.

    Attributes:
        tried: the settings of each run, (runs, settings), the start first.
        costs: each run's cost; infinite for one that diverged.
        iterations: the least cost so far, at the start and after each iteration.
        converged: whether the search met its tolerance before its limit on runs.
    """

    tried: Array
    costs: Array
    iterations: Array
    converged: bool

    @property
    def values(self) -> Array:
        """The best settings."""
        return self.tried[self.costs.argmin()]

    @property
    def cost(self) -> float:
        """Their cost."""
        return float(self.costs.min())

    def __repr__(self) -> str:
        values = ", ".join(f"{value:.3g}" for value in self.values)
        return (
            f"Tuning: cost {self.costs[0]:.6g} -> {self.cost:.6g} at ({values}); "
            f"{len(self.costs)} runs, {np.isinf(self.costs).sum()} diverged"
            + ("" if self.converged else "; not converged")
        )


def _pairs(models: Any, y: Any) -> list[tuple[Model, Any]]:
    """Each record with its model. A list of rows, or of numbers, is one record."""
    if isinstance(models, Model) and not isinstance(y, Mapping):
        several = isinstance(y, list | tuple) and any(
            len(shape) > 1 or (models.sensors == 1 and shape not in {(), (1,)})
            for shape in map(np.shape, y[:2])
        )
        return [(models, record) for record in y] if several else [(models, y)]
    if not isinstance(models, Model | list | tuple | Mapping):
        raise ValueError(f"build must return a Model, or one for each record; got {models!r}")
    records = _by_name(y)
    named = dict.fromkeys(records, models) if isinstance(models, Model) else _by_name(models)
    if not records or set(named) != set(records):
        raise ValueError(
            f"build must return one model, or one for each of the records {list(records)[:9]}; "
            f"got models for {list(named)}"
        )
    return [(named[name], record) for name, record in records.items()]


def _by_name(several: Any) -> Mapping[Any, Any]:
    return several if isinstance(several, Mapping) else dict(enumerate(several))


def tune_noise(
    build: Callable[[Array], Model | Sequence[Model] | Mapping[Any, Model]],
    y: Any,
    start: ArrayLike,
    *,
    filter: Callable[[Model, Any], Estimate] = ekf,
    cost: Callable[[Estimate], float] = likelihood_cost,
    method: str = "L-BFGS-B",
    reach: float = 1e6,
    tolerance: float = 0.01,
    max_runs: int = 200,
) -> Tuning:
    """Find the positive settings whose model explains y best, searching in their logarithms.

    Args:
        build: makes the model from the settings, e.g. `lambda v: replace(model, process_cov=v[0])`.
        y: one record; or several, as a list of arrays or a dictionary. Each is filtered from the
            prior, and their costs add up. If each has its own input, let `build` return a list or
            dictionary of models to match.
        start: the first settings, all above zero.
        filter: e.g. `functools.partial(enkf, members=100, seed=0)`. With its seed fixed, every run
            uses the same random numbers.
        cost: of an estimate; by default minus twice the log-likelihood, less a constant.
        method: "L-BFGS-B" on finite differences, or "Nelder-Mead" for a rough cost.
        reach: no setting moves by more than this factor, up or down.
        tolerance: a change of the cost smaller than this does not matter.
        max_runs: the search ends at the first iteration past this many runs.
    """
    from scipy.optimize import minimize  # slow to import

    first = np.atleast_1d(as_finite("start", start))
    if first.ndim != 1 or not first.size or first.min() <= 0:
        raise ValueError(f"start must be one or more numbers above 0; got {start!r}")
    one_of("method", method, ("L-BFGS-B", "Nelder-Mead"))
    limit, tolerance = abs(math.log(positive("reach", reach))), positive("tolerance", tolerance)
    runs: dict[tuple[float, ...], float] = {}

    def cost_at(logs: Array) -> float:
        key = tuple(first * np.exp(logs))
        if key not in runs:
            try:
                value = sum(cost(filter(*pair)) for pair in _pairs(build(np.array(key)), y))
            except DivergenceError:
                if not runs:
                    raise
                value = math.inf
            runs[key] = value if math.isfinite(value) else math.inf
        return runs[key]

    origin = np.zeros(len(first))
    iterations = [cost_at(origin)]
    if math.isinf(iterations[0]):
        raise ValueError(f"start must give a finite cost; got none at {start!r}")
    # Optimisers cannot step back from infinity, so they see a diverged run as merely much worse.
    wall = 1e3 * (abs(iterations[0]) + 1)
    options: dict[str, Any] = {"maxfun": whole_number("max_runs", max_runs, 1), "eps": 1e-4}
    # With bounds, L-BFGS-B first steps by the gradient itself: scale that to a factor of e.
    slope = [(cost_at(step) - iterations[0]) / 1e-4 for step in 1e-4 * np.eye(len(first))]
    unit = max(float(np.linalg.norm(np.nan_to_num(slope, posinf=0.0))), tolerance)
    options |= {"gtol": tolerance / unit, "ftol": 1e-3 * tolerance / (unit + abs(iterations[0]))}
    if method == "Nelder-Mead":
        simplex = np.vstack([origin, min(1.0, limit) * np.eye(len(first))])
        options = {"maxfev": max_runs, "initial_simplex": simplex}
        options |= {"xatol": 0.05, "fatol": tolerance / unit}
    result = minimize(
        lambda logs: min(cost_at(logs) - iterations[0], wall) / unit,
        origin,
        method=method,
        bounds=[(-limit, limit)] * len(first),
        callback=lambda _: iterations.append(min(runs.values())),
        options=options,
    )
    # A line search that can gain nothing more has also arrived, as far as the cost can tell.
    stalled = len(iterations) > 1 and iterations[-2] - iterations[-1] < tolerance
    converged = bool(result.success or (stalled and len(runs) < max_runs))
    return Tuning(
        np.array(list(runs)), np.array(list(runs.values())), np.array(iterations), converged
    )
