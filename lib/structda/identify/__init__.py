"""From a measured record to a structure's parameters, with no starting value or noise level given.

docs/identify.md is the manual.
"""

from structda.identify.beam import identify_beam
from structda.identify.building import identify_building
from structda.identify.channels import Channel, read_channels
from structda.identify.oscillator import identify_oscillator
from structda.identify.result import Identification
from structda.structures.cantilever import Strip

__all__ = [
    "Channel",
    "Identification",
    "Strip",
    "identify_beam",
    "identify_building",
    "identify_oscillator",
    "read_channels",
]
