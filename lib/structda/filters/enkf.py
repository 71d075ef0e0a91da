"""The ensemble Kalman filter."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from structda.draws import Normals, Seed
from structda.estimate import DivergenceError, Estimate
from structda.filters.cloud import Cloud
from structda.filters.ensemble_update import CENTRED, RAW, SAMPLED, SQUARE_ROOT, analyse, inflate
from structda.filters.measurements import IMPOSSIBLE, as_measurements
from structda.model import Model
from structda.support.arguments import one_of, positive, whole_number

PERTURBATIONS = {"centred": CENTRED, "raw": RAW, "sampled": SAMPLED}


def enkf(
    model: Model,
    y: Any,
    members: int = 100,
    seed: Seed = 0,
    method: str = "stochastic",
    inflation: float = 1.0,
    *,
    perturbations: str = "centred",
    update: Sequence[int] | None = None,
    history: bool = False,
) -> Estimate:
    """The Kalman update, with its covariances taken from an ensemble (Evensen 1994).

    A member that blows up or fails the model's `valid` is replaced by a copy of a survivor, and
    counted in `.lost`. Runs with one seed use the same random numbers whatever the noise levels,
    which makes the likelihood a smooth function of them.

    Args:
        y: measurements, (rows, p), or (rows,) for one sensor. NaN is a missing value.
        method: "stochastic" gives each member its own perturbed measurement (Burgers, van Leeuwen
            and Evensen 1998). "sqrt" shrinks the anomalies exactly, and draws none.
        inflation: multiplies the forecast anomalies at each row that has a measurement.
        perturbations: for the stochastic method. "centred" removes the draws' mean; "raw" uses
            them as drawn; "sampled" does so too, and puts their covariance in the place of R.
        update: the indices of the states that the analysis changes. By default all.
        history: keep every row's members, as `.ensemble`.
    """
    y = as_measurements(model, y)
    size, inflation = whole_number("members", members, 2), positive("inflation", inflation)
    one_of("method", method, ("stochastic", "sqrt"))
    one_of("perturbations", perturbations, PERTURBATIONS)
    form = SQUARE_ROOT if method == "sqrt" else PERTURBATIONS[perturbations]
    updated = _indices(update, model.states)
    cloud = Cloud("ensemble Kalman filter", model, len(y), size, seed, history)
    estimate, normals = cloud.estimate, Normals(seed, "perturbations")
    largest = np.zeros(model.sensors)

    with np.errstate(all="ignore"):
        for k, seen in enumerate((~np.isnan(y).all(axis=1)).tolist()):
            if k > 0 and cloud.forecast(k):
                cloud.replace_lost(k, fewest=2)
            if seen:
                if inflation != 1.0:
                    inflate(cloud.members, updated, cloud.weights, inflation)
                if cloud.predict(k):
                    cloud.replace_lost(k, fewest=2)
                noise = model._parts.measurement.at(k)
                estimate.nis[k], estimate.log_density[k], estimate.influence[k] = analyse(
                    cloud.members,
                    updated,
                    cloud.weights,
                    cloud.predicted,
                    y[k],
                    noise.factor,
                    normals.take(0 if form == SQUARE_ROOT else noise.rank, size),
                    form,
                    estimate.innovation[k],
                    estimate.innovation_std[k],
                    largest,
                )
                if noise.rank < noise.size and math.isnan(estimate.log_density[k]):
                    raise DivergenceError(IMPOSSIBLE, k, estimate)
            cloud.record(k, correction=size / (size - 1))
    cloud.ess -= estimate.lost
    return cloud.finish()


def _indices(update: Sequence[int] | None, states: int) -> NDArray[np.intp]:
    chosen = np.arange(states) if update is None else np.asarray(update)
    if (
        chosen.dtype.kind not in "iu"
        or not chosen.size
        or not 0 <= chosen.min() <= chosen.max() < states
    ):
        raise ValueError(f"update must be indices from 0 to {states - 1}; got {update!r}")
    return np.unique(chosen).astype(np.intp)
