"""The ways in which the paper can be read, under each of which the survey scores every claim."""

from structda.papers.cantilever.claims import CLAIMS
from structda.papers.cantilever.experiment import Settings
from structda.papers.cantilever.trials import tuning_trial
from structda.replication.plan import Plan, Reading

PLAN = Plan(
    paper="cantilever",
    settings=Settings(),
    claims=CLAIMS,
    finding="The paper's tuned filter behaves as described, but its cost leads us to other noise "
    "levels, and the tuned noise mainly makes up for a first guess that is too sure.",
    readings=(
        Reading(
            "one beam, narrow start",
            "Section 6 speaks of one model, so it both makes the record and runs in the filter. "
            "The cost is eq 33 as printed. The first guess has the spread of one step's noise, "
            "since section 6 names no other variance and describes a start that is too sure.",
        ),
        Reading(
            "wide start",
            "Eq 27 gives the first guess a variance of its own, whose value is never stated. Here "
            "its spread is 0.01, half of its error.",
            {"start_spread": 0.01},
        ),
        Reading(
            "no velocities",
            "Eq 22 lists only ζ and the displacements as the state, so here the analysis leaves "
            "the velocities and accelerations alone. By default it changes them too, since eq 4 "
            "also writes only u for all that the integrator carries.",
            {"updated": "displacements"},
        ),
        Reading(
            "finer truth",
            "The paper gives the time between readings, but not the step of its simulation. Here "
            "the true beam takes two steps to each of the filter's. We tried two and ten, and "
            "show the one that comes closer to the paper.",
            {"truth_substeps": 2},
            calibrated=True,
        ),
        Reading(
            "J after the analysis",
            'Section 5 calls J a cost of "estimation residuals", and "estimation" is the paper\'s '
            "word for the analysis. Here e is measured after it, though eq 33 prints the forecast.",
            {"residual": "analysis"},
        ),
    ),
    tunings=(tuning_trial,),
    keep=[f"{run} {key}" for run in ("initial", "tuned") for key in ("early", "rms")],
)
