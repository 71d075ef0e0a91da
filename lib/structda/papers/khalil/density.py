"""Fig 1: the density of the unforced oscillator, from many simulated paths."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from structda.draws import Normals
from structda.model import parts_of
from structda.papers.khalil.experiment import (
    FORCE_VARIANCE,
    OSCILLATOR,
    START_VARIANCE,
    TIME_STEP,
    Settings,
)

STEPS, EVERY = 2000, 20
EDGES = np.linspace(-0.12, 0.12, 121)  # m
FEWEST_PATHS = 20_000  # in one trial: enough to place the peaks to a bin
BATCH = 4000  # paths stepped at once, so that they stay in the processor's cache


def density_trial(settings: Settings, seed: int, k3: float = OSCILLATOR.k3) -> dict[str, Any]:
    """This seed's share of the paths. The mean of "density" over the seeds is Fig 1.

    The control takes `k3` = 0, which leaves a single well.
    """
    paths = max(-(-settings.realisations // settings.seeds), FEWEST_PATHS)
    parts = parts_of(
        replace(OSCILLATOR, k3=k3).model(
            np.zeros(STEPS),
            TIME_STEP,
            force_variance=FORCE_VARIANCE,
            measurement_variance=0,
            prior_cov=[START_VARIANCE, 0],
        )
    )
    normals, counts = Normals(seed, "density"), np.zeros((STEPS // EVERY + 1, len(EDGES) - 1))
    for done in range(0, paths, BATCH):
        x = np.zeros((2, min(BATCH, paths - done)))
        normals.disturb(x, parts.prior)
        for k in range(STEPS + 1):
            if k % EVERY == 0:
                counts[k // EVERY] += np.histogram(x[0], len(EDGES) - 1, (EDGES[0], EDGES[-1]))[0]
            if k < STEPS:
                x = parts.step(x.T, k).T
                normals.disturb(x, parts.process.at(k))

    u, density = (EDGES[1:] + EDGES[:-1]) / 2, counts / paths / (EDGES[1] - EDGES[0])
    smooth = gaussian_filter1d(density[-1], 1.0)
    peaks = [np.where(side, smooth, 0).argmax() for side in (u < 0, u > 0)]
    _, saddle, well = OSCILLATOR.fixed_points()
    return {
        "time": TIME_STEP * np.arange(0, STEPS + 1, EVERY),
        "u": u,
        "density": density,
        "paths": paths,
        "dip": np.interp(0, u, smooth) / smooth[peaks].mean(),
        "peaks_in_place": np.allclose(np.abs(u[peaks]), 0.0653, rtol=0.1),
        "well": well,
        "saddle_as_printed": round(saddle, 4) == 0.0153,
    }
