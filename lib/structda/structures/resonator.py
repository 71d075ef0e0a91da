"""An oscillator whose coefficients are all unknown, stepped by Runge-Kutta, for measured records.

    ü + 2 ζ ω u̇ + ω² (u + a3 u³ + a5 u⁵) = gain · f + bias

It is Khalil, Sarkar and Adhikari's oscillator divided by its mass, so a3 = k3 / k1. Euler's rule,
which they use, needs hundreds of rows a cycle; a logger may give ten. `constants` holds the time
step and the sensor's place in SENSORS. `force` is (rows, 2s + 1), as for a shear building's ground.
"""

from structda._fast.compiling import inlined, kernel
from structda.support.arrays import Array

POSITION, VELOCITY, FREQUENCY, DAMPING, CUBIC, QUINTIC, GAIN, BIAS, OFFSET = range(9)
STATES = 9
# The last is the absolute acceleration of a mass whose base moves with the acceleration f.
SENSORS = ("displacement", "velocity", "acceleration", "absolute-acceleration")


@inlined
def _acceleration(x: Array, member: int, u: float, velocity: float, force: float) -> float:
    frequency = abs(x[FREQUENCY, member])
    spring = u * (1 + u * u * (x[CUBIC, member] + u * u * x[QUINTIC, member]))
    push = x[GAIN, member] * force + x[BIAS, member]
    return push - frequency * (2 * x[DAMPING, member] * velocity + frequency * spring)


@kernel
def step(x: Array, k: int, constants: Array, force: Array, out: Array) -> None:
    """Each member from row k to the next."""
    substeps = force.shape[1] // 2
    dt = constants[0] / substeps
    for i in range(STATES):
        for m in range(x.shape[1]):
            out[i, m] = x[i, m]
    for substep in range(substeps):
        at = 2 * substep
        first, middle, last = force[k, at], force[k, at + 1], force[k, at + 2]
        for m in range(x.shape[1]):
            u, v1 = out[POSITION, m], out[VELOCITY, m]
            a1 = _acceleration(x, m, u, v1, first)
            v2 = v1 + dt / 2 * a1
            a2 = _acceleration(x, m, u + dt / 2 * v1, v2, middle)
            v3 = v1 + dt / 2 * a2
            a3 = _acceleration(x, m, u + dt / 2 * v2, v3, middle)
            v4 = v1 + dt * a3
            a4 = _acceleration(x, m, u + dt * v3, v4, last)
            out[POSITION, m] = u + dt / 6 * (v1 + 2 * (v2 + v3) + v4)
            out[VELOCITY, m] = v1 + dt / 6 * (a1 + 2 * (a2 + a3) + a4)


@kernel
def observe(x: Array, k: int, constants: Array, force: Array, out: Array) -> None:
    """What the sensor reads, with its offset."""
    sensor = int(constants[1])
    push = force[k, 0] if sensor == 2 else 0.0
    for m in range(x.shape[1]):
        u, velocity = x[POSITION, m], x[VELOCITY, m]
        reading = x[sensor, m] if sensor < 2 else _acceleration(x, m, u, velocity, push)
        out[0, m] = reading + x[OFFSET, m]
