"""What the ensemble and particle filters share: members, their losses and their record."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from structda._fast.algebra import copy_and_check, finite, moments
from structda._fast.callbacks import NEVER_CALLED, Callback, call
from structda._fast.matrix import Matrix, empty, scratch_for
from structda._fast.routines import equations, long_loops
from structda.draws import Normals, Seed, add_noise, stream
from structda.estimate import Estimate
from structda.filters.shared.innovations import Row, forecast_std, present, row_of
from structda.filters.shared.run import FINISHED, OWN, Run, Sheet, warn
from structda.support.calling import ABSENT, Function, System, apply, link, packed_root_at, root_at


class Ensemble(NamedTuple):
    """The members as a loop sees them."""

    members: Matrix  # (n, size). Members lie innermost, so that every loop over them vectorises.
    weights: Matrix  # (1, size)
    bessel: float  # multiplies the members' standard deviation
    process_draws: Matrix
    largest: Matrix  # see `row_of`
    valid: Function
    on_loss: Callback
    on_row: Callback  # called after each row, if `each_row`
    each_row: bool


@equations
@long_loops
def advance(
    forecast: Callable[[Matrix, Function, Matrix, Matrix, int], Matrix],
    model: System,
    ensemble: Ensemble,
    k: int,
) -> None:
    """Move the members to row k by a filter's `forecast`, and deal with those that are lost."""
    members, noise = ensemble.members, packed_root_at(model.process, k - 1)
    if model.noise_first:
        add_noise(members, noise, ensemble.process_draws)
        noise = empty(0, 0)
    moved = forecast(members, model.step, noise, ensemble.process_draws, k - 1)
    all_finite = copy_and_check(members, moved)
    verdicts, failed = empty(0, members.shape[1]), 0
    if ensemble.valid.value != ABSENT:
        verdicts = apply(ensemble.valid, members, k)
        for j in range(members.shape[1]):
            failed += not verdicts[0, j] > 0.0
    if failed or not all_finite:
        call(ensemble.on_loss, k, members[:0] if all_finite else members, verdicts)


@equations
def read_sensors(model: System, ensemble: Ensemble, sheet: Sheet, i: int) -> tuple[Matrix, Row]:
    """Record the sensors' forecast. Returns each member's reading of those that have a value."""
    k, y = sheet.start + i, sheet.y[i : i + 1]
    predicted = apply(model.observe, ensemble.members, k)
    mean, std = moments(predicted, ensemble.weights)
    if not finite(present(std, y.T)):
        call(ensemble.on_loss, k, predicted, empty(0, predicted.shape[1]))
        mean, std = moments(predicted, ensemble.weights)
    noise = root_at(model.measurement, k)
    std = forecast_std(ensemble.bessel * std, noise, 1.0)
    sheet.forecast[i : i + 1], sheet.forecast_std[i : i + 1] = mean.T, std.T
    return present(predicted, y.T), row_of(y.T, noise, mean, std, ensemble.largest)


@equations
def record(ensemble: Ensemble, sheet: Sheet, i: int) -> bool:
    """Store the members' mean and standard deviation, and say whether they are finite."""
    mean, std = moments(ensemble.members, ensemble.weights)
    sheet.mean[i : i + 1], sheet.std[i : i + 1] = mean.T, ensemble.bessel * std.T
    if finite(std) and ensemble.each_row:
        call(ensemble.on_row, i, mean, std)
    return finite(std)


class _TooFew(Exception):
    """Ends a loop from within. Its arguments are the cause and the row."""


