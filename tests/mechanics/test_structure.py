from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structda.mechanics import (
    CLAMPED,
    PINNED,
    Beam,
    Cable,
    Dynamics,
    Hinge,
    Section,
    Statics,
    StrainGauge,
    Structure,
)

SECTION = Section(1e4, 1, 1, 0.01)
BEAM = Structure.cantilever(1, SECTION, 2)


def test_shuffled_nodes_keep_a_narrow_band_and_the_same_answer():
    names, plain = np.random.default_rng(0).permutation(13), Structure.cantilever(1, SECTION, 12)
    beams = [Beam(names[i], names[i + 1], SECTION) for i in range(12)]
    shuffled = Structure(plain.nodes[np.argsort(names)], beams, {names[0]: CLAMPED})
    assert shuffled.mesh.width == 6
    shapes = []
    for beam, tip in ((plain, 12), (shuffled, names[12])):
        u = Statics(beam).path(load=beam.load(tip, y=2))[:, -1]
        dynamics = Dynamics(beam, 0.01)
        states = dynamics.history(20, start=dynamics.initial_state(u), base=lambda time: (1, 2))
        shapes.append(beam.positions(states[: beam.size]))
    assert_allclose(shapes[1][:, names], shapes[0], atol=1e-10)


def test_a_simply_supported_beam():
    beam = replace(BEAM, supports={0: PINNED, 2: "y"}, linear=True)
    u = Statics(beam).path(load=beam.load(1, y=1))[:, -1]
    assert u[beam.index(1, "y")] == pytest.approx(1 / 48)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Section.rectangle(0.02, 0, 70e9, 2700), "depth must be positive"),
        (lambda: Section(1, np.nan), "bending_rigidity must be positive"),
        (lambda: Structure.cantilever(-1, SECTION, 2), "length must be positive"),
        (lambda: Structure.cantilever(1, SECTION, 0), "elements must be"),
        (lambda: replace(BEAM, supports={}), "not supported: it can move in 3"),
        (lambda: replace(BEAM, supports={0: PINNED}), "not supported: it can move in 1"),
        (lambda: replace(BEAM, supports={0: PINNED, 2: "x"}), "not supported"),
        (lambda: replace(BEAM, supports={0: ("z",)}), "no direction 'z'"),
        (lambda: replace(BEAM, point_masses={3: 1}), "no node 3"),
        (lambda: replace(BEAM, point_masses={2: -1}), "point_mass must be"),
        (lambda: replace(BEAM, prescribed=[(0, "x")]), "twice"),
        (lambda: replace(BEAM, hinges=[Hinge(1, 2, 1e6)]), "0.5 m apart"),
        (lambda: replace(BEAM, cables=[Cable(1, 1, 1, 1)]), "no length"),
        (lambda: BEAM.index(0, "y"), "is supported"),
        (lambda: StrainGauge(BEAM, (1.01, 0)), "off the beam"),
        (lambda: StrainGauge(BEAM, (0.5, 0.1)), "off the beam"),
        (lambda: Dynamics(BEAM, 0), "time_step must be positive"),
        (lambda: Dynamics(BEAM, 1, 1.5), "spectral_radius"),
        (lambda: Dynamics(replace(BEAM, prescribed=[(2, "y")]), 1), "are static"),
        (lambda: Dynamics(BEAM, 1).step(np.zeros((4, 18))), "state must have shape"),
        (lambda: Dynamics(BEAM, 1).step(np.zeros((18, 4)), damping=[1, 2]), "damping must have"),
        (lambda: Dynamics(BEAM, 1).step(np.zeros(18), base=1.0), "base must be"),
        (lambda: Statics(BEAM).solve(np.zeros((6, 4)), out=np.zeros((4, 6)).T), "out must be"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
