"""A package for each paper, with its `Settings`, its simulated data, its trials and its `CLAIMS`."""

# The name of each paper's package and notebook, in reading order, and its title in the scorecard.
PAPERS = {
    "khalil": "Three filters on a double-well oscillator",
    "sato": "A forgetting factor chosen by ABIC",
}
