"""A short Japanese paper that identifies a cantilever's tip load from one strain gauge, with an
EnKF that updates the parameter alone."""

from structda.papers.strain.claims import CLAIMS, RECORD_CLAIMS
from structda.papers.strain.experiment import SYSTEM_NOISES, Settings, experiment
from structda.papers.strain.readings import PLAN
from structda.papers.strain.trials import UPDATES, Case, compare, printed_trial

__all__ = [
    "CLAIMS",
    "PLAN",
    "RECORD_CLAIMS",
    "SYSTEM_NOISES",
    "UPDATES",
    "Case",
    "Settings",
    "compare",
    "experiment",
    "printed_trial",
]
