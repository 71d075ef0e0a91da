"""The ways to read the paper, and the other values of what it leaves out."""

from structda.papers.khalil.beyond import information_trial, resampling_trial
from structda.papers.khalil.claims import CLAIMS
from structda.papers.khalil.experiment import TIME_STEP, Settings
from structda.papers.khalil.trials import joint_trial, state_trial
from structda.replication.plan import Plan, Reading

FILTERED = (state_trial, joint_trial)

READINGS = (
    Reading(
        "one unit is 1 s",
        "The paper measures at intervals of “one unit”. It gives all its times in seconds and "
        "speaks of sparse measurements, so we read that as 1 s.",
    ),
    Reading(
        "one unit is a step",
        "The unit could also be the time step of 5 ms, as the index $k$ of eq 43 allows.",
        {"interval": TIME_STEP},
        FILTERED,
    ),
    Reading(
        "no data at t = 0",
        "The paper does not say whether there is a measurement at $t$ = 0. Here the first is "
        "at 1 s.",
        {"first_reading": 1.0},
        FILTERED,
    ),
    Reading(
        "short records",
        "The text gives no lengths, only a failure near 8 s. Here they are 10 s for the state and "
        "20 s for the spring, in place of 20 and 50 s.",
        {"duration": 10.0, "joint_duration": 20.0},
        FILTERED,
    ),
    Reading(
        "long records",
        "Here they are 40 and 100 s.",
        {"duration": 40.0, "joint_duration": 100.0},
        FILTERED,
    ),
    Reading(
        "lost beyond 10 m",
        "The paper does not say what becomes of samples that blow up. Here we drop them at 10 m, "
        "not at 0.5 m.",
        {"lost_beyond": 10.0},
        FILTERED,
    ),
    Reading(
        "narrower wells",
        "The paper does not define losing track. Here a well begins halfway to its bottom, at "
        "33 mm, not at the saddle.",
        {"well_beyond": 0.033},
        (state_trial,),
    ),
)

PLAN = Plan(
    paper="khalil",
    settings=Settings(),
    claims=CLAIMS,
    readings=READINGS,
    finding="The EKF is the weakest of the three, but by degree, and only while the sensor says "
    "too little to tell the wells apart.",
    studies={information_trial: 100, resampling_trial: 100},
    keep=(
        *("EKF", "UKF", "EnKF", "PF", "large PF"),
        *(
            f"{name} {what}"
            for name in ("EnKF", "PF", "PF, jitter 0.2")
            for what in ("error", "std", "covers")
        ),
    ),
)
