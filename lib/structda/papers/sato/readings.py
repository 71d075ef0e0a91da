"""The ways in which the paper can be read, and what the survey runs for them."""

from structda.papers.sato.beyond import METHODS, beyond_trial
from structda.papers.sato.claims import CLAIMS
from structda.papers.sato.experiment import Settings
from structda.replication.plan import Plan, Reading

READINGS = (
    Reading(
        "drifts",
        "$\\mathbf R = r\\mathbf I$, as eq 50 says, and each sensor reads the motion of a floor "
        "relative to the one below. With that $\\mathbf R$, only such sensors give the range of "
        "ABIC that section 5(2) prints.",
    ),
    Reading(
        "floors",
        "The sensors read motion relative to the ground, as in eq 37. This is the plainest sense "
        "of the paper's words, but it misses the printed range of ABIC.",
        {"sensors": "floors"},
    ),
    Reading(
        "drifts, shaped R",
        "$\\mathbf R$ is in proportion to each sensor's true noise. Eq 50 amounts to that if the "
        "authors scaled each channel by its own size, as eq 39 scales its noise.",
        {"r_shape": "shaped"},
    ),
    Reading(
        "floors, shaped R",
        "Both of these changes together.",
        {"sensors": "floors", "r_shape": "shaped"},
    ),
    Reading(
        "eq 49 as printed",
        "The building starts at rest, so eq 49 gives its motion no variance. We do not start from "
        "this reading, since eqs 19 and 35 would then invert a singular matrix.",
        {"motion_variance": 0},
    ),
    Reading(
        "step of 0.02 s",
        "The paper gives no time step, and this is the one at which El Centro is tabulated.",
        {"time_step": 0.02},
    ),
)

PLAN = Plan(
    paper="sato",
    settings=Settings(),
    claims=CLAIMS,
    readings=READINGS,
    finding=(
        "ABIC does pick a longer memory for noisier data, but how the per-step factor behaves "
        "depends on how the sensors and their noise are read, and no one reading gives every claim."
    ),
    studies={beyond_trial: 20},
    keep=tuple(METHODS),
)
