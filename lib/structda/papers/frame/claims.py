"""What the paper says, as numbers and criteria."""

from structda.papers.frame.experiment import TAUT_STEP, TRUE_SPRING
from structda.papers.frame.trials import deployment_trial, filter_trial, tuning_trial
from structda.replication.claims import Claim, Control, near

ALMOST_ALL = 0.95  # of the steps, as for the same words in the cantilever paper
NARROW_START = (
    "The paper gives no initial spread. We chose a narrow one because it describes a filter that "
    "starts too sure of itself."
)
RIGID_BARS = Control("rigid bars", {"rigidity": 5.88e9, "travel": 0.7003})
RIGHT_GUESS = Control("a right first guess", {"first_guess": TRUE_SPRING})

CLAIMS = (
    Claim(
        id="frame.taut_step",
        statement="The step at which the cable tightens",
        published="2469",
        criterion="the first step with tension is that one",
        trial=filter_trial,
        number="taut step",
        holds=lambda step: step == TAUT_STEP,
        caveat="We chose the slider's travel to make the cable tighten at this step.",
        control=Control("another travel", {"travel": 0.7}, trial=deployment_trial),
    ),
    Claim(
        id="frame.cost_ratio",
        statement="Tuning lowers the cost J to this share",
        published="0.74",
        criterion="J at the paper's tuned α over J at the initial α, within 10%",
        trial=filter_trial,
        number="cost ratio",
        holds=near(0.74),
        caveat=NARROW_START,
        control=RIGID_BARS,
        sanity="J falls as far with rigid bars, where the filter does not find the springs.",
    ),
    Claim(
        id="frame.tuned_alpha",
        statement="The descent ends at these α",
        published="1.72, 1.72 and 7.00·10⁻⁵",
        criterion="the largest factor between our α and the paper's ≤ 1.5",
        trial=tuning_trial,
        number="factor",
        holds=lambda factor: factor <= 1.5,
        caveat=NARROW_START,
        control=RIGHT_GUESS,
    ),
    Claim(
        id="frame.initial_overconfident",
        statement="Untuned, the springs' errors lie mostly outside ±3σ",
        published="Fig 4, as we read section 5.3",
        criterion="share of steps inside ±3σ, mean of the springs, < 0.5",
        trial=filter_trial,
        number="initial mean inside",
        holds=lambda share: share < 0.5,
        caveat=NARROW_START,
        control=RIGHT_GUESS,
    ),
    Claim(
        id="frame.initial_converges_late",
        statement="Untuned, the errors are small by the last step",
        published="Fig 4",
        criterion="the largest final error < 10 N m/rad, a tenth of the first",
        trial=filter_trial,
        number="initial final error",
        holds=lambda error: error < 10,
        control=RIGID_BARS,
    ),
    Claim(
        id="frame.tuned_covers_more",
        statement="Tuning makes the filter's ±3σ more accurate",
        published="section 5.3",
        criterion="share of steps inside ±3σ, worst spring, at the paper's α less the initial, > 0",
        trial=filter_trial,
        number="inside gain",
        holds=lambda gain: gain > 0,
        caveat=NARROW_START,
        control=RIGHT_GUESS,
    ),
    Claim(
        id="frame.tuned_in_or_near",
        statement="Tuned, the springs' errors lie in or near ±3σ at almost all steps",
        published="Fig 4",
        criterion="share of steps inside ±4σ, worst spring, at the paper's α, > 0.95",
        trial=filter_trial,
        number="tuned least near",
        holds=lambda share: share > ALMOST_ALL,
        control=Control("no tuning", number="initial least near"),
    ),
    Claim(
        id="frame.nodes_in_or_near",
        statement="So do the errors of the displacements",
        published="Fig 5",
        criterion="that share, for the worst of x and y at the four nodes, > 0.95",
        trial=filter_trial,
        number="tuned least node near",
        holds=lambda share: share > ALMOST_ALL,
        control=Control("no tuning", number="initial least node near"),
    ),
)
