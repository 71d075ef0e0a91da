"""The ways to fill in what the paper leaves out, and what the survey runs for them."""

from structda.papers.strain.claims import CLAIMS
from structda.papers.strain.experiment import Settings
from structda.papers.strain.trials import rates_trial
from structda.replication.plan import Plan, Reading

READINGS = (
    Reading(
        "grams",
        "Eq 11 adds the system noise straight to the mass, which the paper gives in grams, and "
        "eq 10 gives the initial spread a symbol of its own. The values of that spread, 10 g, and "
        "of the rate, 100 Hz, are ours: we took ones at which the method works.",
    ),
    Reading(
        "share of first guess",
        "The system noise is a share of the first guess, as in eq 35 of the paper on the "
        "deployable frame. The three levels are then 4, 0.4 and 0.04 g.",
        {"system_noise_unit": "first guess"},
    ),
    Reading(
        "newtons",
        "The paper calls its unknown a load, so the system noise may be in newtons. The three "
        "levels are then about 10, 1 and 0.1 g.",
        {"system_noise_unit": "newtons"},
    ),
    Reading(
        "narrow start",
        "The paper gives values for one standard deviation only, so the initial spread may be "
        "the system noise itself.",
        {"start": "one step"},
    ),
    Reading(
        "500 Hz",
        "The paper gives no sampling rate, and a strain logger may well be faster than ours.",
        {"rate_hz": 500},
    ),
)

PLAN = Plan(
    paper="strain",
    settings=Settings(),
    claims=CLAIMS,
    readings=READINGS,
    finding=(
        "On a simulated record one gauge does weigh the load, but the printed update needs "
        "settings that we chose for it; correcting the beam's motion too makes it far sturdier."
    ),
    studies={rates_trial: 10},
    keep=("error", "settled", "lost"),
)
