"""Khalil's joint particle filter against `particles`, with our compiled step for both."""

from dataclasses import replace
from typing import Any

import numpy as np

import structda as sd
from benchmarks.timing import race
from structda.papers import khalil
from structda.support.arrays import Array


def _race(size: int, duration: float) -> str:
    import particles
    from particles.collectors import Moments

    settings = replace(khalil.Settings(), joint_duration=duration)
    _, _, y, given = khalil.joint_experiment(settings, 0)
    model: Any = given
    noisy = np.flatnonzero(model.process_cov)
    std, generator = np.sqrt(model.process_cov[noisy]), np.random.default_rng(0)

    class Oscillator(particles.FeynmanKac):
        """The low-level interface: it is faster than a `StateSpaceModel`, and allows lost paths."""

        def M0(self, count: int) -> Array:
            return generator.standard_normal((count, 4)) * np.sqrt(model.prior_cov)

        def M(self, t: int, before: Array) -> Array:
            x = model.step(before, t - 1)
            x[:, 1:] += std * generator.standard_normal((len(noisy), len(x))).T
            return x

        def logG(self, t: int, before: Array, x: Array) -> Array:
            lost = ~(np.abs(x[:, 0]) <= settings.lost_beyond)
            x[lost] = 0
            fit = 0.0 if np.isnan(y[t]) else -((y[t] - x[:, 0]) ** 2) / (2 * model.measurement_cov)
            return np.where(lost, -np.inf, fit)

    def theirs() -> Array:
        np.random.seed(0)  # noqa: NPY002 (particles resamples with NumPy's global generator)
        options = {"resampling": "multinomial", "ESSrmin": 0.75, "collect": [Moments()]}
        run = particles.SMC(Oscillator(T=len(y)), N=size, **options)
        run.run()
        return np.array([moments["mean"] for moments in run.summaries.moments])

    def ours() -> sd.Estimate:
        return sd.particle_filter(model, y, size, 0, 0.75, resampling="multinomial")

    return race(
        f"Khalil's particle filter, {size:,} particles",
        "particles",
        (ours, theirs),
        per=(len(y), "row"),
        error=lambda ours, theirs: np.sqrt(np.mean(((ours.mean - theirs) / ours.std) ** 2)),
        within=(20 / size**0.5, "means {:.2f}σ apart"),
        repeats=2,
    )


def few_particles() -> str:
    return _race(800, 50)


def many_particles() -> str:
    return _race(100_000, 4)


RACES = (few_particles, many_particles)
