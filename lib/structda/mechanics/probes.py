"""Strain and motion anywhere along a beam, for an ensemble, however far the beam has turned."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.compiling import inlined, kernel
from structda._fast.lanes import WIDTH, Block, Lanes, read, write, zeros
from structda.mechanics.element import deformation
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import MISFIT, columns, fits
from structda.support.arrays import Array

# A probe's kind is also the layer of the state that it reads, beside the displacements.
KINDS = ("displacement", "velocity", "acceleration", "strain")
DISPLACEMENT, STRAIN = 0, 3


class Probe(NamedTuple):
    """A sensor of one of `KINDS`, `share` of the way along the beam with the number `beam`.

    A gauge lies `height` to the left of the axis. The others weigh the motion in x, in y and in
    rotation; those directions stay fixed as the beam turns.
    """

    kind: str
    beam: int
    share: float
    height: float = 0.0
    direction: tuple[float, float, float] = (0.0, 0.0, 0.0)


@inlined
def _gather(unknowns: Any, element: Any, state: Array, offset: int, first: int, to: Block) -> None:
    for i in element.unknowns:
        if i < len(unknowns):
            to[i] = read(state, offset + unknowns[i].row, first)


@inlined
def _reading(element: Any, kind: int, s: float, weights: Any, u: Block, other: Block) -> Lanes:
    """Along the chord the motion is linear, and across it cubic."""
    cos, sin, per_length, _, start, end = deformation(element, u)
    at = element.unknowns
    if kind != DISPLACEMENT:
        turn = cos * (other[at[4]] - other[at[1]]) - sin * (other[at[3]] - other[at[0]])
        start, end = other[at[2]] - turn * per_length, other[at[5]] - turn * per_length
    bow = element.length * s * (1 - s) * ((1 - s) * start - s * end)
    x = (1 - s) * other[at[0]] + s * other[at[3]] - sin * bow
    y = (1 - s) * other[at[1]] + s * other[at[4]] + cos * bow
    rotation = other[at[2]] + s * (3 * s - 4) * start + s * (3 * s - 2) * end
    return weights[0] * x + weights[1] * y + weights[2] * rotation


@kernel
def probe_kernel(
    unknowns: Any, elements: Any, table: Array, heights: Array, state: Array, out: Array
) -> None:
    """A row of `table` is a probe's kind, beam, share and direction. `out` is (probes, members)."""
    size, members = len(unknowns), state.shape[1]
    shaped = table.shape[1] == 6 and fits(heights, len(table), members)
    if not (shaped and out.shape == (len(table), members) and size <= len(state) <= 4 * size):
        raise ValueError(MISFIT)
    u, other = zeros(size + 1), zeros(size + 1)
    for k in range(len(table)):
        kind, beam, s = int(table[k, 0]), int(table[k, 1]), table[k, 2]
        layer = 0 if kind == STRAIN and len(state) < 4 * size else kind
        if not (0 <= beam < len(elements) and 0 <= layer < len(state) // size):
            raise ValueError(MISFIT)
        element, weights = elements[beam], (table[k, 3], table[k, 4], table[k, 5])
        for first in range(0, members, WIDTH):
            _gather(unknowns, element, state, 0, first, u)
            if layer or kind != STRAIN:
                _gather(unknowns, element, state, layer * size, first, other)
            if kind == STRAIN:
                _, _, _, stretch, start, end = deformation(element, u)
                if layer:
                    stretch = deformation(element, other).stretch
                bend = (6.0 * s - 4.0) * start + (6.0 * s - 2.0) * end
                write(out, k, first, (stretch - read(heights, k, first) * bend) / element.length)
            else:
                write(out, k, first, _reading(element, kind, s, weights, u, other))


class Probes:
    """Reads several probes at once."""

    def __init__(self, structure: Structure, probes: Sequence[Probe]) -> None:
        self._mesh = structure.mesh
        rows = [(KINDS.index(p.kind), p.beam, p.share, *p.direction) for p in probes]
        self._table = np.array(rows, dtype=float).reshape(-1, 6)
        self._heights = np.array([probe.height for probe in probes], dtype=float).reshape(-1, 1)

    def __call__(self, state: Array, heights: ArrayLike | None = None) -> Array:
        """(probes, members), from displacements, a dynamic state, or what `Dynamics.as_read` gives.

        `heights`, (probes, members), replaces the gauges' own.
        """
        state = columns(state, len(state), None, "state")
        out, own = np.empty((len(self._table), state.shape[1])), self._heights
        if heights is not None:
            own = columns(heights, len(out), state.shape[1], "heights")
        probe_kernel(self._mesh.unknowns, self._mesh.elements, self._table, own, state, out)
        return out
