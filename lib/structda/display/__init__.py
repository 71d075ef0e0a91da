"""How the notebooks show things: one figure style, tables, sliders and animations.

Importing this package sets matplotlib's style.
"""

from structda.display.animation import animate
from structda.display.explorer import explore
from structda.display.figures import band, legend, panels, show
from structda.display.reports import show_claims, show_settings
from structda.display.style import COLOURS, use_style
from structda.display.tables import table

use_style()

__all__ = [
    "COLOURS",
    "animate",
    "band",
    "explore",
    "legend",
    "panels",
    "show",
    "show_claims",
    "show_settings",
    "table",
]
