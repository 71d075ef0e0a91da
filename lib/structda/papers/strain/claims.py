"""What the paper says, as numbers and criteria."""

from dataclasses import replace

from structda.papers.strain.trials import printed_trial
from structda.replication.claims import Claim

STAND_IN = (
    "The strain record is our simulation, with a rate, an initial spread and a unit of noise at "
    "which the method is known to work."
)

_CLAIMS = (
    Claim(
        id="strain.converges",
        statement="At each system noise the estimate ends close to the true mass",
        published="Fig 3",
        criterion="largest rms error of the three, in the last 2 s, over the true mass < 0.05",
        trial=printed_trial,
        number="worst error",
        holds=lambda share: share < 0.05,
    ),
    Claim(
        id="strain.noise_matters",
        statement="The system noise strongly affects the estimate",
        published="Fig 3",
        criterion="largest of those errors over the smallest > 2",
        trial=printed_trial,
        number="error ratio",
        holds=lambda ratio: ratio > 2,
    ),
    Claim(
        id="strain.final_mass",
        statement="The tip mass is found, g",
        published="80",
        criterion="mean of the last 2 s, at a system noise of 10⁻², within 5% of the true mass",
        trial=printed_trial,
        number="final mass",
        holds=lambda grams: grams > 0,
        provided="final mass is near",
    ),
)
CLAIMS = tuple(replace(claim, caveat=STAND_IN) for claim in _CLAIMS)

# A reader's record has no known truth. Its claims only ask whether two estimates agree.
RECORD_CLAIMS = (
    replace(
        _CLAIMS[0],
        statement="At each system noise the estimate ends close to the static one",
        criterion="largest rms gap to the mass from the mean strain, over that mass < 0.05",
    ),
    replace(_CLAIMS[1], criterion="largest of those gaps over the smallest > 2"),
    replace(
        _CLAIMS[2],
        statement="The tip mass in your record, g",
        published="true value unknown",
        criterion="mean of the last 2 s, at 10⁻², within 5% of the mass from the mean strain",
    ),
)
