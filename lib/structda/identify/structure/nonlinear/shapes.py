"""Deflected shapes that match some readings: where the motion starts, and what it swings about.

An ensemble Kalman filter corrects along straight lines, and so cannot find a large deflection by
itself. These shapes are static solutions, and put it near enough.
"""

from typing import NamedTuple

import numpy as np

from structda.description.motion import Motion
from structda.mechanics import Statics
from structda.support.arrays import Array

LARGEST_STRIDE = 0.3  # rad, in one of Gauss and Newton's steps
SLOPPY = 0.05  # the share of a sensor's spread within which a shape need not match it


class Shape(NamedTuple):
    """Displacements `u` under `amounts` of some loads, and ∂u/∂amount, (size, loads)."""

    u: Array
    amounts: Array
    slopes: Array


def turns(motion: Motion, shapes: Array) -> Array:
    """The largest rotation in each of `shapes`, (size, count); or displacement over the extent."""
    structure = motion.structure
    scale = np.full(structure.size + 1, 1 / structure.extent)
    scale[structure.rows[:, 2]] = 1.0
    return np.abs(scale[:-1, None] * shapes).max(axis=0)


def slopes_of_readings(motion: Motion, state: Array, directions: Array) -> Array:
    """How every sensor changes along each of `directions` from a state: (sensors, directions)."""
    small = 1e-6 / np.maximum(turns(motion, directions[: motion.structure.size]), 1e-6)
    ahead, behind = (motion.read(state[:, None] + h * directions) for h in (small, -small))
    return (ahead - behind) / (2 * small)


def matching(
    motion: Motion,
    near: Shape,
    steady: Array,
    loads: Array,
    omega: Array,
    wanted: Array,
    scale: Array,
) -> Shape:
    """The shape under `steady` and some of `loads` whose readings come nearest to `wanted`.

    Each amount is expected to be of the order of 1. Once let go, its part of the shape swings back
    at `omega`, which is what an accelerometer tells. `wanted` is NaN for a sensor to be ignored.
    """
    structure, seen = motion.structure, ~np.isnan(wanted)
    statics = None if structure.rigid_motions else Statics(structure)
    shape, amounts, u = near, near.amounts, near.u
    for _ in range(12):
        slopes = shape.slopes
        if statics is not None:
            found = statics.linearise(u, load=steady + loads @ amounts, unit_loads=loads)
            if found.lost:
                break
            u, slopes = found.u, found.flexibility[:, -len(amounts) :]
        shape, still = Shape(u, amounts, slopes), np.zeros(slopes.shape)
        state = np.r_[u, still[:, 0], -slopes @ (omega**2 * amounts)]
        effects = slopes_of_readings(motion, state, np.vstack([slopes, still, -slopes * omega**2]))
        effects = (effects / (SLOPPY * scale[:, None]))[seen]
        miss = ((wanted - motion.read(state)[:, 0]) / (SLOPPY * scale))[seen]
        step = np.linalg.solve(
            effects.T @ effects + np.eye(len(amounts)), effects.T @ miss - amounts
        )
        step /= max(1.0, turns(motion, slopes @ step[:, None])[0] / LARGEST_STRIDE)
        amounts, u = amounts + step, u + slopes @ step
    return shape
