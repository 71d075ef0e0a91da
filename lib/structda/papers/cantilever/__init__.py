"""Akita, Takaki and Kogiso, *Adaptive ensemble Kalman filter estimation of nonlinear structural
systems with unknown noise covariance* (ICAST 2015)."""

from structda.papers.cantilever.claims import CLAIMS
from structda.papers.cantilever.experiment import INITIAL, TUNED, Settings, experiment
from structda.papers.cantilever.readings import PLAN
from structda.papers.cantilever.trials import (
    costs,
    filter_trial,
    retuning_trial,
    scores,
    tuning_trial,
)

__all__ = [
    "CLAIMS",
    "INITIAL",
    "PLAN",
    "TUNED",
    "Settings",
    "costs",
    "experiment",
    "filter_trial",
    "retuning_trial",
    "scores",
    "tuning_trial",
]
