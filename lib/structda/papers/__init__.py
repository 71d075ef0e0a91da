"""A package for each paper, with its `Settings`, its simulated data, its trials and `CLAIMS`."""

# The name of each paper's package and notebook, in reading order, and its title in the scorecard.
PAPERS = {
    "khalil": "Three filters on a double-well oscillator",
    "sato": "A forgetting factor chosen by ABIC",
    "strain": "A tip load from one strain gauge",
    "cantilever": "Tuning an EnKF on a shaken cantilever",
    "frame": "A self-tuning EnKF on a deployable frame",
}
