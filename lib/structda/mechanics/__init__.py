"""Planar frames of corotational beams, solved for one structure or a whole ensemble.

Describe a `Structure`, then hand it to `Statics` or `Dynamics`. Ensembles are (rows, members).
"""

from structda.mechanics.dynamics import Dynamics, rayleigh
from structda.mechanics.matrices import (
    internal_force,
    natural_frequencies,
    natural_modes,
    stiffness_matrix,
)
from structda.mechanics.newton import ConvergenceError
from structda.mechanics.parts import (
    CLAMPED,
    PINNED,
    Beam,
    Cable,
    Hinge,
    RotationSpring,
    Section,
    TranslationSpring,
)
from structda.mechanics.sensors import StrainGauge, cable_force, cable_stretch
from structda.mechanics.statics import Statics, UnstableWarning
from structda.mechanics.structure import Structure

__all__ = [
    "CLAMPED",
    "PINNED",
    "Beam",
    "Cable",
    "ConvergenceError",
    "Dynamics",
    "Hinge",
    "RotationSpring",
    "Section",
    "Statics",
    "StrainGauge",
    "Structure",
    "TranslationSpring",
    "UnstableWarning",
    "cable_force",
    "cable_stretch",
    "internal_force",
    "natural_frequencies",
    "natural_modes",
    "rayleigh",
    "stiffness_matrix",
]
