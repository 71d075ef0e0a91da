"""A structure as the tables that kernels read, with its unknowns ordered for a narrow band.

Callers see rows in node order; the band's order stays inside the kernels. A supported direction
points at one spare slot after the last unknown, which reads as zero and soaks up what is added.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from structda.mechanics.parts import Beam, Cable

if TYPE_CHECKING:
    from structda.mechanics.structure import Structure


def _record(integers: str, floats: str, *others: Any) -> np.dtype:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype([*fields, *others], align=True)


# `span` is the distance between the nodes as drawn, and `length` the unstressed length.
ELEMENT = _record(
    "cable linear",
    "cos sin span length axial bending",
    ("unknowns", "i8", (6,)),
    ("entries", "i8", (21,)),
)
# `row` is the caller's; `scale` makes a displacement dimensionless; `mass_x` is M r for r along x.
UNKNOWN = _record("row reach", "scale mass_x mass_y")
SPRING = _record("first second", "stiffness", ("entries", "i8", (3,)))
MASS_ENTRY = _record("first second entry", "mass")


class Mesh(NamedTuple):
    """What a kernel knows of a structure."""

    unknowns: Any
    elements: Any  # beams, then cables
    springs: Any  # rotation springs, then the hinges' penalties
    mass: Any  # the beams' mass matrix: the nonzero entries of one triangle
    point_masses: Any  # (point masses, 2): the x and y unknowns of each
    prescribed: Any  # (prescribed,): the unknown of each
    width: int
    tolerance: float


def _reach(groups: list[Any], size: int) -> Any:
    """How far below the diagonal each column of the factor goes, if each group is coupled."""
    last = np.arange(size)
    for group in groups:
        free = group[group < size]
        last[free] = np.maximum(last[free], free.max(initial=0))
    return np.maximum.accumulate(last) - np.arange(size)


def _band_order(structure: "Structure", groups: list[Any]) -> Any:
    """The caller's rows in reverse Cuthill-McKee order of their nodes, or as given if as good."""
    size, rows = structure.size, structure.rows
    node_of = np.nonzero(rows < size)[0]
    links = [node_of[group[group < size]] for group in groups]
    ends = np.array([(a, b) for link in links for a in link for b in link], np.int32).reshape(-1, 2)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(rows), len(rows))).tocsr()
    reordered = rows[reverse_cuthill_mckee(graph, symmetric_mode=True)].ravel()

    def cost(order: Any) -> int:
        place = np.append(np.argsort(order), size)
        return int(np.sum(_reach([place[group] for group in groups], size) ** 2))

    return min(np.arange(size), reordered[reordered < size], key=cost)


def _springs(structure: "Structure") -> list[tuple[Any, float]]:
    """The two rows and the stiffness of every spring."""
    joints = [(s.node, s.other, 2, s.stiffness) for s in structure.rotation_springs]
    joints += [(h.node, h.other, way, h.penalty) for h in structure.hinges for way in (0, 1)]
    rows, ground = structure.rows, structure.size
    return [
        (np.array([rows[node, way], ground if other is None else rows[other, way]]), stiffness)
        for node, other, way, stiffness in joints
    ]


def _properties(structure: "Structure", part: Beam | Cable) -> tuple[float, ...]:
    """The numbers that open an `ELEMENT` record."""
    dx, dy = structure.nodes[part.end] - structure.nodes[part.start]
    span = np.hypot(dx, dy)
    if isinstance(part, Cable):
        length, axial, bending = part.natural_length, part.axial_rigidity, 0.0
    else:
        length, axial, bending = span, part.section.axial_rigidity, part.section.bending_rigidity
    flags = isinstance(part, Cable), structure.linear
    return *flags, dx / span, dy / span, span, length, axial / length, bending / length


def build_mesh(structure: "Structure") -> Mesh:
    """Number the unknowns and fill the tables."""
    size, rows = structure.size, structure.rows
    parts: list[Beam | Cable] = [*structure.beams, *structure.cables]
    element_rows = [rows[[part.start, part.end]].ravel() for part in parts]
    for cable_rows in element_rows[len(structure.beams) :]:
        cable_rows[[2, 5]] = size  # a cable does not feel its nodes turn
    springs = _springs(structure)
    groups = element_rows + [pair for pair, _ in springs]
    order = _band_order(structure, groups)
    place = np.append(np.argsort(order), size)
    reach = _reach([place[group] for group in groups], size)
    width = int(reach.max()) + 1

    def entry(first: Any, second: Any) -> Any:
        low, high = np.minimum(first, second), np.maximum(first, second)
        return np.where(high < size, low * width + high - low, size * width)

    def triangle(group: Any) -> Any:
        return entry(*place[group][np.array(np.triu_indices(len(group)))])

    scale = np.where(np.isin(order, rows[:, 2]), 1.0, 1 / structure.extent)
    mass, rigid = structure.beam_mass
    mass = np.triu(mass[np.ix_(order, order)])
    element_table = [
        (*_properties(structure, part), place[group], triangle(group))
        for part, group in zip(parts, element_rows, strict=True)
    ]
    return Mesh(
        np.array(list(zip(order, reach, scale, *rigid[order].T, strict=True)), UNKNOWN),
        np.array(element_table, ELEMENT),
        np.array([(*place[pair], k, triangle(pair)) for pair, k in springs], SPRING),
        np.array([(i, j, entry(i, j), mass[i, j]) for i, j in np.argwhere(mass)], MASS_ENTRY),
        np.ascontiguousarray(place[rows[list(structure.point_masses), :2]]),
        place[[structure.index(node, way) for node, way in structure.prescribed]],
        width,
        float(structure.tolerance),
    )
