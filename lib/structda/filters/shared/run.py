"""One call of a filter: its measurements checked, room for its results, and the `Estimate`."""

import copy
import inspect
import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from structda._fast.matrix import Matrix
from structda.estimate import Checkpoint, DivergenceError, Estimate
from structda.model import Model, parts_of
from structda.support.arguments import as_floats, check_memory
from structda.support.arrays import Array
from structda.support.calling import System
from structda.support.users_functions import UsersFunction

NIS, LOG_DENSITY, INFLUENCE, OUTLIERS, OWN = range(5)  # the rows of a sheet's scores
FINISHED, BLEW_UP, CONTRADICTED, SPREAD_BLEW_UP = range(4)  # how a loop can end
CAUSES = {
    BLEW_UP: (
        "the state or its covariance is no longer finite. Check the model's step and the prior"
    ),
    CONTRADICTED: (
        "the measurement contradicts a forecast that allows no doubt. Make measurement_cov or "
        "process_cov positive"
    ),
    SPREAD_BLEW_UP: "the members' spread is no longer finite. Check the model's step",
}


class Sheet(NamedTuple):
    """What a loop reads and writes, row by row; see `Estimate`."""

    start: int  # the k of the first row
    y: Matrix
    mean: Matrix
    std: Matrix
    forecast: Matrix
    forecast_std: Matrix
    scores: Matrix  # a column for each row. OWN is λ, or the effective sample size.


def as_measurements(model: Model, y: Any) -> Array:
    """y as a private (rows, p) array, with NaN for what is missing."""
    if not isinstance(model, Model):
        raise ValueError(f"model must be a structda.Model; got a {type(model).__name__}")
    if hasattr(y, "shape"):
        check_memory(math.prod(y.shape), f"y of shape {y.shape}")
    given = as_floats("y", y)
    sensors = model.sensors
    array = given[:, None] if given.ndim == 1 else given
    if array.ndim != 2 or array.shape[1] != sensors or not len(array):
        hint = "; is it transposed?" if given.ndim == 2 and len(given) == sensors else ""
        hint = "; for one row, give [y]" if given.size == sensors and given.ndim < 2 else hint
        raise ValueError(
            f"y must have shape (rows, {sensors}), at least one row and a column for each sensor "
            f"of the model; got shape {given.shape}{hint}"
        )
    if np.isinf(array).any():
        row, sensor = np.argwhere(np.isinf(array))[0]
        raise ValueError(
            f"y must be finite, or NaN where missing; got {array[row, sensor]} "
            f"at row {row}, sensor {sensor}"
        )
    return array


def warn(message: str) -> None:
    """A warning that points at the line that called the filter."""
    level, frame, folder = 1, inspect.currentframe(), str(Path(__file__).parents[1])
    while frame and frame.f_code.co_filename.startswith(folder):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RuntimeWarning, stacklevel=level)


class Run:
    """A model and its measurements. `state` is a copy of what an earlier run left, if any did."""

    def __init__(self, method: str, model: Model, y: Any, resume: Estimate | None) -> None:
        self.method, self.model, self.y = method, model, as_measurements(model, y)
        self.parts, self.start, self.state = parts_of(model), 0, dict[str, Any]()
        if resume is not None and resume.checkpoint:
            self.start = resume.start + len(resume.mean)
            self.state = {
                name: np.array(value, order="C")
                if isinstance(value, np.ndarray)
                else copy.copy(value)
                for name, value in resume.checkpoint.state.items()
            }
        self.parts.check_rows(self.start + len(self.y))
        self._index, self._sensor_names = None, tuple[str, ...]()
        if hasattr(y, "iloc"):  # pandas
            labels = y.columns if y.ndim == 2 else () if y.name is None else [y.name]
            self._index, self._sensor_names = y.index, tuple(map(str, labels))

    def sheet(self, more: float, request: str) -> Sheet:
        """A sheet of empty rows, once it is clear that it fits in memory with `more` floats."""
        rows, states, sensors = len(self.y), self.model.states, self.model.sensors
        check_memory(
            rows * (2 * states + 5 * sensors + 6) + more,
            f"the {self.method} on {rows:,} rows of {states:,} states{request}",
        )
        scores = np.zeros((5, rows))
        scores[NIS] = np.nan
        mean, std = np.empty((rows, states)), np.empty((rows, states))
        forecast, forecast_std = np.empty((rows, sensors)), np.empty((rows, sensors))
        return Sheet(self.start, self.y, mean, std, forecast, forecast_std, scores)

    def system(self) -> System:
        """The model, for the equations."""
        y, start, parts = self.y, self.start, self.parts
        if np.isnan(y).any() or not (parts.process.constant and parts.measurement.constant):
            return parts.linked(lambda k: bool(np.isnan(y[k - start]).all()))
        return self.parts.system

    def finish(
        self, ending: int | str, done: int, sheet: Sheet, state: dict[str, Any], **own: Any
    ) -> Estimate:
        """The estimate; or the error that holds its first `done` rows, if the run broke off."""
        with np.errstate(all="ignore"):  # the rows that were not done hold anything
            innovation = self.y - sheet.forecast
        estimate = Estimate(
            method=self.method,
            mean=sheet.mean,
            std=sheet.std,
            innovation=innovation,
            innovation_std=np.where(np.isnan(self.y), np.nan, sheet.forecast_std),
            nis=sheet.scores[NIS],
            log_density=sheet.scores[LOG_DENSITY],
            influence=sheet.scores[INFLUENCE],
            names=tuple(self.model.names or (f"x[{i}]" for i in range(self.model.states))),
            forecast=sheet.forecast,
            forecast_std=sheet.forecast_std,
            start=self.start,
            index=self._index,
            sensor_names=self._sensor_names,
            checkpoint=Checkpoint(state, self.parts.fingerprints),
            lost=own.pop("lost", np.zeros(len(self.y), dtype=np.int64)),
            **own,
        )
        if done:
            self._look_for_mixing(sheet, done - 1 if ending == FINISHED else 0)
        if ending != FINISHED:
            cause = ending if isinstance(ending, str) else CAUSES[ending]
            raise DivergenceError(cause, self.start + done, estimate)
        return estimate

    def _look_for_mixing(self, sheet: Sheet, i: int) -> None:
        k = self.start + i
        stepped = k - 1 if k else 0 if len(self.y) > 1 else -1  # a row at which the step was called
        for function, row in (
            (self.parts.step, stepped),
            (self.parts.observe, k),
            (self.parts.valid, k),
        ):
            if not function or not isinstance(function.kernel, UsersFunction) or row < 0:
                continue
            if message := function.kernel.mixing(sheet.mean[i], sheet.std[i], row):
                warn(message)
