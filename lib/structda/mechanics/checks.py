"""What must be true of a structure before it is solved."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structda.mechanics.layout import Layout
from structda.mechanics.parts import (
    DIRECTIONS,
    Beam,
    Cable,
    Hinge,
    RotationSpring,
    TranslationSpring,
    check_place,
    require_positive,
)
from structda.support.arrays import Array


def check_parts(structure: Layout) -> None:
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
    joints: list[Hinge | RotationSpring | TranslationSpring] = [*structure.hinges]
    joints += [*structure.rotation_springs, *structure.translation_springs]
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


def count_rigid_motions(structure: Layout) -> int:
    """The ways to move unstrained. Joined beams count as one body, so no stiffness enters."""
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
    for node, other, way, stiffness in structure.springs():
        if stiffness > 0:
            restraints.append((motion(node) - motion(other))[DIRECTIONS.index(way)])
    for cable in structure.cables:
        chord = structure.nodes[cable.end] - structure.nodes[cable.start]
        if np.hypot(*chord) >= cable.natural_length:
            restraints.append(chord @ (motion(cable.end) - motion(cable.start))[:2])
    return 3 * bodies - (int(np.linalg.matrix_rank(restraints, tol=1e-9)) if restraints else 0)
