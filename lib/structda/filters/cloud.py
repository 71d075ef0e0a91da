"""A cloud of members and its forecast: what the ensemble and particle filters share."""

import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from structda._fast.compiling import kernel
from structda.draws import Normals, Seed, stream
from structda.estimate import DivergenceError, Estimate
from structda.filters.measurements import blank_estimate
from structda.model import Model
from structda.support.arrays import Array


@kernel
def _clear_non_finite(values: Array, alive: NDArray[np.bool_]) -> int:
    """Clear `alive` for each column with a NaN or an infinity. Returns how many are left."""
    for i in range(len(values)):
        for member in range(len(alive)):
            alive[member] &= abs(values[i, member]) < math.inf
    count = 0
    for member in range(len(alive)):
        count += alive[member]
    return count


@kernel
def _moments(members: Array, weights: Array, correction: float, mean: Array, std: Array) -> bool:
    """Fill `mean` and `std`, and say whether they are finite."""
    finite = True
    for i in range(len(members)):
        origin, shift, variance = members[i, 0], 0.0, 0.0
        for member in range(len(weights)):
            shift += weights[member] * (members[i, member] - origin)
        centre = origin + shift  # exact where all members agree
        for member in range(len(weights)):
            variance += weights[member] * (members[i, member] - centre) ** 2
        mean[i], std[i] = centre, math.sqrt(variance * correction)
        finite &= math.isfinite(std[i])
    return finite


class Cloud:
    """Members, (n, size), drawn from the prior, with the estimate that their run fills in.

    Members lie innermost, so that every loop over them vectorises. A model's functions see the
    transposed view, (size, n).
    """

    def __init__(
        self, method: str, model: Model, rows: int, size: int, seed: Seed, history: bool
    ) -> None:
        states, sensors = model.states, model.sensors
        floats = size * (6 * (states + sensors) + history * rows * (states + 1))
        request = f" with {size:,} members" + (" and their history" if history else "")
        blank = blank_estimate(
            method, model, rows, floats + 8 * sensors * (sensors + states), request
        )
        self.ess = np.full(rows, float(size))
        self.estimate: Estimate = replace(
            blank,
            ess=self.ess,
            ensemble=np.empty((rows, size, states)) if history else None,
            weights=np.empty((rows, size)) if history else None,
        )
        self.members = np.repeat(model._parts.mean[:, None], size, axis=1)
        self.predicted = np.empty((sensors, size))
        self.weights = np.full(size, 1 / size)
        self.alive = np.ones(size, dtype=bool)
        self._model, self._spare = model, np.empty((states, size))
        self._process, self._redraws = Normals(seed, "process"), stream(seed, "redraws")
        Normals(seed, "prior").disturb(self.members, model._parts.prior)

    def forecast(self, k: int) -> bool:
        """Move the members from row k − 1 to row k. True if any was lost: see `alive`."""
        model = self._model
        step, noise = model._parts.step, model._parts.process.at(k - 1)
        if model.noise_first:
            self._process.disturb(self.members, noise)
        step.kernel(self.members, k - 1, step.constants, step.inputs, self._spare)
        self.members, self._spare = self._spare, self.members
        if not model.noise_first:
            self._process.disturb(self.members, noise)
        if model.valid is not None:
            verdict = np.asarray(model.valid(self.members.T, k))
            if verdict.shape != self.alive.shape:
                raise ValueError(
                    f"valid must return one boolean for each member, shape {self.alive.shape}; "
                    f"got shape {verdict.shape} at row {k}"
                )
            self.alive[:] = verdict
        return _clear_non_finite(self.members, self.alive) < len(self.alive)

    def predict(self, k: int) -> bool:
        """Fill `predicted` with each member's reading at row k. True if any was lost."""
        observe = self._model._parts.observe
        observe.kernel(self.members, k, observe.constants, observe.inputs, self.predicted)
        return _clear_non_finite(self.predicted, self.alive) < len(self.alive)

    def replace_lost(self, k: int, fewest: int) -> None:
        """Count the lost members, and put a copy of a random survivor in each one's place."""
        counted = self.weights > 0
        survivors, lost = np.flatnonzero(self.alive & counted), np.flatnonzero(~self.alive)
        if len(survivors) < fewest:
            raise DivergenceError(
                f"{len(survivors)} of {len(self.alive)} members are left; the rest blew up or are "
                "not valid. Check the model's step, or narrow the prior or the process noise",
                k,
                self.estimate,
            )
        self.estimate.lost[k] += np.count_nonzero(counted[lost])
        donors = self._redraws.choice(survivors, len(lost))
        self.members[:, lost] = self.members[:, donors]
        self.predicted[:, lost] = self.predicted[:, donors]
        self.alive[:] = True

    def record(self, k: int, correction: float = 1.0) -> None:
        """Store row k. `correction` multiplies the variance."""
        estimate = self.estimate
        if not _moments(self.members, self.weights, correction, estimate.mean[k], estimate.std[k]):
            cause = "the members' spread is no longer finite. Check the model's step"
            raise DivergenceError(cause, k, estimate)
        if estimate.ensemble is not None and estimate.weights is not None:
            estimate.ensemble[k], estimate.weights[k] = self.members.T, self.weights

    def finish(self) -> Estimate:
        """The estimate, with a warning if members were lost by a model that expects no loss."""
        lost = self.estimate.lost
        if self._model.valid is None and lost.any():
            warnings.warn(
                f"{lost.sum()} members blew up and were replaced, the first at row "
                f"{lost.nonzero()[0][0]}; see the estimate's .lost",
                RuntimeWarning,
                stacklevel=3,
            )
        return self.estimate
