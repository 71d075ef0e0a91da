"""Members with their own properties, Rayleigh damping and free structures."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda import mechanics as fe

# These repeat the models of make_opensees_frames.py.
OPENSEES = np.loadtxt(Path(__file__).with_name("opensees_frames.csv"), delimiter=",")
OPENSEES = OPENSEES.reshape(-1, 8, 3)
PORTALS = np.array(
    [
        (1.0, 1.0, 1.0, 40.0, 30.0, 0.5, 2e3, 0.5, 0.0),
        (0.5, 1.7, 0.6, 90.0, 5.0, 1.1, 5e2, 0.0, 0.0),
        (2.0, 0.6, 1.5, 15.0, 60.0, 0.2, 0.0, 0.3, 5e-4),
    ]
)
PORTAL = fe.Structure(
    [(0, 0), (0, 0.5), (0, 1), (0.5, 1.1), (1, 1), (1, 0.5), (1, 0)],
    [fe.Beam(i, i + 1, fe.Section(1e3, 1, 1)) for i in range(6)],
    supports={0: fe.PINNED, 6: fe.CLAMPED},
    point_masses={3: 1.0},
    rotation_springs=[fe.RotationSpring(0, None, 1.0)],
    translation_springs=[fe.TranslationSpring(4, None, "x", 1.0)],
    cables=[fe.Cable(0, 4, 1.0, np.sqrt(2))],
)


def free_beam(elements=4, **rest):
    clamped = fe.Structure.cantilever(1, fe.Section(1e4, 1, 1), elements, **rest)
    return replace(clamped, supports={}, free=True)


@pytest.mark.parametrize("linear", [False, True])
def test_three_portals_in_one_ensemble_match_opensees(linear):
    frame, order = replace(PORTAL, linear=linear), np.arange(11) % 3
    axial, bending, mass, foot, side, point, cable, c, b = PORTALS[order].T
    i = np.arange(6)[:, None]
    own = dict(
        axial_rigidity=1e4 * axial * (1 + i),
        bending_rigidity=10 * bending * (1 + i / 5),
        mass_per_length=mass * (1 + i / 10),
        springs=foot,
        translation_springs=side,
        masses=point,
        cable_rigidity=cable,
    )
    dynamics, states = fe.Dynamics(frame, 0.005), [np.zeros((3 * frame.size, len(order)))]
    for time in dynamics.load_time(np.arange(400)):
        load = frame.load(2, x=40 * np.sin(2 * np.pi * time / 0.8))
        states.append(
            dynamics.step(states[-1], damping=c, stiffness_damping=b, load=load, **own)[0]
        )
    ours = np.array(states)[::10, frame.rows[3]].transpose(0, 2, 1)
    theirs = OPENSEES[:, order + 3 * linear]
    assert abs(theirs[:, :, 0]).max(axis=0).min() > 0.1  # of a frame 1 m high
    error = abs(ours - theirs).max(axis=(0, 2))
    # At large rotations, our b K v and OpenSees's differ by terms in b².
    assert (error < np.where((b > 0) & (not linear), 1e-4, 1e-8)).all()


@pytest.mark.parametrize(("linear", "b"), [(False, 0.0), (True, 2e-3)])
def test_a_free_beam_tumbles_as_in_opensees(linear, b):
    beam = free_beam(linear=linear)
    force = beam.load(4, 0.2, 0.3, 0.2)
    states = fe.Dynamics(beam, 0.005).history(
        400, damping=0.1, stiffness_damping=b, load=lambda time: force * np.sin(np.pi * time)
    )
    assert abs(states[2]).max() > 2
    assert_allclose(states[:3, ::10].T, OPENSEES[:, 6 + linear], rtol=0, atol=1e-7)


def test_a_free_beam_has_three_rigid_modes_then_the_textbooks():
    beam = free_beam(20)
    hertz, shapes = fe.natural_modes(beam)
    assert beam.rigid_motions == 3
    assert_array_equal(hertz[:3], 0)
    assert_allclose(2 * np.pi * hertz[3:5], np.array([4.730041, 7.853205]) ** 2, rtol=3e-5)
    assert_allclose(shapes.T @ beam.mass_matrix() @ shapes, np.eye(beam.size), atol=1e-4)
    with pytest.raises(ValueError, match="free structure"):
        fe.Statics(beam)


@pytest.mark.parametrize("mode", [0, 1])
def test_rayleigh_gives_its_ratio_at_both_modes(strip, mode):
    beam = fe.Structure.cantilever(0.4, strip, 5)
    hertz, shapes = fe.natural_modes(beam)
    c, b = fe.rayleigh(0.03, *hertz[:2])
    dynamics = fe.Dynamics(beam, 0.005 / hertz[mode])
    start = dynamics.initial_state(1e-7 * shapes[:, mode])
    tip = dynamics.history(800, start=start, damping=c, stiffness_damping=b)[beam.index(5, "y")]
    assert np.log(tip[0] / tip[800]) / (8 * np.pi) == pytest.approx(0.03, rel=0.01)


def test_statics_with_each_members_own_properties_equals_rebuilding():
    rng = np.random.default_rng(0)
    frame = replace(PORTAL, gravity=(1.0, -0.5), hinges=[fe.Hinge(2, None, 1.0)])
    sizes = dict(axial_rigidity=6, bending_rigidity=6, mass_per_length=6, masses=1, penalties=1)
    own = {name: rng.uniform(1, 2, (rows, 9)) for name, rows in sizes.items()}
    own["axial_rigidity"] *= 1e3
    own["cable_length"] = rng.uniform(1.3, 1.5, (1, 9))
    u, lost = fe.Statics(frame).solve(np.zeros((frame.size, 9)), **own)
    start = fe.Dynamics(frame, 0.01).initial_state(u / 2, **own)
    assert not lost.any()
    for member in (0, 3, 8):
        *sections, mass, penalty, length = (values[:, member] for values in own.values())
        rebuilt = replace(
            frame,
            beams=[fe.Beam(i, i + 1, fe.Section(*s)) for i, s in enumerate(np.transpose(sections))],
            point_masses={3: mass[0]},
            hinges=[fe.Hinge(2, None, penalty[0])],
            cables=[fe.Cable(0, 4, 1.0, length[0])],
        )
        assert_allclose(u[:, member], fe.Statics(rebuilt).path()[:, -1], atol=1e-9)
        expected = fe.Dynamics(rebuilt, 0.01).initial_state(u[:, member] / 2)
        assert_allclose(start[:, [member]], expected, atol=1e-8)


def test_a_member_with_no_number_for_its_mass_fails_alone():
    density = np.ones((6, 17))
    density[2, 1] = np.nan
    state = np.zeros((3 * PORTAL.size, 17))
    _, lost = fe.Dynamics(PORTAL, 0.01).step(state, mass_per_length=density)
    assert np.flatnonzero(lost).tolist() == [1]


def test_a_misspelt_or_misshapen_property_is_named():
    with pytest.raises(TypeError, match=r"'EI'.*bending_rigidity"):
        fe.stiffness_matrix(PORTAL, EI=1)
    with pytest.raises(ValueError, match=r"bending_rigidity must have shape \(6,\) or \(6, 4\)"):
        fe.Statics(PORTAL).solve(np.zeros((PORTAL.size, 4)), bending_rigidity=np.ones((4, 6)))
