"""The nonlinear cantilever: one step against OpenSeesPy, and the whole filter against filterpy."""

import runpy
from pathlib import Path

import numpy as np

import structda as sd
from benchmarks.problems import cantilever
from benchmarks.timing import race
from benchmarks.two_state import by_filterpy
from structda.structures.cantilever import ShakenBeam, Strip
from structda.support.arrays import Array

OPENSEES_MODEL = Path(__file__).parents[1] / "tests/mechanics/make_opensees_reference.py"


def cantilever_step() -> str:
    script = runpy.run_path(str(OPENSEES_MODEL))
    ops, steps, members = script["ops"], 500, 100
    beam = ShakenBeam(Strip(0.4, 0.02, 0.002), 0.005, 10.0, 0.002)

    def ours() -> float:
        x = np.zeros((members, 1 + 3 * beam.structure.size), order="F")
        x[:, 0] = script["DAMPING"] / (4 * np.pi * beam.first_frequency)
        for k in range(steps):
            x = beam.step(x, k)
        return float(x[-1, beam.deflection(5)])

    def theirs() -> float:
        for _ in range(members):
            script["build"](1e-7)  # about our tolerance
            ops.analyze(steps, beam.time_step)
        return float(ops.nodeDisp(5)[1])

    return race(
        "Cantilever, 100 members stepped",
        "openseespy",
        (ours, theirs),
        per=(steps * members, "member-step"),
        error=lambda ours, theirs: abs(ours - theirs),
        within=(1e-6, "tips {:.0e} m apart"),
        repeats=2,
    )


def cantilever_enkf() -> str:
    beam, model, y = cantilever()

    def one_member(x: Array, k: int) -> Array:
        return beam.step(x[None], k)[0]

    return race(
        "Cantilever, whole EnKF (the peer calls our step)",
        "filterpy",
        (
            lambda: sd.enkf(model, y, 100),
            lambda: by_filterpy(model, y, 100, one_member, beam.deflection(5)),
        ),
        per=(len(y), "row"),
        error=lambda ours, theirs: np.sqrt(
            np.mean(((ours.mean - theirs)[500:, 0] / ours.std[500:, 0]) ** 2)
        ),
        within=(0.5, "ζ {:.2f}σ apart"),
        repeats=2,
    )


RACES = (cantilever_step, cantilever_enkf)
