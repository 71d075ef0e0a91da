"""No kernel reads out of bounds or needs compiling, and no unstable shape comes in silence."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from structda import mechanics as fe
from structda.mechanics.equilibrium import equilibrium_kernel, linearise_kernel
from structda.mechanics.probes import Probe, Probes, probe_kernel
from structda.mechanics.sensors import stretch_kernel
from structda.mechanics.stepping import step_kernel

BEAM = fe.Structure.cantilever(
    1,
    fe.Section(1e4, 1, 1, 0.01),
    2,
    point_masses={2: 1.0},
    rotation_springs=[fe.RotationSpring(1, None, 1.0)],
    cables=[fe.Cable(0, 2, 1.0, 1.0)],
)
HELD = replace(BEAM, prescribed=[(2, "y")])


def arrays(members, *rows):
    return [np.zeros((count, members)) for count in rows]


CALLS = {
    step_kernel: [
        *(tuple(BEAM.mesh), tuple(fe.Dynamics(BEAM, 0.1).scheme)),
        *(*arrays(3, 18, 1, 1, 1, 6, 2, 18), np.zeros(3, bool)),
    ],
    equilibrium_kernel: [HELD.mesh, *arrays(3, 6, 6, 1, 1, 6), np.zeros(3, bool)],
    linearise_kernel: [HELD.mesh, *arrays(1, 6, 6, 1, 1, 6), *arrays(2, 6, 6), np.zeros(1)],
    probe_kernel: [*BEAM.mesh[:2], np.zeros((2, 6)), *arrays(3, 2, 6, 2)],
    stretch_kernel: [BEAM.mesh, *arrays(3, 6, 1)],
}


@pytest.mark.parametrize("kernel", CALLS, ids=lambda kernel: kernel.__name__)
def test_a_kernel_refuses_any_array_of_another_shape(kernel):
    given = CALLS[kernel]
    kernel(*given)
    for i, array in enumerate(given):
        if isinstance(array, np.ndarray) and not array.dtype.names:
            rows, *rest = array.shape
            for shape in [(rows + 50, *rest), *([(rows, 0), (rows, 50)] if rest else [])]:
                with pytest.raises(ValueError, match="shape"):
                    kernel(*given[:i], np.zeros(shape, array.dtype), *given[i + 1 :])


def test_a_probe_off_the_structure_and_a_structure_altered_later_are_errors():
    for probe in (Probe("strain", 10**6, 0.5), Probe("strain", -1, 0.5), Probe("velocity", 0, 0.5)):
        with pytest.raises(ValueError, match="shape"):
            Probes(BEAM, [probe])(np.zeros(6))
    beam = replace(BEAM, point_masses={})
    fe.stiffness_matrix(beam)
    beam.point_masses.update({1: 1.0, 2: 1.0})
    with pytest.raises(ValueError, match="shape"):
        fe.Dynamics(beam, 0.1).step(np.zeros(18))


def test_an_empty_ensemble_gives_an_empty_answer():
    state, lost = fe.Dynamics(BEAM, 0.1).step(np.zeros((18, 0)), bending_rigidity=np.zeros((2, 0)))
    assert state.shape == (18, 0) and not len(lost)
    assert fe.Statics(BEAM).solve(np.zeros((6, 0)))[0].shape == (6, 0)


COLUMN = fe.Structure.cantilever(1, fe.Section(1e6, 1), 10)
EULER = COLUMN.load(10, x=-(np.pi**2) / 4)


@pytest.mark.parametrize(
    ("solve", "said"),
    [
        (lambda load: fe.Statics(COLUMN).path(load=load), "from load step 10 of 10"),
        (lambda load: fe.Statics(COLUMN).linearise(0 * load, load=load), "the equilibrium is"),
        (
            lambda load: fe.Statics(COLUMN).solve(
                np.zeros((30, 11)), load=np.outer(load, np.linspace(0, 1, 11))
            ),
            "1 of 11",
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_straight_column_warns_just_past_eulers_load(solve, said):
    solve(0.99 * EULER)
    with pytest.warns(fe.UnstableWarning, match=f"{said}.* unstable"):
        solve(1.01 * EULER)


@pytest.mark.filterwarnings("error")
def test_the_warnings_advice_finds_the_buckled_shape():
    load = 1.5 * EULER + COLUMN.load(10, y=0.02)
    tip = fe.Statics(COLUMN).path(load=load, steps=500)[-2, -1]
    assert tip == pytest.approx(0.7886, abs=0.005)  # the elastica's


PROGRAM = """
import numpy as np
from structda import mechanics as fe
section, cables = fe.Section(1e4, 1, 1, 0.01), [fe.Cable(0, 2, 1, 0.9)]
beam = fe.Structure.cantilever(1, section, 2, gravity=(0, -3), point_masses={2: 1}, cables=cables)
u = fe.Statics(beam).path(steps=3)[:, -1]
dynamics, own = fe.Dynamics(beam, 0.05), np.linspace([1, 1], [2, 3], 9).T
state, _ = dynamics.step(dynamics.initial_state(u).repeat(9, 1), bending_rigidity=own)
numbers = np.r_[
    fe.StrainGauge(beam, (0.2, 0))(state[:6]), fe.cable_force(beam, u), state[:, -1],
    fe.natural_frequencies(beam, u), fe.Statics(beam).linearise(u).flexibility[:, 0],
]
"""


def test_the_mechanics_run_without_compiling():
    code, names = PROGRAM + "print(*numbers)", {}
    exec(PROGRAM, names)
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True
    )
    assert not done.stderr
    np.testing.assert_allclose(np.array(done.stdout.split(), float), names["numbers"], 1e-6, 1e-9)
