from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structda.mechanics import (
    Cable,
    ConvergenceError,
    Section,
    Statics,
    StrainGauge,
    Structure,
    cable_force,
    cable_stretch,
    internal_force,
    stiffness_matrix,
)

ELASTICA = {  # PL²/EI: shortening / L, deflection / L, rotation
    1: (0.056433, 0.301721, 0.461352),
    2: (0.160642, 0.493457, 0.781750),
    5: (0.387628, 0.713792, 1.215368),
    10: (0.554996, 0.810609, 1.430286),
}
SPECIMEN = Section.rectangle(0.0196, 0.00184, 70e9, 2700)


@pytest.mark.parametrize(("elements", "error"), [(5, 1e-2), (20, 7e-4)])
@pytest.mark.parametrize("force", ELASTICA)
def test_elastica(elements, error, force):
    beam = Structure.cantilever(1, Section(1e8, 1), elements)
    tip = Statics(beam).path(load=beam.load(elements, y=force), steps=20)[-3:, -1]
    assert_allclose(tip * [-1, 1, 1], ELASTICA[force], rtol=error)


def test_a_prescribed_rotation_rolls_the_beam_into_a_circle():
    beam = Structure.cantilever(1, Section(1e6, 1), 20, prescribed=[(20, "rotation")])
    u = Statics(beam).path(prescribed=2 * np.pi, steps=20)[:, -1]
    assert_allclose(beam.positions(u)[-1], 0, atol=1e-10)
    assert internal_force(beam, u)[-1] == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(
    ("options", "microstrain", "millimetres"),
    [
        ({"linear": True, "self_weight": False}, 608.0, 79.31),
        ({"self_weight": False}, 601.8, 77.93),
        ({}, 596.1, 76.70),
    ],
)
def test_root_strain_and_tip_deflection(options, microstrain, millimetres):
    bare = Structure.cantilever(0.6, SPECIMEN, 60, gravity=(0, -9.80665), **options)
    before = Statics(bare).path()[:, -1]
    after = Statics(replace(bare, point_masses={60: 0.08})).path()[:, -1]
    gauge = StrainGauge(bare, (0, 0))
    assert 1e6 * (gauge(after) - gauge(before)) == pytest.approx(microstrain, abs=0.1)
    assert 1e3 * (before - after)[-2] == pytest.approx(millimetres, abs=0.01)


@pytest.mark.parametrize("x", [0.03, 0.2, 0.47, 0.6])
@pytest.mark.parametrize(("face", "sign"), [("top", 1), ("bottom", -1)])
def test_strain_anywhere_for_an_ensemble(x, face, sign):
    beam = Structure.cantilever(0.6, SPECIMEN, 3, linear=True)
    forces = np.linspace(0.1, 1, 11)
    loads = np.outer(beam.load(3, x=50, y=-1), forces)
    u, _ = Statics(beam).solve(np.zeros_like(loads), load=loads)
    bending = (0.6 - x) * SPECIMEN.depth / 2 / SPECIMEN.bending_rigidity
    exact = forces * (sign * bending + 50 / SPECIMEN.axial_rigidity)
    assert_allclose(StrainGauge(beam, (x, 0), face)(u), exact, rtol=1e-9)


def test_free_hinges_follow_the_rigid_linkage(make_frame):
    frame = make_frame(spring=0.0, cable=False)
    shapes = frame.positions(Statics(frame).path(prescribed=0.65, steps=200))
    drop = -frame.nodes[32, 1] - np.linspace(0, 0.65, 201)
    angle = np.arccos((0.5**2 + drop**2 - 0.44**2) / (2 * 0.5 * drop))  # the law of cosines
    assert_allclose(shapes[:, 20], np.column_stack([np.sin(angle), -np.cos(angle)]), atol=1e-9)


