"""A structure as the tables that kernels read, with its unknowns ordered for a narrow band.

Callers see rows in node order; the band's order stays inside the kernels. A supported direction
points at one spare slot after the last unknown, which reads as zero and soaks up what is added.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from structda.mechanics.layout import Layout
from structda.mechanics.parts import DIRECTIONS, Beam, Cable


def _record(integers: str, floats: str, *others: Any) -> np.dtype:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype((np.record, np.dtype([*fields, *others], align=True)))


# `span` is the distance between the nodes as drawn, and `length` the unstressed length. Masses are
# those of 1 kg per metre. `rigid` is M r, for r along x and along y.
ELEMENT = _record(
    "cable linear",
    "cos sin span length",
    ("unknowns", "i8", (6,)),
    ("entries", "i8", (21,)),
    ("rigid", "f8", (6, 2)),
)
UNKNOWN = _record("row reach", "scale")  # the caller's row; `scale` removes the dimension
SPRING = _record("first second", "", ("entries", "i8", (3,)))
MASS_ENTRY = _record("first second entry", "")
MASS_SHARE = _record("slot beam", "mass")  # what a beam adds to `Mesh.mass[slot]`
# `Mesh.properties` has these four rows for each element in turn, then each spring's stiffness.
AXIAL, BENDING, LENGTH, DENSITY = range(PER_ELEMENT := 4)


class Mesh(NamedTuple):
    """What a kernel knows of a structure."""

    unknowns: Any
    elements: Any  # beams, then cables
    springs: Any  # in the order of `Layout.springs`
    mass: Any  # the nonzero entries of one triangle of the beams' mass matrix
    mass_shares: Any
    point_masses: Any  # (point masses, 2): the x and y unknowns of each
    prescribed: Any  # (prescribed,): the unknown of each
    width: int
    tolerance: float
    properties: Any  # (rows, members or 1): the numbers in which members may differ


def _reach(groups: list[Any], size: int) -> Any:
    """How far below the diagonal each column of the factor goes, if each group is coupled."""
    last = np.arange(size)
    for group in groups:
        free = group[group < size]
        last[free] = np.maximum(last[free], free.max(initial=0))
    return np.maximum.accumulate(last) - np.arange(size)


def _band_order(structure: Layout, groups: list[Any]) -> Any:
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


def _spring_rows(structure: Layout) -> list[Any]:
    """The two rows of every spring."""
    rows = np.vstack([structure.rows, np.full(3, structure.size)])  # the last is the ground
    return [
        rows[[node, -1 if other is None else other], DIRECTIONS.index(way)]
        for node, other, way, _ in structure.springs()
    ]


def _geometry(structure: Layout, part: Beam | Cable) -> tuple[float, ...]:
    """The numbers that open an `ELEMENT` record."""
    dx, dy = structure.nodes[part.end] - structure.nodes[part.start]
    span = np.hypot(dx, dy)
    length = part.natural_length if isinstance(part, Cable) else span
    return isinstance(part, Cable), structure.linear, dx / span, dy / span, span, length


def _own_properties(structure: Layout, lengths: Any) -> Any:
    """`Mesh.properties`, with one column."""
    table, beams = np.zeros((len(lengths), PER_ELEMENT)), len(structure.beams)
    table[:, LENGTH] = lengths
    table[:beams, [AXIAL, BENDING, DENSITY]] = [
        (section.axial_rigidity, section.bending_rigidity, section.mass_per_length)
        for section in (beam.section for beam in structure.beams)
    ]
    table[beams:, AXIAL] = [cable.axial_rigidity for cable in structure.cables]
    return np.append(table, [spring[-1] for spring in structure.springs()]).reshape(-1, 1)


def build_mesh(structure: Layout) -> Mesh:
    """Number the unknowns and fill the tables."""
    size, rows = structure.size, structure.rows
    parts: list[Beam | Cable] = [*structure.beams, *structure.cables]
    element_rows = [rows[[part.start, part.end]].ravel() for part in parts]
    for cable_rows in element_rows[len(structure.beams) :]:
        cable_rows[[2, 5]] = size  # a cable does not feel its nodes turn
    springs = _spring_rows(structure)
    groups = element_rows + springs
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
    masses = np.pad(structure.unit_masses, ((0, len(structure.cables)), (0, 0), (0, 0)))
    rigid = masses[:, :, :2] + masses[:, :, 3:5]
    elements = np.array(
        [
            (*_geometry(structure, part), place[group], triangle(group), forces)
            for part, group, forces in zip(parts, element_rows, rigid, strict=True)
        ],
        ELEMENT,
    )
    beam, i, j = np.nonzero(np.triu(masses))
    ends = elements["unknowns"][beam, np.array([i, j])]
    moving = ends.max(axis=0) < size
    pairs, slot = np.unique(np.sort(ends, axis=0)[:, moving], axis=1, return_inverse=True)
    shares = zip(slot.ravel(), beam[moving], masses[beam, i, j][moving], strict=True)
    return Mesh(
        np.array(list(zip(order, reach, scale, strict=True)), UNKNOWN),
        elements,
        np.array([(*place[pair], triangle(pair)) for pair in springs], SPRING),
        np.array(list(zip(*pairs, entry(*pairs), strict=True)), MASS_ENTRY),
        np.array(list(shares), MASS_SHARE),
        np.ascontiguousarray(place[rows[list(structure.point_masses), :2]]),
        place[[structure.index(node, way) for node, way in structure.prescribed]],
        width,
        float(structure.tolerance),
        _own_properties(structure, elements["length"]),
    )
