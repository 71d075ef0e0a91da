"""Write opensees_tip.csv, the tip history of a shaken cantilever, and time OpenSeesPy.

Run it with Python 3.12 after `pip install openseespy numpy`. It uses nothing of structda.
"""

import time
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

ELEMENTS, LENGTH, WIDTH, DEPTH, MODULUS, DENSITY = 5, 0.4, 0.02, 0.002, 70e9, 2700.0
TIME_STEP, STEPS, DAMPING, AMPLITUDE, OMEGA = 0.002, 2500, 0.65, 0.005, 20 * np.pi
ALPHA_M, ALPHA_F = 1.0, 2 / 3  # ρ∞ = 0.5, in OpenSees's convention of one less ours


def build(tolerance):
    area, span = WIDTH * DEPTH, LENGTH / ELEMENTS
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node in range(ELEMENTS + 1):
        ops.node(node, node * span, 0.0)
    ops.fix(0, 1, 1, 1)
    ops.geomTransf("Corotational", 1)
    for i in range(ELEMENTS):
        section = area, MODULUS, area * DEPTH**2 / 12
        ops.element(
            "elasticBeamColumn", i, i, i + 1, *section, 1, "-mass", DENSITY * area, "-cMass"
        )
    ops.rayleigh(DAMPING, 0.0, 0.0, 0.0)

    # The base's acceleration as nodal loads -M r a: UniformExcitation counts it twice with -cMass.
    ops.timeSeries("Trig", 1, 0.0, 1e9, 2 * np.pi / OMEGA, "-factor", AMPLITUDE * OMEGA**2)
    ops.pattern("Plain", 1, 1)
    mass = DENSITY * area * span
    for node in range(1, ELEMENTS):
        ops.load(node, 0.0, mass, 0.0)
    ops.load(ELEMENTS, 0.0, mass / 2, -mass * span / 12)

    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", tolerance, 50)
    ops.algorithm("Newton")
    ops.integrator("GeneralizedAlpha", ALPHA_M, ALPHA_F)
    ops.analysis("Transient")


def main():
    build(1e-12)
    tip = [[0.0, 0.0]]
    for step in range(STEPS):
        if ops.analyze(1, TIME_STEP):
            raise RuntimeError(f"OpenSees failed at step {step + 1}")
        tip.append(ops.nodeDisp(ELEMENTS)[:2])
    header = f"format 1; OpenSeesPy {ops.version()}; tip x and y in metres at every tenth step"
    np.savetxt(Path(__file__).with_name("opensees_tip.csv"), tip[::10], "%.12f", ",", header=header)

    seconds = []
    for _ in range(5):
        build(1e-7)  # about structda's default, which is an rms and not a norm
        start = time.process_time()
        if ops.analyze(STEPS, TIME_STEP):
            raise RuntimeError("OpenSees failed in the timed run")
        seconds.append(time.process_time() - start)
    print(f"OpenSeesPy: {min(seconds) / STEPS * 1e6:.0f} µs a step")


if __name__ == "__main__":
    main()
