"""Random numbers: an independent stream for each purpose, and Gaussian noise in bulk."""

import zlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from structda._fast.algebra import add_sparse_product
from structda._fast.matrix import Matrix, reuse, scratch_for, zeros
from structda._fast.routines import equations, loop
from structda._fast.ziggurat import add_normal
from structda.support.arrays import Array
from structda.support.covariance import Covariance

Seed: TypeAlias = int | Sequence[int] | None


def stream(seed: Seed, purpose: str) -> np.random.Generator:
    """The generator for one `purpose` under `seed`.

    Streams are independent, so a simulation and a filter may share a seed, and a redrawn member
    shifts no other draw: two runs with one seed use the same random numbers throughout.
    """
    try:
        sequence = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()),))
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number of at least 0; got {seed!r}") from None
    return np.random.Generator(np.random.SFC64(sequence))


@equations
def add_noise(members: Matrix, root: Matrix, draws: Matrix) -> None:
    """Add Gaussian noise to each column. `root` is a `Covariance`'s `packed` square root."""
    if len(root) == len(members) > 1:
        normals = zeros(root.shape[1], members.shape[1])
        add_normal(draws, 1.0, normals)
        add_sparse_product(members, root, normals)
    else:
        for i in range(root.shape[1]):
            if root[0, i] != 0.0:
                add_normal(draws, root[0, i], members[i : i + 1])


@loop
def _disturb(members: Matrix, root: Matrix, draws: Matrix, scratch: Matrix) -> None:
    reuse(scratch)
    add_noise(members, root, draws)


class Normals:
    """Standard normal numbers from one stream. `draws` is its state, as `add_noise` takes it."""

    def __init__(self, seed: Seed, purpose: str) -> None:
        state: Any = stream(seed, purpose).bit_generator.state
        self.draws: Matrix = state["state"]["state"].view(float).reshape(1, 4).copy()

    @classmethod
    def from_draws(cls, draws: Matrix) -> "Normals":
        """The numbers that follow from this state, which they move on in place."""
        normals = cls.__new__(cls)
        normals.draws = draws
        return normals

    def take(self, rows: int, members: int) -> Array:
        """The next (rows, members) numbers."""
        numbers = np.zeros((rows, members))
        _disturb(numbers, np.ones((1, rows)), self.draws, scratch_for(members))
        return numbers

    def disturb(self, members: Array, covariance: Covariance) -> None:
        """Add noise of this covariance to each column of `members`, (size, members), in place."""
        if members.ndim != 2 or len(members) != covariance.size:
            raise ValueError(
                f"members must have shape ({covariance.size}, members); got shape {members.shape}"
            )
        ordered = np.require(members, float, ["C", "W", "A"])
        scratch = scratch_for(covariance.rank * members.shape[1])
        _disturb(ordered, covariance.packed, self.draws, scratch)
        if ordered is not members:
            members[:] = ordered
