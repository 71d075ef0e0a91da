import numpy as np

from structda.structures import resonator
from structda.support.functions import Compiled


def test_the_kernels_against_plain_numpy():
    rng = np.random.default_rng(0)
    x, force, dt = rng.uniform(0.1, 1, (5, 9)), rng.normal(size=(1, 5)), 0.2
    omega, damping, cubic, quintic, gain, bias, offset = x.T[2:]

    def rates(state, f):
        u, v = state
        spring = omega**2 * (u + cubic * u**3 + quintic * u**5)
        return np.array([v, gain * f + bias - 2 * damping * omega * v - spring])

    state, h = x.T[:2], dt / 2
    for first, middle, last in (force[0, :3], force[0, 2:]):
        a = rates(state, first)
        b = rates(state + h / 2 * a, middle)
        c = rates(state + h / 2 * b, middle)
        state = state + h / 6 * (a + 2 * b + 2 * c + rates(state + h * c, last))
    stepped = Compiled(resonator.step, 9, [dt, 0], force)(x, 0)
    np.testing.assert_allclose(stepped, np.column_stack([state.T, x[:, 2:]]))
    readings = [*x.T[:2], rates(x.T[:2], force[0, 0])[1], rates(x.T[:2], 0)[1]]
    for sensor, reading in enumerate(readings):
        read = Compiled(resonator.observe, 1, [dt, sensor], force)(x, 0)
        np.testing.assert_allclose(read[:, 0], reading + offset)
