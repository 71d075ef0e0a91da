"""What the paper says, as numbers and criteria."""

from structda.papers.cantilever.experiment import TUNED
from structda.papers.cantilever.trials import (
    filter_trial,
    repeat_trial,
    response_trial,
    tuning_trial,
    untuned_trial,
)
from structda.replication.claims import Claim, Control, near, within_factor

NARROW_START = (
    "The paper gives no initial spread. We chose a narrow one because it describes a filter that "
    "starts too sure of itself."
)
NO_TUNING = Control("no tuning", trial=repeat_trial)
RIGHT_GUESS = Control("a right first guess", {"start_damping": 0.005}, trial=untuned_trial)
NOTHING_TO_LEARN = Control(RIGHT_GUESS.name, RIGHT_GUESS.changes, seeds=5)

CLAIMS = (
    Claim(
        id="cantilever.nonlinear",
        statement="The shaking makes the beam nonlinear: peak tip displacement, mm",
        published="section 6",
        criterion="differs from a linear beam's by over 5%",
        trial=filter_trial,
        number="peak",
        holds=lambda peak: peak > 0,
        provided="differs from linear",
        control=Control("a tenth of the shaking", {"amplitude_mm": 0.5}, trial=response_trial),
    ),
    Claim(
        id="cantilever.initial_overconfident",
        statement="With the initial setting, the error of ζ lies outside ±3σ early on",
        published="Fig 4a",
        criterion="share of the first 0.5 s outside > 0.1",
        trial=filter_trial,
        number="damping early",
        holds=lambda share: share > 0.1,
        caveat=NARROW_START,
        control=RIGHT_GUESS,
    ),
    Claim(
        id="cantilever.nodes_overconfident",
        statement="So do the errors of nodes 4 and 6",
        published="Fig 4b, c",
        criterion="the same share, for the better of the two, > 0.1",
        trial=filter_trial,
        number="nodes early",
        holds=lambda share: share > 0.1,
        caveat=NARROW_START,
        control=RIGHT_GUESS,
    ),
    Claim(
        id="cantilever.tuned_covers",
        statement="With the paper's tuned setting, errors lie inside ±3σ at almost all times",
        published="Fig 4",
        criterion="share of the run outside, for the worst of ζ and the two nodes, < 0.05",
        trial=filter_trial,
        number="worst outside",
        holds=lambda share: share < 0.05,
        control=NO_TUNING,
        sanity="The untuned filter passes too, since its bad start is so small a part of the run.",
    ),
    Claim(
        id="cantilever.tuned_covers_early",
        statement="That setting mends the overconfidence at the start",
        published="Fig 4",
        criterion="share of the first 0.5 s outside, worst of the three, tuned over initial, < 1",
        trial=filter_trial,
        number="early ratio",
        holds=lambda ratio: ratio < 1,
        caveat=NARROW_START,
        control=NO_TUNING,
    ),
    Claim(
        id="cantilever.tuned_faster",
        statement="With that setting ζ converges faster",
        published="Fig 4a",
        criterion="time until its error is first under 0.002, tuned over initial, < 1",
        trial=filter_trial,
        number="arrival ratio",
        holds=lambda ratio: ratio < 1,
        control=NO_TUNING,
    ),
    Claim(
        id="cantilever.tuned_costs_less",
        statement="That setting has a lower cost J than the initial one",
        published="Fig 3",
        criterion="J, tuned less initial, < 0",
        trial=filter_trial,
        number="cost change",
        holds=lambda change: change < 0,
        control=NO_TUNING,
    ),
    Claim(
        id="cantilever.tuned_q",
        statement="The system noise variance that minimises J",
        published="4.4·10⁻⁶",
        criterion="our minimiser's is within a factor of 1.5",
        trial=tuning_trial,
        number="q",
        holds=within_factor(TUNED[0]),
        control=NOTHING_TO_LEARN,
    ),
    Claim(
        id="cantilever.tuned_r",
        statement="The measurement noise variance that minimises J, m²",
        published="6.6·10⁻⁹",
        criterion="our minimiser's is within 10%",
        trial=tuning_trial,
        number="R",
        holds=near(TUNED[1]),
        control=NOTHING_TO_LEARN,
    ),
)
