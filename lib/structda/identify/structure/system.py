"""A linear structure from one row to the next, in its modes.

A mode q̈ + 2ζω q̇ + ω² q = f with the pole λ = −ζω + iω_d is one complex number z, with

    ż = λz + f,     q = Im z / ω_d,     q̇ = Im λz / ω_d,     q̈ = Im λ²z / ω_d + f.

The state holds the real parts, then the imaginary parts, and then two numbers for each estimated
input, which is a damped second-order process. The modes above the record's band follow statically.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray
from scipy import linalg

from structda.description import Description
from structda.description.modes import MOST_MODES, Modes
from structda.identify.structure.priors import COUPLED, Layout
from structda.identify.structure.route import Measurements
from structda.identify.structure.stretch import POINTS, Stretch, is_ambient
from structda.support.arrays import Array

ORDERS = {"velocity": 1, "acceleration": 2}  # how often a sensor differentiates the motion
LEAST_NOISE = 1e-4  # of a sensor's standard deviation: a record without noise still has rounding

# ∫ g(s) f(s) ds over one step is g(_NODES) @ _WEIGHTS @ f(the POINTS), for a polynomial f.
_NODES, _GAUSS = (np.array(legendre.leggauss(24)) + np.array([[1], [0]])) / 2
_WEIGHTS = (_GAUSS[:, None] * polynomial.polyvander(_NODES, POINTS - 1)) @ np.linalg.inv(
    polynomial.polyvander(np.linspace(0, 1, POINTS), POINTS - 1)
)


class System(NamedTuple):
    """x[k + 1] = A (x + B w) + drive · course[k] + η,   s[k] = H x + D w + through · at_rows[k].

    s holds all the sensors and then the estimated inputs, in SI. w is white, with unit variance,
    and η has the covariance Q. `noise` is each used sensor's own, over the sensor's scale.
    """

    A: Array
    B: Array
    Q: Array
    H: Array
    D: Array
    drive: Array
    through: Array
    noise: Array

    def pushes(self, stretch: Stretch) -> tuple[Array, Array]:
        """What the known inputs add to the next state, (rows, n), and to s, (rows, signals)."""
        rows = len(stretch.y)
        course, at_rows = stretch.course.reshape(rows, -1), stretch.at_rows.reshape(rows, -1)
        return course @ self.drive.T, at_rows @ self.through.T


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same while z moves.

    Attributes:
        used, known, estimated: places among the description's sensors, and among its inputs.
        guesses: of the unknowns, with the spectrum's for those that had none.
        band: the top of the sensors' band, in rad/s.
        cutoff: the modes below this frequency are followed in time.
        slowest: the frequency that stands in for the 0 of a rigid motion.
        rate: the rows a second for which z's noise levels are stated.
        scale, sizes: the standard deviations of the used sensors and of the known inputs.
    """

    description: Description
    layout: Layout
    used: list[int]
    known: list[int]
    estimated: list[int]
    orders: Array
    carried: Array
    guesses: Array
    band: float
    cutoff: float
    slowest: float
    rate: float
    scale: Array
    sizes: Array

    @classmethod
    def of(
        cls,
        description: Description,
        record: Measurements,
        stretch: Stretch,
        band: float,
        carried: Array,
        guesses: Array,
    ) -> "Setting":
        """For a fit to `stretch`, whose sensors hold the frequencies up to `band` Hz."""
        used = [i for i, name in enumerate(description.sensors) if name in record.values]
        known = [i for i, name in enumerate(description.inputs) if name in record.values]
        return cls(
            description=description,
            layout=Layout(description, len(used), len(known), is_ambient(description, record)),
            used=used,
            known=known,
            estimated=[i for i in range(len(description.inputs)) if i not in known],
            orders=np.array([ORDERS.get(s.kind, 0) for s in description.sensors.values()]),
            carried=carried,
            guesses=guesses,
            band=2 * np.pi * band,
            cutoff=2 * np.pi * min(3 * band, 0.8 * stretch.rate),
            slowest=0.01 * record.rate / record.rows,
            rate=stretch.rate,
            scale=stretch.scale,
            sizes=stretch.at_rows[:, :, 0].std(axis=0),
        )

    def values(self, z: Array) -> dict[str, float]:
        """The unknowns, by name."""
        values = self.guesses * np.exp(z[self.layout.unknowns])
        return dict(zip(self.description.unknowns, values.tolist(), strict=True))

    def count(self, modes: Modes, cutoff: float | None = None) -> int:
        """How many modes to follow: the rigid ones, and one more at the least."""
        below = int(np.searchsorted(modes.omega, cutoff or self.cutoff))
        return min(max(below, len(modes.omega) - len(modes.elastic) + 1), MOST_MODES)

    def omega(self, z: Array, modes: Modes, count: int) -> Array:
        """The frequencies in rad/s, detuned if z says so."""
        omega, rigid = modes.omega[:count].copy(), len(modes.omega) - len(modes.elastic)
        omega[:rigid] = self.slowest
        omega[rigid:] *= np.exp(z[self.layout.detunings][: count - rigid])
        return omega

    def _seen(self, z: Array, modes: Modes, count: int) -> Array:
        """The sensors' readings of each mode, bent if z says so."""
        seen, bends = modes.seen[:, :count].copy(), z[self.layout.bends]
        if bends.any():
            rigid = len(modes.omega) - len(modes.elastic)
            for j, bend in zip(
                range(rigid, count), bends.reshape(-1, len(self.used)), strict=False
            ):
                units = self.scale / modes.omega[j] ** self.orders[self.used]
                seen[self.used, j] += (
                    bend * units * np.sqrt(np.mean((seen[self.used, j] / units) ** 2))
                )
        return seen

    def ratios(self, z: Array, modes: Modes, count: int) -> Array:
        """The damping ratios. A mode that is damped to near critical hardly moves either way."""
        ratios = modes.ratios(self.description.damping, self.values(z))[:count]
        second = np.count_nonzero(modes.omega == 0) + 1
        if len(free := z[self.layout.ratios]):
            ratios[second:] *= np.exp(free[second:count])
        return np.where(modes.omega[:count] > 0, np.clip(ratios, 1e-6, 0.9), 0.7)

    def _mixture(self, z: Array, seen: Array, omega: Array) -> Array:
        """Each mode's white force, as a row of unit length over forces that are independent."""
        mixture, coupling = np.eye(len(omega)), z[self.layout.coupling]
        if coupling.any():
            pairs = np.tril_indices(min(len(omega), COUPLED), -1)
            mixture[pairs] = coupling[: len(pairs[0])]
            # A mode's sign is arbitrary, so take it from the sensors, unevenly weighted for no tie.
            readings = seen[self.used] * omega ** self.orders[self.used, None] / self.scale[:, None]
            signs = np.where(0.618 ** np.arange(len(readings)) @ readings < 0, -1, 1)
            mixture *= (signs / np.linalg.norm(mixture, axis=1))[:, None]
        return mixture

    def white_levels(self, modes: Modes, count: int, forces: Array) -> Array:
        """For each column of modal `forces`, the white level that would explain the sensors."""
        elastic = np.flatnonzero(modes.omega[:count])
        omega, orders = modes.omega[elastic], self.orders[self.used, None]
        seen = modes.seen[self.used][:, elastic] * omega**orders / self.scale[:, None]
        weights = 1 / (1 + (omega / self.band) ** 8)
        variance = np.mean(seen**2, axis=0) * weights / weights[0] / (4 * 0.02 * omega**3)
        floor = 1e-12 * variance.sum() * np.sum(forces**2, axis=0)
        return (variance @ forces[elastic] ** 2 + floor + 1e-200) ** -0.5

    def system(self, z: Array, modes: Modes, count: int, rate: float) -> System:
        """The first `count` modes, at `rate` rows a second."""
        layout, dt, n = self.layout, 1 / rate, count
        omega = self.omega(z, modes, n)
        ratios = self.ratios(z, modes, n)
        poles = omega * (-ratios + 1j * np.sqrt(1 - ratios**2))
        seen, driven, orders = self._seen(z, modes, n), modes.driven[:n], self.orders[:, None]
        states, sensors, others = 2 * (n + len(self.estimated)), len(seen), len(self.estimated)

        H = np.zeros((sensors + others, states))
        rows = seen * poles**orders / poles.imag
        H[:sensors, :n], H[:sensors, n : 2 * n] = rows.imag, rows.real
        felt = seen * (orders == 2)  # an accelerometer feels a force at once
        direct = modes.beyond(n)[:, :, None] * (orders[:, None] == np.arange(3))
        direct[:, :, 0] += felt @ driven + self.carried

        integrals = dt * np.exp(np.outer(poles * dt, 1 - _NODES)) @ _WEIGHTS
        drive = (driven[:, self.known, None] * integrals[:, None]).reshape(n, -1)
        drive = np.vstack([drive.real, drive.imag, np.zeros((2 * others, drive.shape[1]))])
        through = np.pad(direct[:, self.known].reshape(sensors, -1), ((0, others), (0, 0)))

        A, Q = np.zeros((states, states)), np.zeros((states, states))
        levels = self.white_levels(modes, n, np.c_[np.ones(n), driven[:, self.estimated]])
        if others:
            _fill_poles(A, poles)
            for i, source in enumerate(self.estimated):
                level, corner, ratio = np.exp(z[layout.processes][3 * i : 3 * i + 3])
                corner, at = min(corner * self.band / 2, 3 * self.rate), 2 * (n + i)
                A[:n, at] = driven[:, source]
                A[at : at + 2, at : at + 2] = corner * np.array([[0, 1], [-1, -2 * min(ratio, 3)]])
                Q[at + 1, at + 1] = corner**2
                H[:sensors, at] = direct[:, source, 0]
                H[:sensors, at + 1] = direct[:, source, 1] * corner
                H[sensors + i, at] = 1
                A[:n, at] *= level * levels[1 + i]  # so the input's own states have no unit
                H[:, at : at + 2] *= level * levels[1 + i]
            A, Q = _sampled(A * dt, Q * dt)
        else:
            _fill_poles(A, np.exp(poles * dt))

        # A white force is a blow at each row, of which that row's reading shows the first half.
        shaking = levels[0] * np.exp(z[layout.shaking][:n]) * np.sqrt(rate)
        shaking = shaking[:, None] * self._mixture(z, seen, omega)
        errors = self.sizes * np.exp(z[layout.errors]) * np.sqrt(rate / self.rate)
        B, D = np.zeros((states, n + len(errors))), np.zeros((len(H), n + len(errors)))
        B[:n] = dt * np.c_[shaking, driven[:, self.known] * errors]
        D[:sensors] = np.c_[felt @ shaking, direct[:, self.known, 0] * errors]
        noise = np.hypot(np.exp(z[layout.noise]), LEAST_NOISE) * np.sqrt(rate / self.rate)
        return System(A, B, Q, H, D + H @ B / 2, drive, through, noise)


def _fill_poles(matrix: Array, poles: NDArray[np.complex128]) -> None:
    """Write the product with each complex number, as it acts on real and imaginary parts."""
    real, imaginary = np.arange(len(poles)), len(poles) + np.arange(len(poles))
    matrix[real, real] = matrix[imaginary, imaginary] = poles.real
    matrix[real, imaginary], matrix[imaginary, real] = -poles.imag, poles.imag


def _sampled(A: Array, Q: Array) -> tuple[Array, Array]:
    """The step and its noise for ẋ = A x + noise of intensity Q, over unit time (Van Loan 1978)."""
    n, halvings = len(A), max(0, int(np.log2(np.abs(A.diagonal()).max() + 1e-9)) + 1)
    both = linalg.expm(np.block([[-A, Q], [0 * A, A.T]]) / 2**halvings)  # −A grows: go in parts
    A = both[n:, n:].T
    Q = A @ both[:n, n:]
    for _ in range(halvings):
        A, Q = A @ A, Q + A @ Q @ A.T
    return A, (Q + Q.T) / 2
