"""The deployable frame as a state-space model, whose unknowns are its three rotation springs."""

import warnings
from collections.abc import Sequence
from functools import partial
from math import isnan

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.lanes import WIDTH
from structda.mechanics.equilibrium import equilibrium_kernel
from structda.model import Model
from structda.structures.condensation import EQUILIBRIUM, condense, solve_reference
from structda.structures.frame import Frame
from structda.support.arguments import one_of, positive
from structda.support.arrays import Array
from structda.support.functions import Compiled

SENSORS = (3, 12, 22, 32)
FORECASTS = ("condensed", "full")
CHECK_EVERY = 25  # steps
LEAP = 0.1  # m or rad: a reference this far from its predicted shape is solved again


class ShortcutWarning(RuntimeWarning):
    """The condensed forecast has strayed from the full solve."""


class Forecast:
    """The displacements of some nodes at a step, for an ensemble of springs (the paper's eq 23).

    A reference frame, with the ensemble's mean springs, is solved for eight steps at a time. From
    there, "full" makes a Newton solve for each member, and "condensed" takes the shortcut of
    `condensation`. Every `CHECK_EVERY` steps, the members with the softest and the stiffest of each
    spring are also solved in full. A difference above `tolerance`, in metres, gives one
    `ShortcutWarning` a run.

    A run is a series of calls at rising steps. Each starts afresh from the frame with the `nominal`
    springs, so it owes nothing to the one before.

    Attributes:
        errors: the largest difference at each checked step of the latest run, by step.
    """

    def __init__(
        self, frame: Frame, nodes: Sequence[int], nominal: float, method: str, tolerance: float
    ) -> None:
        one_of("forecast", method, FORECASTS)
        self.frame, self.method, self.tolerance = frame, method, tolerance
        self.rows, self.errors = frame.rows(nodes), dict[int, float]()
        self._nominal = frame.deploy(nominal)
        steps = np.minimum(np.arange(frame.steps + WIDTH), frame.steps)
        self._rises = steps * (frame.travel / frame.steps)
        self._cable = frame.cable_rigidity / frame.cable_length
        self._table = np.empty((EQUILIBRIUM + 1, frame.structure.size + 4, WIDTH))
        self._mean, self._slider = np.empty((3, 1)), np.empty((1, WIDTH))
        self._first = self._step = frame.steps  # the table's first step, and the latest call's

    def __call__(self, springs: Array, step: int, out: Array) -> None:
        """Fill `out`, (rows, members), for `springs`, (3, members). NaN where Newton fails."""
        if len(springs) != 3 or not 0 <= step <= self.frame.steps:
            raise ValueError(
                f"expected 3 springs at a step from 0 to {self.frame.steps}; got {len(springs)} at "
                f"step {step}"
            )
        if step <= self._step:
            self.errors = {}
        # A stride of several steps can fail where one step does not: then go on from the last.
        in_table = step == self._step + 1 and step % WIDTH != 1
        if not in_table or isnan(self._table[EQUILIBRIUM, 0, step - self._first]):
            self._solve_reference(springs, step)
        self._step, column = step, step - self._first
        if self.method == "full":
            out[:] = self._solve_each(springs)
            return
        condense(springs, self._mean, self._table, column, self._cable, self.rows, out)
        if step % CHECK_EVERY == 0 or step == self.frame.steps:
            self._check(springs, step, out)

    def _shape(self) -> Array:
        """The reference's displacements at the latest step, (size, 1)."""
        return self._table[EQUILIBRIUM, :-4, self._step - self._first, None].copy()

    def _solve_reference(self, springs: Array, step: int) -> None:
        nominal = self._nominal[step : step + WIDTH].T
        if nominal.shape[1] < WIDTH:
            nominal = np.pad(nominal, ((0, 0), (0, WIDTH - nominal.shape[1])), "edge")
        starts = [nominal]
        if step == self._step + 1:  # move on as the nominal frame does
            last = self._shape()
            starts = [nominal + (last - self._nominal[self._step, :, None]), last, nominal]
        self._first, self._slider[0] = step, self._rises[step : step + WIDTH]
        self._mean[:, 0] = springs.sum(axis=1) / springs.shape[1]
        mesh, shapes = self.frame.structure.mesh, self._table[EQUILIBRIUM, :-4]
        for start in starts:
            solve_reference(mesh, start.copy(), self._mean, self._slider, self._table)
            # A nearly rigid linkage can leap to another equilibrium.
            if start is not nominal and (leapt := np.abs(shapes - starts[0]) > LEAP).any():
                shapes[:, leapt.any(axis=0)] = np.nan
            if not isnan(shapes[0, 0]):
                return

    def _solve_each(self, springs: Array) -> Array:
        start, members = self._shape(), springs.shape[1]
        slider = self._slider[:, self._step - self._first, None].copy()
        shapes, lost = np.empty((len(start), members)), np.empty(members, dtype=bool)
        given = start, np.zeros_like(start), np.ascontiguousarray(springs), slider
        equilibrium_kernel(self.frame.structure.mesh, *given, shapes, lost)
        return shapes[self.rows]

    def _check(self, springs: Array, step: int, out: Array) -> None:
        outermost = np.concatenate([springs.argmin(axis=1), springs.argmax(axis=1)])
        error = np.abs(out[:, outermost] - self._solve_each(springs[:, outermost])).max()
        error = np.inf if isnan(error) else float(error)
        if error > self.tolerance >= max(self.errors.values(), default=0.0):
            warnings.warn(
                f"at step {step}, the condensed forecast is {1e3 * error:.2g} mm from the full "
                'solve, over a tenth of the sensor noise. Use forecast="full", or less noise on '
                "the springs",
                ShortcutWarning,
                stacklevel=2,
            )
        self.errors[step] = error


