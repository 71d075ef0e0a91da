"""The example's fit, beside the same fit written with OpenSeesPy and SciPy's optimiser.

The peer minimises the misfit of a simulation. That has many local minima, so it is given a start
within 10% of the truth, while ours starts from the file's guesses, which are 40% off.
"""

import numpy as np
from scipy import optimize, signal

from benchmarks.timing import race
from structda.identify import identify_structure
from structda.support.resources import shipped

EXAMPLE = shipped("data") / "example"
SUBSTEPS = 4  # Newmark's periods are then within 0.2% at the second mode


def _simulated(values: np.ndarray, force: np.ndarray) -> np.ndarray:
    import openseespy.opensees as ops

    left, right, ratio = values
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node, x in enumerate([*np.arange(8), *np.linspace(8, 14, 9)]):
        ops.node(node, float(x), 0.0)
    for node, sliding in ((0, 1), (8, 0), (16, 0)):
        ops.fix(node, sliding, 1, 0)
    ops.geomTransf("Linear", 1)
    for e in range(16):
        section = 2e9, 1.0, float(left if e < 8 else right)
        ops.element("elasticBeamColumn", e, e, e + 1, *section, 1, "-mass", 100.0, "-cMass")
    first, second = np.sqrt(ops.eigen(2))
    ops.rayleigh(2 * ratio * first * second / (first + second), 2 * ratio / (first + second), 0, 0)
    ops.timeSeries("Path", 1, "-dt", 0.01 / SUBSTEPS, "-values", *force)
    ops.pattern("Plain", 1, 1)
    ops.load(3, 0.0, 1.0, 0.0)
    ops.system("BandSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.algorithm("Linear", "-factorOnce")
    ops.analysis("Transient")
    rows = np.zeros((len(force) // SUBSTEPS, 2))
    for row in rows[1:]:
        ops.analyze(SUBSTEPS, 0.01 / SUBSTEPS)
        chord = ops.nodeDisp(6, 2) - ops.nodeDisp(5, 2)  # the gauge's element is 1 m long
        start, end = ops.nodeDisp(5, 3) - chord, ops.nodeDisp(6, 3) - chord
        row[:] = 0.1 * (1.6 * start - 0.4 * end), ops.nodeAccel(11, 2)
    return rows


def footbridge() -> str:
    """One row of the table."""
    table = np.loadtxt(EXAMPLE / "footbridge.csv", delimiter=",", skiprows=1)
    force, y = signal.resample_poly(1e3 * table[:, 1], SUBSTEPS, 1), table[:, 2:4] * [1e-6, 9.80665]

    def ours() -> np.ndarray:
        return np.array(list(identify_structure(EXAMPLE / "footbridge.toml").values.values()))

    def peer() -> np.ndarray:
        start = np.array([4.7e6, 2.3e6, 0.02])

        def misses(logs: np.ndarray) -> np.ndarray:
            return ((_simulated(start * np.exp(logs), force) - y) / y.std(axis=0)).ravel()

        return start * np.exp(optimize.least_squares(misses, np.zeros(3), ftol=1e-4).x)

    return race(
        "`identify structure`: two spans, 3 unknowns, 2,000 rows",
        "openseespy",
        (ours, peer),
        per=(len(y), "row"),
        error=lambda mine, theirs: float(np.abs(mine / theirs - 1)[:2].max()),
        within=(0.02, "EI within {:.1%}"),
        repeats=1,
    )


RACES = (footbridge,)
