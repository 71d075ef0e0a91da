"""Planar frames of corotational beams, solved for one structure or a whole ensemble.

Describe a `Structure`, then hand it to `Statics` or `Dynamics`. Ensembles are (rows, members).
"""

from structda.mechanics.dynamics import Dynamics
from structda.mechanics.matrices import internal_force, natural_frequencies, stiffness_matrix
from structda.mechanics.newton import ConvergenceError
from structda.mechanics.parts import CLAMPED, PINNED, Beam, Cable, Hinge, RotationSpring, Section
from structda.mechanics.sensors import StrainGauge, cable_force, cable_stretch
from structda.mechanics.statics import Statics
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
    "cable_force",
    "cable_stretch",
    "internal_force",
    "natural_frequencies",
    "stiffness_matrix",
]
