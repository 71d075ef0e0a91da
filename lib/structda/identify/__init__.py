"""From a measured record to a structure's parameters, with no noise level given.

docs/structures.md is the manual of `identify_structure`, and docs/identify.md that of the rest.
"""

from structda.description import describe, read_description
from structda.identify.beam import identify_beam
from structda.identify.building import identify_building
from structda.identify.channels import Channel, read_channels
from structda.identify.oscillator import identify_oscillator
from structda.identify.result import Identification
from structda.identify.structure.fitting import identify_structure
from structda.identify.structure.plain import structure_model
from structda.identify.structure.result import StructureFit
from structda.structures.cantilever import Strip

__all__ = [
    "Channel",
    "Identification",
    "Strip",
    "StructureFit",
    "describe",
    "identify_beam",
    "identify_building",
    "identify_oscillator",
    "identify_structure",
    "read_channels",
    "read_description",
    "structure_model",
]
