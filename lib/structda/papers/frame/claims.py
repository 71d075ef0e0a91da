"""What the paper says, as numbers and criteria."""

from structda.papers.frame.experiment import TAUT_STEP
from structda.papers.frame.trials import filter_trial, tuning_trial
from structda.papers.frame.variants import printed_trial
from structda.replication.claims import Claim, near

RECONSTRUCTED = (
    "The frame's rigidity and initial spread were chosen with the paper's results in view. This "
    "verdict is no independent test."
)

CLAIMS = (
    Claim(
        id="frame.taut_step",
        statement="The step at which the cable tightens",
        published="2469",
        criterion="the first step with tension is that one",
        trial=filter_trial,
        number="taut step",
        holds=lambda step: step == TAUT_STEP,
        calibrated=True,
    ),
    Claim(
        id="frame.cost_ratio",
        statement="Tuning lowers the cost J to this share",
        published="0.74",
        criterion="J at the paper's tuned α over J at the initial α, within 10%",
        trial=filter_trial,
        number="cost ratio",
        holds=near(0.74),
        caveat=RECONSTRUCTED,
    ),
    Claim(
        id="frame.tuned_alpha",
        statement="The descent ends at these α",
        published="1.72, 1.72 and 7.00·10⁻⁵",
        criterion="the largest factor between our α and the paper's ≤ 1.5",
        trial=tuning_trial,
        number="factor",
        holds=lambda factor: factor <= 1.5,
        caveat=RECONSTRUCTED,
    ),
    Claim(
        id="frame.initial_overconfident",
        statement="Untuned, the springs' errors lie mostly outside ±3σ",
        published="Fig 4, as we read section 5.3",
        criterion="share of steps inside ±3σ, mean of the springs, < 0.5",
        trial=filter_trial,
        number="initial mean inside",
        holds=lambda share: share < 0.5,
        caveat=RECONSTRUCTED,
    ),
    Claim(
        id="frame.initial_converges_late",
        statement="Untuned, the errors are small by the last step",
        published="Fig 4",
        criterion="the largest final error < 10 N m/rad, a tenth of the first",
        trial=filter_trial,
        number="initial final error",
        holds=lambda error: error < 10,
        caveat=RECONSTRUCTED,
    ),
    Claim(
        id="frame.tuned_covers",
        statement="Tuned, they lie in or near ±3σ at almost all steps",
        published="Fig 4",
        criterion="share of steps inside ±3σ, worst spring, at the paper's α, > 0.8",
        trial=filter_trial,
        number="tuned least inside",
        holds=lambda share: share > 0.8,
        caveat=RECONSTRUCTED,
    ),
    Claim(
        id="frame.displacements_cover",
        statement="The displacements show the same trend",
        published="Fig 5",
        criterion="that share, mean of the four nodes, > 0.8 and above the untuned one",
        trial=filter_trial,
        number="tuned nodes inside",
        holds=lambda share: share > 0.8,
        provided="nodes improve",
        caveat=RECONSTRUCTED,
    ),
    Claim(
        id="frame.printed_rigidity",
        statement="The tuned filter covers its errors on the frame of Table 1",
        published="EI = 5.88·10⁹ N m²",
        criterion="as for tuned covers, but with the rigidity as printed",
        trial=printed_trial,
        number="tuned least inside",
        holds=lambda share: share > 0.8,
    ),
)
