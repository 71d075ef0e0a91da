"""What must be true of a structure before it is solved."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structda.mechanics.parts import (
    DIRECTIONS,
    Beam,
    Cable,
    Hinge,
    RotationSpring,
    require_positive,
)
from structda.support.arrays import Array

if TYPE_CHECKING:
    from structda.mechanics.structure import Structure


def check_place(nodes: int, node: int, direction: str = "x") -> None:
    """Refuse a node or a direction that does not exist."""
    if not isinstance(node, int | np.integer) or not 0 <= node < nodes:
        raise ValueError(f"there is no node {node}: the nodes are numbered 0 to {nodes - 1}")
    if direction not in DIRECTIONS:
        raise ValueError(f"there is no direction {direction!r}: choose from {DIRECTIONS}")


def check_parts(structure: "Structure") -> None:
    """Refuse parts that name a missing node, have no length or do not meet."""
    nodes = structure.nodes
    if nodes.ndim != 2 or nodes.shape[1] != 2 or not np.isfinite(nodes).all():
        raise ValueError("nodes must be finite (x, y) pairs, of shape (nodes, 2)")
    if not structure.beams:
        raise ValueError("a structure needs at least one beam")
    if np.shape(structure.gravity) != (2,) or not np.isfinite(structure.gravity).all():
        raise ValueError("gravity must be a finite (x, y) pair, such as (0, -9.81)")
    require_positive(tolerance=structure.tolerance)
    same_place = 1e-9 * structure.extent
    elements: list[Beam | Cable] = [*structure.beams, *structure.cables]
    for element in elements:
        check_place(len(nodes), element.start)
        check_place(len(nodes), element.end)
        if np.hypot(*(nodes[element.end] - nodes[element.start])) <= same_place:
            raise ValueError(f"nodes {element.start} and {element.end} leave an element no length")
    joints: list[Hinge | RotationSpring] = [*structure.hinges, *structure.rotation_springs]
    for joint in joints:
        check_place(len(nodes), joint.node)
        if joint.other is None:
            continue
        check_place(len(nodes), joint.other)
        if joint.other == joint.node:
            raise ValueError(f"{joint} joins a node to itself: give each side its own node")
        gap = np.hypot(*(nodes[joint.node] - nodes[joint.other]))
        if isinstance(joint, Hinge) and gap > 1e-5 * structure.extent:
            raise ValueError(f"the nodes of {joint} are {gap:.3g} m apart: put them at one place")
    for node, mass in structure.point_masses.items():
        check_place(len(nodes), node)
        require_positive(point_mass=mass, or_zero=True)
    held = structure.held()
    for node, direction in held:
        check_place(len(nodes), node, direction)
    if len(set(held)) < len(held):
        raise ValueError("a direction of a node is supported or prescribed twice: keep one")


def check_supported(structure: "Structure") -> None:
    """Refuse a mechanism. Joined beams count as one rigid body, so no stiffness enters the test."""
    nodes = (structure.nodes - structure.nodes.mean(axis=0)) / structure.extent
    ends = np.array([(beam.start, beam.end) for beam in structure.beams], dtype=np.int32).T
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(nodes), len(nodes)))
    bodies, body_of = connected_components(graph, directed=False)

    def motion(node: int | None) -> Array:
        """The node's x, y and rotation for each rigid motion of each body: (3, 3 bodies)."""
        rows = np.zeros((3, bodies, 3))
        if node is not None:
            rows[:, body_of[node]] = [[1, 0, -nodes[node, 1]], [0, 1, nodes[node, 0]], [0, 0, 1]]
        return rows.reshape(3, -1)

    restraints = [motion(node)[DIRECTIONS.index(way)] for node, way in structure.held()]
    for hinge in structure.hinges:
        restraints.extend((motion(hinge.node) - motion(hinge.other))[:2])
    for spring in structure.rotation_springs:
        if spring.stiffness > 0:
            restraints.append((motion(spring.node) - motion(spring.other))[2])
    for cable in structure.cables:
        chord = structure.nodes[cable.end] - structure.nodes[cable.start]
        if np.hypot(*chord) >= cable.natural_length:
            restraints.append(chord @ (motion(cable.end) - motion(cable.start))[:2])
    free = 3 * bodies - (np.linalg.matrix_rank(restraints, tol=1e-9) if restraints else 0)
    if free:
        raise ValueError(
            f"the structure is not supported: it can move in {free} way(s) without straining. "
            "Add supports, hinges or springs (a slack cable holds nothing)"
        )
