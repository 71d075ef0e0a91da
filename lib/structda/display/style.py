"""One style for every figure, in Okabe and Ito's colour-blind-safe palette."""

import matplotlib as mpl
from cycler import cycler

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#8A8A8A"

# The same thing has the same colour in every notebook.
COLOURS = {
    "truth": "black",
    "measured": GREY,
    "sensor": VERMILION,
    "EKF": VERMILION,
    "UKF": ORANGE,
    "EnKF": BLUE,
    "PF": GREEN,
    "forgetting": PURPLE,
    "smoother": SKY,
}


def use_style() -> None:
    """Set matplotlib's defaults."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 10,
            "axes.xmargin": 0.01,
            "axes.formatter.use_mathtext": True,
            "axes.formatter.useoffset": False,
            "figure.facecolor": "white",
            "font.size": 9.5,
            "legend.frameon": False,
            "lines.linewidth": 1.3,
            "lines.markersize": 4,
        }
    )
