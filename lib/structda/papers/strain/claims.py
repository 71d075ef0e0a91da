"""What the paper says, as numbers and criteria.

All of it is in one sentence of section 3: the history of the estimate is strongly affected by the
system noise, but in the end it converges nearly to the true value.
"""

from dataclasses import replace

from structda.papers.strain.trials import CLOSE, alike_trial, blind_trial, printed_trial
from structda.replication.claims import Claim, Control

STAND_IN = (
    "The strain record is our simulation, with a rate, an initial spread and a unit of noise at "
    "which the method is known to work."
)
NO_DATA = Control("no data", trial=blind_trial)
ALIKE = Control("noises 10% apart", trial=alike_trial)

CONVERGES = Claim(
    id="strain.converges",
    statement="At each system noise the estimate ends close to the true mass",
    published="Fig 3",
    criterion="largest rms error of the three, in the last 2 s, over the true mass < 0.05",
    trial=printed_trial,
    number="worst error",
    holds=lambda share: share < CLOSE,
    control=NO_DATA,
)
NOISE_MATTERS = Claim(
    id="strain.noise_matters",
    statement="The system noise strongly affects the estimate",
    published="Fig 3",
    criterion="largest of those errors over the smallest > 2",
    trial=printed_trial,
    number="error ratio",
    holds=lambda ratio: ratio > 2,
    control=ALIKE,
    sanity="It compares the final errors, while the paper speaks of the histories.",
)
HISTORY_DEPENDS = Claim(
    id="strain.history_depends",
    statement="The history of the estimate depends strongly on the system noise",
    published="Fig 3",
    criterion="widest gap between the three estimates, at any time, over the true mass > 0.05",
    trial=printed_trial,
    number="widest gap",
    holds=lambda share: share > CLOSE,
    control=ALIKE,
)
FINAL_MASS = Claim(
    id="strain.final_mass",
    statement="The tip mass is found, g",
    published="80",
    criterion="mean of the last 2 s, at a system noise of 10⁻², within 5% of the true mass",
    trial=printed_trial,
    number="final mass",
    holds=lambda grams: grams > 0,
    provided="final mass is near",
    control=NO_DATA,
    sanity="It follows from the claim that the estimate ends close to the true mass.",
)
CLAIMS = tuple(
    replace(claim, caveat=STAND_IN)
    for claim in (CONVERGES, NOISE_MATTERS, HISTORY_DEPENDS, FINAL_MASS)
)

# A reader's record has no known truth. Its claims only ask whether two estimates agree.
RECORD_CLAIMS = (
    replace(
        CONVERGES,
        statement="At each system noise the estimate ends close to the static one",
        criterion="largest rms gap to the mass from the mean strain, over that mass < 0.05",
    ),
    replace(NOISE_MATTERS, criterion="largest of those gaps over the smallest > 2"),
    replace(
        HISTORY_DEPENDS,
        criterion="widest gap between the three estimates, over the static one > 0.05",
    ),
    replace(
        FINAL_MASS,
        statement="The tip mass in your record, g",
        published="true value unknown",
        criterion="mean of the last 2 s, at 10⁻², within 5% of the mass from the mean strain",
    ),
)
