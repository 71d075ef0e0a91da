"""The linear route's matrices and modes, against closed forms and the corotational mechanics."""

import numpy as np
import pytest

from structda import mechanics
from structda.description import describe
from structda.description.gravity import sag_of
from structda.description.matrices import matrices_of
from structda.description.modes import Reduction


def member(start, end, **more):
    return dict(nodes=[start, end], EA=1e7, EI=3.0, mass_per_length=2.0, depth=0.01) | more


def modes_of(description, **values):
    return Reduction(matrices_of(description), {}, 1.0).modes(values)


def test_a_free_beam_has_three_rigid_motions_and_the_textbook_frequencies():
    beam = describe(
        frame=dict(nodes=dict(a=[0, 0], b=[1.2, 1.6])),
        members=dict(beam=member("a", "b", elements=20)),
    )
    wanted = np.array([0, 0, 0, 4.73004, 7.85320]) ** 2 * np.sqrt(3 / 2) / 4
    assert modes_of(beam).omega[:5] == pytest.approx(wanted, rel=1e-4)


def test_static_readings_inside_the_elements_of_a_leaning_cantilever():
    across, inside = [-0.8, 0.6], [0.6 * 0.7, 0.8 * 0.7]
    beam = describe(
        frame=dict(nodes=dict(a=[0, 0], b=[1.2, 1.6]), supports=dict(a=["x", "y", "rotation"])),
        members=dict(beam=member("a", "b", elements=2)),
        inputs=dict(push=dict(kind="force", at="b", direction=across)),
        sensors=dict(
            sway=dict(kind="displacement", at=inside, direction=across),
            tilt=dict(kind="rotation", at=inside),
            top=dict(kind="strain", at=inside),
            bottom=dict(kind="strain", at=inside, face="bottom"),
        ),
    )
    x, strain = 0.7, 0.005 * 1.3 / 3
    wanted = [x**2 * (6 - x) / 18, x * (4 - x) / 6, -strain, strain]
    assert modes_of(beam).beyond(0)[:, 0] == pytest.approx(wanted, rel=1e-6)


def test_a_jointed_portal_far_from_its_guess_matches_the_mechanics():
    nodes = dict(a=[0, 0], b=[0, 1], b2=[0, 1], c=[2, 1.5], d=[2, 0])
    portal = describe(
        frame=dict(
            nodes=nodes,
            supports=dict(a=["x", "y", "rotation"], d=["y"]),
            point_masses=dict(c=dict(guess=1.0)),
            hinges=[dict(nodes=["b", "b2"])],
            rotation_springs=[dict(nodes=["b", "b2"], stiffness=5.0)],
            springs=[dict(nodes=["d"], direction="x", stiffness=40.0)],
        ),
        members={
            "west": member("a", "b", elements=1),
            "roof": member("b2", "c", elements=1, EI=dict(guess=1.0)),
            "east": member("d", "c", elements=1),
        },
    )
    section = mechanics.Section(1e7, 3.0, 2.0)
    structure = mechanics.Structure(
        np.array(list(nodes.values())),
        [mechanics.Beam(*ends, section) for ends in ((0, 1), (2, 3), (4, 3))],
        {0: mechanics.CLAMPED, 4: ("y",)},
        {3: 4.0},
        hinges=[mechanics.Hinge(1, 2, 1e9)],
        rotation_springs=[mechanics.RotationSpring(1, 2, 5.0)],
        translation_springs=[mechanics.TranslationSpring(4, None, "x", 40.0)],
    )
    modes = modes_of(portal, **{"members.roof.EI": 3.0, "frame.point_masses.c": 4.0})
    wanted = 2 * np.pi * mechanics.natural_frequencies(structure)[:4]
    assert modes.omega[:4] == pytest.approx(wanted, rel=1e-5)


def test_the_few_shapes_serve_far_from_where_they_were_formed():
    def beam(stiffness):
        return describe(
            frame=dict(
                nodes=dict(a=[0, 0], b=[1, 0], c=[3, 0]), supports=dict(a=["x", "y"], c="y")
            ),
            members=dict(
                left=member("a", "b", elements=30, EI=stiffness),
                right=member("b", "c", elements=30),
            ),
        )

    reduced = modes_of(beam(dict(guess=3.0)), **{"members.left.EI": 15.0})
    assert len(reduced.omega) < 60
    assert reduced.omega[:6] == pytest.approx(modes_of(beam(15.0)).omega[:6], rel=1e-5)


def test_a_columns_weight_lowers_its_frequency_as_a_pendulums_would():
    column = describe(
        frame=dict(
            nodes=dict(a=[0, 0], b=[0, 2]),
            supports=dict(a=["x", "y"]),
            rotation_springs=[dict(nodes=["a"], stiffness=500.0)],
            point_masses=dict(b=10.0),
            gravity=[0, -10],
        ),
        members=dict(pole=member("a", "b", EI=1e8, EA=1e10, mass_per_length=0, elements=1)),
    )
    sag = sag_of(column, {})
    assert sag.tension == pytest.approx([-100])
    omega = Reduction(matrices_of(column, sag.tension), {}, 1.0).modes({}).omega[0]
    assert omega**2 == pytest.approx((500 - 100 * 2) / (10 * 2**2), rel=1e-4)
