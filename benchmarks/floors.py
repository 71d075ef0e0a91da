"""Each ensemble filter against its floor: the model's step and the random draws alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import structda as sd
from benchmarks import problems
from benchmarks.timing import best
from structda.draws import Normals
from structda.model import parts_of
from structda.papers import khalil
from structda.support.arrays import Array


def _floor(model: sd.Model, y: Array, run: Callable[..., sd.Estimate], perturbs: bool) -> float:
    """Seconds to step the very members that the filter stepped, and to draw as many numbers."""
    parts, stride = parts_of(model), max(1, len(y) // 100)
    kept: list[tuple[Array, int]] = []

    def keeping(x: Array, k: int) -> Any:
        if k % stride == 0:
            kept.append((x.T.copy(), k))
        return parts.step(x, k)

    run(replace(model, step=keeping), y)
    step, out, normals = parts.step, np.empty_like(kept[0][0]), Normals(0, "floor")
    seen = np.isfinite(y).reshape(len(y), -1).any(axis=1).sum()
    draws = len(y) * parts.process.at(0).rank + perturbs * seen * model.sensors

    def steps() -> None:
        for members, k in kept:
            for _ in range(min(stride, 10)):
                step.kernel(members, k, step.constants, step.inputs, out)

    def noise() -> None:
        for _ in range(0, draws, 8):
            normals.take(8, out.shape[1])

    return best(steps) * len(y) / (len(kept) * min(stride, 10)) + best(noise)


def report() -> None:
    _, beam_model, tip = problems.cantilever()
    lorenz_model, _, lorenz_y = problems.lorenz(1000)
    _, _, joint_y, joint_model = khalil.joint_experiment(khalil.Settings(), 0)
    cases = {
        "Cantilever, EnKF of 100": (beam_model, tip, partial(sd.enkf, members=100)),
        "Two states, EnKF of 500": (*problems.pendulum(2000), partial(sd.enkf, members=500)),
        "Lorenz-96, EnKF of 40": (
            lorenz_model,
            lorenz_y,
            partial(sd.enkf, members=40, inflation=1.06),
        ),
        "Khalil, EnKF of 800": (joint_model, joint_y, partial(sd.enkf, members=800)),
        "Khalil, 800 particles": (joint_model, joint_y, partial(sd.particle_filter, particles=800)),
    }
    print("| Filter | Whole run, s | Per row, µs | Over its floor |\n|:--|--:|--:|--:|")
    seconds = {}
    for name, (model, y, run) in cases.items():
        whole = seconds[name] = best(partial(run, model, y))
        floor = _floor(model, y, run, perturbs=run.func is sd.enkf)
        print(f"| {name} | {whole:.3f} | {1e6 * whole / len(y):.3g} | {whole / floor:.2f} |")
    pace = 5 / seconds["Cantilever, EnKF of 100"]
    print(f"\nThe cantilever's filter runs {pace:.0f} times as fast as real time.")
