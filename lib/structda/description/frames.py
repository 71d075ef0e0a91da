"""Read a frame's tables, cut its members into elements, and find places on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from structda.description.parts import Element, Frame, Member, Place, Spring, Tie
from structda.description.table import Numbers, Table, above_zero, hint, is_list, one_of, pair
from structda.mechanics.parts import DIRECTIONS

MOST_FREEDOMS = 3000
ELEMENTS = 8  # to a member, unless it says otherwise
FRAME_KEYS = (
    *("nodes", "supports", "point_masses", "hinges", "rotation_springs", "springs", "cables"),
    *("gravity", "self_weight", "linear", "tolerance"),
)
MEMBER_KEYS = ("nodes", "elements", "EA", "EI", "mass_per_length", "depth")
NEAR = 1e-4  # of the frame's extent: how far from a member's axis a place may be given


def _node(path: str, name: Any, names: Sequence[str]) -> int:
    if not isinstance(name, str) or name not in names:
        raise ValueError(f"{path} names the node {name!r}, not in frame.nodes. {hint(name, names)}")
    return names.index(name)


def _ends(table: Table, names: Sequence[str], fewest: int = 2) -> list[int]:
    given, path = table.get("nodes"), table.at("nodes")
    if not is_list(given) or not fewest <= len(given) <= 2:
        ground = ", or one for a tie to the ground" * (fewest == 1)
        raise ValueError(f'{path} must be two nodes, such as ["a", "b"]{ground}; got {given!r}')
    ends = [_node(path, name, names) for name in given]
    if len(set(ends)) < len(ends):
        raise ValueError(f"{path} joins a node to itself: give each side its own node")
    return ends


def _members(root: Table, names: Sequence[str], numbers: Numbers) -> dict[str, Member]:
    members = {}
    for name, (path, content) in root.named("members").items():
        table = Table(path, content, MEMBER_KEYS)
        start, end = _ends(table, names)
        members[name] = Member(
            nodes=(start, end),
            elements=table.whole("elements", 1, default=ELEMENTS),
            EA=numbers.read(table.at("EA"), table.get("EA")),
            EI=numbers.read(table.at("EI"), table.get("EI")),
            mass_per_length=numbers.read(
                table.at("mass_per_length"), table.get("mass_per_length", 0), or_zero=True
            ),
            depth=numbers.read(table.at("depth"), table.get("depth", 0), or_zero=True),
        )
    if not members:
        raise ValueError("a frame needs a member: add a table such as [members.beam]")
    freedoms = 3 * (len(names) + sum(member.elements - 1 for member in members.values()))
    if freedoms > MOST_FREEDOMS:
        finest = max(members, key=lambda name: members[name].elements)
        raise ValueError(
            f"the frame has {freedoms} degrees of freedom, past the limit of {MOST_FREEDOMS}. "
            f"Use fewer elements, starting with members.{finest}.elements"
        )
    return members


def _springs(frame: Table, names: Sequence[str], numbers: Numbers) -> dict[str, Spring]:
    springs = {}
    for group, keys in (
        ("hinges", ("nodes", "penalty")),
        ("rotation_springs", ("nodes", "stiffness")),
        ("springs", ("nodes", "stiffness", "direction")),
    ):
        for path, content in frame.named(group).values():
            table = Table(path, content, keys)
            node, *other = _ends(table, names, fewest=1)
            directions: tuple[str, ...] = ("x", "y") if group == "hinges" else ("rotation",)
            if group == "springs":
                directions = (one_of(table.at("direction"), table.get("direction"), DIRECTIONS),)
            given = table.get("penalty", None) if group == "hinges" else table.get("stiffness")
            stiffness = None if given is None else numbers.read(table.at(keys[1]), given)
            springs[path] = Spring(node, next(iter(other), None), directions, stiffness)
    return springs


def _supports(frame: Table, names: Sequence[str]) -> dict[int, tuple[str, ...]]:
    supports = {}
    for name, (path, given) in frame.named("supports").items():
        ways = [one_of(path, way, DIRECTIONS) for way in (given if is_list(given) else [given])]
        supports[_node(path, name, names)] = tuple(way for way in DIRECTIONS if way in ways)
    return supports


def read_frame(root: Table, numbers: Numbers) -> Frame:
    """The tables [frame] and [members.NAME]."""
    frame = Table("frame", root.get("frame"), FRAME_KEYS)
    frame.get("nodes")
    names = tuple(frame.named("nodes"))
    points = [pair(*entry) for entry in frame.named("nodes").values()]
    members = _members(root, names, numbers)
    extent = math.hypot(*np.ptp(points, axis=0))

    def length(path: str, start: int, end: int) -> float:
        if (span := math.dist(points[start], points[end])) <= 1e-6 * extent:
            raise ValueError(f"{path} has no length: its nodes lie at one place")
        return span

    elements = []
    for name, member in members.items():
        start, end = member.nodes
        length(f"members.{name}", start, end)
        inner = np.linspace(points[start], points[end], member.elements + 1)[1:-1].tolist()
        chain = [start, *range(len(points), len(points) + len(inner)), end]
        points += map(tuple, inner)
        elements += [Element(chain[i], chain[i + 1], name) for i in range(member.elements)]
    cables = {}
    for path, content in frame.named("cables").values():
        table = Table(path, content, ("nodes", "EA", "natural_length"))
        start, end = _ends(table, names)
        natural = table.get("natural_length", length(path, start, end))
        cables[path] = Tie(
            (start, end),
            numbers.read(table.at("EA"), table.get("EA")),
            numbers.read(table.at("natural_length"), natural),
        )
    springs = _springs(frame, names, numbers)
    for path, spring in springs.items():
        ends = [points[node] for node in (spring.node, spring.other) if node is not None]
        if len(spring.directions) == 2 and (gap := math.dist(ends[0], ends[-1])) > 1e-5 * extent:
            raise ValueError(f"the nodes of {path} are {gap:.3g} m apart: put them at one place")
    joined = {node for member in members.values() for node in member.nodes}
    joined |= {node for cable in cables.values() for node in cable.nodes}
    joined |= {node for s in springs.values() for node in (s.node, s.other) if node is not None}
    for loose in sorted(set(range(len(names))) - joined):
        raise ValueError(f"frame.nodes.{names[loose]} is joined to nothing: use it or remove it")
    point_masses = {
        _node(path, name, names): numbers.read(path, mass, or_zero=True)
        for name, (path, mass) in frame.named("point_masses").items()
    }
    if not any([*point_masses.values(), *(m.mass_per_length for m in members.values())]):
        raise ValueError("the frame has no mass: give a mass_per_length, or frame.point_masses")
    linear = frame.flag("linear", None)
    if linear and cables:
        raise ValueError("frame.linear cannot be true with frame.cables, which may go slack")
    return Frame(
        names=names,
        points=tuple(points),
        members=members,
        elements=tuple(elements),
        supports=_supports(frame, names),
        point_masses=point_masses,
        springs=springs,
        cables=cables,
        gravity=pair("frame.gravity", frame.get("gravity", (0, 0))),
        self_weight=bool(frame.flag("self_weight", True)),
        linear=linear,
        tolerance=above_zero("frame.tolerance", frame.get("tolerance", 1e-8)),
    )


def locate(frame: Frame, table: Table) -> Place:
    """A signal's `at`, a point or a node. Where members meet it is on `member`, or the first."""
    at, path, member = table.get("at"), table.at("at"), table.get("member", None)
    if member is not None:
        one_of(table.at("member"), member, frame.members)
    points = np.array(frame.points)
    ends = np.array([(element.start, element.end) for element in frame.elements])
    allowed = np.array([member in (None, element.member) for element in frame.elements])
    if isinstance(at, str):
        node = _node(path, at, frame.names)
        for element, end in np.argwhere((ends == node) & allowed[:, None]):
            return Place(int(element), float(end))
        raise ValueError(f"{path}: the node {at!r} is not on {member or 'a member'}")
    point, starts = np.array(pair(path, at)), points[ends[:, 0]]
    chords = points[ends[:, 1]] - starts
    shares = np.clip(np.sum((point - starts) * chords, 1) / np.sum(chords**2, 1), 0, 1)
    nearest = starts + shares[:, None] * chords
    gaps = np.where(allowed, np.hypot(*(nearest - point).T), np.inf)
    extent = math.hypot(*np.ptp(points, axis=0))
    best = int(np.argmax(gaps <= gaps.min() + 1e-9 * extent))
    if gaps[best] > NEAR * extent:
        x, y = nearest[best]
        raise ValueError(
            f"{path} = [{point[0]:g}, {point[1]:g}] is off the structure. The nearest point on "
            f"the axis of members.{frame.elements[best].member} is [{x:.6g}, {y:.6g}], in metres"
        )
    return Place(best, float(shares[best]))
