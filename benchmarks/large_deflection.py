"""How well the nonlinear route does on structures in large deflection, simulated by OpenSeesPy.

`python -m benchmarks.large_deflection` prints a row for each case. The simulations have a finer
mesh, a shorter time step and another integrator than the fit, and 2% noise on every channel.
"""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from structda.identify import describe, identify_structure
from structda.support.arrays import Array

FINE, SUBSTEPS = 24, 20  # the simulation's elements, and its time steps to a row
GAUGES = (0.0625, 0.3125, 0.5625)  # shares of the length: the middles of simulated elements


@dataclass(frozen=True)
class Case:
    """A cantilever with a mass at its tip. `drive` says what moves it, and `size` how hard.

    "release" lets the mass go under gravity. "pluck" lets the tip go from a force of size EI / L².
    "force" shakes the tip with that rms force, and "ground" the base with the same effect. `stay`
    ties the tip up with a cable that goes slack.
    """

    drive: str
    size: float = 0.0
    gravity: tuple[float, float] = (0.0, 0.0)
    length: float = 0.6
    section: tuple[float, ...] = (2.52e6, 0.712, 0.0974, 0.00184)  # EA, EI, kg/m and depth
    mass: float = 0.08
    guess: float = 0.04
    rate: float = 100.0
    seconds: float = 10.0
    ratio: float = 0.01
    stay: bool = False


STEEL = {"length": 1.5, "section": (2.5e7, 18.9, 0.942, 0.003), "mass": 0.5, "guess": 1.0}
DOWN = (0.0, -9.81)
CASES = {
    "mass released under gravity": Case("release", gravity=DOWN, mass=0.2, guess=0.1),
    "plucked": Case("pluck", 1.5, rate=200, seconds=6),
    "forced": Case("force", 0.12, guess=0.15),
    "ground-shaken": Case("ground", 0.15, seconds=15, ratio=0.02, rate=50, **STEEL),
    "forced, sagging": Case("force", 0.1, DOWN, mass=0.15, guess=0.08, rate=250, seconds=8),
    "upright, ground-shaken": Case("ground", 0.1, (-9.81, 0.0), seconds=20, rate=50, **STEEL),
    "stayed by a cable": Case("force", 0.25, DOWN, stay=True, rate=200, seconds=6),
}


def _shaking(case: Case, rows: int, random: Any) -> Array:
    """Random, with unit rms, up to three times the first frequency; it fades in."""
    _, bending, density, _ = case.section
    first = np.sqrt(3 * bending / case.length**3 / (case.mass + density * case.length / 4))
    omega = 2 * np.pi * np.fft.rfftfreq(rows, 1 / case.rate)
    spectrum = np.fft.rfft(random.normal(size=rows)) * ((omega > first / 4) & (omega < 3 * first))
    values = np.fft.irfft(spectrum, rows) * np.minimum(1, np.arange(rows) / case.rate)
    return values / values.std()


