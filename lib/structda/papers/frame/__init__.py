"""Akita, Takaki and Kogiso, *An adaptive estimation of nonlinear structural deformations by using
the ensemble Kalman filter*."""

from structda.papers.frame.beyond import (
    SWEPT_ALPHA,
    full_solve_trial,
    information,
    likelihood_trial,
    member_cost_trial,
    sweep_trial,
)
from structda.papers.frame.claims import CLAIMS
from structda.papers.frame.experiment import (
    INITIAL_ALPHA,
    PAPER_ALPHA,
    PLOTTED,
    Settings,
    build_model,
    measure,
    true_states,
)
from structda.papers.frame.readings import PLAN
from structda.papers.frame.trials import filter_trial, scores, tuning_trial
from structda.papers.frame.variants import VARIANTS, deployment, printed_trial, variant
from structda.replication.trials import run_together

__all__ = [
    "CLAIMS",
    "INITIAL_ALPHA",
    "PAPER_ALPHA",
    "PLAN",
    "PLOTTED",
    "SWEPT_ALPHA",
    "VARIANTS",
    "Settings",
    "build_model",
    "deployment",
    "filter_trial",
    "full_solve_trial",
    "information",
    "likelihood_trial",
    "measure",
    "member_cost_trial",
    "printed_trial",
    "run_together",
    "scores",
    "sweep_trial",
    "true_states",
    "tuning_trial",
    "variant",
]