def _read(forecast: Forecast, x: Array, k: int, _: Array, __: Array, out: Array) -> None:
    forecast(x, k, out)


def _move(forecast: Forecast, x: Array, k: int, _: Array, __: Array, out: Array) -> None:
    out[:3] = x[:3]
    forecast(x[:3], k + 1, out[3:])


def frame_model(
    frame: Frame,
    nominal: float,
    system_std: ArrayLike,
    initial_std: ArrayLike,
    sensor_std: float,
    *,
    carried: Sequence[int] = (),
    forecast: str = "condensed",
) -> tuple[Model, Forecast]:
    """The model of eqs 20 to 25, and its forecast, which keeps the results of its checks.

    Row k is step k, and its readings are x and y of each of `SENSORS`. The state is the three
    springs, which start at `nominal` ± `initial_std` and drift by `system_std` a step. If any nodes
    are `carried`, their x and y follow in the state, then those of the other sensors. The springs'
    estimates are the same either way, since an equilibrium does not depend on the one before.
    """
    nodes = list(dict.fromkeys([*carried, *SENSORS]))
    solve = Forecast(frame, nodes, nominal, forecast, positive("sensor_std", sensor_std) / 10)
    names = ["kθ1", "kθ2", "kθ3"]
    step: Compiled | Array = np.eye(3)
    observe: Compiled | Array = Compiled(
        partial(_read, solve), len(solve.rows), rows=frame.steps + 1, states=3
    )
    if len(carried):
        names += [f"{way}{node}" for node in nodes for way in "xy"]
        step = Compiled(partial(_move, solve), len(names), rows=frame.steps + 1, states=len(names))
        observe = np.eye(len(names))[[names.index(f"{w}{n}") for n in SENSORS for w in "xy"]]

    def state(of_springs: ArrayLike) -> Array:
        return np.pad(np.broadcast_to(of_springs, 3), (0, len(names) - 3))

    model = Model(
        step,
        observe,
        state(system_std) ** 2,
        sensor_std**2,
        state(nominal),
        state(initial_std) ** 2,
        noise_first=True,
        names=tuple(names),
    )
    return model, solve
