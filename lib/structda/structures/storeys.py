"""A shear building's equations of motion and their Runge-Kutta step, compiled.

Each storey's state is (η, η̇, h, ω): its drift, the drift's rate, its damping ratio and its circular
frequency, as in eqs 40 and 41 of Sato and Takei. A hysteretic storey adds z, its restoring force.
`constants` holds the time step, Bouc-Wen's α, β and n, and then the floors' masses.
"""

import numpy as np

from structda._fast.compiling import inlined, kernel
from structda._fast.lanes import WIDTH, Block, Lanes, lane, read, spread, where, write, zeros
from structda.support.arrays import Array

DRIFT, RATE, DAMPING, FREQUENCY, FORCE = range(5)
MASSES = 4  # where they start in `constants`


@inlined
def _shear(state: Block, at: int, size: int, mass: float) -> Lanes:
    """The force in the storey whose `size` states, 4 or 5, begin at `at`."""
    frequency = state[at + FREQUENCY]
    viscous = 2 * mass * state[at + DAMPING] * frequency * state[at + RATE]
    if size > FORCE:
        return viscous + state[at + FORCE]
    return viscous + mass * frequency * frequency * state[at + DRIFT]


@inlined
def _floor_acceleration(state: Block, floor: int, size: int, constants: Array) -> Lanes:
    """The absolute acceleration of a floor (eq 37)."""
    mass, force = constants[MASSES + floor], spread(0.0)
    if MASSES + floor + 1 < len(constants):
        force = _shear(state, (floor + 1) * size, size, constants[MASSES + floor + 1])
    return (force - _shear(state, floor * size, size, mass)) * (1 / mass)


@inlined
def _power(values: Lanes, exponent: float) -> Lanes:
    if exponent == 1.0:
        return values
    powers = np.empty((1, WIDTH))
    for member in range(WIDTH):
        powers[0, member] = lane(values, member) ** exponent
    return read(powers, 0, 0)


@inlined
def _rates(state: Block, size: int, ground: float, constants: Array, rates: Block) -> None:
    """The rates of η, η̇ and z. Those of h and ω are left as they are, zero."""
    below = spread(ground)
    for storey in range(len(constants) - MASSES):
        at = storey * size
        acceleration, rate = _floor_acceleration(state, storey, size, constants), state[at + RATE]
        rates[at + DRIFT], rates[at + RATE] = rate, acceleration - below
        below = acceleration
        if size > FORCE:  # Wen (1976)
            force, frequency = state[at + FORCE], state[at + FREQUENCY]
            sign = where(force > 0.0, 1.0, where(-force > 0.0, -1.0, 0.0))
            yielding = constants[1] * abs(rate) * sign + constants[2] * rate
            elastic = constants[MASSES + storey] * frequency * frequency * rate
            rates[at + FORCE] = elastic - yielding * _power(abs(force), constants[3])


@kernel
def step(x: Array, k: int, constants: Array, ground: Array, out: Array) -> None:
    """Each member from row k to the next, by Runge and Kutta's rule (eq 48).

    ground[k] is the ground's acceleration at 2s + 1 even times across the row, for s substeps.
    """
    n, substeps = len(x), ground.shape[1] // 2
    size, dt = n // (len(constants) - MASSES), constants[0] / substeps
    state, stage, rates, total = zeros(n), zeros(n), zeros(n), zeros(n)
    for first in range(0, x.shape[1], WIDTH):
        for i in range(n):
            state[i], rates[i] = read(x, i, first), spread(0.0)
        for substep in range(substeps):
            for part in range(4):
                half_steps = (part + 1) // 2  # 0, 1, 1, 2
                for i in range(n):
                    stage[i] = state[i] + half_steps * dt / 2 * rates[i]
                _rates(stage, size, ground[k, 2 * substep + half_steps], constants, rates)
                for i in range(n):
                    total[i] += (dt / 3 if half_steps == 1 else dt / 6) * rates[i]
            for i in range(n):
                state[i], total[i] = state[i] + total[i], spread(0.0)
        for i in range(n):
            write(out, i, first, state[i])


@kernel
def first_order_transition(x: Array, k: int, constants: Array, ground: Array, out: Array) -> None:
    """Φ = I + F Δt for a linear building (eq 44)."""
    dt, storeys = constants[0], len(constants) - MASSES
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = 1.0 if i == j else 0.0
    for storey in range(storeys):
        at, mass = 4 * storey, constants[MASSES + storey]
        drift, rate = x[at + DRIFT, 0], x[at + RATE, 0]
        damping, frequency = x[at + DAMPING, 0], x[at + FREQUENCY, 0]
        out[at + DRIFT, at + RATE] = dt
        # This storey's shear acts on its own floor and the one below, so on three drifts.
        lower = mass / constants[MASSES + storey - 1] if storey else 0.0
        for other, share in ((storey - 1, lower), (storey, -1 - lower), (storey + 1, 1.0)):
            if 0 <= other < storeys:
                row, scale = 4 * other + RATE, share * dt
                out[row, at + DRIFT] += scale * frequency**2
                out[row, at + RATE] += scale * 2 * damping * frequency
                out[row, at + DAMPING] += scale * 2 * frequency * rate
                out[row, at + FREQUENCY] += scale * 2 * (damping * rate + frequency * drift)


@kernel
def accelerations(x: Array, k: int, constants: Array, ground: Array, out: Array) -> None:
    """Each floor's absolute acceleration, as an accelerometer on it reads."""
    state = zeros(len(x))
    for first in range(0, x.shape[1], WIDTH):
        for i in range(len(x)):
            state[i] = read(x, i, first)
        for floor in range(len(out)):
            write(
                out, floor, first, _floor_acceleration(state, floor, len(x) // len(out), constants)
            )
