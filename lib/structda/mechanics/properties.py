"""Giving each member of an ensemble its own stiffnesses and masses, without rebuilding anything."""

from collections.abc import Iterator, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from structda.mechanics.mesh import AXIAL, BENDING, DENSITY, LENGTH, PER_ELEMENT, Mesh
from structda.mechanics.structure import Structure
from structda.mechanics.transfer import columns
from structda.support.arrays import Array

Properties = Mapping[str, ArrayLike | None]
_ROWS: WeakKeyDictionary[Structure, dict[str, Any]] = WeakKeyDictionary()


def _rows(structure: Structure) -> dict[str, Any]:
    """Where each property stands in `Mesh.properties`: (springs of each part, parts)."""
    if structure in _ROWS:
        return _ROWS[structure]
    cables = PER_ELEMENT * len(structure.beams)
    rotations = cables + PER_ELEMENT * len(structure.cables)
    translations = rotations + len(structure.rotation_springs)
    hinges = translations + len(structure.translation_springs)
    end = hinges + 2 * len(structure.hinges)
    ranges = {
        "axial_rigidity": [range(AXIAL, cables, PER_ELEMENT)],
        "bending_rigidity": [range(BENDING, cables, PER_ELEMENT)],
        "mass_per_length": [range(DENSITY, cables, PER_ELEMENT)],
        "cable_rigidity": [range(cables + AXIAL, rotations, PER_ELEMENT)],
        "cable_length": [range(cables + LENGTH, rotations, PER_ELEMENT)],
        "springs": [range(rotations, translations)],
        "translation_springs": [range(translations, hinges)],
        "penalties": [range(hinges, end, 2), range(hinges + 1, end, 2)],
    }
    _ROWS[structure] = {name: np.array(rows, dtype=int) for name, rows in ranges.items()}
    return _ROWS[structure]


def own_properties(structure: Structure) -> dict[str, Array]:
    """Every property that can be replaced, with the structure's own values, (parts,)."""
    table = structure.mesh.properties
    return {name: table[rows[0], 0] for name, rows in _rows(structure).items()}


def mesh_with(structure: Structure, members: int, properties: Properties) -> Mesh:
    """The structure's mesh, with the named properties, (parts,) or (parts, members), replaced."""
    mesh = structure.mesh
    if not properties:
        return mesh
    places, table = _rows(structure), mesh.properties.copy()
    for name, given in properties.items():
        if name not in places:
            raise TypeError(f"there is no property {name!r}: choose from {', '.join(places)}")
        if given is not None:
            values = columns(given, places[name].shape[1], members, name)
            if values.shape[1] != 1 and table.shape[1] == 1:
                table = table.repeat(members, axis=1)
            table[places[name]] = values
    return mesh._replace(properties=table) if members else mesh


def count_members(structure: Structure, properties: Properties) -> int:
    """For how many members the properties are given."""
    places = _rows(structure)
    counts = (
        columns(values, len(places[name][0]), None, name).shape[1]
        for name, values in properties.items()
        if name in places and values is not None
    )
    return max(counts, default=1)


def by_member(structure: Structure, members: int, properties: Properties) -> Iterator[Properties]:
    """Each member's share of an ensemble's properties."""
    table, places = mesh_with(structure, members, properties).properties, _rows(structure)
    for member in range(members):
        yield {name: table[places[name][0], member % table.shape[1]] for name in properties}
