"""A shear building's equations of motion and their Runge-Kutta step, compiled.

Each storey's state is (η, η̇, h, ω): its drift, the drift's rate, its damping ratio and its circular
frequency, as in eqs 40 and 41 of Sato and Takei. A hysteretic storey adds z, its restoring force.
`constants` holds the time step, Bouc-Wen's α, β and n, and then the floors' masses.
"""

import numpy as np

from structda._fast.compiling import borrowing, inlined, kernel
from structda.support.arrays import Array

DRIFT, RATE, DAMPING, FREQUENCY, FORCE = range(5)
MASSES = 4  # where they start in `constants`


@inlined
def _shear(state: Array, storey: int, mass: float) -> float:
    """The force that a storey carries; `state` is (storeys, 4 or 5)."""
    frequency = state[storey, FREQUENCY]
    viscous = 2 * mass * state[storey, DAMPING] * frequency * state[storey, RATE]
    if state.shape[1] > FORCE:
        return viscous + state[storey, FORCE]
    return viscous + mass * frequency**2 * state[storey, DRIFT]


@inlined
def _floor_acceleration(state: Array, floor: int, constants: Array) -> float:
    """The absolute acceleration of a floor (eq 37)."""
    mass = constants[MASSES + floor]
    above = (
        _shear(state, floor + 1, constants[MASSES + floor + 1]) if floor + 1 < len(state) else 0.0
    )
    return (above - _shear(state, floor, mass)) / mass


@inlined
def _rates(state: Array, ground: float, constants: Array, rates: Array) -> None:
    """The rates of η, η̇ and z. Those of h and ω are left as they are, zero."""
    below = ground
    for storey in range(len(state)):
        acceleration, rate = _floor_acceleration(state, storey, constants), state[storey, RATE]
        rates[storey, DRIFT], rates[storey, RATE] = rate, acceleration - below
        below = acceleration
        if state.shape[1] > FORCE:  # Wen (1976)
            force, stiffness = (
                state[storey, FORCE],
                constants[MASSES + storey] * state[storey, FREQUENCY] ** 2,
            )
            yielding = constants[1] * abs(rate) * np.sign(force) + constants[2] * rate
            rates[storey, FORCE] = stiffness * rate - yielding * abs(force) ** constants[3]


@borrowing
@kernel
def _advance(work: Array, ground: Array, constants: Array) -> None:
    """Move the state work[0] on by one row; work[1:4] is scratch, and starts as zeros.

    `ground` is the ground's acceleration at 2s + 1 even times across the row, for s substeps.
    """
    state, stage, rates, total = work[0], work[1], work[2], work[3]
    substeps = len(ground) // 2
    dt = constants[0] / substeps
    for substep in range(substeps):
        for part in range(4):
            half_steps = (part + 1) // 2  # 0, 1, 1, 2
            weight = dt / 3 if half_steps == 1 else dt / 6
            for i in range(state.shape[0]):
                for j in range(state.shape[1]):
                    stage[i, j] = state[i, j] + half_steps * dt / 2 * rates[i, j]
            _rates(stage, ground[2 * substep + half_steps], constants, rates)
            for i in range(state.shape[0]):
                for j in range(state.shape[1]):
                    total[i, j] += weight * rates[i, j]
        for i in range(state.shape[0]):
            for j in range(state.shape[1]):
                state[i, j] += total[i, j]
                total[i, j] = 0.0


@inlined
def _load(state: Array, x: Array, member: int) -> None:
    for i in range(state.shape[0]):
        for j in range(state.shape[1]):
            state[i, j] = x[i * state.shape[1] + j, member]


@kernel
def step(x: Array, k: int, constants: Array, ground: Array, out: Array) -> None:
    """Each member from row k to the next (eq 48)."""
    storeys = len(constants) - MASSES
    size = len(x) // storeys
    work = np.zeros((4, storeys, size))
    for member in range(x.shape[1]):
        _load(work[0], x, member)
        _advance(work, ground[k], constants)
        for i in range(storeys):
            for j in range(size):
                out[i * size + j, member] = work[0, i, j]
                work[2, i, j] = 0.0  # one member's NaN must not reach the next


@borrowing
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
    state = np.empty((len(out), len(x) // len(out)))
    for member in range(x.shape[1]):
        _load(state, x, member)
        for floor in range(len(out)):
            out[floor, member] = _floor_acceleration(state, floor, constants)


@kernel
def respond(states: Array, ground: Array, constants: Array) -> None:
    """Fill in the motion of `states`, (rows, storeys, 4 or 5), whose h and ω are given by row."""
    work = np.zeros((4, states.shape[1], states.shape[2]))
    for k in range(len(states) - 1):
        for i in range(states.shape[1]):
            for j in (DAMPING, FREQUENCY):
                work[0, i, j] = (states[k, i, j] + states[k + 1, i, j]) / 2
        _advance(work, ground[k], constants)
        for i in range(states.shape[1]):
            for j in range(states.shape[2]):
                if j != DAMPING and j != FREQUENCY:
                    states[k + 1, i, j] = work[0, i, j]
