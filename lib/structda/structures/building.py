"""A shear building of any number of storeys on moving ground, linear or with Bouc-Wen springs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.matrix import Matrix, reuse, scratch_for
from structda._fast.routines import loop
from structda.model import Model
from structda.structures import storeys
from structda.structures.storeys import DAMPING, DRIFT, FORCE, FREQUENCY, RATE
from structda.support.arguments import as_finite, one_of, positive
from structda.support.arrays import Array
from structda.support.calling import Function, apply, link
from structda.support.functions import Compiled


class BoucWen(NamedTuple):
    """The restoring force z follows ż = k η̇ − α |η̇| |z|ⁿ⁻¹ z − β η̇ |z|ⁿ (Wen 1976)."""

    alpha: float
    beta: float
    exponent: float = 1.0


class Response(NamedTuple):
    """A building's motion; each is (rows, storeys). The acceleration is the floor's, absolute."""

    drift: Array
    rate: Array
    acceleration: Array
    force: Array


@loop
def _follow(step: Function, size: int, states: Matrix, scratch: Matrix) -> None:
    """Fill in the motion, row by row. Over a step, h and ω are midway between its two rows'."""
    for k in range(len(states) - 1):
        reuse(scratch)
        state = 1.0 * states[k : k + 1].T
        for i in range(len(state)):
            if i % size == DAMPING or i % size == FREQUENCY:
                state[i, 0] = (states[k, i] + states[k + 1, i]) / 2
        state = apply(step, state, k)
        for i in range(len(state)):
            if i % size != DAMPING and i % size != FREQUENCY:
                states[k + 1, i] = state[i, 0]


@dataclass(frozen=True, eq=False)
class ShearBuilding:
    """Floor `masses`, lowest first, on ground whose acceleration is `ground`. Any consistent units.

    `ground` has a value for each row, `time_step` apart, and is taken as linear between them. For s
    Runge-Kutta substeps, give instead (rows, 2s + 1) values, evenly from each row to the next.

    A storey is described by its damping ratio h = c / (2 √(m k)) and frequency ω = √(k / m), where
    m is the floor above it.
    """

    masses: ArrayLike
    ground: ArrayLike
    time_step: float
    hysteresis: BoucWen | None = None

    def _data(self) -> tuple[Array, Array]:
        masses, ground = as_finite("masses", self.masses), as_finite("ground", self.ground)
        if masses.ndim != 1 or not masses.size or masses.min() <= 0:
            raise ValueError(f"masses must be a number above 0 for each floor; got {self.masses!r}")
        if ground.ndim == 1 and ground.size:
            following = np.r_[ground[1:], ground[-1]]
            ground = np.column_stack([ground, (ground + following) / 2, following])
        if ground.ndim != 2 or ground.shape[1] < 3 or ground.shape[1] % 2 == 0:
            raise ValueError(f"ground must be (rows,) or (rows, 2s + 1); got shape {ground.shape}")
        dt = positive("time_step", self.time_step)
        hysteresis = as_finite("hysteresis", BoucWen(*self.hysteresis or (0, 0)))
        return np.r_[dt, hysteresis, masses], ground

    def _at_rest(self, damping: ArrayLike, frequency: ArrayLike, rows: int) -> Array:
        count = np.size(self.masses)
        states = np.zeros((rows, count, 5 if self.hysteresis else 4))
        for name, place, value in (
            ("damping", DAMPING, damping),
            ("frequency", FREQUENCY, frequency),
        ):
            if np.shape(value) not in {(), (count,), (rows, count), (rows, 1)}:
                raise ValueError(
                    f"{name} must be one number, or one for each of {count} storeys; "
                    f"got shape {np.shape(value)}"
                )
            states[:, :, place] = value
        return states

    def respond(self, damping: ArrayLike, frequency: ArrayLike) -> Response:
        """The motion from rest. h and ω are each one number, (storeys,) or (rows, storeys)."""
        constants, ground = self._data()
        states = self._at_rest(damping, frequency, len(ground))
        _follow(
            link(Compiled(storeys.step, states[0].size, constants, ground)),
            states.shape[2],
            states.reshape(len(states), -1),
            scratch_for(4 * states[0].size),
        )
        sensors = Compiled(storeys.accelerations, states.shape[1], constants, states=states[0].size)
        stiffness = constants[storeys.MASSES :] * states[..., FREQUENCY] ** 2
        return Response(
            drift=states[..., DRIFT],
            rate=states[..., RATE],
            acceleration=sensors(states.reshape(len(states), -1), 0),
            force=states[..., FORCE] if self.hysteresis else stiffness * states[..., DRIFT],
        )

    def model(
        self,
        damping: ArrayLike,
        frequency: ArrayLike,
        *,
        sensors: str,
        prior_cov: ArrayLike,
        measurement_cov: ArrayLike,
        process_cov: ArrayLike = 0.0,
        first_order: bool = False,
    ) -> Model:
        """A model whose state is (η, η̇, h, ω), and z if hysteretic, for each storey in turn.

        Args:
            damping, frequency: the prior means of h and ω. The building starts at rest.
            sensors: "drifts" reads η and η̇ for each storey in turn, "floors" the same relative to
                the ground, and "accelerations" each floor's absolute acceleration.
            first_order: give the EKF Φ = I + F Δt, in place of the step's own derivative.
        """
        one_of("sensors", sensors, ("drifts", "floors", "accelerations"))
        if first_order and self.hysteresis:
            raise ValueError("first_order is for a linear building; this one has hysteresis")
        constants, ground = self._data()
        start = self._at_rest(damping, frequency, 1)[0]
        count, size = start.shape
        summed = np.tri(count) if sensors == "floors" else np.eye(count)
        jacobian = storeys.first_order_transition if first_order else None
        return Model(
            step=Compiled(
                storeys.step, start.size, constants, ground, len(ground), jacobian, start.size
            ),
            observe=(
                Compiled(storeys.accelerations, count, constants, states=start.size)
                if sensors == "accelerations"
                else np.kron(summed, np.eye(2, size))
            ),
            process_cov=process_cov,
            measurement_cov=measurement_cov,
            prior_mean=start.ravel(),
            prior_cov=prior_cov,
            names=tuple(
                f"{name} {storey + 1}"
                for storey in range(count)
                for name in ("drift", "rate", "h", "ω", "z")[:size]
            ),
        )


def storey_parameters(states: Array) -> tuple[Array, Array]:
    """h and ω, each (rows, storeys), from a linear building's states, (rows, 4 storeys).

    (−h, −ω) is the same structure as (h, ω), and a filter may settle on either. ω is made positive.
    """
    damping, frequency = states[:, DAMPING::4], states[:, FREQUENCY::4]
    return np.where(frequency < 0, -damping, damping), np.abs(frequency)