def test_the_cable_never_pushes():
    beam = Structure.cantilever(1, Section(100, 1), 1, cables=[Cable(0, 1, 300, 1.0)])
    loads = np.outer(beam.load(1, x=1), [-1, 1])
    u, _ = Statics(beam).solve(np.zeros((3, 2)), load=loads)
    assert_allclose(cable_stretch(beam, u), [[-1 / 100, 1 / 400]])
    assert_allclose(cable_force(beam, u), [[0, 0.75]])


@pytest.mark.parametrize("rigidity", [58.8, 588.0, 5.88e9])
def test_newton_crosses_from_slack_to_taut_and_back(make_frame, rigidity):
    frame = make_frame(rigidity=rigidity)
    travel = {58.8: 0.9671, 588.0: 0.7251, 5.88e9: 0.7003}[rigidity]
    statics = Statics(frame)
    path = statics.path(prescribed=travel, steps=3000)
    force = cable_force(frame, path)[0]
    taut = np.argmax(force > 0)
    assert taut > 2000
    assert (np.diff(force[taut - 1 : taut + 10]) > 0).all()
    back, lost = statics.solve(path[:, taut + 1], prescribed=travel * (taut - 2) / 3000)
    assert not lost.any()
    assert_allclose(back[:, 0], path[:, taut - 2], atol=1e-7)


@pytest.mark.parametrize("travel", [0.3, 0.7])
def test_flexibilities_match_a_dense_solve(make_frame, travel):
    frame = make_frame()
    statics, rng = Statics(frame), np.random.default_rng(0)
    start = statics.path(prescribed=travel - 0.001, steps=300)[:, -1]
    loads = rng.normal(size=(frame.size, 7))
    found = statics.linearise(start, prescribed=travel, unit_loads=loads)
    assert not found.lost
    assert_allclose(found.stretch, cable_stretch(frame, found.u))
    assert_array_equal(found.pairs[:, 2], frame.load(10, moment=1) - frame.load(21, moment=1))
    steps = 1e-6 * np.eye(frame.size)
    ahead, behind = (cable_stretch(frame, found.u[:, None] + s)[0] for s in (steps, -steps))
    assert_allclose(found.pairs[:, 3], (ahead - behind) / 2e-6, atol=1e-8)
    assert_array_equal(found.pairs[:, 4:], loads)
    dense = np.linalg.solve(stiffness_matrix(frame, found.u)[:-1, :-1], found.pairs[:-1])
    assert_allclose(
        found.flexibility, np.pad(dense, ((0, 1), (0, 0))), atol=1e-6 * abs(dense).max()
    )


def test_members_have_their_own_springs_and_fail_alone(make_frame):
    statics = Statics(make_frame())
    start = statics.path(prescribed=0.7, steps=300)[:, -1:]
    springs = np.random.default_rng(0).uniform(80, 120, (3, 11))
    springs[1, 4] = np.nan
    u, lost = statics.solve(np.repeat(start, 11, 1), springs=springs, prescribed=0.701)
    assert np.flatnonzero(lost).tolist() == [4]
    assert np.isnan(u[:, 4]).all()
    assert statics.linearise(start, springs=springs[:, 4], prescribed=0.701).lost
    for member in (0, 5, 10):
        alone, _ = statics.solve(start, springs=springs[:, member], prescribed=0.701)
        assert_array_equal(u[:, member], alone[:, 0])
        frame = statics.structure
        own = zip(frame.rotation_springs, springs[:, member], strict=True)
        frame = replace(frame, rotation_springs=[replace(s, stiffness=k) for s, k in own])
        assert_allclose(internal_force(frame, u[:, member])[:-1], 0, atol=1e-5)


def test_a_failed_load_step_is_named():
    beam = Structure.cantilever(1, Section(1, 1), 1)
    with pytest.raises(ConvergenceError, match="load step 2 of 2") as caught:
        Statics(beam).path(load=beam.load(1, x=-1), steps=2)  # crushes it to no length
    assert caught.value.step == 2
