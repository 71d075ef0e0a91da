from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structda.mechanics import (
    CLAMPED,
    Beam,
    Section,
    Statics,
    Structure,
    UnstableWarning,
    internal_force,
    natural_frequencies,
    stiffness_matrix,
)


def free_beam():
    """An inclined beam whose six rows are all in the displacement vector."""
    held = [(0, way) for way in CLAMPED]
    return Structure([[0.1, 0.2], [0.7, 1.0]], [Beam(0, 1, Section(300, 2))], prescribed=held)


def turned(beam, angle):
    rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    moved = beam.nodes @ rotation.T - beam.nodes + [0.3, -0.2]
    return np.column_stack([moved, [angle, angle]]).ravel()


def numpy_force(beam, u, angle):
    """The textbook Bᵀ q of `free_beam`, whose chord has turned by about `angle`."""
    before = complex(*(beam.nodes[1] - beam.nodes[0]))
    after = before + complex(*(u[3:5] - u[:2]))
    turn = angle + np.angle(after / before * np.exp(-1j * angle))
    cos, sin = after.real / abs(after), after.imag / abs(after)
    across = np.array([sin, -cos, 0, -sin, cos, 0]) / abs(after)
    moments = 2 * np.array([[4, 2], [2, 4]]) @ (u[[2, 5]] - turn)
    tension = 300 * (abs(after) - 1)
    return tension * np.array([-cos, -sin, 0, cos, sin, 0]) + moments @ (np.eye(6)[[2, 5]] - across)


def test_rigid_rotation_gives_no_force():
    beam = free_beam()
    for angle in np.radians(np.arange(-720, 721, 15)):
        assert_allclose(internal_force(beam, turned(beam, angle)), 0, atol=1e-11)


def test_force_matches_numpy():
    beam, rng = free_beam(), np.random.default_rng(0)
    for angle in np.linspace(-7, 7, 40):
        u = turned(beam, angle) + rng.normal(0, 0.1, 6)
        assert_allclose(internal_force(beam, u), numpy_force(beam, u, angle), atol=1e-11)


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("lift", [0.0, 1.5])
def test_tangent_matches_finite_differences(make_frame, linear, lift):
    frame = replace(make_frame(), linear=linear)
    u = np.random.default_rng(1).normal(0, 0.01, frame.size)
    u[frame.index(32, "y")] += lift  # tightens the cable
    differences = [
        (internal_force(frame, u + step) - internal_force(frame, u - step)) / 2e-7
        for step in 1e-7 * np.eye(frame.size)
    ]
    assert_allclose(stiffness_matrix(frame, u), differences, rtol=1e-6, atol=0.05)


def test_frequencies_match_closed_forms():
    section = Section.rectangle(0.0196, 0.00184, 70e9, 2700)
    beam = Structure.cantilever(0.6, section, 20, point_masses={20: 0.08})
    scale = np.sqrt(section.bending_rigidity / section.mass_per_length) / 0.6**2 / (2 * np.pi)
    exact = scale * np.array([1.875104, 4.694091, 7.854757]) ** 2
    assert_allclose(natural_frequencies(beam, masses=0)[:3], exact, rtol=3e-5)
    assert natural_frequencies(beam)[0] == pytest.approx(1.634, abs=5e-4)


def test_a_massless_beam_has_the_modes_of_its_tip_mass():
    beam = Structure.cantilever(1, Section(100, 1), 3, point_masses={3: 1})
    assert_allclose((2 * np.pi * natural_frequencies(beam)) ** 2, [3, 100])


def test_frequencies_refuse_a_buckled_or_massless_beam():
    beam = Structure.cantilever(1, Section(1e6, 1, 1), 8)
    euler = beam.load(8, x=-(np.pi**2) / 4)
    assert natural_frequencies(beam, Statics(beam).path(load=0.99 * euler)[:, -1])[0] < 0.1
    with pytest.warns(UnstableWarning), pytest.raises(ValueError, match="unstable"):
        natural_frequencies(beam, Statics(beam).path(load=1.01 * euler)[:, -1])
    with pytest.raises(ValueError, match="no mass"):
        natural_frequencies(Structure.cantilever(1, Section(1, 1), 2))
