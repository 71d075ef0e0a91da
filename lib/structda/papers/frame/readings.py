"""The ways in which the paper can be read, under each of which the survey scores every claim.

Each frame has its own travel, calibrated so that its cable tightens at the paper's step.
"""

from structda.papers.frame.beyond import full_solve_trial, likelihood_trial, member_cost_trial
from structda.papers.frame.claims import CLAIMS, RIGID_BARS
from structda.papers.frame.experiment import Settings
from structda.papers.frame.trials import tuning_trial
from structda.replication.plan import Plan, Reading

PLAN = Plan(
    paper="frame",
    settings=Settings(),
    claims=CLAIMS,
    finding="On our reconstruction of the frame, self-tuning turns a filter that is sure and wrong "
    "into one that catches up with the truth, but a wide first guess does better with no tuning.",
    readings=(
        Reading(
            "EI in N mm²",
            "Table 1 prints $EI$ = 5.88·10⁹ N m², which cannot bend, though section 5.1 speaks of "
            "large deformations. The likeliest slip is the unit: 5.88·10⁹ N mm² is 5,880 N m². The "
            "first guess has the spread of one step's noise, since section 5.3 describes a filter "
            "that starts too sure.",
        ),
        Reading(
            "EI as printed",
            "Table 1 is taken at its word, so the bars are rigid and only the hinges give.",
            RIGID_BARS.changes,
        ),
        Reading(
            "softer bars",
            "$EI$ = 588 N m² bends the rib further, as the text suggests. No slip of a unit gives "
            "it: it is the power of ten that fits the paper's results best.",
            {"rigidity": 588.0, "travel": 0.7251},
            calibrated=True,
        ),
        Reading(
            "stowed at 10°",
            "The text does not give the angle between the stowed rib and the mast. We assume 5°, "
            "and here 10°.",
            {"stowed_angle": 10.0, "travel": 0.6876},
        ),
        Reading(
            "wide start",
            "Eq 25 gives the first guess a variance of its own, whose value is never stated. Here "
            "its spread is 50 N m/rad, half of its error.",
            {"initial_spread": 50.0},
        ),
    ),
    tunings=(tuning_trial,),
    studies={member_cost_trial: 3, likelihood_trial: 3, full_solve_trial: 1},
    keep=("alpha", "initial inside", "tuned inside"),
)
