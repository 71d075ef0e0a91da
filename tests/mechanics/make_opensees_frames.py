"""Write opensees_frames.csv: what OpenSeesPy finds for a portal frame and for a free beam.

Run it with Python 3.12 after `pip install openseespy numpy`. It uses nothing of structda.
"""

from pathlib import Path

import numpy as np
import openseespy.opensees as ops

STEPS, EVERY = 400, 10
# Of each portal: the factors on the beams' EA, EI and mass, then the foot's rotation spring, the
# eaves' side spring, the point mass, the cable's EA, and Rayleigh's two coefficients.
PORTALS = (
    (1.0, 1.0, 1.0, 40.0, 30.0, 0.5, 2e3, 0.5, 0.0),
    (0.5, 1.7, 0.6, 90.0, 5.0, 1.1, 5e2, 0.0, 0.0),
    (2.0, 0.6, 1.5, 15.0, 60.0, 0.2, 1e3, 0.3, 5e-4),
)
NODES = ((0, 0), (0, 0.5), (0, 1), (0.5, 1.1), (1, 1), (1, 0.5), (1, 0))


def begin(nodes, transformation):
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node, (x, y) in enumerate(nodes):
        ops.node(node, float(x), float(y))
    ops.geomTransf(transformation, 1)


def beam(i, axial, bending, mass):
    ops.element("elasticBeamColumn", i, i, i + 1, axial, 1.0, bending, 1, "-mass", mass, "-cMass")


def spring(tag, node, direction, stiffness):
    ops.node(tag, *ops.nodeCoord(node))
    ops.fix(tag, 1, 1, 1)
    ops.uniaxialMaterial("Elastic", tag, stiffness)
    ops.element("zeroLength", tag, tag, node, "-mat", tag, "-dir", direction, "-doRayleigh", 1)


def run(time_step, period, loaded, force, watched):
    """The watched node's x, y and rotation under force · sin(2π t / period)."""
    ops.timeSeries("Trig", 1, 0.0, 1e9, period)
    ops.pattern("Plain", 1, 1)
    ops.load(loaded, *force)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-12, 100)
    ops.algorithm("Newton")
    ops.integrator("GeneralizedAlpha", 1.0, 2 / 3)  # ρ∞ = 0.5
    ops.analysis("Transient")
    motion = [[0.0] * 3]
    for step in range(STEPS):
        if ops.analyze(1, time_step):
            raise RuntimeError(f"OpenSees failed at step {step + 1}")
        motion.append(ops.nodeDisp(watched))
    return motion[::EVERY]


def portal(transformation, axial, bending, mass, foot, side, point, cable, c, b):
    begin(NODES, transformation)
    ops.fix(0, 1, 1, 0)
    ops.fix(6, 1, 1, 1)
    for i in range(6):
        beam(i, 1e4 * axial * (1 + i), 10 * bending * (1 + i / 5), mass * (1 + i / 10))
    spring(10, 0, 3, foot)
    spring(11, 4, 1, side)
    ops.mass(3, point, point, 0.0)
    if not b:  # OpenSees would damp a slack cable's kink in another way
        ops.uniaxialMaterial("Elastic", 12, cable, 0.0, 0.0)  # no stiffness in compression
        ops.element("corotTruss" if transformation != "Linear" else "Truss", 12, 0, 4, 1.0, 12)
    ops.rayleigh(c, b, 0.0, 0.0)
    return run(0.005, 0.8, 2, (40.0, 0.0, 0.0), 3)


def free_beam(transformation, b):
    begin([(x, 0) for x in np.linspace(0, 1, 5)], transformation)
    for i in range(4):
        beam(i, 1e4, 1.0, 1.0)
    ops.rayleigh(0.1, b, 0.0, 0.0)
    return run(0.005, 2.0, 4, (0.2, 0.3, 0.2), 0)


if __name__ == "__main__":
    cases = [portal(kind, *values) for kind in ("Corotational", "Linear") for values in PORTALS]
    cases += [free_beam("Corotational", 0.0), free_beam("Linear", 2e-3)]
    header = f"format 1; OpenSeesPy {ops.version()}; x, y and rotation of each case in turn"
    path = Path(__file__).with_name("opensees_frames.csv")
    np.savetxt(path, np.hstack(cases), "%.10f", ",", header=header)