def simulate(case: Case, seed: int = 0) -> dict[str, Array]:
    """The channels, in SI. Those of the tip's displacement have no noise."""
    import openseespy.opensees as ops

    axial, bending, density, depth = case.section
    random, rows, span = (
        np.random.default_rng(seed),
        round(case.seconds * case.rate),
        case.length / FINE,
    )
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    masses = np.r_[np.full(FINE, density * span), density * span / 2 + case.mass]
    for node in range(FINE + 1):
        ops.node(node, node * span, 0.0)
        ops.mass(node, masses[node], masses[node], 0.0)
    ops.fix(0, 1, 1, 1)
    ops.geomTransf("Corotational", 1)
    for i in range(FINE):
        ops.element("elasticBeamColumn", i, i, i + 1, axial, 1.0, bending, 1)
    if case.stay:
        ops.node(99, 0.0, case.length / 2)
        ops.fix(99, 1, 1, 1)
        ops.uniaxialMaterial("Elastic", 1, 60.0, 0.0, 0.0)
        ops.element("corotTruss", 99, 99, FINE, 1.0, 1)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-9, 50)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.05)
    ops.analysis("Static")

    def pattern(tag: int, loads: Array, *series: Any) -> None:
        ops.timeSeries(series[0], tag, *series[1:])
        ops.pattern("Plain", tag, tag)
        for node in range(1, FINE + 1):
            ops.load(node, *loads[node].tolist(), 0.0)

    def advance(*steps: float) -> None:
        if ops.analyze(*steps):
            raise RuntimeError("OpenSees failed")

    tip, unit = np.eye(FINE + 1)[-1], case.size * bending / case.length**2
    pattern(1, np.outer(masses, case.gravity), "Linear")
    advance(20)
    ops.loadConst("-time", 0.0)
    first, second = np.sqrt(ops.eigen(2))
    held = {"release": -case.mass * np.array(case.gravity), "pluck": [0, unit]}.get(case.drive)
    if held is not None:
        pattern(2, np.outer(tip, held), "Linear")
        advance(20)
        ops.remove("loadPattern", 2)
        ops.setTime(0.0)
    channels = {}
    if held is None:
        ground = case.drive == "ground"
        values = channels[case.drive] = (
            _shaking(case, rows, random) * unit / (case.mass if ground else 1)
        )
        loads = np.outer(-masses if ground else tip, [0, 1])
        pattern(3, loads, "Path", "-dt", 1 / case.rate, "-values", *values.tolist())
    ops.rayleigh(
        2 * case.ratio * first * second / (first + second), 0, 0, 2 * case.ratio / (first + second)
    )
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-9, 50)
    ops.algorithm("Newton")
    ops.integrator("HHT", 0.9)
    ops.analysis("Transient")
    readings = []
    for row in range(rows):
        if row:
            advance(SUBSTEPS, 1 / (case.rate * SUBSTEPS))
        forces = np.array([ops.basicForce(int(share * FINE)) for share in GAUGES])
        strains = forces[:, 0] / axial - (forces[:, 2] - forces[:, 1]) / 2 * depth / 2 / bending
        readings.append([*strains, ops.nodeAccel(FINE, 2), *ops.nodeDisp(FINE)])
    *sensed, x, y, turn = np.transpose(readings)
    sensed[3] = sensed[3] + channels.get("ground", 0)
    channels |= dict(zip(["root", "third", "middle", "accelerometer"], sensed, strict=True))
    noisy = {name: random.normal(v, 0.02 * v.std()) for name, v in channels.items()}
    return noisy | {"tip x": x, "tip y": y, "turn": turn}


def tables(case: Case) -> dict[str, Any]:
    """The description: the tip mass and the damping are unknown, and only the gauges are used."""
    axial, bending, density, depth = case.section
    frame: dict[str, Any] = {
        "nodes": {"root": [0, 0], "tip": [case.length, 0]},
        "supports": {"root": ["x", "y", "rotation"]},
        "point_masses": {"tip": {"guess": case.guess}},
        "gravity": list(case.gravity),
    }
    if case.stay:
        frame["nodes"]["anchor"], frame["supports"]["anchor"] = [0, case.length / 2], ["x", "y"]
        frame["cables"] = {"stay": {"nodes": ["anchor", "tip"], "EA": 60.0}}
    beam = {"nodes": ["root", "tip"], "EA": axial, "EI": bending, "mass_per_length": density}
    sensors: dict[str, Any] = {
        name: {"kind": "strain", "at": [share * case.length, 0], "channel": name, "unit": "strain"}
        for name, share in zip(["root", "third", "middle"], GAUGES, strict=True)
    }
    for way in "xy":
        place = {"kind": "displacement", "at": "tip", "direction": way}
        sensors[f"tip {way}"] = place | {"channel": f"tip {way}", "unit": "m", "hold_out": True}
    inputs = {
        "force": {"kind": "force", "at": "tip", "direction": "y", "channel": "force", "unit": "N"},
        "ground": {"kind": "ground", "direction": "y", "channel": "ground", "unit": "m/s2"},
    }
    return {
        "frame": frame,
        "members": {"beam": beam | {"depth": depth}},
        "damping": {"ratio": {"guess": 0.02}},
        "inputs": {name: table for name, table in inputs.items() if name == case.drive},
        "sensors": sensors,
    }


def errors(case: Case, seed: int = 0) -> tuple[float, float]:
    """The tip mass's relative error, and the larger error of the tip's x and y."""
    fit = identify_structure(describe(**tables(case)), simulate(case, seed), rate=case.rate)
    motion = max(scores["error"] for scores in fit.held_out.values())
    return abs(fit.values["frame.point_masses.tip"] / case.mass - 1), motion


if __name__ == "__main__":
    for name, case in CASES.items():
        begun = time.process_time()
        mass, motion = errors(case)
        seconds = time.process_time() - begun
        print(f"{name}: tip mass {mass:.2%}, tip motion {motion:.3f}, {seconds:.0f} s")