class Cloud:
    """Members, drawn from the prior or carried over, with their weights and random streams.

    `stack` holds the members above `lag` earlier copies of them, which are the smoother's.
    """

    fewest = 2  # survivors that can carry on

    def __init__(self, run: Run, size: int, seed: Seed, history: bool, lag: int = 0) -> None:
        rows, n, sensors = len(run.y), run.model.states, run.model.sensors
        height = (1 + lag) * n
        floats = size * (6 * (height + sensors) + history * rows * (n + 1))
        request = f" with {size:,} members" + (" and their history" if history else "")
        request += f" and a lag of {lag:,}" if lag else ""
        self.sheet = run.sheet(floats + 8 * sensors * (sensors + height), request)
        self.sheet.scores[OWN] = size
        self.run, self.size, self.state = run, size, run.state
        self.stack = np.zeros((height, size))
        self.members = self.stack[:n]
        if self.state:
            self.members[:] = self.state["members"]
        else:
            self.state["seed"] = np.random.SeedSequence().entropy if seed is None else seed
            self.state |= {
                "weights": np.full((1, size), 1 / size),
                "largest": np.zeros((sensors, 1)),
            }
            self.members[:] = run.parts.mean[:, None]
            Normals(self.state["seed"], "prior").disturb(self.members, run.parts.prior)
        self.weights: Matrix = self.state["weights"]
        self.lost = np.zeros(rows, dtype=np.int64)
        self.history = (np.empty((rows, size, n)), np.empty((rows, size))) if history else None
        self._generators: dict[str, np.random.Generator] = {}

    def normals(self, purpose: str) -> Normals:
        """The normal numbers for one purpose, from where they stopped."""
        if purpose not in self.state:
            self.state[purpose] = Normals(self.state["seed"], purpose).draws
        return Normals.from_draws(self.state[purpose])

    def generator(self, purpose: str) -> np.random.Generator:
        """The same, for other random numbers."""
        if purpose not in self._generators:
            generator = self._generators[purpose] = stream(self.state["seed"], purpose)
            generator.bit_generator.state = self.state.get(purpose, generator.bit_generator.state)
        return self._generators[purpose]

    def ensemble(self, bessel: float) -> Ensemble:
        """What a loop takes."""
        each_row = self.history is not None or len(self.stack) > len(self.members)
        return Ensemble(
            self.members,
            self.weights,
            bessel,
            self.normals("process").draws,
            self.state["largest"],
            link(self.run.parts.valid),
            Callback(self._on_loss),
            Callback(lambda i, *_: self.on_row(i)) if each_row else NEVER_CALLED,
            each_row,
        )

    def scratch(self, noise_columns: int) -> Matrix:
        """Room for one row, where R's root has this many columns."""
        height, sensors = len(self.stack), self.run.model.sensors
        wide = (height + sensors + 4) * (4 * (self.size + noise_columns) + 16 * (sensors + 4))
        return scratch_for(wide + self.size * (4 * height + 12 * sensors))

    def on_row(self, i: int) -> None:
        """Keep the members of the run's row i."""
        if self.history:
            self.history[0][i], self.history[1][i] = self.members.T, self.weights[0]

    def _on_loss(self, k: int, values: Matrix, verdicts: Matrix) -> None:
        """`values` are the members or their readings, of which only the measured ones count."""
        of_readings = not len(verdicts) and not np.may_share_memory(values, self.members)
        counted = values[~np.isnan(self.run.y[k - self.run.start])] if of_readings else values
        alive = np.isfinite(counted).all(axis=0) if len(counted) else np.ones(self.size, bool)
        if len(verdicts):
            alive &= verdicts[0] > 0
        if len(lost := np.flatnonzero(~alive)):
            donors = self.replace(lost, k)
            if of_readings:
                values[:, lost] = values[:, donors]

    def replace(self, lost: Any, k: int) -> Any:
        """Count the members at the places `lost`, and put a copy of a random survivor in each."""
        weighty = self.weights[0] > 0
        count, weighty[lost] = np.count_nonzero(weighty[lost]), False
        survivors = np.flatnonzero(weighty)
        if len(survivors) < self.fewest:
            raise _TooFew(
                f"{len(survivors)} of {self.size} members are left; the rest blew up or are not "
                "valid. Check the model's step, or narrow the prior or the process noise",
                k - self.run.start,
            )
        self.lost[k - self.run.start] += count
        donors = self.generator("redraws").choice(survivors, len(lost))
        self.stack[:, lost] = self.stack[:, donors]
        return donors

    def follow(self, loop: Callable[[], tuple[int, int]]) -> Estimate:
        """Run a filter's loop. It warns if members were lost by a model that expects no loss."""
        ending: int | str
        try:
            with np.errstate(all="ignore"):
                ending, done = loop()
        except _TooFew as error:
            ending, done = error.args
        self.state["members"] = self.members.copy()
        self.state |= {name: one.bit_generator.state for name, one in self._generators.items()}
        if ending == FINISHED and self.run.parts.valid is None and self.lost.any():
            warn(
                f"{self.lost.sum()} members blew up and were replaced, the first at row "
                f"{self.run.start + self.lost.nonzero()[0][0]}; see the estimate's .lost"
            )
        ensemble, weights = self.history or (None, None)
        own = {"lost": self.lost, "ess": self.ess(), "ensemble": ensemble, "weights": weights}
        return self.run.finish(ending, done, self.sheet, self.state, **own)

    def ess(self) -> Matrix:
        """The effective sample size at each row."""
        return self.sheet.scores[OWN] - self.lost
