"""A mass on a quintic spring: m ü + c u̇ + k1 u + k3 u³ + k5 u⁵ = f + q.

It is stepped by Euler's rule, as eqs 41 to 49 of Khalil, Sarkar and Adhikari print it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.compiling import kernel
from structda.model import Model
from structda.support.arguments import as_finite, positive
from structda.support.arrays import Array, RowFunction
from structda.support.functions import Compiled


@kernel
def _euler(x: Array, k: int, constants: Array, force: Array, out: Array) -> None:
    """The state is (u, u̇), or (u, u̇, k3, k5)."""
    dt, mass, damping, k1 = constants[0], constants[1], constants[2], constants[3]
    joint, last = len(x) == 4, len(x) - 1
    known3, known5, push, gain = constants[4], constants[5], force[k, 0], dt / mass
    for m in range(x.shape[1]):
        u, velocity = x[0, m], x[1, m]
        k3, k5 = (x[last - 1, m], x[last, m]) if joint else (known3, known5)
        spring = u * (k1 + u * u * (k3 + u * u * k5))
        out[0, m] = u + dt * velocity
        out[1, m] = velocity - gain * (damping * velocity + spring - push)
    for i in range(2, len(x)):
        for m in range(x.shape[1]):
            out[i, m] = x[i, m]


@kernel
def _near(x: Array, k: int, limit: Array, _: Array, out: Array) -> None:
    for m in range(x.shape[1]):
        out[0, m] = abs(x[0, m]) <= limit[0]


class Within(Compiled):
    """A model's `valid`: whether the first state, such as u, is within `limit` of zero."""

    def __init__(self, limit: float) -> None:
        super().__init__(_near, 1, np.array([limit]))

    def __call__(self, x: Array, k: int) -> Any:
        return super().__call__(x, k)[:, 0] > 0


@dataclass(frozen=True)
class Oscillator:
    """The coefficients, in SI units."""

    mass: float
    damping: float
    k1: float
    k3: float = 0.0
    k5: float = 0.0

    def fixed_points(self) -> Array:
        """The displacements u ≥ 0 at which the spring is at rest, in rising order."""
        squares = np.roots([self.k5, self.k3, self.k1])
        return np.sqrt(np.r_[0, np.sort(squares[(squares.imag == 0) & (squares.real > 0)].real)])

    def potential(self, u: Array) -> Array:
        """The spring's energy, J."""
        return self.k1 * u**2 / 2 + self.k3 * u**4 / 4 + self.k5 * u**6 / 6

    def model(
        self,
        force: ArrayLike,
        time_step: float,
        *,
        force_variance: float,
        measurement_variance: float,
        prior_cov: ArrayLike,
        stiffness_rates: tuple[float, float] | None = None,
        valid: RowFunction | None = None,
    ) -> Model:
        """The oscillator under `force`, (rows,), with u observed and a prior mean of zero.

        `force_variance` is that of q, which is held for one step. With `stiffness_rates`, k3 and k5
        join the state as unknowns, and this oscillator's own values of them are not used. They
        wander at random rates with those standard deviations.
        """
        dt, mass = positive("time_step", time_step), positive("mass", self.mass)
        pushes = as_finite("force", force).reshape(-1, 1)
        known = (0.0, 0.0) if stiffness_rates else (self.k3, self.k5)
        rates = np.array([0, force_variance / mass**2, *np.square(stiffness_rates or ())])
        constants = np.array([dt, mass, self.damping, self.k1, *known])
        return Model(
            step=Compiled(_euler, len(rates), constants, pushes, len(pushes), states=len(rates)),
            observe=np.eye(1, len(rates)),
            process_cov=dt**2 * rates,
            measurement_cov=measurement_variance,
            prior_mean=np.zeros(len(rates)),
            prior_cov=prior_cov,
            valid=valid,
            names=("u, m", "du/dt, m/s", "k3, N/m³", "k5, N/m⁵")[: len(rates)],
        )
