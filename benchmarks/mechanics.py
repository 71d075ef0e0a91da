"""Time the mechanics, and draw the verification figure of docs/mechanics.md."""

import time
import timeit
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from structda import mechanics as fe

ROOT = Path(__file__).resolve().parents[1]
STRIP = fe.Section.rectangle(0.02, 0.002, 70e9, 2700)
ELASTICA = {1: (0.056433, 0.301721), 2: (0.160642, 0.493457), 5: (0.387628, 0.713792)}
ELASTICA[10] = (0.554996, 0.810609)


def shaking(t: float) -> tuple[float, float]:
    return 0.0, -0.005 * (20 * np.pi) ** 2 * np.sin(20 * np.pi * t)


def report(name: str, run: Callable[[], object], count: int, calls: int = 1) -> None:
    seconds = min(timeit.repeat(run, timer=time.process_time, number=calls, repeat=7))
    print(f"{name}: {seconds / calls / count * 1e6:.2f} µs")


def time_cantilever(elements: int, members: int) -> None:
    beam = fe.Structure.cantilever(0.4, STRIP, elements)
    dynamics, damping = fe.Dynamics(beam, 0.002), np.linspace(0.65, 2, members)
    bases = [shaking(t) for t in dynamics.load_time(np.arange(2500))]

    def run() -> None:
        state = np.zeros((3 * beam.size, members))
        for base in bases:
            state, _ = dynamics.step(state, damping=damping, base=base)
        assert np.isfinite(state).all()

    report(f"{elements} elements, {members} members, per member and step", run, 2500 * members)


def time_frame() -> None:
    tip = np.array([np.sin(np.radians(5)), -np.cos(np.radians(5))])
    slider, joints = [0, -0.935934], [(0, None), (31, 32), (10, 21)]
    frame = fe.Structure(
        np.vstack([np.linspace([0, 0], tip, 21), np.linspace(tip / 2, slider, 11), slider]),
        [fe.Beam(i, i + 1, fe.Section(2.23e7, 588)) for i in [*range(20), *range(21, 31)]],
        supports={32: ("x", "rotation")},
        hinges=[fe.Hinge(*joint, 1e6) for joint in joints],
        rotation_springs=[fe.RotationSpring(*joint, 100) for joint in joints],
        cables=[fe.Cable(20, 32, 1.39e6, 0.87)],
        prescribed=[(32, "y")],
    )
    statics, lift = fe.Statics(frame), 0.70024
    start = statics.path(prescribed=0.7, steps=300)[:, -1:].copy()
    starts, springs = np.repeat(start, 1000, 1), np.random.default_rng(0).normal(100, 1, (3, 1000))
    report(
        "frame, per member",
        lambda: statics.solve(starts, springs=springs, prescribed=lift),
        1000,
        5,
    )
    report("frame, linearised", lambda: statics.linearise(start, prescribed=lift), 1, 500)


def draw() -> None:
    figure, (shapes, order, tip) = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
    beam = fe.Structure.cantilever(1, fe.Section(1e8, 1), 20)
    path = beam.positions(fe.Statics(beam).path(load=beam.load(20, y=-10), steps=20))
    for force, (shortening, deflection) in ELASTICA.items():
        shapes.plot(*path[2 * force].T, label=f"PL²/EI = {force}")
        shapes.plot(1 - shortening, -deflection, "ko", fillstyle="none")
    shapes.set(title="20 elements; circles are the elastica", xlabel="x / L", ylabel="y / L")
    shapes.legend()

    bar = fe.Structure.cantilever(1, fe.Section(100, 1), 1, point_masses={1: 1}, gravity=(1, 0))
    counts = 50 * 2 ** np.arange(6)
    for radius in (0, 0.5, 1):
        errors = []
        for steps in counts:
            exact = 1 - np.cos(np.linspace(0, 10, steps + 1))
            errors.append(
                abs(100 * fe.Dynamics(bar, 1 / steps, radius).history(steps)[0] - exact).max()
            )
        order.loglog(1 / counts, errors, "o-", label=f"ρ∞ = {radius}")
    order.loglog(1 / counts, 20.0 / counts**2, "k:", label="slope 2")
    order.set(title="A suddenly loaded oscillator", xlabel="time step, s", ylabel="error / static")
    order.legend()

    beam = fe.Structure.cantilever(0.4, STRIP, 5)
    ours = fe.Dynamics(beam, 0.002).history(2500, damping=0.65, base=shaking)[beam.rows[5, :2]].T
    theirs = np.loadtxt(ROOT / "tests/mechanics/opensees_tip.csv", delimiter=",")
    print(f"largest difference from OpenSeesPy: {abs(ours[::10] - theirs).max():.1e} m")
    t = 0.002 * np.arange(751)
    tip.plot(t, 1e3 * ours[:751, 1], lw=0.8)
    tip.plot(t[::10], 1e3 * theirs[:76, 1], "k.")
    tip.set(title="Shaken beam; dots: OpenSeesPy", xlabel="time, s", ylabel="tip, mm")
    figure.savefig(ROOT / "docs/images/mechanics.png", dpi=90)


if __name__ == "__main__":
    time_cantilever(5, 100)
    time_cantilever(5, 1)
    time_cantilever(12, 1)
    time_frame()
    plt.style.use("tableau-colorblind10")
    draw()
