import numpy as np
import pytest

from structda.mechanics import Beam, Cable, Hinge, RotationSpring, Section, Structure


@pytest.fixture
def strip():
    """The section of a 400 mm aluminium cantilever with a first mode at 10.28 Hz."""
    return Section.rectangle(0.02, 0.002, 70e9, 2700)


@pytest.fixture
def make_frame():
    """An umbrella's rib (nodes 0 to 20), guide bar (21 to 31) and slider (32), stowed at 5°."""

    def make(spring=100.0, cable=True, rigidity=588.0):
        tip = np.array([np.sin(np.radians(5)), -np.cos(np.radians(5))])
        slider = np.array([0, tip[1] / 2 - np.sqrt(0.44**2 - (tip[0] / 2) ** 2)])
        section = Section(2.23e7, rigidity)
        joints = [(0, None), (31, 32), (10, 21)]
        return Structure(
            np.vstack([np.linspace([0, 0], tip, 21), np.linspace(tip / 2, slider, 11), slider]),
            [Beam(i, i + 1, section) for i in [*range(20), *range(21, 31)]],
            supports={32: ("x", "rotation")},
            hinges=[Hinge(*joint, 1e6) for joint in joints],
            rotation_springs=[RotationSpring(*joint, spring) for joint in joints],
            cables=[Cable(20, 32, 1.39e6, 0.87)] if cable else [],
            prescribed=[(32, "y")],
        )

    return make
