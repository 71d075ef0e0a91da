"""What can be read off a displaced ensemble: surface strain, and the cables' stretch and force."""

import numpy as np
from numpy.typing import ArrayLike

from structda._fast.compiling import kernel
from structda._fast.lanes import WIDTH, write, zeros
from structda.mechanics.element import deformation
from structda.mechanics.mesh import Mesh
from structda.mechanics.newton import gather
from structda.mechanics.probes import Probe, Probes
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import MISFIT, columns
from structda.support.arrays import Array


@kernel
def stretch_kernel(mesh: Mesh, u: Array, out: Array) -> None:
    """Fill `out`, (cables, members), with each cable's length less its natural length."""
    if len(u) != len(mesh.unknowns) or len(out) > len(mesh.elements) or out.shape[1] != u.shape[1]:
        raise ValueError(MISFIT)
    block, beams = zeros(len(mesh.unknowns) + 1), len(mesh.elements) - len(out)
    for first in range(0, u.shape[1], WIDTH):
        gather(mesh.unknowns, u, first, block)
        for k in range(len(out)):
            write(out, k, first, deformation(mesh.elements[beams + k], block).stretch)


class StrainGauge:
    """A gauge at `position`, an (x, y) on the axis of an undeformed beam. Tension is positive.

    The "top" `face` is on the left, looking from the beam's start to its end. At a node, the gauge
    reads the first beam listed there.
    """

    def __init__(self, structure: Structure, position: ArrayLike, face: str = "top") -> None:
        if face not in ("top", "bottom"):
            raise ValueError(f"face must be 'top' or 'bottom', not {face!r}")
        point = np.asarray(position, dtype=float)
        if point.shape != (2,) or not np.isfinite(point).all():
            raise ValueError(f"a gauge's position must be a finite (x, y) pair, not {position!r}")
        starts = structure.nodes[[beam.start for beam in structure.beams]]
        chords = structure.nodes[[beam.end for beam in structure.beams]] - starts
        shares = np.clip(np.sum((point - starts) * chords, 1) / np.sum(chords**2, 1), 0, 1)
        nearest = starts + shares[:, None] * chords
        gaps = np.hypot(*(nearest - point).T)
        on_beam = np.flatnonzero(gaps <= 1e-6 * structure.extent)
        if not len(on_beam):
            x, y = nearest[gaps.argmin()]
            raise ValueError(
                f"the gauge at ({point[0]:g}, {point[1]:g}) m is off the beam: "
                f"the nearest point of a beam's axis is ({x:g}, {y:g}) m"
            )
        beam = int(on_beam[0])
        depth = structure.beams[beam].section.depth
        if not depth:
            raise ValueError("a gauge sits on the surface: give the beam's Section a depth")
        self.structure = structure
        self.place = beam, float(shares[beam]), depth / 2 if face == "top" else -depth / 2
        self._probe = Probes(structure, [Probe("strain", *self.place)])

    def __call__(self, u: ArrayLike) -> Array:
        """The strain: (size, members) -> (members,), or (size,) -> a number."""
        out = self._probe(columns(u, self.structure.size, None, "u"))
        return out[0] if np.ndim(u) == 2 else out[0, 0]


def cable_stretch(structure: Structure, u: ArrayLike) -> Array:
    """Length less natural length, negative if slack: (size, members) -> (cables, members)."""
    shapes = columns(u, structure.size, None, "u")
    out = np.empty((len(structure.cables), shapes.shape[1]))
    stretch_kernel(structure.mesh, shapes, out)
    return out if np.ndim(u) == 2 else out[:, 0]


def cable_force(structure: Structure, u: ArrayLike) -> Array:
    """The tension in newtons, zero if slack: (size, members) -> (cables, members)."""
    stiffness = np.array([c.axial_rigidity / c.natural_length for c in structure.cables])
    return (np.maximum(cable_stretch(structure, u), 0).T * stiffness).T
